// A lane of the chart: one machine or resource, with a bar for everything that holds it.

import { firstWhere, without } from "./spans.js";

const MOST_TRACKS = 6;

/** @template Work The operations on its bars, which are open or finished ones. */
export class Lane {
  /** @type {Bar<Work>[]} */
  bars = [];
  /** The load of each period that has been asked for. @type {Map<string, Load>} */
  loads = new Map();
  /** @type {Map<string, Bar<Work>>} */
  #sharedBars = new Map();

  /** @param {LaneFields} fields @param {Span[]} [offShift] */
  constructor(fields, offShift = []) {
    const { id, machine, broken = false, downtime = [], absences = [], overtime = [], labels = {} } = fields;
    this.id = id;
    this.machine = machine;
    this.broken = broken;
    this.downtime = downtime;
    this.absences = absences;
    this.labels = labels;
    this.capacity = fields.capacity === null ? Infinity : (fields.capacity ?? 1);
    this.calendar = fields.calendar;
    this.sharedLoads = fields.shared_loads;
    this.setupAhead = fields.setup_ahead;
    this.offShift = without(offShift, overtime);
    this.overtime = without(offShift, this.offShift);
    this.bars = absences.map(([start, end, amount]) => ({
      start,
      end,
      amount,
      operations: /** @type {Work[]} */ ([]),
    }));
  }

  /**
   * Give an operation its bar. The operations of one load share a bar, since they hold the lane once.
   * @param {Work & Operation} operation @param {string} load @param {{amount?: number, setupOnly?: boolean}} [how]
   */
  hold(operation, load, { amount = 1, setupOnly = false } = {}) {
    const [start, end] = [operation.start, setupOnly ? operation.setupEnd : operation.end];
    let bar = load && this.#sharedBars.get(load);
    if (!bar) {
      bar = { start, end, amount, setupOnly, operations: [] };
      this.bars.push(bar);
    }
    if (load) this.#sharedBars.set(load, bar);
    bar.operations.push(operation);
    bar.start = Math.min(bar.start, start);
    bar.end = Math.max(bar.end, end);
    bar.amount = Math.max(bar.amount, amount);
    return bar;
  }

  /** Put overlapping bars on parallel tracks. A bar's `reach` lets a frame skip all that ended before it. */
  arrange() {
    /** @type {Instant[]} */
    const trackEnds = [];
    let reach = -Infinity;
    for (const bar of this.bars.sort((a, b) => a.start - b.start || a.end - b.end)) {
      let track = trackEnds.findIndex((end) => end <= bar.start);
      if (track < 0)
        track = trackEnds.length < MOST_TRACKS ? trackEnds.length : trackEnds.indexOf(Math.min(...trackEnds));
      trackEnds[track] = Math.max(bar.end, trackEnds[track] ?? -Infinity);
      reach = Math.max(reach, bar.end);
      Object.assign(bar, { track, reach });
    }
    this.tracks = Math.max(1, trackEnds.length);
    const shared = this.capacity !== 1 || this.bars.some((bar) => bar.amount !== 1);
    this.usage = shared && this.capacity < Infinity ? usageOf(this.bars) : null;
  }

  /** @param {Instant} from @param {Instant} to */
  barsBetween(from, to) {
    const first = firstWhere(this.bars, (bar) => bar.reach >= from);
    const last = firstWhere(this.bars, (bar) => bar.start > to);
    return this.bars.slice(first, last).filter((bar) => bar.end >= from);
  }

  /** @param {Instant} instant */
  awayAt(instant) {
    return this.absences.reduce(
      (sum, [start, end, amount]) => sum + (start <= instant && instant < end ? amount : 0),
      0,
    );
  }
}

/**
 * Spans of `[start, end, amount in use, amount away]`.
 * @param {Bar<unknown>[]} bars
 */
function usageOf(bars) {
  const changes = bars.flatMap(({ start, end, amount, operations }) => [
    [start, amount, operations.length],
    [end, -amount, operations.length],
  ]);
  const spans = [];
  let [since, used, away] = [-Infinity, 0, 0];
  for (const [instant, amount, isWork] of changes.sort(([a], [b]) => a - b)) {
    if (instant > since && used + away > 1e-6) spans.push([since, instant, used, away]);
    if (isWork) used += amount;
    else away += amount;
    since = instant;
  }
  return spans;
}
