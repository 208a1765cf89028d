// Mouse and touch on the chart.

import { canMove, movedTo } from "./moving.js";
import { SCROLL_BAR_WIDTH } from "./paint_frame.js";
import { AXIS_HEIGHT } from "./viewport.js";

// Pixels. A finger is less steady than a mouse.
const CLICK_SLACK = { mouse: 4, other: 10 };
const PIXELS_PER_LINE = 32;
const EDGE = 24;
const EDGE_STEP = 12;

/** @typedef {{operation?: Operation, heldAt?: number}} Grip The bar that is dragged, and how far into it. */

/**
 * Dragging a bar moves it, and any other drag moves the chart. A finger moves only the bars of the chosen order, since
 * a full chart has little else to drag by. `planner` is told what is pointed at and clicked, and where a bar is dropped.
 * @param {Chart} chart @param {Planner} planner
 */
export function listenToGestures(chart, planner) {
  const { canvas, viewport } = chart;
  const pointers = new Map();
  /** @type {{x: number, y: number, slack: number, onScrollBar: boolean, moving: boolean} & Grip} */
  let drag = null;
  const endDrag = () => {
    if (drag?.operation && drag.moving) chart.move = null;
    drag = null;
    chart.redraw();
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const { offsetX: x, offsetY: y } = event;
    pointers.set(event.pointerId, { x, y });
    canvas.setPointerCapture(event.pointerId);
    if (pointers.size > 1) return endDrag();
    const onScrollBar = viewport.contentHeight > viewport.bodyHeight && x >= viewport.width - SCROLL_BAR_WIDTH;
    const { operation, instant } = chart.at(x, y);
    const isMouse = event.pointerType === "mouse";
    drag = { x, y, onScrollBar, moving: false, slack: CLICK_SLACK[isMouse ? "mouse" : "other"] };
    if (!onScrollBar && canMove(operation) && (isMouse || operation.order === planner.chosen?.order)) {
      Object.assign(drag, { operation, heldAt: instant - operation.start });
    }
  });

  canvas.addEventListener("pointermove", (event) => {
    const { offsetX: x, offsetY: y } = event;
    const last = pointers.get(event.pointerId);
    if (!last) return planner.point(event);
    if (pointers.size === 2)
      pinch(
        chart,
        last,
        x,
        [...pointers.values()].find((other) => other !== last),
      );
    pointers.set(event.pointerId, { x, y });
    if (!drag || (!drag.moving && Math.hypot(x - drag.x, y - drag.y) < drag.slack)) return;
    const [right, down] = [x - drag.x, y - drag.y];
    Object.assign(drag, { x, y, moving: true });
    planner.point(null);
    if (drag.onScrollBar) return chart.pan(0, (down * viewport.contentHeight) / viewport.bodyHeight);
    if (!drag.operation) return chart.pan(-right, -down);
    /** @param {number} at @param {number} low @param {number} high */
    const push = (at, low, high) => EDGE_STEP * (Number(at > high - EDGE) - Number(at < low));
    chart.pan(push(x, viewport.labelWidth, viewport.width), push(y, AXIS_HEIGHT, viewport.height));
    chart.move = movedTo(chart, drag.operation, viewport.rowAt(y)?.lane?.id, viewport.instantAt(x) - drag.heldAt);
  });

  canvas.addEventListener("pointerup", (event) => {
    pointers.delete(event.pointerId);
    const [ended, { move }] = [drag, chart];
    endDrag();
    if (!ended || ended.onScrollBar) return;
    if (!ended.moving) planner.click(chart.at(event.offsetX, event.offsetY));
    else if (ended.operation && move) planner.onMove(move);
  });
  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    endDrag();
  });
  canvas.addEventListener("pointerleave", () => planner.point(null));
  canvas.addEventListener("keydown", ({ key }) => key === "Escape" && endDrag());

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    event.preventDefault();
    const [right, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? PIXELS_PER_LINE : 1));
    if (event.ctrlKey || event.metaKey) chart.zoom(Math.exp(down / 300), Math.max(event.offsetX, viewport.labelWidth));
    else if (event.shiftKey) chart.pan(right + down, 0);
    else chart.pan(right, down);
    planner.point(null);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

/**
 * One finger has gone from `last` to `x`. The instant under the `other` one keeps still.
 * @param {Chart} chart @param {{x: number}} last @param {number} x @param {{x: number}} other
 */
function pinch(chart, last, x, other) {
  const [before, after] = [last.x, x].map((at) => Math.max(2 * EDGE, Math.abs(at - other.x)));
  chart.zoom(before / after, other.x);
}
