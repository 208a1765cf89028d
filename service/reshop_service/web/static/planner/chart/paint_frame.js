// What surrounds the work: the grid, the time axis, the lane names, the now line and the scroll bar.

import { bottleneckOf, levelOf, loadOf, outlookOf } from "../model/load.js";
import { DAY, HOUR, MINUTE } from "../model/time.js";
import { describeTarget, percent, quantity } from "../model/words.js";
import { paintGroupLoad } from "./paint_load.js";
import { AXIS_HEIGHT } from "./viewport.js";

const CLOCK_STEPS = [1, 5, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE);
const MONTH_STEPS = [1, 3, 12];
export const SCROLL_BAR_WIDTH = 10;

/**
 * The axis's two tiers for this zoom, each with its instants and a way to name one. None is finer than `finest`.
 * @param {ChartViewport} viewport @param {Zone} zone @param {number} finest
 * @returns {Scene["tiers"]}
 */
export function axisTiers(viewport, zone, finest) {
  const { from, to } = viewport;
  /** @param {number} seconds */
  const pixels = (seconds) => seconds / viewport.secondsPerPixel;
  /** @param {number} step @param {AxisTier["name"]} name */
  const every = (step, name) => ({ ticks: zone.ticks(from, to, step), name });
  /** @param {Instant} instant */
  const date = (instant) => zone.date(instant);
  const clockStep = CLOCK_STEPS.find((step) => step >= finest && pixels(step) >= 48);
  if (clockStep) return { major: every(DAY, date), minor: every(clockStep, (instant) => zone.clock(instant)) };
  const monthStep = MONTH_STEPS.find((step) => pixels(step * 720 * HOUR) >= 70) ?? 12;
  /** @type {AxisTier} */
  const major = { ticks: zone.monthTicks(from, to, monthStep), name: (instant) => zone.month(instant) };
  const dayStep = [DAY, 7 * DAY].find((step) => step >= finest && pixels(step) >= (finest ? 18 : 44));
  // "Mon 22", or where that does not fit "22".
  /** @param {Instant} instant */
  const dayName = (instant) => date(instant).slice(pixels(dayStep) < 44 ? 4 : 0, -4);
  return { major, minor: dayStep ? every(dayStep, dayName) : { ticks: [] } };
}

/** @param {Scene} scene */
export function paintGrid(scene) {
  const { pen, palette, viewport, tiers, plan, mode } = scene;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, viewport.width, viewport.height);
  if (plan.frozenUntil && mode === "plan") {
    const left = viewport.x(plan.now);
    pen.fillStyle = `${palette.planned}2b`;
    pen.fillRect(left, 0, viewport.x(plan.frozenUntil) - left, viewport.height);
  }
  pen.fillStyle = palette.grid;
  for (const tick of tiers.minor.ticks) pen.fillRect(Math.round(viewport.x(tick)), 0, 1, viewport.height);
  for (const row of viewport.visibleRows()) pen.fillRect(0, viewport.y(row.bottom) - 1, viewport.width, 1);
  pen.fillStyle = palette.line;
  for (const tick of tiers.major.ticks) pen.fillRect(Math.round(viewport.x(tick)), 0, 1, viewport.height);
  for (const row of viewport.visibleRows().filter(({ group }) => group)) {
    pen.fillStyle = palette.ground;
    pen.fillRect(0, viewport.y(row.top), viewport.width, row.bottom - row.top - 1);
    paintGroupLoad(scene, row);
  }
}

/** @param {Scene} scene */
export function paintFrame(scene) {
  const { pen, palette, viewport } = scene;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, viewport.labelWidth, viewport.height);
  pen.fillStyle = palette.line;
  pen.fillRect(viewport.labelWidth - 1, 0, 1, viewport.height);
  for (const row of viewport.visibleRows()) (row.group ? paintHeading : paintName)(scene, row);
  paintAxis(scene);
  paintFlag(scene, scene.now, `Now ${scene.plan.zone.clock(scene.now)}`, palette.ink);
  if (scene.order?.due) paintFlag(scene, scene.order.due, "Due", palette.late);
  if (scene.move?.allowed)
    paintFlag(scene, scene.move.start, describeTarget(scene.move, scene.plan.zone), palette.accent);
  if (viewport.contentHeight > viewport.bodyHeight) {
    const share = viewport.bodyHeight / viewport.contentHeight;
    pen.fillStyle = `${palette.muted}99`;
    pen.beginPath();
    const top = AXIS_HEIGHT + viewport.scroll * share;
    pen.roundRect(viewport.width - SCROLL_BAR_WIDTH + 2, top, 6, Math.max(12, viewport.bodyHeight * share), 3);
    pen.fill();
  }
}

/** @param {Scene} scene @param {Row} row */
function paintHeading(scene, row) {
  const { pen, palette, viewport } = scene;
  const { name, lanes, isFolded } = row.group;
  const [top, height] = [viewport.y(row.top), row.bottom - row.top - 1];
  const middle = top + height / 2;
  pen.fillStyle = palette.ground;
  pen.fillRect(0, top, viewport.labelWidth, height);
  pen.fillStyle = palette.muted;
  pen.fill(new Path2D(isFolded ? `M11 ${middle - 4}v8l6 -4z` : `M9 ${middle - 3}h8l-4 6z`));
  const warnings = isFolded ? lanes.map((lane) => warningOf(scene, lane)) : [];
  const right = paintTags(scene, middle, [warnings.find(Boolean), [`${lanes.length}`]]);
  pen.font = palette.font(12, 700);
  pen.fillStyle = palette.ink;
  pen.fillText(shortened(pen, name, right - 24), 24, middle + 0.5);
}

