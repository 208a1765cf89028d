// The panels for a machine or resource, for the load of them all, and for a material.

import { levelOf, outlookOf, ranking } from "../model/load.js";
import { describeMovement, laneLines, loadLines, percent, quantity, stockLine } from "../model/words.js";
import { el } from "../ui/dom.js";
import {
  actions,
  button,
  command,
  entry,
  lines,
  orderEntry,
  panelTitle,
  question,
  quiet,
  section,
} from "../ui/lists.js";
import { periodEntry } from "./changes_panel.js";

const NEXT_SHOWN = 30;
const BUSIEST_SHOWN = 25;

/** @param {Plan} plan @param {string} id @param {number} period */
export function lanePanel(plan, id, period) {
  const lane = plan.lanes.get(id);
  if (!lane) return [panelTitle(id), quiet("The shop no longer has this machine or resource.")];
  const load = ranking(plan, period).filter((item) => item.lane === lane);
  const periods = plan.periods.filter(({ resources }) => resources.includes(id));
  /** @param {Operation} operation */
  const next = (operation) =>
    orderEntry(plan, operation.order.id, {
      title: [el("b", {}, operation.order.id), ` / ${operation.id}`],
      detail: `${plan.zone.span(operation.start, operation.end)}${operation.state === "running" ? " · running" : ""}`,
    });
  const operatorView = `machine?${new URLSearchParams({ shop: plan.shop, machine: id })}`;
  return [
    panelTitle(id),
    lines(laneLines(lane)),
    actions(
      lane.offShift.length > 0 && question("Add overtime…", "overtime", { lane: id }),
      question("Add downtime…", "downtime", { lane: id }),
      lane.broken
        ? command("Report repaired", "repaired", { lane: id })
        : command("Report a breakdown…", "breakdown", { lane: id }),
      lane.machine && button("Print its list…", "print", { lane: id }),
      lane.machine && el("a", { class: "live-only", href: operatorView, target: "_blank" }, "Operator's view"),
    ),
    section(`Load ${outlookOf(plan, period).words}`, load, (item) => loadEntry(item, {})),
    section("Overtime and downtime", periods, (item) => periodEntry(plan, item)),
    section(
      "Next work",
      lane.bars.flatMap((bar) => bar.operations),
      next,
      "None is planned.",
      NEXT_SHOWN,
    ),
  ];
}

/** @param {Plan} plan @param {number} period */
export function loadPanel(plan, period) {
  /** @param {RankedLoad} item @param {number} index */
  const toEntry = (item, index) =>
    loadEntry(item, {
      title: [el("b", {}, item.lane.id), !index && el("span", { class: "alarm" }, " is the bottleneck")],
      "data-action": "lane",
      "data-lane": item.lane.id,
    });
  const used = ranking(plan, period).filter(({ work }) => work > 0);
  return section(`Busiest ${outlookOf(plan, period).words}`, used, toEntry, "No work is planned.", BUSIEST_SHOWN);
}

/** @param {RankedLoad} load @param {EntryFields} fields */
function loadEntry(load, fields) {
  const { lane, share, queue } = load;
  const waiting = queue >= 0.5 && `${Math.round(queue)} in the queue on average`;
  return entry({
    title: lane.id,
    figure: percent(share),
    detail: [loadLines(load)[0], waiting].filter(Boolean).join(" · "),
    extra: el("progress", { class: levelOf(share), max: 1, value: share }),
    ...fields,
  });
}

/** @param {Plan} plan @param {string} id */
export function materialPanel(plan, id) {
  const material = plan.materials.get(id);
  if (!material) return [panelTitle(id), quiet("The plan no longer has this material.")];
  /** @param {Movement} movement */
  const toEntry = (movement) =>
    entry({
      title: describeMovement(movement),
      figure: `${quantity(movement.level)} left`,
      tone: movement.level <= 0 && "alarm",
      detail: plan.zone.moment(movement.time),
      ...(movement.order !== null && { "data-action": "order", "data-order": movement.order }),
    });
  /** @param {Unscheduled} item */
  const short = ({ order, reason }) => orderEntry(plan, order, { figure: "", detail: reason });
  return [
    panelTitle(id),
    lines([stockLine(material, plan.zone)]),
    section(
      "Orders that are short of material",
      plan.shortages.filter(({ order }) => plan.orders.get(order).uses?.includes(id)),
      short,
    ),
    section("Receipts and uses", material.movements, toEntry, "None is planned."),
  ];
}
