// What needs a planner: stopped machines, late and unscheduled orders, and warnings.

import { el } from "./dom.js";
import { entry, orderEntry, section } from "./lists.js";
import { roughDuration } from "./words.js";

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
  const late = (order) =>
    orderEntry(order.id, {
      figure: `${roughDuration(order.late)} late`,
      tone: "bad",
      detail: `Due ${zone.moment(order.due)} · ends ${zone.moment(order.end)}`,
    });
  return [
    section(
      "Machines down",
      plan.machines.filter((lane) => plan.isDown(lane)),
      stopped,
    ),
    section("Late orders", plan.late, late, "No planned order is late."),
    section("Not scheduled", plan.unscheduled, ({ order, reason }) => orderEntry(order, { detail: reason })),
    section("Warnings", plan.warnings, ({ message }) => entry({ title: message })),
  ];
}
