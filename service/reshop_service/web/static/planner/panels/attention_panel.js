// What needs a planner: stops, exceeded waits, shortages, orders that are late, at risk or unscheduled, and warnings.

import { chance, quantity } from "../model/words.js";
import { el } from "../ui/dom.js";
import { command, entry, orderEntry, quiet, section } from "../ui/lists.js";

const TIGHTEST_SHOWN = 5;
const WARNINGS_SHOWN = 10;

/** @param {Plan} plan @param {Forecast} forecast */
export function attentionPanel(plan, forecast) {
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
  /** @param {Order} order */
  const risky = ({ id }) =>
    orderEntry(plan, id, { figure: `${chance(forecast.orders.get(id).onTime)} on time`, tone: "bad" });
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
  const safe = onTime.filter(({ id }) => !forecast.isAtRisk(id));
  const tightest = safe.sort((a, b) => a.due - a.end - (b.due - b.end)).slice(0, TIGHTEST_SHOWN);
  return [
    section("Machines down", down, stopped),
    section("Partly away", partlyAway, stopped),
    section("Maximum waits exceeded", exceeded, warning, null, WARNINGS_SHOWN),
    section("Short of material", plan.shortages, leftOut),
    section("Not scheduled", unscheduled, leftOut),
    section("Late orders", plan.late, dated, "No planned order is late."),
    section("At risk", forecast.atRisk(onTime), risky),
    section("Warnings", warnings, warning),
    section("Closest to late", tightest, dated),
    forecast.notice && quiet(forecast.notice),
  ];
}
