// Mouse, touch and keyboard on the chart.

import { SCROLL_BAR_WIDTH } from "./paint_frame.js";

const CLICK_SLACK = 4;
const PIXELS_PER_LINE = 32;
const KEY_STEP = 80;

/** Drags and the wheel move the chart; `onPoint` and `onClick` are told what is under the pointer. */
export function listenToGestures(chart, { onPoint, onClick }) {
  const { canvas, viewport } = chart;
  let drag = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    const scrolls = viewport.contentHeight > viewport.bodyHeight;
    const onScrollBar = scrolls && event.offsetX >= viewport.width - SCROLL_BAR_WIDTH;
    drag = { x: event.clientX, y: event.clientY, onScrollBar, moving: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    if (!drag) return onPoint(chart.at(event.offsetX, event.offsetY), event);
    const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
    if (!drag.moving && Math.hypot(right, down) < CLICK_SLACK) return;
    Object.assign(drag, { x: event.clientX, y: event.clientY, moving: true });
    if (drag.onScrollBar) chart.pan(0, (down * viewport.contentHeight) / viewport.bodyHeight);
    else chart.pan(-right, -down);
    onPoint({});
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moving && !drag.onScrollBar) onClick(chart.at(event.offsetX, event.offsetY));
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => onPoint({}));

  const onWheel = (event) => {
    event.preventDefault();
    const [right, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? PIXELS_PER_LINE : 1));
    if (event.ctrlKey || event.metaKey) chart.zoom(Math.exp(down / 300), Math.max(event.offsetX, viewport.labelWidth));
    else if (event.shiftKey) chart.pan(right + down, 0);
    else chart.pan(right, down);
    onPoint({});
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    ArrowLeft: () => chart.pan(-KEY_STEP, 0),
    ArrowRight: () => chart.pan(KEY_STEP, 0),
    ArrowUp: () => chart.pan(0, -KEY_STEP),
    ArrowDown: () => chart.pan(0, KEY_STEP),
    "+": () => chart.zoom(1 / 1.5),
    "-": () => chart.zoom(1.5),
    Home: () => chart.followNow(),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}
