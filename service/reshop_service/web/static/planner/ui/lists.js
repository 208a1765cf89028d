// The building blocks of the side panel.

import { datesOf, number, orderLine, standing } from "../model/words.js";
import { el } from "./dom.js";

const MOST_ROWS = 100;

/**
 * A row with a title, a figure on the right and a line below. With a `data-action` it is a button.
 * @param {EntryFields} fields
 */
export function entry({ title, figure = "", tone, detail, extra, ...attributes }) {
  const parts = [el("span", {}, title), el("b", { class: tone }, figure), detail && el("small", {}, detail), extra];
  return el(attributes["data-action"] ? "button" : "div", { class: "entry", ...attributes }, parts.filter(Boolean));
}

/**
 * A row that opens an order. Unless `fields` say otherwise, it has the order's dates and how late it is.
 * @param {Plan} plan @param {string} id @param {EntryFields} [fields]
 */
export function orderEntry(plan, id, fields = {}) {
  const order = plan.orders.get(id);
  const { text, tone } = order ? standing(order) : {};
  return entry({
    title: el("b", {}, id),
    figure: text,
    tone,
    detail: order && datesOf(order, plan.zone),
    extra: order && lines([orderLine(order)]),
    ...opening("order", id),
    ...fields,
  });
}

/**
 * The attributes that make an element open an order, a lane or a material.
 * @param {string} kind @param {string} id @returns {Record<`data-${string}`, string>}
 */
export const opening = (kind, id) => ({ "data-action": kind, [`data-${kind}`]: id });

/** @param {Content[]} texts */
export const lines = (texts) => texts.filter(Boolean).map((text) => el("small", {}, text));
/** @param {string} text */
export const quiet = (text) => el("p", { class: "quiet" }, text);
/** @param {...Content} buttons */
export const actions = (...buttons) => el("div", { class: "actions" }, buttons);

/**
 * A small button. `data` is what its action is told.
 * @param {string} text @param {string} action @param {Attributes} [data] @param {string} [classes]
 */
export function button(text, action, data = {}, classes = "") {
  const attributes = Object.entries(data).map(([name, value]) => [`data-${name}`, value]);
  return el("button", { class: `small ${classes}`, "data-action": action, ...Object.fromEntries(attributes) }, text);
}

/**
 * A button that is shown only on the live page, to someone who may change the plan.
 * @param {string} text @param {string} action @param {Attributes} [data]
 */
export const command = (text, action, data) => button(text, action, data, "decides");

/**
 * A button for one of the questions of `questions.js`.
 * @param {string} text @param {string} kind @param {Attributes} [data]
 */
export const question = (text, kind, data) => command(text, "question", { kind, ...data });

/** @param {string} text */
export function panelTitle(text) {
  const close = { class: "small", "data-action": "close-panel", "aria-label": "Close the panel" };
  return el("div", { class: "title" }, el("h2", {}, text), el("button", close, "✕"));
}

/**
 * A heading over the first rows of a list. An empty list is left out, unless there is something to say of it.
 * @template Item
 * @param {string} heading
 * @param {Item[]} items
 * @param {(item: Item, index: number) => Content} toEntry
 * @param {string | null} [whenEmpty]
 * @param {number} [most]
 */
export function section(heading, items, toEntry, whenEmpty = null, most = MOST_ROWS) {
  if (!items.length && !whenEmpty) return null;
  return el(
    "section",
    {},
    el("h3", {}, heading),
    items.length ? items.slice(0, most).map(toEntry) : quiet(whenEmpty),
    items.length > most && quiet(`and ${number(items.length - most)} more`),
  );
}

/**
 * Tabs for `[name, words]` pairs. `action` is told the name of the one that is clicked.
 * @param {string} action @param {string[][]} tabs @param {string} chosen
 */
export function tabList(action, tabs, chosen) {
  /** @param {string} name */
  const attributes = (name) => ({ "aria-selected": `${name === chosen}`, "data-action": action, "data-name": name });
  return tabs.map(([name, words]) => el("button", { role: "tab", ...attributes(name) }, words));
}
