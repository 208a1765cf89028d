// The chart of the plan, the load or the stock. A frame draws only what is in view, so a large plan costs no more.

import { loadOf, measuredLanes, WEEK } from "../model/load.js";
import { spansBetween } from "../model/spans.js";
import { DAY, HOUR } from "../model/time.js";
import { axisTiers, paintFrame, paintGrid } from "./paint_frame.js";
import { paintLoads, periodsInView } from "./paint_load.js";
import { paintStock } from "./paint_stock.js";
import { paintWork } from "./paint_work.js";
import { readPalette } from "./palette.js";
import { clamp, Viewport } from "./viewport.js";

// Where the now line stands while the chart follows it, as a share of the width.
const NOW_AT = 0.07;
const PAINTERS = { plan: paintWork, load: paintLoads, stock: paintStock };

export class Chart {
  viewport = new Viewport();
  /** @type {Plan} */
  plan = null;
  /** @type {Move | null} */
  move = null;
  onPainted = () => {};
  /** @type {ChartContent} */
  #content = {};
  #followsNow = true;
  #frameRequested = false;
  #positions = new Map();
  #pen;
  #palette;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    this.#pen = canvas.getContext("2d", { alpha: false });
    this.#palette = readPalette(this.#pen);
    new ResizeObserver(() => this.#measure()).observe(canvas);
    setInterval(() => this.plan?.wallClock && this.redraw(), 5000);
  }

  get now() {
    return this.plan.wallClock ? Math.max(this.plan.now, Date.now() / 1000) : this.plan.now;
  }

  get mode() {
    return this.#content.mode;
  }

