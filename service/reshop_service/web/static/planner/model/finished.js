// The work that was finished in the last week, and how its times compare with the standard ones.

import { Lane } from "./lanes.js";
import { append } from "./plan.js";

export class FinishedWork {
  /**
   * By machine, a lane with a bar for each time that a finished operation was on it.
   * @type {Map<string, FinishedLane>}
   */
  lanes = new Map();
  /** By machine, a lane with a bar for where each of them was planned. @type {Map<string, FinishedLane>} */
  plannedLanes = new Map();
  /** @type {Map<string, FinishedOrder>} */
  orders = new Map();

  /** @param {FinishedView} [view] */
  constructor({ orders = [], operations = [] } = {}) {
    for (const [id, quantity, labels] of orders) this.orders.set(id, { id, quantity, labels, operations: [] });
    this.operations = operations.map(([orderId, id, family, stints, planned, worked, standard]) => {
      const order = this.orders.get(orderId);
      const [machine, start, end] = [stints.at(-1)[0], stints[0][1], stints.at(-1)[2]];
      /** @type {FinishedOperation} */
      const operation = {
        order,
        id,
        family,
        machine,
        start,
        end,
        worked,
        standard,
        planned: planned && place(planned),
      };
      order.operations.push(operation);
      for (const stint of stints) addBar(this.lanes, place(stint), operation);
      if (planned) addBar(this.plannedLanes, operation.planned, operation);
      return operation;
    });
    for (const lane of [...this.lanes.values(), ...this.plannedLanes.values()]) lane.arrange();
    for (const lane of this.lanes.values()) for (const { operations, track } of lane.bars) operations[0].track = track;
    for (const order of this.orders.values()) order.operations.sort((a, b) => a.end - b.end);
  }

  /**
   * A row for each machine, or with `byItem` for each operation of an item on a machine. `deviation` is the median
   * of actual over standard, less 1, so that one forgotten report does not decide it.
   * @param {boolean} byItem
   */
  standardTimes(byItem) {
    /** @type {Map<string, FinishedOperation[]>} */
    const groups = new Map();
    for (const operation of this.operations.filter(({ worked, standard }) => worked !== null && standard > 0)) {
      const item = byItem ? (operation.order.labels.item ?? operation.family ?? "") : "";
      append(groups, JSON.stringify([operation.machine, item, byItem ? operation.id : ""]), operation);
    }
    return [...groups].map(([key, operations]) => {
      const [machine, item, id] = JSON.parse(key);
      /** @param {"standard" | "worked"} field */
      const total = (field) => operations.reduce((sum, operation) => sum + operation[field], 0);
      const ratios = operations.map(({ worked, standard }) => worked / standard).sort((a, b) => a - b);
      const deviation = (ratios[(ratios.length - 1) >> 1] + ratios[ratios.length >> 1]) / 2 - 1;
      return {
        machine,
        item,
        id,
        runs: ratios.length,
        standard: total("standard"),
        worked: total("worked"),
        deviation,
      };
    });
  }
}

/** @param {PlaceRow} row */
const place = ([machine, start, end]) => ({ machine, start, end });

/** @param {Map<string, FinishedLane>} lanes @param {Place} place @param {FinishedOperation} operation */
function addBar(lanes, { machine, start, end }, operation) {
  if (!lanes.has(machine)) lanes.set(machine, new Lane({ id: machine }));
  lanes.get(machine).bars.push({ start, end, amount: 1, operations: [operation] });
}
