// One material's stock over time.

import { firstWhere } from "./spans.js";

// Sums of decimal quantities are not exact.
/** @param {number} quantity */
const rounded = (quantity) => Math.round(quantity * 1e6) / 1e6 + 0;

export class Material {
  /**
   * Each movement has its `time`, its `change`, the `level` after it and, unless it is a receipt, its `order`.
   * @param {MaterialRow} row
   */
  constructor([id, opening, movements]) {
    let level = opening;
    this.id = id;
    this.opening = opening;
    this.movements = movements.map(([time, change, order, operation]) => {
      level += change;
      return { time, change, order, operation, level: rounded(level) };
    });
    this.closing = rounded(level);
    this.lowest = this.movements.reduce((least, { level }) => Math.min(least, level), opening);
    this.highest = this.movements.reduce((most, { level }) => Math.max(most, level), opening);
    this.runsOut = this.movements.find(({ change, level }) => change < 0 && level <= 0)?.time;
  }

  /**
   * The number of movements up to an instant.
   * @param {Instant} instant
   */
  movedBy(instant) {
    return firstWhere(this.movements, ({ time }) => time > instant);
  }

  /** @param {Instant} instant */
  levelAt(instant) {
    return this.movements[this.movedBy(instant) - 1]?.level ?? this.opening;
  }
}
