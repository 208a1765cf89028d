// The questions that the operator's view asks. Each resolves to the answer, or to null if it is cancelled.

import { byId, targetOf } from "../shared/elements.js";
import { element, nameOf, number } from "./screen.js";

const KEYS = ["7", "8", "9", "+1", "4", "5", "6", "+10", "1", "2", "3", "+100", ".", "0", "Delete", "All"];

/**
 * The number of good pieces so far.
 * @param {Job} job
 */
export async function askCount(job) {
  const dialog = byId("count-dialog");
  const field = dialog.querySelector("input");
  const value = () => Number(field.value.replace(",", "."));
  // The last count is shown so that +1 can add to it. The first digit replaces it.
  let isFresh = true;
  const check = () => {
    isFresh = false;
    byId("count-hint").textContent =
      value() > job.quantity ? `That is more than the ${number(job.quantity)} ordered.` : "";
  };
  /** @param {string} key */
  const press = (key) => {
    if (key === "Delete") field.value = field.value.slice(0, -1);
    else if (key === "All") field.value = `${job.quantity}`;
    else if (key.startsWith("+")) field.value = `${Number(((value() || 0) + Number(key)).toFixed(3))}`;
    else field.value = ((isFresh ? "" : field.value) + key).replace(/^\./, "0.").replace(/^0(?=\d)/, "");
    check();
  };
  byId("count-title").textContent = nameOf(job);
  byId("count-label").textContent = `Good pieces so far, of ${number(job.quantity)}`;
  byId("count-hint").textContent = "";
  byId("keypad").replaceChildren(
    ...KEYS.map((key) => element("button", { type: "button", tabIndex: -1, onclick: () => press(key) }, key)),
  );
  const answer = ask(dialog);
  Object.assign(field, { value: job.count, oninput: check }).select();
  return (await answer) ? value() : null;
}

/**
 * `{reason, minutes, amount}`, each empty if it was not given. For a machine that is down, only `minutes` is asked.
 * @param {Station} view
 */
export async function askBreakdown(view) {
  byId("breakdown-title").textContent = view.outage ? `${view.machine} is down` : `Breakdown of ${view.machine}`;
  byId("reasons").hidden = Boolean(view.outage);
  byId("extent").hidden = Boolean(view.outage) || !(view.capacity > 1);
  const form = byId("breakdown-dialog").querySelector("form");
  return (await ask(byId("breakdown-dialog"))) ? Object.fromEntries(new FormData(form)) : null;
}

/**
 * What has become of the running jobs that are in the way: "interrupted" or "completed".
 * @param {Job[]} running @param {Job} next
 */
export function askAboutRunning(running, next) {
  byId("busy-title").textContent = `${running.map(nameOf).join(", ")} is still running`;
  byId("busy-text").textContent = `Pause or finish it to start ${nameOf(next)}.`;
  return ask(byId("busy-dialog"));
}

/** @param {HTMLDialogElement} dialog @returns {Promise<string | null>} */
function ask(dialog) {
  const form = dialog.querySelector("form");
  form.reset();
  form.onsubmit = (event) => {
    event.preventDefault();
    dialog.close("yes");
  };
  form.onclick = (event) => {
    const { dataset } = targetOf(event);
    if ("answer" in dataset) dialog.close(dataset.answer);
  };
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue || null)));
}
