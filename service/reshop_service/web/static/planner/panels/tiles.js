// The key figures above the chart.

import { bottleneckOf, outlookOf } from "../model/load.js";
import { count, number, percent, roughDuration } from "../model/words.js";
import { el } from "../ui/dom.js";

/**
 * @param {string} name
 * @param {string} figure
 * @param {string} detail
 * @param {Maybe<string>} [tone]
 * @param {Attributes} [action]
 */
function tile(name, figure, detail, tone, action = {}) {
  const parts = [el("span", {}, name), el("strong", { class: tone }, figure), el("small", {}, detail)];
  return el(action["data-action"] ? "button" : "div", { class: "tile", ...action }, parts);
}

/** @param {string} view */
const opens = (view) => ({ "data-action": "view", "data-name": view });

/** @param {Plan} plan @param {Forecast} forecast @param {number} period */
export function tiles(plan, forecast, period) {
  const { late, unscheduled, shortages, kpis, zone } = plan;
  const planned = [...plan.orders.values()].filter((order) => order.end !== null).length;
  const onTime = planned - late.length;
  const lateMinutes = late.reduce((sum, order) => sum + order.late, 0);
  const down = plan.machines.filter((lane) => plan.isDown(lane)).map((lane) => lane.id);
  const running = plan.operations.filter((operation) => operation.state === "running").length;
  const atRisk = forecast.atRisk(plan.orders.values()).length;
  const bottleneck = bottleneckOf(plan, period);
  return [
    tile(
      "On time",
      planned ? `${Math.floor((100 * onTime) / planned)}%` : "–",
      `${number(onTime)} of ${count(planned, "order")}`,
    ),
    tile(
      "Late orders",
      number(late.length),
      late.length ? `${roughDuration(lateMinutes)} in all` : "none",
      late.length > 0 && "bad",
      opens("orders"),
    ),
    forecast.orders.size > 0 &&
      tile("At risk", number(atRisk), "planned on time, but under 80% sure", atRisk > 0 && "bad", opens("orders")),
    tile(
      "Not scheduled",
      number(unscheduled.length),
      shortages.length ? `${number(shortages.length)} short of material` : "held or cannot be planned",
      unscheduled.length > 0 && "bad",
    ),
    kpis.overwait > 0 && tile("Overwait", roughDuration(kpis.overwait), "beyond maximum waits", "alarm"),
    tile(
      "Machines down",
      `${down.length} of ${plan.machines.length}`,
      down.join(", ") || "all available",
      down.length > 0 && "alarm",
    ),
    bottleneck &&
      tile(
        "Bottleneck",
        bottleneck.lane.id,
        `${percent(bottleneck.share)} ${outlookOf(plan, period).words}`,
        false,
        opens("load"),
      ),
    tile("Open operations", number(plan.operations.length), `${number(running)} running`),
    tile("Plan ends", zone.date(plan.end), `${zone.clock(plan.end)} · setups ${roughDuration(kpis.setup)}`),
  ];
}
