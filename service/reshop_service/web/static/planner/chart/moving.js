// Where a bar goes while it is being moved, by a drag or with the keys.

import { MINUTE } from "../model/time.js";

const STEPS = [1, 5, 15, 60, 240].map((minutes) => minutes * MINUTE);
// Pixels. A start is rounded to a step of at least this width, or to the edge of another bar that is this near.
const SNAP = 6;

/** @param {Operation} operation */
export const canMove = (operation) =>
  document.body.classList.contains("can-decide") && Boolean(operation) && operation.state !== "running";

/** @param {ChartViewport} viewport */
export const stepOf = (viewport) => STEPS.find((step) => step >= SNAP * viewport.secondsPerPixel) ?? STEPS.at(-1);

/**
 * The move to a lane and about this start. It is not `allowed` if that lane is not one of the operation's machines.
 * @param {Chart} chart @param {Operation} operation @param {string} lane @param {Instant} start
 */
export function movedTo({ viewport, plan, now }, operation, lane, start) {
  // A bar may also be dragged along the lane of a resource that it holds.
  const machine = [...operation.resources, ...operation.setters].includes(lane) ? operation.machine : lane;
  const [step, reach] = [stepOf(viewport), SNAP * viewport.secondsPerPixel];
  const neighbours = plan.lanes.get(machine)?.barsBetween(start - reach, start + reach) ?? [];
  const edges = [operation.start, ...neighbours.flatMap((bar) => [bar.start, bar.end])];
  const snapped = edges.find((edge) => Math.abs(edge - start) <= reach) ?? Math.round(start / step) * step;
  return {
    operation,
    machine,
    start: Math.max(Math.floor(now), snapped),
    allowed: operation.options.includes(machine),
  };
}
