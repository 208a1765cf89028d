// The body of the chart: operations, the times in which lanes cannot work, and what is picked out.

import { barsBetween, firstWhere } from "./plan.js";

const NARROWEST_LABEL = 24;
const DIMMED = 0.22;

export function paintWork(scene) {
  const rows = scene.viewport.visibleRows().filter((row) => row.lane);
  const { pen, viewport } = scene;
  pen.font = scene.palette.font(11, 600);
  for (const row of rows) {
    const bars = barsBetween(row.lane, viewport.from, viewport.to);
    for (const bar of bars) paintBar(scene, row, bar);
    pen.globalAlpha = 1;
    // Over the bars, which then show where work pauses.
    paintSpans(scene, row, row.lane.offShift, scene.palette["off-shift"]);
    paintSpans(scene, row, row.lane.downtime, scene.palette.downHatch);
    for (const bar of bars) paintLabel(scene, row, bar);
    pen.globalAlpha = 1;
  }
  if (scene.showMoves && !scene.order) paintMoves(scene);
  if (scene.order) paintRoute(scene);
}

function isDimmed({ order, showMoves, plan }, operation) {
  return order ? operation.order !== order : showMoves && plan.moved.length > 0 && !operation.was;
}

function paintBar(scene, row, { operation, track }) {
  const { pen, palette, viewport } = scene;
  const { left, top, width, height } = viewport.box(row, track, operation.start, operation.end);
  const shown = width > 3 ? width - 1 : width;
  const running = operation.state === "running";
  pen.globalAlpha = isDimmed(scene, operation) ? DIMMED : 1;
  pen.fillStyle = running ? palette.running : operation.order.late > 0 ? palette.late : palette.planned;
  pen.fillRect(left, top, shown, height);
  const setupWidth = Math.min(Math.round(viewport.x(operation.setupEnd)) - left, shown);
  if (setupWidth > 1) {
    pen.fillStyle = "#ffffff8c";
    pen.fillRect(left + 1, top + 1, setupWidth - 1, height - 2);
  }
  if (operation.state === "frozen" || (running && operation.order.late > 0)) {
    pen.fillStyle = running ? palette.late : palette.frozen;
    pen.fillRect(left, top, shown, 4);
  }
  if (operation.was) {
    pen.fillStyle = palette.moved;
    pen.fillRect(left, top + height - 3, shown, 3);
  }
  if (operation.pinned) {
    pen.fillStyle = palette.ink;
    pen.fill(new Path2D(`M${left - 4} ${top - 3}h10l-5 9z`));
  }
}

function paintLabel(scene, row, { operation, track }) {
  const { pen, viewport } = scene;
  const box = viewport.box(row, track, operation.setupEnd, operation.end);
  if (box.width < NARROWEST_LABEL || isDimmed(scene, operation)) return;
  const left = Math.max(box.left, viewport.labelWidth) + 3;
  const room = box.left + box.width - left - 2;
  const labels = [`${operation.order.id} / ${operation.id}`, operation.order.id];
  const label = labels.find((text) => pen.measureText(text).width <= room);
  pen.fillStyle = "#fff";
  if (label) pen.fillText(label, left, box.top + box.height / 2 + 0.5);
}

function paintSpans({ pen, viewport }, row, spans, fill) {
  pen.fillStyle = fill;
  const first = firstWhere(spans, ([, end]) => end > viewport.from);
  for (let index = first; index < spans.length && spans[index][0] < viewport.to; index++) {
    const left = Math.max(viewport.x(spans[index][0]), viewport.labelWidth);
    const right = Math.min(viewport.x(spans[index][1]), viewport.width);
    pen.fillRect(left, viewport.y(row.top), right - left, row.bottom - row.top);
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
    pen.rect(ghost.left + 0.5, ghost.top - 1.5, ghost.width - 1, ghost.height + 3);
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
      pen.moveTo(x, y);
      pen.bezierCurveTo(x + 18, y, box.left - 18, toY, box.left, toY);
    }
  }
  pen.stroke();
}
