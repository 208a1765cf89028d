// Load against capacity. Both are working time in seconds, multiplied by the amount that is held or available.

import { gaps, overlap, spansBetween } from "./spans.js";
import { DAY } from "./time.js";

export const WEEK = 7 * DAY;
/** From these percentages of its capacity, a lane is shown as busy and as full. */
const [BUSY, FULL] = [75, 90];
// Loads that differ by less than this are equally full, and the longer queue marks the bottleneck.
const SAME_LOAD = 0.02;

/** @param {number} share */
export function levelOf(share) {
  const shown = Math.round(100 * share);
  return shown >= FULL ? "full" : shown >= BUSY ? "busy" : "light";
}

/**
 * The `work` of some lanes from `from` to `to`, the part of it that is for `late` orders, their `capacity`, and the
 * `share` of that which is in use. Time before the plan's now is left out.
 * @param {Plan} plan @param {Lane[]} lanes @param {Instant} from @param {Instant} to
 */
export function loadOf(plan, lanes, from, to) {
  const sum = { work: 0, late: 0, capacity: 0 };
  for (const lane of lanes) {
    const key = `${from} ${to}`;
    if (!lane.loads.has(key)) lane.loads.set(key, measure(plan, lane, Math.max(from, plan.now), to));
    const { work, late, capacity } = lane.loads.get(key);
    sum.work += work;
    sum.late += late;
    sum.capacity += capacity;
  }
  return { ...sum, share: sum.capacity > 0 ? sum.work / sum.capacity : 0 };
}

/** @param {Plan} plan @param {Lane} lane @param {Instant} from @param {Instant} to */
function measure(plan, lane, from, to) {
  const load = { work: 0, late: 0, capacity: 0 };
  if (to <= from) return load;
  const closed = [lane.offShift, lane.downtime].flatMap((spans) => spansBetween(spans, from, to));
  const open = gaps(closed, from, to);
  let away = 0;
  for (const bar of lane.barsBetween(from, to)) {
    if (!bar.operations.length) {
      away += bar.amount * overlap(open, bar.start, bar.end);
      continue;
    }
    const work = bar.amount * overlap(plan.workingSpans(bar), from, to);
    load.work += work;
    if (bar.operations.some(({ order }) => order.late > 0)) load.late += work;
  }
  load.capacity = open.length ? Math.max(0, lane.capacity * overlap(open, from, to) - away) : 0;
  return load;
}

/**
 * The lanes that stand for a group's load: its machines, or if it has none its resources.
 * @param {Lane[]} lanes
 */
export function measuredLanes(lanes) {
  const limited = lanes.filter((lane) => lane.capacity < Infinity);
  return limited.some((lane) => lane.machine) ? limited.filter((lane) => lane.machine) : limited;
}

/**
 * The time over which lanes are compared: the next week, or with weekly periods the next four.
 * @param {Plan} plan @param {number} period
 */
export function outlookOf(plan, period) {
  const length = period === WEEK ? 4 * WEEK : WEEK;
  const words = plan.end < plan.now + length ? "until the plan ends" : `in the next ${length / DAY} days`;
  return { from: plan.now, to: Math.min(plan.end, plan.now + length), words };
}

/**
 * Each lane of limited capacity with its load over the outlook and its `queue`. The bottleneck comes first.
 * @param {Plan} plan @param {number} period
 */
export function ranking(plan, period) {
  if (!plan.rankings.has(period)) {
    const { from, to } = outlookOf(plan, period);
    const ranked = [...plan.lanes.values()]
      .filter((lane) => lane.capacity < Infinity)
      .map((lane) => ({ lane, ...loadOf(plan, [lane], from, to), queue: queueOf(lane, from, to) }))
      .sort((a, b) => b.share - a.share);
    const fullest = ranked.filter(({ share }) => share > 0 && share >= ranked[0].share - SAME_LOAD);
    plan.rankings.set(period, [...fullest.sort((a, b) => b.queue - a.queue), ...ranked.slice(fullest.length)]);
  }
  return plan.rankings.get(period);
}

/** @param {Plan} plan @param {number} period */
export function bottleneckOf(plan, period) {
  const [first] = ranking(plan, period);
  return first?.work > 0 ? first : undefined;
}

/**
 * How many operations are waiting for a lane, on average. One waits from when the operations before it have ended.
 * @param {Lane} lane @param {Instant} from @param {Instant} to
 */
function queueOf(lane, from, to) {
  let waited = 0;
  for (const bar of lane.bars) {
    for (const { order, after, start } of bar.operations) {
      let ready = Math.max(from, order.release ?? from);
      for (const other of order.operations) if (other.end > ready && after.includes(other.id)) ready = other.end;
      waited += Math.max(0, Math.min(start, to) - ready);
    }
  }
  return to > from ? waited / (to - from) : 0;
}
