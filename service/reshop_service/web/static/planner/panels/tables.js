// The views that are tables: the orders, and the standard times.

import { chance, duration, number, priority, quantity, standing } from "../model/words.js";
import { el } from "../ui/dom.js";
import { quiet } from "../ui/lists.js";
import { table } from "../ui/table.js";

// A standard time is off if the typical run differs from it by this share.
const OFF_BY = 0.15;

/** @param {Plan} plan @param {Forecast} forecast @param {Settings} settings @param {string} chosenId */
export function ordersTable(plan, forecast, settings, chosenId) {
  const { zone } = plan;
  const orders = [...plan.orders.values()];
  /** @param {string} name @param {string} key @returns {Column<Order>} */
  const label = (name, key) =>
    orders.some(({ labels }) => labels[key]) && { name, value: ({ labels }) => labels[key] ?? "", class: "text" };
  /** @param {Order} order */
  const slack = ({ end, due }) => (end === null ? -Infinity : due ? due - end : Infinity);
  /** @param {string} name @param {"p50" | "p80" | "p95"} level @returns {Column<Order>} */
  const likely = (name, level) =>
    forecast.orders.size > 0 && {
      name,
      value: ({ id }) => forecast.orders.get(id)?.[level] ?? Infinity,
      cell: ({ id }) => forecast.orders.has(id) && zone.moment(forecast.orders.get(id)[level]),
    };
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
    forecast.orders.size > 0 && {
      name: "On time",
      value: ({ id }) => forecast.orders.get(id)?.onTime ?? Infinity,
      cell: ({ id }) => {
        const onTime = forecast.orders.get(id)?.onTime ?? null;
        return onTime !== null && el("span", { class: forecast.isAtRisk(id) && "bad" }, chance(onTime));
      },
      class: "figure",
    },
    likely("50% by", "p50"),
    likely("80% by", "p80"),
    likely("95% by", "p95"),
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
