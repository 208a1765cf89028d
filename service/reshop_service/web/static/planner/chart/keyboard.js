// The keys of the chart. With no operation chosen the arrows move the chart, and with one they go from bar to bar.

import { describeTarget } from "../model/words.js";
import { canMove, stepOf } from "./moving.js";

const PAN_STEP = 80;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {Chart} chart @param {Planner} planner */
export function listenToKeys(chart, planner) {
  const { viewport } = chart;
  const chosen = () => (chart.mode === "plan" ? planner.chosen : undefined);
  /** @param {Operation} operation */
  const choose = (operation) => {
    if (!operation) return;
    planner.click({ operation });
    chart.reveal([operation]);
    planner.announce(operation);
  };
  const dropMove = () => {
    const { move } = chart;
    chart.move = null;
    chart.redraw();
    return move;
  };
  /** @type {Record<string, () => unknown>} */
  const keys = {
    "+": () => chart.zoom(1 / 1.5),
    "-": () => chart.zoom(1.5),
    Home: () => chart.followNow(),
    PageUp: () => chart.pan(0, -viewport.bodyHeight),
    PageDown: () => chart.pan(0, viewport.bodyHeight),
    Enter: () => (chart.move ? planner.onMove(dropMove()) : chart.mode === "plan" && choose(firstInView(viewport))),
    Escape: () => dropMove() ?? planner.click({}),
  };
  /** @param {number[]} direction @param {KeyboardEvent} event */
  const arrow = ([right, down], { shiftKey }) => {
    if (!chosen()) return chart.pan(PAN_STEP * right, PAN_STEP * down);
    if (!shiftKey && !chart.move) return choose(neighbour(chart, chosen(), right, down));
    if (!canMove(chosen())) return;
    const move = nudged(chart, chosen(), right, down);
    chart.move = move;
    chart.reveal([{ machine: move.machine, start: move.start, end: move.start }]);
    planner.announce(`${describeTarget(move, chart.plan.zone)}. Enter shows the effect.`);
  };
  chart.canvas.addEventListener("keydown", (event) => {
    if (!(keys[event.key] ?? ARROWS[event.key]) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (ARROWS[event.key]) arrow(ARROWS[event.key], event);
    else keys[event.key]();
  });
}

/** @param {Bar[]} bars */
const operationsOf = (bars) => bars.flatMap((bar) => bar.operations);

/** @param {ChartViewport} viewport */
function firstInView(viewport) {
  const lanes = viewport.visibleRows().filter(({ lane }) => lane?.machine);
  return operationsOf(lanes.flatMap(({ lane }) => lane.barsBetween(viewport.from, viewport.to)))[0];
}

/**
 * The next operation on the machine, or the one nearest in time on the next machine that has work.
 * @param {Chart} chart @param {Operation} operation @param {number} right @param {number} down
 */
function neighbour({ plan, viewport }, operation, right, down) {
  const own = plan.lanes.get(operation.machine);
  if (right) {
    const queue = operationsOf(own.bars);
    return queue[queue.indexOf(operation) + right];
  }
  const lanes = viewport.rows.map(({ lane }) => lane).filter((lane) => lane?.machine && operationsOf(lane.bars).length);
  /** @param {Operation} other */
  const distance = ({ start }) => Math.abs(start - operation.start);
  return operationsOf(lanes[lanes.indexOf(own) + down]?.bars ?? []).sort((a, b) => distance(a) - distance(b))[0];
}

/**
 * The move so far, one step earlier or later, or on the next of the operation's machines.
 * @param {Chart} chart @param {Operation} operation @param {number} right @param {number} down
 */
function nudged({ viewport, now, move }, operation, right, down) {
  const { machine, start } = move ?? operation;
  const machines = viewport.rows.map(({ lane }) => lane?.id).filter((id) => operation.options.includes(id));
  const step = stepOf(viewport);
  const next = right ? ((right > 0 ? Math.floor : Math.ceil)(start / step) + right) * step : start;
  return {
    operation,
    machine: machines[machines.indexOf(machine) + down] ?? machine,
    start: Math.max(Math.floor(now), next),
    allowed: true,
  };
}
