// Asking for a few values in a modal form, and brief confirmations.

import { allIn, byId, targetOf } from "../../shared/elements.js";
import { el, onAction, show } from "./dom.js";

const TOAST_MILLISECONDS = 10_000;
/** @type {number} */
let toastTimer;

/** @param {string} name @param {string} label @param {Attributes} [attributes] */
export const input = (name, label, attributes = {}) =>
  el("label", {}, label, el("input", { name, required: true, autocomplete: "off", ...attributes }));

/**
 * @param {string} name
 * @param {string} label
 * @param {Zone} zone
 * @param {Instant} instant
 * @param {Attributes} [attributes]
 */
export const instantInput = (name, label, zone, instant, attributes = {}) =>
  input(name, label, { type: "datetime-local", value: instant && zone.toField(instant), ...attributes });

/** @param {string} name @param {string} label @param {boolean} [checked] */
export const checkbox = (name, label, checked) =>
  el("label", { class: "check" }, el("input", { name, type: "checkbox", checked }), label);

/**
 * A field for how much of a lane stops, if any of these has a capacity above 1.
 * @param {Lane[]} lanes
 */
export function amountInput(lanes) {
  const attributes = { type: "number", min: 0, step: "any", required: false };
  const needed = lanes.some(({ capacity }) => capacity > 1 && capacity < Infinity);
  return needed ? [input("amount", "How much of its capacity, if not all", attributes)] : [];
}

/**
 * `options` are ids, or [value, words] pairs.
 * @param {string} name @param {string} label @param {(string | string[])[]} options @param {string} [chosen]
 */
export function choice(name, label, options, chosen) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([value, words]) => el("option", { value, selected: value === chosen }, words));
  return el("label", {}, label, el("select", { name, required: true }, items));
}

/**
 * Show a form until `submit(values)` succeeds or the form is dismissed; a failure is shown in it.
 * `fields(values)` is asked again when the field named by `switchOn` changes.
 * @param {Form} question
 */
export function ask({ title, note, fields, switchOn, verb, submit }) {
  const alert = el("p", { role: "alert" });
  const cancel = el("button", { type: "button" }, "Cancel");
  const confirm = el("button", { class: "primary" }, verb);
  const form = el("form");
  const dialog = el("dialog", { "aria-label": title }, form);
  const values = () => /** @type {Values} */ (Object.fromEntries(new FormData(form)));
  const fill = () => {
    const parts = [el("h2", {}, title), el("small", {}, note), ...fields(values()), alert];
    form.replaceChildren(...parts, el("footer", {}, cancel, confirm));
  };
  form.addEventListener("change", (event) => {
    if (targetOf(event).getAttribute("name") !== switchOn) return;
    fill();
    allIn(form, `[name=${switchOn}]`)[0].focus();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    Object.assign(confirm, { disabled: true, textContent: "Working…" });
    show(alert);
    try {
      await submit(values(), form);
      dialog.close();
    } catch (error) {
      show(alert, error.message);
    }
    Object.assign(confirm, { disabled: false, textContent: verb });
  });
  cancel.addEventListener("click", () => dialog.close());
  fill();
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.remove())));
}

/** @param {string} text @param {...Content} buttons */
export function toast(text, ...buttons) {
  show(byId("toast"), el("span", {}, text), buttons);
  byId("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MILLISECONDS);
}

/**
 * Like `onAction`, for something that can fail. The reason is then shown.
 * @param {string} action @param {(data: Values) => unknown} handle
 */
export function onCommand(action, handle) {
  onAction(action, (data) => attempt(() => handle({ ...data })));
}

/** @param {() => unknown} act */
export async function attempt(act) {
  try {
    await act();
  } catch (error) {
    toast(error.message);
  }
}
