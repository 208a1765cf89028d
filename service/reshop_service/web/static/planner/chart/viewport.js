// Which times and rows the chart shows, and where they fall in pixels.

import { firstWhere } from "../model/spans.js";
import { DAY, MINUTE } from "../model/time.js";

export const AXIS_HEIGHT = 46;
export const USAGE_HEIGHT = 10;
const HEADING_HEIGHT = 26;
const LOAD_HEIGHT = 32;
const [LEAST_STOCK_HEIGHT, MOST_STOCK_HEIGHT] = [72, 140];
const LANE_PADDING = 4;
const SHORTEST_SPAN = 10 * MINUTE;
const LONGEST_SPAN = 4000 * DAY;

export class Viewport {
  width = 0;
  height = 0;
  from = 0;
  span = DAY;
  scroll = 0;
  /** @type {Row[]} */
  rows = [];
  /** @type {Map<string, Row>} */
  #rowOfLane = new Map();

  get labelWidth() {
    return this.width < 700 ? 112 : 200;
  }

  get to() {
    return this.from + this.span;
  }

  get secondsPerPixel() {
    return this.span / Math.max(1, this.width - this.labelWidth);
  }

  get contentHeight() {
    return this.rows.at(-1)?.bottom ?? 0;
  }

  get bodyHeight() {
    return this.height - AXIS_HEIGHT;
  }

  /**
   * Lay out the rows of a mode. They grow a little where there is room.
   * @param {ChartContent} content
   */
  arrange({ mode, groups, materials }) {
    const laneCount = groups.reduce((sum, { visible }) => sum + visible.length, 0);
    const room = (this.bodyHeight - groups.length * HEADING_HEIGHT) / Math.max(1, laneCount);
    const barHeight = clamp(Math.floor(room) - 2 * LANE_PADDING, 20, 30);
    const stockHeight = clamp(Math.floor(this.bodyHeight / materials.length), LEAST_STOCK_HEIGHT, MOST_STOCK_HEIGHT);
    let top = 0;
    /** @param {number} height @param {Partial<Row>} fields */
    const row = (height, fields) => {
      top += height;
      return { top: top - height, bottom: top, ...fields };
    };
    /** @param {Lane} lane */
    const laneRow = (lane) => {
      if (mode === "load") return row(LOAD_HEIGHT, { lane });
      const trackHeight = lane.tracks > 1 ? 16 : barHeight;
      const height = lane.tracks * trackHeight + 2 * LANE_PADDING + (lane.usage ? USAGE_HEIGHT + 2 : 0);
      return row(height, { lane, trackHeight });
    };
    this.rows =
      mode === "stock"
        ? materials.map((material) => row(stockHeight, { material }))
        : groups.flatMap((group) => [row(HEADING_HEIGHT, { group }), ...group.visible.map(laneRow)]);
    this.#rowOfLane = new Map(this.rows.map((each) => [(each.lane ?? each.material)?.id, each]));
    this.scrollBy(0);
  }

  /** @param {Instant} instant */
  x(instant) {
    return this.labelWidth + (instant - this.from) / this.secondsPerPixel;
  }

  /** @param {number} x */
  instantAt(x) {
    return this.from + (x - this.labelWidth) * this.secondsPerPixel;
  }

  /** @param {number} offset */
  y(offset) {
    return Math.round(AXIS_HEIGHT + offset - this.scroll);
  }

  /** @param {string} laneId */
  rowOf(laneId) {
    return this.#rowOfLane.get(laneId);
  }

  /** @param {number} y */
  rowAt(y) {
    return y < AXIS_HEIGHT ? undefined : this.rows[firstWhere(this.rows, (row) => this.y(row.bottom) > y)];
  }

  visibleRows() {
    const first = firstWhere(this.rows, (row) => row.bottom > this.scroll);
    const last = firstWhere(this.rows, (row) => row.top > this.scroll + this.bodyHeight);
    return this.rows.slice(first, last);
  }

  /**
   * The rectangle of an interval on a track. It is cut off just outside the canvas, and never too thin to see.
   * @param {Row} row @param {number} track @param {Instant} start @param {Instant} end
   */
  box(row, track, start, end) {
    const left = Math.max(Math.round(this.x(start)), this.labelWidth - 4);
    const right = Math.min(Math.round(this.x(end)), this.width + 4);
    const top = this.y(row.top) + LANE_PADDING + Math.min(track, row.lane.tracks - 1) * row.trackHeight;
    return { left, top, width: Math.max(right - left, 1), height: row.trackHeight - (row.lane.tracks > 1 ? 1 : 0) };
  }

  /** @param {number} span */
  setSpan(span) {
    this.span = clamp(span, SHORTEST_SPAN, LONGEST_SPAN);
  }

  /**
   * Zoom out by `factor`, keeping still the instant under `x`.
   * @param {number} factor @param {number} x
   */
  zoom(factor, x) {
    const fixed = this.instantAt(x);
    this.setSpan(this.span * factor);
    this.from += fixed - this.instantAt(x);
  }

  /** @param {number} pixels */
  scrollBy(pixels) {
    this.scroll = clamp(this.scroll + pixels, 0, Math.max(0, this.contentHeight - this.bodyHeight));
  }
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
