// The views that are tables: the orders, and the standard times.

import { filterTerms, hasTerm } from "../model/groups.js";
import { duration, number, priority, quantity, standing } from "../model/words.js";
import { el } from "../ui/dom.js";
import { quiet } from "../ui/lists.js";

export const ROWS_AT_ONCE = 150;
// A standard time is off if the typical run differs from it by this share.
const OFF_BY = 0.15;
const collator = new Intl.Collator("en", { numeric: true });

/**
 * @template Item
 * @param {Maybe<Column<Item>>[]} offered
 * @param {Item[]} rows
 * @param {Settings} settings
 * @param {(row: Item) => Attributes} [attributesOf]
 */
function table(offered, rows, { sortBy, descending, limit, filter }, attributesOf = () => ({})) {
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

/** @param {Plan} plan @param {Settings} settings @param {string} chosenId */
export function ordersTable(plan, settings, chosenId) {
  const { zone } = plan;
  const orders = [...plan.orders.values()];
  /** @param {string} name @param {string} key @returns {Column<Order>} */
  const label = (name, key) =>
    orders.some(({ labels }) => labels[key]) && { name, value: ({ labels }) => labels[key] ?? "", class: "text" };
  /** @param {Order} order */
  const slack = ({ end, due }) => (end === null ? -Infinity : due ? due - end : Infinity);
  /** @type {Column<Order>[]} */
  const columns = [
    { name: "Order", value: ({ id }) => id, cell: ({ id }) => el("button", { class: "link" }, id) },
    label("Item", "item"),
    label("Description", "description"),
    label("Customer", "customer"),
    { name: "Quantity", value: (order) => order.quantity, cell: (order) => quantity(order.quantity), class: "figure" },
    { name: "Priority", value: ({ weight }) => weight, cell: ({ weight }) => priority(weight) },
    { name: "Due", value: ({ due }) => due ?? Infinity, cell: ({ due }) => (due ? zone.deadline(due) : "") },
    { name: "Ends", value: ({ end }) => end ?? Infinity, cell: ({ end }) => (end === null ? "" : zone.moment(end)) },
    {
      name: "Status",
      value: slack,
      cell: (order) => el("span", { class: standing(order).tone }, standing(order).text),
    },
  ];
  if (!orders.length) return quiet("The shop has no open order.");
  return table(columns, orders, { ...settings, sortBy: settings.sortBy ?? "Status" }, ({ id }) => ({
    "data-action": "order",
    "data-order": id,
    "aria-current": id === chosenId && "true",
  }));
}

/** @param {FinishedWork} finished @param {Settings} settings */
export function standardTimesTable(finished, settings) {
  const byItem = settings.compare === "item";
  // What is off comes first, and of that what costs the most time.
  /** @param {StandardTime} row */
  const isOff = ({ deviation }) => Math.abs(deviation) >= OFF_BY;
  /** @param {StandardTime} row */
  const weight = ({ deviation, standard }) => Math.abs(deviation) * standard;
  const rows = finished.standardTimes(byItem).sort((a, b) => +isOff(b) - +isOff(a) || weight(b) - weight(a));
  if (!rows.length) return quiet("In the last week, no operation was reported as both started and completed.");
  /** @param {string} name @param {"standard" | "worked"} field @returns {Column<StandardTime>} */
  const mean = (name, field) => ({
    name,
    value: (row) => row[field] / row.runs,
    cell: (row) => duration(row[field] / row.runs / 60),
    class: "figure",
  });
  /** @param {StandardTime} row */
  const verdict = (row) => {
    const size = `${Math.round(100 * Math.abs(row.deviation))}%`;
    const text = size === "0%" ? "as the standard" : `${size} ${row.deviation > 0 ? "longer" : "shorter"}`;
    return isOff(row) ? el("b", { class: row.deviation > 0 ? "bad" : "good" }, text) : text;
  };
  /** @type {Column<StandardTime>[]} */
  const columns = [
    { name: "Machine", value: ({ machine }) => machine },
    byItem && { name: "Item or family", value: ({ item }) => item },
    byItem && { name: "Operation", value: ({ id }) => id },
    { name: "Runs", value: ({ runs }) => runs, cell: ({ runs }) => number(runs), class: "figure" },
    mean("Standard", "standard"),
    mean("Actual", "worked"),
    { name: "A typical run takes", value: ({ deviation }) => deviation, cell: verdict },
  ];
  return [
    quiet(
      `${number(rows.filter(isOff).length)} of ${number(rows.length)} are off by ${100 * OFF_BY}% or more in the last ` +
        "week. Standard and actual are the mean working time of a run with its setup. Time off shift or down is left out.",
    ),
    table(columns, rows, settings),
  ];
}