/** @param {Scene} scene @param {Row} row */
function paintName(scene, { lane, material, top, bottom }) {
  const { pen, palette, viewport, plan } = scene;
  const [y, height] = [viewport.y(top), bottom - top - 1];
  const middle = y + height / 2;
  if ((lane ?? material) === scene.subject) {
    pen.fillStyle = `${palette.accent}22`;
    pen.fillRect(0, y, viewport.labelWidth - 1, height);
  }
  pen.fillStyle = palette.grid;
  pen.fillRect(0, y + height, viewport.labelWidth - 1, 1);
  const isDown = lane && plan.isDown(lane);
  const room = paintTags(scene, middle, lane ? tagsOf(scene, lane) : []) - 12;
  const note = lane ? lane.labels.description : `${quantity(material.opening)} in stock`;
  const hasTwoLines = note && height >= 27;
  pen.font = palette.font(12, isDown ? 700 : 400);
  pen.fillStyle = isDown ? palette.down : palette.ink;
  pen.fillText(shortened(pen, (lane ?? material).id, room), 12, hasTwoLines ? middle - 6 : middle);
  if (!hasTwoLines) return;
  pen.font = palette.font(10);
  pen.fillStyle = palette.muted;
  pen.fillText(shortened(pen, note, room), 12, middle + 7);
}

/** @param {Scene} scene @param {Lane} lane */
function warningOf({ palette, viewport, plan, period }, lane) {
  if (plan.isDown(lane)) return ["DOWN", palette.down];
  return lane === bottleneckOf(plan, period)?.lane && viewport.labelWidth > 150 && ["BOTTLENECK", palette.full];
}

/** @param {Scene} scene @param {Lane} lane */
function tagsOf(scene, lane) {
  const { palette, plan, mode, period } = scene;
  const warning = warningOf(scene, lane);
  if (warning || lane.capacity === Infinity) return [warning];
  const { from, to } = outlookOf(plan, period);
  const load = mode === "load" && loadOf(plan, [lane], from, to);
  return [
    lane.capacity !== 1 && [`× ${quantity(lane.capacity)}`, palette.muted],
    load && [percent(load.share), levelOf(load.share) === "full" && palette.full],
  ];
}

/**
 * Tags at the right of the names, each `[text, colour]`. One with no colour is plain text. Returns their left edge.
 * @param {Scene} scene @param {number} y @param {string[][]} tags
 */
function paintTags({ pen, palette, viewport }, y, tags) {
  let right = viewport.labelWidth - 6;
  for (const [text, colour] of tags.filter(Boolean).reverse()) {
    pen.font = palette.font(10, 700);
    const width = pen.measureText(text).width + 10;
    pen.fillStyle = palette.muted;
    if (colour) paintTag(pen, palette, text, right - width / 2, y, colour);
    else pen.fillText(text, right - width + 5, y + 0.5);
    right -= width + 3;
  }
  return right;
}

/** @param {Scene} scene */
function paintAxis({ pen, palette, viewport, tiers, plan, now, order }) {
  const { major, minor } = tiers;
  pen.fillStyle = palette.surface;
  pen.fillRect(0, 0, viewport.width, AXIS_HEIGHT);
  pen.font = palette.font(12, 700);
  major.ticks.forEach((tick, index) => {
    const left = Math.max(viewport.x(tick), viewport.labelWidth - 1);
    const right = index + 1 < major.ticks.length ? viewport.x(major.ticks[index + 1]) : Infinity;
    pen.fillStyle = palette.line;
    pen.fillRect(Math.round(left), 0, 1, AXIS_HEIGHT);
    pen.fillStyle = palette.ink;
    if (pen.measureText(major.name(tick)).width + 8 < right - left) pen.fillText(major.name(tick), left + 6, 14);
  });
  pen.font = palette.font(11);
  pen.fillStyle = palette.muted;
  /** @param {number} x */
  const underFlag = (x) => [now, order?.due].some((flag) => flag && Math.abs(viewport.x(flag) - x - 20) < 50);
  for (const tick of minor.ticks) {
    const x = viewport.x(tick);
    if (tick >= viewport.from && !underFlag(x)) pen.fillText(minor.name(tick), x + 4, 35);
  }
  pen.fillText(shortened(pen, plan.zone.name, viewport.labelWidth - 20), 12, 35);
  pen.fillStyle = palette.line;
  pen.fillRect(0, AXIS_HEIGHT - 1, viewport.width, 1);
}

/** @param {Scene} scene @param {Instant} instant @param {string} text @param {string} colour */
function paintFlag({ pen, palette, viewport }, instant, text, colour) {
  if (instant < viewport.from || instant > viewport.to) return;
  const x = Math.round(viewport.x(instant));
  pen.fillStyle = colour;
  pen.fillRect(x - 1, AXIS_HEIGHT - 4, 2, viewport.height);
  paintTag(pen, palette, text, x, 35, colour);
}

/**
 * @param {Pen} pen
 * @param {Palette} palette
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {string} colour
 */
function paintTag(pen, palette, text, x, y, colour) {
  pen.font = palette.font(10, 700);
  const width = pen.measureText(text).width;
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(x - width / 2 - 5, y - 8, width + 10, 16, 4);
  pen.fill();
  pen.fillStyle = "#fff";
  pen.fillText(text, x - width / 2, y + 0.5);
}

/** @param {Pen} pen @param {string} text @param {number} room */
function shortened(pen, text, room) {
  const width = pen.measureText(text).width;
  if (width <= room) return text;
  const letters = [...text];
  return `${letters.slice(0, Math.max(1, Math.floor((letters.length * room) / width) - 2)).join("")}…`;
}
