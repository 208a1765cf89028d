// A table that can be sorted and filtered, and that shows its first rows until more are asked for.

import { filterTerms, hasTerm } from "../model/groups.js";
import { number } from "../model/words.js";
import { el } from "./dom.js";
import { quiet } from "./lists.js";

export const ROWS_AT_ONCE = 150;
const collator = new Intl.Collator("en", { numeric: true });

/**
 * @template Item
 * @param {Maybe<Column<Item>>[]} offered
 * @param {Item[]} rows
 * @param {Settings} settings
 * @param {(row: Item) => Attributes} [attributesOf]
 */
export function table(offered, rows, { sortBy, descending, limit, filter }, attributesOf = () => ({})) {
  const columns = offered.filter(Boolean);
  const terms = filterTerms(filter);
  /** @param {Item} row */
  const texts = (row) => columns.map(({ value }) => value(row)).filter((value) => typeof value === "string");
  const shown = terms.length ? rows.filter((row) => hasTerm(terms, texts(row))) : rows;
  const sorted = columns.find(({ name }) => name === sortBy);
  /** @param {any} a @param {any} b */
  const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a === b ? 0 : a - b);
  if (sorted) shown.sort((a, b) => compare(sorted.value(a), sorted.value(b)) * (descending ? -1 : 1));
  /** @param {Column<Item>} column */
  const heading = (column) =>
    el(
      "th",
      { class: column.class, "aria-sort": column === sorted && (descending ? "descending" : "ascending") },
      el("button", { "data-action": "sort", "data-column": column.name }, column.name),
    );
  /** @param {Item} row */
  const line = (row) =>
    el(
      "tr",
      attributesOf(row),
      columns.map((column) => el("td", { class: column.class }, (column.cell ?? column.value)(row))),
    );
  return [
    el(
      "table",
      {},
      el("thead", {}, el("tr", {}, columns.map(heading))),
      el("tbody", {}, shown.slice(0, limit).map(line)),
    ),
    !shown.length && quiet("Nothing matches the filter."),
    shown.length > limit &&
      el("button", { "data-action": "more-rows" }, `Show more (${number(shown.length - limit)} to go)`),
  ];
}
