// The body of the chart: operations, the times in which lanes cannot work, and what is highlighted.

import { spansBetween } from "../model/spans.js";
import { itemOf, quantity } from "../model/words.js";
import { clamp, USAGE_HEIGHT } from "./viewport.js";

const NARROWEST_LABEL = 24;
const PLANNED_HEIGHT = 3;
const MOST_OUTLINED = 12;
const DIMMED = 0.28;
const SETUP_TINT = "#ffffff8c";

/** @param {Scene} scene */
export function paintWork(scene) {
  const { pen, palette, viewport } = scene;
  if (scene.showMoves) paintMoves(scene);
  pen.font = palette.font(11, 500);
  for (const row of viewport.visibleRows().filter(({ lane }) => lane)) {
    paintSpans(scene, row, row.lane.offShift, palette["off-shift"]);
    paintSpans(scene, row, row.lane.overtime, palette.overtime);
    paintSpans(scene, row, row.lane.downtime, palette.downHatch);
    paintFinished(scene, row);
    for (const bar of row.lane.barsBetween(viewport.from, viewport.to)) {
      (bar.operations.length ? paintBar : paintAbsence)(scene, row, bar);
      pen.globalAlpha = 1;
    }
    if (row.lane.usage) paintUsage(scene, row);
  }
  if (scene.order) paintRoute(scene);
  if (scene.move) paintMove(scene);
}

/** @param {Scene} scene @param {Pick<Operation, "was"> & {order: OrderFacts, isNew?: boolean}} operation */
function isDimmed({ order, found, showMoves }, operation) {
  if (order) return operation.order.id !== order.id;
  return found ? !found.has(operation.order.id) : showMoves && !operation.was && !operation.isNew;
}

// What was done is a grey bar, and the thin bar below it is where the plan had it.
/** @param {Scene} scene @param {Row} row */
function paintFinished(scene, row) {
  const { pen, palette, viewport, finished } = scene;
  /** @param {Map<string, FinishedLane>} lanes */
  const barsOf = (lanes) => lanes.get(row.lane.id)?.barsBetween(viewport.from, viewport.to) ?? [];
  for (const bar of barsOf(finished.lanes)) {
    const box = viewport.box(row, bar.track, bar.start, bar.end);
    const [operation] = bar.operations;
    const block = { ...box, height: box.height - PLANNED_HEIGHT - 1 };
    pen.globalAlpha = isDimmed(scene, operation) ? DIMMED : 1;
    pen.fillStyle = palette.done;
    pen.fillRect(block.left, block.top, Math.max(2, block.width - 1), block.height);
    if (box.width >= NARROWEST_LABEL && pen.globalAlpha === 1) paintLabel(scene, bar, [block], palette.ink);
  }
  pen.fillStyle = palette.planned;
  for (const { start, end, operations } of barsOf(finished.plannedLanes)) {
    const { left, top, width, height } = viewport.box(row, operations[0].track, start, end);
    pen.globalAlpha = isDimmed(scene, operations[0]) ? DIMMED : 1;
    pen.fillRect(left, top + height - PLANNED_HEIGHT, Math.max(1, width - 1), PLANNED_HEIGHT);
  }
  pen.globalAlpha = 1;
}

// The machines that can do the operation are tinted.
/** @param {Scene} scene */
function paintMove({ pen, palette, viewport, move }) {
  const { operation, machine, start, allowed } = move;
  pen.fillStyle = `${palette.accent}1c`;
  for (const row of operation.options.map((id) => viewport.rowOf(id)).filter(Boolean)) {
    pen.fillRect(0, viewport.y(row.top), viewport.width, row.bottom - row.top);
  }
  const row = viewport.rowOf(machine);
  if (!row) return;
  const { left, top, width, height } = viewport.box(row, 0, start, start + operation.end - operation.start);
  pen.fillStyle = allowed ? `${palette.accent}cc` : `${palette.muted}66`;
  pen.fillRect(left, top - 2, Math.max(4, width), height + 4);
}

