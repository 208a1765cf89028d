// The server's view of a schedule, indexed for drawing and look-up.

import { Lane } from "./lanes.js";
import { gaps, spansBetween } from "./spans.js";
import { Material } from "./stock.js";
import { minutesBetween, zoneNamed } from "./time.js";

export class Plan {
  /**
   * The lanes in the order of their load, for each period that has been asked for.
   * @type {Map<number, RankedLoad[]>}
   */
  rankings = new Map();
  /** The name of each lane's work centre, once it has been asked for. @type {Map<string, string>} */
  workCentres = null;

  /** @param {View} view */
  constructor(view) {
    this.shop = view.shop;
    this.revision = view.revision;
    this.kind = view.kind;
    this.now = view.now;
    this.wallClock = view.wall_clock;
    this.frozenUntil = view.frozen_until;
    this.kpis = view.kpis;
    this.unscheduled = view.unscheduled;
    this.shortages = view.unscheduled.filter(({ code }) => code === "material");
    this.warnings = view.warnings;
    this.zone = zoneNamed(view.timezone);
    this.calendars = new Map(view.off_shift);
    this.changes = view.changes;
    this.periods = view.periods;
    this.orders = new Map(view.orders.map((row) => [row[0], orderOf(row)]));
    for (const { order, reason } of view.unscheduled) this.#order(order).reason ??= reason;
    /** @type {Map<string, Lane<Operation>>} */
    this.lanes = new Map(view.lanes.map((lane) => [lane.id, new Lane(lane, this.calendars.get(lane.calendar))]));
    this.materials = new Map(view.materials.map((row) => [row[0], new Material(row)]));
    this.operations = view.operations.map((row) => this.#place(row));
    this.end = this.operations.reduce((last, operation) => Math.max(last, operation.end), this.now);
    this.moved = this.operations.filter((operation) => operation.was);
    this.late = [...this.orders.values()].filter((order) => order.late > 0).sort((a, b) => b.late - a.late);
    this.machines = [...this.lanes.values()].filter((lane) => lane.machine);
    for (const order of this.orders.values()) order.operations.sort(byStart);
    for (const lane of this.lanes.values()) lane.arrange();
  }

  /**
   * Whether none of a lane can work now.
   * @param {Lane<Operation>} lane
   */
  isDown(lane) {
    const away = lane.awayAt(this.now);
    const stopped = lane.downtime.some(([start, end]) => start <= this.now && this.now < end);
    return stopped || (away > 0 ? away >= lane.capacity : lane.broken);
  }

  /** @param {string} orderId @param {string} id */
  operation(orderId, id) {
    return this.orders.get(orderId)?.operations.find((operation) => operation.id === id);
  }

  /**
   * The spans in which a bar's work advances. Its machine and resources can pause it, and setters its setup.
   * @param {Bar} bar
   */
  workingSpans(bar) {
    if (bar.workingSpans) return bar.workingSpans;
    const { start, end } = bar;
    const [{ machine, resources, setters, setupEnd }] = bar.operations;
    /** @param {string[]} ids @param {Instant} until */
    const pausesOf = (ids, until) =>
      ids
        .flatMap((id) => [this.lanes.get(id).offShift, this.lanes.get(id).downtime])
        .flatMap((spans) => spansBetween(spans, start, until))
        .map(([from, to]) => [from, Math.min(to, until)]);
    const spans = gaps([...pausesOf([machine, ...resources], end), ...pausesOf(setters, setupEnd)], start, end);
    bar.workingSpans = spans.length ? spans : [[end, end]];
    return bar.workingSpans;
  }

  /** @param {string} id */
  #order(id) {
    if (!this.orders.has(id)) this.orders.set(id, orderOf([id, null, null, 0, 1, 1, {}]));
    return this.orders.get(id);
  }

  /** @param {string} id @param {boolean} machine */
  #lane(id, machine) {
    // Running work may be reported on a machine, or with a resource, that the shop lacks.
    if (!this.lanes.has(id)) this.lanes.set(id, new Lane({ id, machine }));
    return this.lanes.get(id);
  }

  /** @param {OperationRow} row */
  #place(row) {
    const [orderId, id, after, machine, resources, start, setupEnd, end, setupMinutes, state, pin, isNew, was] = row;
    const order = this.#order(orderId);
    const place = { machine, resources, start, setupEnd, end, setupMinutes };
    /** @type {Operation} */
    const operation = { order, id, after, ...place, state, pin, isNew, setters: [], options: [machine], ...row[13] };
    operation.was = was && { machine: was[0], start: was[1], end: was[2] };
    order.operations.push(operation);
    const lane = this.#lane(machine, true);
    // All that is running on a machine with shared loads is one load.
    const isRunningLoad = lane.sharedLoads && state === "running";
    const load = isRunningLoad
      ? JSON.stringify([machine])
      : operation.load && JSON.stringify([machine, operation.load]);
    const amounts = new Map(Object.entries(operation.amounts ?? {}));
    operation.bar = lane.hold(operation, load);
    for (const held of resources) this.#lane(held, false).hold(operation, load, { amount: amounts.get(held) });
    for (const held of operation.setters) this.#lane(held, false).hold(operation, load, { setupOnly: true });
    return operation;
  }
}

/**
 * @param {OrderRow} row
 * @returns {Order}
 */
function orderOf([id, end, due, late, quantity, weight, details]) {
  return {
    id,
    end,
    due,
    late: late > 0 ? minutesBetween(due, end) : 0,
    quantity,
    weight,
    labels: {},
    operations: [],
    ...details,
  };
}

/**
 * Add a value to the list that a map has for a key.
 * @template Key, Value
 * @param {Map<Key, Value[]>} map
 * @param {Key} key
 * @param {Value} value
 */
export function append(map, key, value) {
  if (!map.has(key)) map.set(key, []);
  map.get(key).push(value);
}

/** @param {Place} a @param {Place} b */
const byStart = (a, b) => a.start - b.start || a.end - b.end;
