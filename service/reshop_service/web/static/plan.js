// The server's view of a schedule, indexed for drawing and look-up.

import { zoneNamed } from "./time.js";

const MOST_TRACKS = 6;

export class Plan {
  constructor(view) {
    this.shop = view.shop;
    this.revision = view.revision;
    this.kind = view.kind;
    this.now = view.now;
    this.wallClock = view.wall_clock;
    this.frozenUntil = view.frozen_until;
    this.kpis = view.kpis;
    this.unscheduled = view.unscheduled;
    this.warnings = view.warnings;
    this.change = view.change;
    this.zone = zoneNamed(view.timezone);
    this.calendars = new Map(view.off_shift);
    this.orders = new Map(view.orders.map(([id, end, due, late]) => [id, { id, end, due, late, operations: [] }]));
    this.lanes = new Map(view.lanes.map((lane) => [lane.id, this.#emptyLane(lane)]));
    this.operations = view.operations.map((row) => this.#place(row));
    this.end = this.operations.reduce((last, operation) => Math.max(last, operation.end), this.now);
    this.moved = this.operations.filter((operation) => operation.was);
    this.late = [...this.orders.values()].filter((order) => order.late > 0).sort((a, b) => b.late - a.late);
    this.machines = [...this.lanes.values()].filter((lane) => lane.machine);
    for (const order of this.orders.values()) order.operations.sort(byStart);
    for (const lane of this.lanes.values()) stack(lane);
  }

  isDown(lane) {
    return lane.broken || lane.downtime.some(([start, end]) => start <= this.now && this.now < end);
  }

  /** The spans in which an operation advances: it pauses while its machine or any of its resources cannot work. */
  stints(operation) {
    if (operation.stints) return operation.stints;
    const { start, end, machine, resources } = operation;
    const crew = [machine, ...resources].map((id) => this.lanes.get(id));
    const pauses = crew
      .flatMap((lane) => [lane.offShift, lane.downtime])
      .flatMap((spans) => spansBetween(spans, start, end));
    const stints = [];
    let reached = start;
    for (const [from, to] of pauses.sort(([a], [b]) => a - b)) {
      if (from > reached) stints.push([reached, from]);
      reached = Math.max(reached, to);
    }
    if (reached < end || !stints.length) stints.push([Math.min(reached, end), end]);
    return (operation.stints = stints);
  }

  #emptyLane(lane) {
    return { ...lane, offShift: this.calendars.get(lane.calendar) ?? [], bars: [] };
  }

  #place([orderId, id, after, machine, resources, start, setupEnd, end, setupMinutes, state, pinned, isNew, was]) {
    // A running operation may belong to a held order, or be on a machine that the shop lacks.
    if (!this.orders.has(orderId)) this.orders.set(orderId, { id: orderId, end: null, late: 0, operations: [] });
    const order = this.orders.get(orderId);
    const operation = {
      order,
      id,
      after,
      machine,
      resources,
      start,
      setupEnd,
      end,
      setupMinutes,
      state,
      pinned,
      isNew,
    };
    operation.was = was && { machine: was[0], start: was[1], end: was[2] };
    order.operations.push(operation);
    for (const holder of [machine, ...resources]) {
      if (!this.lanes.has(holder)) {
        this.lanes.set(holder, this.#emptyLane({ id: holder, machine: holder === machine, downtime: [] }));
      }
      this.lanes.get(holder).bars.push(operation);
    }
    return operation;
  }
}

const byStart = (a, b) => a.start - b.start || a.end - b.end;

// Work that overlaps (on a bench, say) goes on parallel tracks. `reach` lets a frame skip what ended before it.
function stack(lane) {
  const trackEnds = [];
  let reach = -Infinity;
  lane.bars = lane.bars.sort(byStart).map((operation) => {
    let track = trackEnds.findIndex((end) => end <= operation.start);
    if (track < 0)
      track = trackEnds.length < MOST_TRACKS ? trackEnds.length : trackEnds.indexOf(Math.min(...trackEnds));
    trackEnds[track] = Math.max(operation.end, trackEnds[track] ?? -Infinity);
    reach = Math.max(reach, operation.end);
    return { operation, track, reach };
  });
  lane.tracks = Math.max(1, trackEnds.length);
}

/** The index of the first item that passes `test`, in a list where all later ones pass too. */
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function spansBetween(spans, from, to) {
  return spans.slice(
    firstWhere(spans, ([, end]) => end > from),
    firstWhere(spans, ([start]) => start >= to),
  );
}

export function barsBetween(lane, from, to) {
  const first = firstWhere(lane.bars, (bar) => bar.reach >= from);
  const last = firstWhere(lane.bars, (bar) => bar.operation.start > to);
  return lane.bars.slice(first, last).filter((bar) => bar.operation.end >= from);
}