// A block for each span of work, joined by a line through the pauses. A load has a stripe for each of its operations.
/** @param {Scene} scene @param {Row} row @param {Bar} bar */
function paintBar(scene, row, bar) {
  const { pen, palette, viewport, plan } = scene;
  const whole = viewport.box(row, bar.track, bar.start, bar.end);
  const spans = spansBetween(plan.workingSpans(bar), viewport.from - 1, viewport.to + 1);
  const blocks = spans.map(([start, end]) => viewport.box(row, bar.track, start, end));
  bar.operations.forEach((operation, index) => {
    const colour = palette[operation.state === "running" ? "running" : operation.order.late > 0 ? "late" : "planned"];
    pen.globalAlpha = isDimmed(scene, operation) ? DIMMED : 1;
    pen.fillStyle = colour;
    if (!index && (blocks.length !== 1 || blocks[0].width < whole.width)) {
      pen.fillRect(whole.left, whole.top + (whole.height >> 1) - 1, whole.width - 1, 2);
    }
    for (const block of blocks) paintBlock(scene, operation, stripeOf(block, index, bar.operations.length), colour);
    if (bar === operation.bar) paintMarks(scene, operation, whole);
  });
  if (bar.operations.every((operation) => isDimmed(scene, operation))) return;
  pen.globalAlpha = 1;
  if (bar.operations.length > 1) {
    pen.strokeStyle = palette.ink;
    pen.lineWidth = 1;
    for (const { left, top, width, height } of blocks) pen.strokeRect(left + 0.5, top + 0.5, width - 2, height - 1);
  }
  if (whole.width >= NARROWEST_LABEL && !bar.operations.some((operation) => isDimmed(scene, operation)))
    paintLabel(scene, bar, blocks, bar.setupOnly ? palette.ink : "#fff");
}

/** @param {Box} box @param {number} index @param {number} count */
function stripeOf(box, index, count) {
  const [top, bottom] = [index, index + 1].map((edge) => box.top + Math.round((box.height * edge) / count));
  return { ...box, top, height: bottom - top };
}

/** @param {Scene} scene @param {Operation} operation @param {Box} box @param {string} colour */
function paintBlock({ pen, palette, viewport }, operation, { left, top, width, height }, colour) {
  const shown = width > 3 ? width - 1 : width;
  pen.fillStyle = colour;
  pen.fillRect(left, top, shown, height);
  const setupWidth = Math.min(Math.round(viewport.x(operation.setupEnd)) - left, shown - 1);
  if (setupWidth > 1 && height > 2) {
    pen.fillStyle = SETUP_TINT;
    pen.fillRect(left + 1, top + 1, setupWidth - 1, height - 2);
  }
  const edge = Math.min(4, height >> 2);
  const runningLate = operation.state === "running" && operation.order.late > 0;
  if (operation.state === "frozen" || runningLate) {
    pen.fillStyle = runningLate ? palette.late : palette.frozen;
    pen.fillRect(left, top, shown, edge);
  }
  if (operation.was && operation === operation.bar.operations.at(-1)) {
    pen.fillStyle = palette.moved;
    pen.fillRect(left, top + height - Math.min(3, edge), shown, Math.min(3, edge));
  }
}

/** @param {Scene} scene @param {Operation} operation @param {Box} box */
function paintMarks({ pen, palette, viewport }, { pin, firstLot }, { left, top, width, height }) {
  if (pin) {
    pen.fillStyle = pin === "firm" ? palette.down : palette.ink;
    pen.fill(new Path2D(`M${left - 4} ${top - 3}h10l-5 9z`));
  }
  if (firstLot && width > 12) {
    pen.fillStyle = "#fff";
    pen.fill(new Path2D(`M${Math.round(viewport.x(firstLot.at)) - 4} ${top + height}h8l-4 -6z`));
  }
}

/**
 * What an order may be called, the longest first. It begins with the label named `first`, if it has that.
 * @param {OrderFacts} order @param {string} operationId @param {string} first
 */
