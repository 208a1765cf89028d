// The details of what the pointer is on. The words come from the same functions as the side panel's.

import { byId } from "../../shared/elements.js";
import * as words from "../model/words.js";
import { el, show } from "../ui/dom.js";

const GAP = 14;
/** @type {Partial<Record<Operation["state"], string>>} */
const STATES = { running: "Running", frozen: "Frozen: it keeps its machine and its place in the sequence" };

/** @param {Plan} plan @param {Hit} hit @param {MouseEvent} event */
export function showTooltip(plan, hit, event) {
  const tooltip = byId("tooltip");
  const [title, ...lines] = linesAbout(plan, hit).filter(Boolean);
  tooltip.hidden = !title;
  if (!title) return;
  show(
    tooltip,
    el("strong", {}, title),
    lines.map((line) => el("div", {}, line)),
  );
  /** @param {number} pointer @param {number} size @param {number} limit */
  const beside = (pointer, size, limit) =>
    Math.max(0, pointer + GAP + size > limit ? pointer - GAP - size : pointer + GAP);
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

/** @param {Plan} plan @param {Hit} hit */
function linesAbout(plan, hit) {
  const { lane, material, onName, bar, operation, done, downtime, overtime, usage, load } = hit;
  const { zone } = plan;
  if (material) return aboutMaterial(plan, material, hit.instant);
  if (load) return aboutLoad(zone, hit);
  if (done) return [`${done.order.id} / ${done.id}`, words.orderLine(done.order), ...words.finishedLines(done, zone)];
  if (!lane || !(bar || downtime || overtime || usage || onName)) return [];
  return [
    ...(operation ? aboutOperation(plan, operation) : [lane.id, ...words.laneLines(lane)]),
    downtime &&
      `${lane.broken && downtime[0] <= plan.now ? "Broken down" : "Downtime"}, ${zone.span(downtime[0], downtime[1])}`,
    bar && !operation && `${words.quantity(bar.amount)} away, ${zone.span(bar.start, bar.end)}`,
    overtime && `Overtime, ${zone.span(overtime[0], overtime[1])}`,
    usage &&
      `${lane.id}: ${words.quantity(usage[2])} of ${words.quantity(Math.max(0, lane.capacity - usage[3]))} in use`,
  ];
}

/** @param {Zone} zone @param {Hit} hit */
function aboutLoad(zone, { group, lane, span, load }) {
  const share = load.capacity < Infinity ? `: ${words.percent(load.share)}` : "";
  return [`${lane?.id ?? group.name}${share}`, zone.days(span[0], span[1]), ...words.loadLines(load)];
}

/** @param {Plan} plan @param {Material} material @param {Instant} instant */
function aboutMaterial({ zone, now }, material, instant) {
  if (!(instant >= now)) return [material.id, words.stockLine(material, zone)];
  const moved = material.movedBy(instant);
  /** @param {string} name @param {Movement} movement */
  const line = (name, movement) =>
    movement && `${name}: ${words.describeMovement(movement)}, ${zone.moment(movement.time)}`;
  return [
    material.id,
    `${words.quantity(material.levelAt(instant))} in stock on ${zone.moment(instant)}`,
    line("Last", material.movements[moved - 1]),
    line("Next", material.movements[moved]),
  ];
}

/** @param {Plan} plan @param {Operation} operation */
export function aboutOperation({ zone }, operation) {
  const { order } = operation;
  return [
    `${order.id} / ${operation.id}`,
    words.orderLine(order),
    ...words.labelLines(words.otherLabels(order)),
    words.placeOf(operation),
    zone.span(operation.start, operation.end),
    ...words.operationFacts(operation, zone),
    STATES[operation.state],
    words.pinLine(operation, zone),
    order.due && `${words.datesOf(order, zone)} · ${words.standing(order).text}`,
    operation.was && `Moved: ${words.describeMove(operation)}`,
  ].filter(Boolean);
}
