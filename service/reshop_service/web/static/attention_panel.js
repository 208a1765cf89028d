// What needs a planner: stopped machines, late and unscheduled orders, and warnings.

import { el } from "./dom.js";
import { entry, orderEntry, section } from "./lists.js";
import { roughDuration } from "./words.js";

const TIGHTEST_SHOWN = 5;

export function attentionPanel(plan, { canReport }) {
  const { zone } = plan;
  const stopped = (lane) => {
    const end = Math.max(plan.now, ...lane.downtime.filter(([start]) => start <= plan.now).map(([, end]) => end));
    const repaired = el(
      "button",
      { class: "small", "data-action": "repaired", "data-machine": lane.id },
      "Report repaired",
    );
    return entry({
      title: el("b", { class: "alarm" }, lane.id),
      figure: canReport && lane.broken ? repaired : "",
      detail: `${lane.broken ? "Broken down, expected back" : "Down until"} ${zone.moment(end)}`,
    });
  };
  const spare = (order) => (order.due - order.end) / 60;
  const onTime = [...plan.orders.values()].filter((order) => order.due && order.late === 0);
  const tightest = onTime.sort((a, b) => spare(a) - spare(b)).slice(0, TIGHTEST_SHOWN);
  const dated = (order) =>
    orderEntry(order.id, {
      figure: order.late > 0 ? `${roughDuration(order.late)} late` : `${roughDuration(spare(order))} to spare`,
      tone: order.late > 0 && "bad",
      detail: `Due ${zone.moment(order.due)} · ends ${zone.moment(order.end)}`,
    });
  return [
    section(
      "Machines down",
      plan.machines.filter((lane) => plan.isDown(lane)),
      stopped,
    ),
    section("Late orders", plan.late, dated, "No planned order is late."),
    section("Not scheduled", plan.unscheduled, ({ order, reason }) => orderEntry(order, { detail: reason })),
    section("Warnings", plan.warnings, ({ message }) => entry({ title: message })),
    section("Closest to late", tightest, dated),
  ];
}