function namesOfOrder(order, operationId, first) {
  const { id, labels } = order;
  const lead = Object.hasOwn(labels, first) && labels[first];
  const item = itemOf(order) && `${quantity(order.quantity)} × ${itemOf(order)}`;
  const facts = lead ? [lead, id] : [`${id} / ${operationId}`, item, labels.customer].filter(Boolean);
  const long = facts.map((_, dropped) => facts.slice(0, facts.length - dropped).join(" · "));
  if (lead) return [...long, ...[12, 8, 5, 3].map((length) => `${[...lead].slice(0, length).join("")}…`)];
  // Order numbers differ at their ends.
  const short = [labels.item && `${id} · ${labels.item}`, id, `…${id.match(/\d{1,5}$/) ?? [...id].slice(-4).join("")}`];
  return [...long.slice(0, -1), short[0] ?? long.at(-1), ...short.slice(1)];
}

/** @param {Bar<Operation | FinishedOperation>} bar @param {string} first */
function namesOf({ operations, amount }, first) {
  const ids = operations.map(({ order }) => order.id);
  const names =
    ids.length > 1
      ? [ids.slice(0, 20).join(" + "), `${ids.length} in one load`, `${ids.length}`]
      : namesOfOrder(operations[0].order, operations[0].id, first);
  return amount === 1 ? names : [...names.map((name) => `${quantity(amount)} × ${name}`), `${quantity(amount)} ×`];
}

/** @param {Scene} scene @param {Bar<Operation | FinishedOperation>} bar @param {Box[]} blocks @param {string} colour */
function paintLabel({ pen, viewport, barLabel }, bar, blocks, colour) {
  const [first] = bar.operations;
  const setupEnd = "setupEnd" in first && first.setupEnd;
  const earliest = Math.max(bar.setupOnly || !setupEnd ? 0 : viewport.x(setupEnd), viewport.labelWidth);
  const names = namesOf(bar, barLabel);
  for (const block of blocks) {
    const left = Math.max(block.left, earliest) + 3;
    const name = names.find((text) => pen.measureText(text).width <= block.left + block.width - left - 2);
    if (!name) continue;
    pen.fillStyle = colour;
    pen.fillText(name, left, block.top + block.height / 2 + 0.5);
    return;
  }
}

// Only a part of the lane is away, so this takes one track and work goes on beside it.
/** @param {Scene} scene @param {Row} row @param {Bar} bar */
function paintAbsence({ pen, palette, viewport }, row, { track, start, end, amount }) {
  const { left, top, width, height } = viewport.box(row, track, start, end);
  pen.fillStyle = palette.downHatch;
  pen.fillRect(left, top, width, height);
  const text = `${quantity(amount)} away`;
  const [textLeft, textWidth] = [Math.max(left, viewport.labelWidth) + 5, pen.measureText(text).width];
  if (textLeft + textWidth + 4 > left + width) return;
  pen.fillStyle = palette.surface;
  pen.fillRect(textLeft - 2, top + height / 2 - 6, textWidth + 4, 12);
  pen.fillStyle = palette.down;
  pen.fillText(text, textLeft, top + height / 2 + 0.5);
}

// A strip whose height is the lane's capacity: what is in use fills it from below, and what is away from above.
/** @param {Scene} scene @param {Row} row */
function paintUsage({ pen, palette, viewport }, { lane, bottom }) {
  const base = viewport.y(bottom) - 2;
  /** @param {number} amount */
  const heightOf = (amount) => Math.round(USAGE_HEIGHT * Math.min(1, amount / lane.capacity || 0));
  pen.fillStyle = palette.line;
  pen.fillRect(viewport.labelWidth, base - USAGE_HEIGHT - 1, viewport.width, 1);
  for (const [start, end, used, away] of spansBetween(lane.usage, viewport.from, viewport.to)) {
    const left = Math.max(Math.round(viewport.x(start)), viewport.labelWidth);
    const width = Math.min(Math.round(viewport.x(end)), viewport.width) - left;
    pen.fillStyle = `${palette.down}66`;
    pen.fillRect(left, base - USAGE_HEIGHT, width, heightOf(away));
    pen.fillStyle = palette.usage;
    pen.fillRect(left, base - heightOf(used), width, heightOf(used));
  }
}