  /**
   * `content` has the `mode`, the `period` of loads, the `groups` of lanes, the `materials` and the `finished` work.
   * What stands out is an `order` with its `chosen` operation, the orders that were `found`, or `showMoves`.
   * @param {Plan} plan @param {ChartContent} content
   */
  show(plan, content) {
    const { viewport } = this;
    /** @param {ChartContent} shown */
    const keyOf = ({ mode, period }) => (mode === "load" ? `${mode} ${period}` : mode);
    const [oldKey, newKey] = [plan.shop === this.plan?.shop && keyOf(this.#content), keyOf(content)];
    // Each mode keeps its own zoom and position.
    if (!oldKey) this.#positions.clear();
    else this.#positions.set(oldKey, [viewport.from, viewport.span, viewport.scroll, this.#followsNow]);
    this.plan = plan;
    this.#content = content;
    if (oldKey !== newKey) {
      viewport.scroll = 0;
      const position = this.#positions.get(newKey);
      if (position) [viewport.from, viewport.span, viewport.scroll, this.#followsNow] = position;
      else this.followNow(this.#readableSpan());
    }
    this.#measure();
  }

  /** @param {number} [span] */
  followNow(span = this.viewport.span) {
    this.viewport.setSpan(span);
    this.viewport.from = this.now - NOW_AT * this.viewport.span;
    this.#followsNow = true;
    this.redraw();
  }

  showAll() {
    this.followNow((this.plan.end - this.now) / (0.98 - NOW_AT));
  }

  /** @param {Instant} from @param {Instant} to */
  showSpan(from, to) {
    this.viewport.setSpan((to - from) * 1.04);
    this.viewport.from = (from + to - this.viewport.span) / 2;
    this.#followsNow = false;
    this.redraw();
  }

  /**
   * Bring things that have a `machine`, a `start` and an `end` into view, and with them an instant.
   * @param {Place[]} places @param {Instant} [instant]
   */
  reveal(places, instant = null) {
    const { viewport } = this;
    const start = Math.min(instant ?? Infinity, ...places.map((place) => place.start));
    const end = Math.max(instant ?? -Infinity, ...places.map((place) => place.end));
    if (start < viewport.from || end > viewport.to) {
      viewport.setSpan(Math.max(viewport.span, (end - start) * 1.15));
      viewport.from = (start + end - viewport.span) / 2;
      this.#followsNow = false;
    }
    this.revealRows(places.map((place) => place.machine));
  }

  /**
   * Scroll to these lanes or materials, or to the first if they do not fit.
   * @param {string[]} ids
   */
  revealRows(ids) {
    const { viewport } = this;
    const rows = ids.map((id) => viewport.rowOf(id)).filter(Boolean);
    const [top, bottom] = [Math.min(...rows.map((row) => row.top)), Math.max(...rows.map((row) => row.bottom))];
    if (top < viewport.scroll || bottom > viewport.scroll + viewport.bodyHeight) {
      const middle = bottom - top <= viewport.bodyHeight ? (top + bottom) / 2 : rows[0].top;
      viewport.scrollBy(middle - viewport.bodyHeight / 2 - viewport.scroll);
    }
    this.redraw();
  }

  /** @param {number} right @param {number} down */
  pan(right, down) {
    if (right) this.#followsNow = false;
    this.viewport.from += right * this.viewport.secondsPerPixel;
    this.viewport.scrollBy(down);
    this.redraw();
  }

  /**
   * Zoom out by `factor` around `x`; with no `x`, around the now line if it is followed, or else the middle.
   * @param {number} factor @param {number} [x]
   */
  zoom(factor, x = null) {
    if (x !== null) this.#followsNow = false;
    this.viewport.zoom(factor, x ?? (this.viewport.labelWidth + this.viewport.width) / 2);
    this.redraw();
  }

  /**
   * The `group`, `lane` or `material` at a point, the `instant` there, and what is drawn there.
   * @param {number} x @param {number} y @returns {Hit}
   */
  at(x, y) {
    const { viewport, plan } = this;
    const row = viewport.rowAt(y);
    if (!row) return {};
    const { group, lane, material } = row;
    if (x < viewport.labelWidth) return { group, lane, material, onName: true };
    const instant = viewport.instantAt(x);
    if (material || (group && !group.isFolded && this.mode === "plan")) return { group, material, instant };
    if (lane && this.mode === "plan") return { lane, instant, ...this.#inLane(row, instant, y) };
    const [span] = spansBetween(periodsInView(viewport, plan, this.#content.period), instant, instant + 1);
    const load =
      span && instant >= plan.now && loadOf(plan, lane ? [lane] : measuredLanes(group.lanes), span[0], span[1]);
    return { group, lane, instant, span, load };
  }

  redraw() {
    if (this.#frameRequested || !this.plan) return;
    this.#frameRequested = true;
    requestAnimationFrame(() => {
      this.#frameRequested = false;
      if (this.viewport.width) this.#paint();
      this.onPainted();
    });
  }

  /** @param {Row} row @param {Instant} instant @param {number} y */
  #inLane(row, instant, y) {
    const { viewport } = this;
    const { lane } = row;
    // From 0 at the top of a bar to 1 at its bottom.
    /** @param {Bar<unknown>} bar */
    const depthIn = (bar) => {
      const { top, height } = viewport.box(row, bar.track, bar.start, bar.end);
      return (y - top) / (height + 1);
    };
    /**
     * @template Work
     * @param {import("../model/lanes.js").Lane<Work>} source
     */
    const barOf = (source) =>
      [0, 2 * viewport.secondsPerPixel]
        .map((slack) => source?.barsBetween(instant - slack, instant + slack) ?? [])
        .map((bars) => bars.findLast((bar) => depthIn(bar) >= 0 && depthIn(bar) < 1))
        .find(Boolean);
    const bar = barOf(lane);
    /** @param {Span[]} spans */
    const spanOf = (spans) => spansBetween(spans ?? [], instant, instant + 1)[0];
    return {
      bar,
      operation: bar?.operations[Math.floor(depthIn(bar) * bar.operations.length)],
      done: bar ? undefined : barOf(this.#content.finished.lanes.get(lane.id))?.operations[0],
      downtime: spanOf(lane.downtime),
      overtime: spanOf(lane.overtime),
      usage: spanOf(lane.usage),
    };
  }

  // The plan is shown whole if a typical operation is then still wide enough for its name.
  #readableSpan() {
    const { mode, period } = this.#content;
    const whole = (this.plan.end - this.now) * 1.15;
    if (mode === "load") return clamp(whole, 4 * period, period === WEEK ? 13 * WEEK : 21 * DAY);
    if (mode === "stock") return clamp(whole, DAY, 60 * DAY);
    const lengths = this.plan.operations.map((operation) => operation.end - operation.start).sort((a, b) => a - b);
    const typical = lengths[lengths.length >> 1] ?? HOUR;
    return clamp(Math.min(typical * 16, whole), HOUR, 60 * DAY);
  }

  #measure() {
    this.viewport.width = this.canvas.clientWidth;
    this.viewport.height = this.canvas.clientHeight;
    if (this.plan && this.viewport.width) this.viewport.arrange(this.#content);
    this.redraw();
  }

  #paint() {
    const { canvas, viewport, plan, now, move } = this;
    const [width, height] = [viewport.width, viewport.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    // In steps, not continuously, so that bars keep still under the pointer.
    if (this.#followsNow && !move && !this.#isNowInPlace()) viewport.from = now - NOW_AT * viewport.span;
    const { period } = this.#content;
    const tiers = axisTiers(viewport, plan.zone, this.mode === "load" ? period : 0);
    const periods = periodsInView(viewport, plan, period);
    const scene = {
      pen: this.#pen,
      palette: this.#palette,
      viewport,
      plan,
      now,
      move,
      tiers,
      periods,
      ...this.#content,
    };
    this.#pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.#pen.textBaseline = "middle";
    paintGrid(scene);
    PAINTERS[this.mode](scene);
    paintFrame(scene);
  }

  #isNowInPlace() {
    const share = (this.now - this.viewport.from) / this.viewport.span;
    return share >= NOW_AT - 0.001 && share <= 2 * NOW_AT;
  }
}
