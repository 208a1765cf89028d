// What needs a planner: stopped machines, exceeded waits, shortages, late and unscheduled orders, and warnings.

import { quantity } from "../model/words.js";
import { el } from "../ui/dom.js";
import { command, entry, orderEntry, section } from "../ui/lists.js";

const TIGHTEST_SHOWN = 5;
const WARNINGS_SHOWN = 10;

/** @param {Plan} plan */
export function attentionPanel(plan) {
  /** @param {Lane} lane */
  const stopped = (lane) => {
    const begun = [...lane.downtime, ...lane.absences].filter(([start]) => start <= plan.now);
    const end = Math.max(plan.now, ...begun.map(([, end]) => end));
    const part = !plan.isDown(lane) && `${quantity(lane.awayAt(plan.now))} away until`;
    return entry({
      title: el("b", { class: "alarm" }, lane.id),
      figure: lane.broken ? command("Report repaired", "repaired", { lane: lane.id }) : "",
      detail: `${part || (lane.broken ? "Broken down, expected back" : "Down until")} ${plan.zone.moment(end)}`,
    });
  };
  /** @param {Order} order */
  const dated = ({ id }) => orderEntry(plan, id);
  /** @param {Unscheduled} item */
  const leftOut = ({ order, reason }) => orderEntry(plan, order, { figure: "", detail: reason });
  /** @param {PlanWarning} item */
  const warning = ({ message }) => entry({ title: message });

  const down = plan.machines.filter((lane) => plan.isDown(lane));
  const partlyAway = [...plan.lanes.values()].filter((lane) => lane.awayAt(plan.now) > 0 && !down.includes(lane));
  const exceeded = plan.warnings.filter(({ code }) => code === "overwait");
  const warnings = plan.warnings.filter(({ code }) => code !== "overwait");
  const short = new Set(plan.shortages);
  const unscheduled = plan.unscheduled.filter((item) => !short.has(item));
  const onTime = [...plan.orders.values()].filter((order) => order.end !== null && order.due && order.late === 0);
  const tightest = onTime.sort((a, b) => a.due - a.end - (b.due - b.end)).slice(0, TIGHTEST_SHOWN);
  return [
    section("Machines down", down, stopped),
    section("Partly away", partlyAway, stopped),
    section("Maximum waits exceeded", exceeded, warning, null, WARNINGS_SHOWN),
    section("Short of material", plan.shortages, leftOut),
    section("Not scheduled", unscheduled, leftOut),
    section("Late orders", plan.late, dated, "No planned order is late."),
    section("Warnings", warnings, warning),
    section("Closest to late", tightest, dated),
  ];
}
