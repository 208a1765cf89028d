// The building blocks of the side panel.

import { el } from "./dom.js";
import { number } from "./words.js";

const MOST_ROWS = 100;

/** A row with a title, a figure on the right and a line below. With a `data-action` it is a button. */
export function entry({ title, figure = "", tone, detail, extra, ...attributes }) {
  const parts = [el("span", {}, title), el("b", { class: tone }, figure), detail && el("small", {}, detail), extra];
  return el(attributes["data-action"] ? "button" : "div", { class: "entry", ...attributes }, parts.filter(Boolean));
}

export const orderEntry = (id, fields) =>
  entry({ title: el("b", {}, id), "data-action": "order", "data-order": id, ...fields });

export const quiet = (text) => el("p", { class: "quiet" }, text);

/** A heading over the first rows of a list. An empty list is left out, unless there is something to say of it. */
export function section(heading, items, toEntry, whenEmpty = null) {
  if (!items.length && !whenEmpty) return null;
  return el(
    "section",
    {},
    el("h3", {}, heading),
    items.length ? items.slice(0, MOST_ROWS).map(toEntry) : quiet(whenEmpty),
    items.length > MOST_ROWS && quiet(`and ${number(items.length - MOST_ROWS)} more`),
  );
}
