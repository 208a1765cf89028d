// Load against capacity: a cell for each day or week, filled as far as the capacity is in use.

import { levelOf, loadOf, measuredLanes, WEEK } from "../model/load.js";
import { hours, percent } from "../model/words.js";

const NARROWEST_DAY = 4;
const ROOM_FOR_HOURS = 140;
const PADDING = 3;

/**
 * The days or weeks in view that the plan reaches, as spans. Days that are too narrow to see become weeks.
 * @param {ChartViewport} viewport @param {Plan} plan @param {number} period
 */
export function periodsInView(viewport, plan, period) {
  const step = period / viewport.secondsPerPixel < NARROWEST_DAY ? WEEK : period;
  const ticks = plan.zone.ticks(Math.max(viewport.from, plan.now), Math.min(viewport.to, plan.end), step);
  return ticks
    .slice(1)
    .map((end, index) => [ticks[index], end])
    .filter(([start, end]) => end > plan.now && start < plan.end);
}

/** @param {Scene} scene */
export function paintLoads(scene) {
  for (const row of scene.viewport.visibleRows()) if (row.lane) paintCells(scene, row, [row.lane]);
}

/**
 * A heading shows the load of its whole group, in the load view and wherever the group is folded.
 * @param {Scene} scene @param {Row} row
 */
export function paintGroupLoad(scene, row) {
  if (scene.mode === "load" || row.group.isFolded) paintCells(scene, row, measuredLanes(row.group.lanes));
}

/** @param {Scene} scene @param {Row} row @param {Lane[]} lanes */
function paintCells({ pen, palette, viewport, plan, periods }, row, lanes) {
  const [top, height] = [viewport.y(row.top) + PADDING, row.bottom - row.top - 2 * PADDING - 1];
  for (const [start, end] of periods) {
    const left = Math.max(Math.round(viewport.x(Math.max(start, plan.now))), viewport.labelWidth) + 1;
    const width = Math.min(Math.round(viewport.x(end)), viewport.width) - left - 1;
    const { work, capacity, share } = loadOf(plan, lanes, start, end);
    if (width < 1 || !(work || capacity)) continue;
    const level = levelOf(share);
    const filled = Math.round(height * Math.min(1, share));
    pen.fillStyle = palette.capacity;
    pen.fillRect(left, top, width, height);
    pen.fillStyle = palette[level];
    pen.fillRect(left, top + height - filled, width, filled);
    if (!work || width < 18) continue;
    pen.font = palette.font(11, level === "light" ? 400 : 700);
    pen.fillStyle = level === "full" ? "#fff" : palette.ink;
    /** @param {string} text */
    const fits = (text) => text && pen.measureText(text).width <= width - 3;
    const inFull = width >= ROOM_FOR_HOURS && `${percent(share)} · ${hours(work)} of ${hours(capacity)} h`;
    const texts = capacity === Infinity ? [`${hours(work)} h`] : [inFull, percent(share), percent(share).slice(0, -1)];
    const text = texts.find(fits);
    if (text) pen.fillText(text, left + (width - pen.measureText(text).width) / 2, top + height / 2 + 0.5);
  }
}