/** @param {Scene} scene @param {Row} row @param {Span[]} spans @param {string | CanvasPattern} fill */
function paintSpans({ pen, viewport }, row, spans, fill) {
  pen.fillStyle = fill;
  for (const [start, end] of spansBetween(spans, viewport.from, viewport.to)) {
    const left = Math.max(viewport.x(start), viewport.labelWidth);
    pen.fillRect(left, viewport.y(row.top), Math.min(viewport.x(end), viewport.width) - left, row.bottom - row.top);
  }
}

/** @param {ChartViewport} viewport @param {Operation} operation */
function boxOnMachine(viewport, operation) {
  const { track, start, end, operations } = operation.bar;
  const box = viewport.box(viewport.rowOf(operation.machine), track, start, end);
  return stripeOf(box, operations.indexOf(operation), operations.length);
}

/** @param {ChartViewport} viewport @param {Place} place */
const inWindow = (viewport, { start, end }) => end >= viewport.from && start <= viewport.to;

/** @param {Scene} scene */
function paintMoves({ pen, palette, viewport, plan }) {
  const visible = new Set(viewport.visibleRows());
  pen.strokeStyle = palette.accent;
  pen.lineWidth = 1;
  pen.setLineDash([3, 2]);
  pen.beginPath();
  for (const operation of plan.moved) {
    const { was } = operation;
    // If many operations moved, outlines for those that only shift in time would hide the others.
    if (plan.moved.length > MOST_OUTLINED && was.machine === operation.machine && !operation.pin) continue;
    const row = viewport.rowOf(was.machine);
    if (!visible.has(row) || !inWindow(viewport, was)) continue;
    const ghost = viewport.box(row, 0, was.start, was.end);
    if (ghost.width < 4) continue;
    pen.rect(ghost.left + 0.5, ghost.top - 2.5, ghost.width - 1, ghost.height + 5);
    if (was.machine !== operation.machine && viewport.rowOf(operation.machine) && inWindow(viewport, operation)) {
      const box = boxOnMachine(viewport, operation);
      pen.moveTo(ghost.left + ghost.width / 2, ghost.top + ghost.height / 2);
      pen.lineTo(box.left, box.top + box.height / 2);
    }
  }
  pen.stroke();
  pen.setLineDash([]);
}

// Each line runs from where pieces are handed over to where the next operation first needs them.
/** @param {Scene} scene */
function paintRoute({ pen, palette, viewport, plan, order, chosen }) {
  pen.strokeStyle = palette.ink;
  pen.lineWidth = 1.25;
  pen.beginPath();
  const byId = new Map(order.operations.map((operation) => [operation.id, operation]));
  /** @param {Instant} instant */
  const xOf = (instant) => clamp(Math.round(viewport.x(instant)), viewport.labelWidth - 4, viewport.width + 4);
  for (const operation of order.operations) {
    const box = boxOnMachine(viewport, operation);
    if (inWindow(viewport, operation)) pen.rect(box.left, box.top, box.width, box.height);
    const needed = plan.lanes.get(operation.machine).setupAhead ? operation.setupEnd : operation.start;
    for (const predecessor of operation.after.map((id) => byId.get(id)).filter(Boolean)) {
      const before = boxOnMachine(viewport, predecessor);
      const handedOver = predecessor.firstLot && needed < predecessor.end ? predecessor.firstLot.at : predecessor.end;
      const [x, y] = [xOf(handedOver), before.top + before.height / 2];
      const [toX, toY] = [xOf(needed), box.top + box.height / 2];
      const bend = y === toY ? 0 : 14;
      pen.moveTo(x, y);
      pen.bezierCurveTo(x + bend, y, toX - bend, toY, toX, toY);
    }
  }
  pen.stroke();
  if (!chosen || !inWindow(viewport, chosen)) return;
  const { left, top, width, height } = boxOnMachine(viewport, chosen);
  pen.lineWidth = 2.5;
  pen.strokeRect(left - 1, top - 1, width + 2, height + 2);
}
