// The body of the chart: operations, the times in which lanes cannot work, and what is picked out.

import { barsBetween, spansBetween } from "./plan.js";

const NARROWEST_LABEL = 24;
const DIMMED = 0.28;

export function paintWork(scene) {
  const { pen, palette, viewport } = scene;
  if (scene.showMoves) paintMoves(scene);
  pen.font = palette.font(11, 600);
  for (const row of viewport.visibleRows().filter(({ lane }) => lane)) {
    paintSpans(scene, row, row.lane.offShift, palette["off-shift"]);
    paintSpans(scene, row, row.lane.downtime, palette.downHatch);
    for (const bar of barsBetween(row.lane, viewport.from, viewport.to)) paintBar(scene, row, bar);
    pen.globalAlpha = 1;
  }
  if (scene.order) paintRoute(scene);
}

function isDimmed({ order, showMoves }, operation) {
  return order ? operation.order !== order : showMoves && !operation.was && !operation.isNew;
}

// A block for each stint of work, on a thread that runs through the pauses.
function paintBar(scene, row, { operation, track }) {
  const { pen, palette, viewport, plan } = scene;
  const whole = viewport.box(row, track, operation.start, operation.end);
  const colour = palette[operation.state === "running" ? "running" : operation.order.late > 0 ? "late" : "planned"];
  const dimmed = isDimmed(scene, operation);
  const stints = spansBetween(plan.stints(operation), viewport.from - 1, viewport.to + 1);
  const blocks = stints.map(([start, end]) => viewport.box(row, track, start, end));
  pen.globalAlpha = dimmed ? DIMMED : 1;
  pen.fillStyle = colour;
  if (blocks.length !== 1 || blocks[0].width < whole.width) {
    pen.fillRect(whole.left, whole.top + (whole.height >> 1) - 1, whole.width - 1, 2);
  }
  for (const block of blocks) paintBlock(scene, operation, block, colour);
  if (operation.pinned) {
    pen.fillStyle = palette.ink;
    pen.fill(new Path2D(`M${whole.left - 4} ${whole.top - 3}h10l-5 9z`));
  }
  if (!dimmed && whole.width >= NARROWEST_LABEL) paintLabel(scene, operation, blocks);
}

function paintBlock({ pen, palette, viewport }, operation, { left, top, width, height }, colour) {
  const shown = width > 3 ? width - 1 : width;
  pen.fillStyle = colour;
  pen.fillRect(left, top, shown, height);
  const setupWidth = Math.min(Math.round(viewport.x(operation.setupEnd)) - left, shown - 1);
  if (setupWidth > 1) {
    pen.fillStyle = "#ffffff8c";
    pen.fillRect(left + 1, top + 1, setupWidth - 1, height - 2);
  }
  const runningLate = operation.state === "running" && operation.order.late > 0;
  if (operation.state === "frozen" || runningLate) {
    pen.fillStyle = runningLate ? palette.late : palette.frozen;
    pen.fillRect(left, top, shown, 4);
  }
  if (operation.was) {
    pen.fillStyle = palette.moved;
    pen.fillRect(left, top + height - 3, shown, 3);
  }
}

function paintLabel({ pen, viewport }, operation, blocks) {
  const earliest = Math.max(viewport.x(operation.setupEnd), viewport.labelWidth);
  const { id } = operation.order;
  // Order numbers differ at their ends.
  const labels = [`${id} / ${operation.id}`, id, `…${id.match(/\d{1,5}$/) ?? [...id].slice(-4).join("")}`];
  for (const block of blocks) {
    const left = Math.max(block.left, earliest) + 3;
    const fits = (text) => pen.measureText(text).width <= block.left + block.width - left - 2;
    const label = labels.find(fits);
    if (!label) continue;
    pen.fillStyle = "#fff";
    pen.fillText(label, left, block.top + block.height / 2 + 0.5);
    return;
  }
}

function paintSpans({ pen, viewport }, row, spans, fill) {
  pen.fillStyle = fill;
  for (const [start, end] of spansBetween(spans, viewport.from, viewport.to)) {
    const left = Math.max(viewport.x(start), viewport.labelWidth);
    pen.fillRect(left, viewport.y(row.top), Math.min(viewport.x(end), viewport.width) - left, row.bottom - row.top);
  }
}

function boxOnMachine(viewport, operation) {
  const row = viewport.rowOf(operation.machine);
  const { track } = barsBetween(row.lane, operation.start, operation.start).find((bar) => bar.operation === operation);
  return viewport.box(row, track, operation.start, operation.end);
}

const inWindow = (viewport, { start, end }) => end >= viewport.from && start <= viewport.to;

function paintMoves({ pen, palette, viewport, plan }) {
  const visible = new Set(viewport.visibleRows());
  pen.strokeStyle = palette.accent;
  pen.lineWidth = 1;
  pen.setLineDash([3, 2]);
  pen.beginPath();
  for (const operation of plan.moved) {
    const { was } = operation;
    const row = viewport.rowOf(was.machine);
    if (!visible.has(row) || !inWindow(viewport, was)) continue;
    const ghost = viewport.box(row, 0, was.start, was.end);
    if (ghost.width < 4) continue;
    pen.rect(ghost.left + 0.5, ghost.top - 2.5, ghost.width - 1, ghost.height + 5);
    if (was.machine !== operation.machine && inWindow(viewport, operation)) {
      const box = boxOnMachine(viewport, operation);
      pen.moveTo(ghost.left + ghost.width / 2, ghost.top + ghost.height / 2);
      pen.lineTo(box.left, box.top + box.height / 2);
    }
  }
  pen.stroke();
  pen.setLineDash([]);
}

function paintRoute({ pen, palette, viewport, order }) {
  pen.strokeStyle = palette.ink;
  pen.lineWidth = 1.25;
  pen.beginPath();
  const boxes = new Map(order.operations.map((operation) => [operation.id, boxOnMachine(viewport, operation)]));
  for (const operation of order.operations) {
    const box = boxes.get(operation.id);
    if (inWindow(viewport, operation)) pen.rect(box.left, box.top, box.width, box.height);
    for (const earlier of operation.after) {
      const before = boxes.get(earlier);
      if (!before) continue;
      const [x, y, toY] = [before.left + before.width, before.top + before.height / 2, box.top + box.height / 2];
      const bend = y === toY ? 0 : 14;
      pen.moveTo(x, y);
      pen.bezierCurveTo(x + bend, y, box.left - bend, toY, box.left, toY);
    }
  }
  pen.stroke();
}
