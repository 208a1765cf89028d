// The chart's colours come from the style sheet, so that the legend and the canvas cannot disagree.

const COLOURS = /** @type {const} */ ([
  ...["surface", "ground", "line", "grid", "ink", "muted", "accent"],
  ...["planned", "running", "late", "moved", "down", "off-shift", "frozen", "overtime", "usage"],
  ...["done", "capacity", "light", "busy", "full"],
]);

/** @param {Pen} context */
export function readPalette(context) {
  const style = getComputedStyle(document.documentElement);
  const pairs = COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]);
  /** @type {Record<(typeof COLOURS)[number], string>} */
  const colours = Object.fromEntries(pairs);
  return {
    ...colours,
    /** @param {number} size */
    font: (size, weight = 400) => `${weight} ${size}px ${style.fontFamily}`,
    downHatch: hatch(context, colours.down),
  };
}

// Downtime differs from late work by pattern as well as by hue.
/** @param {Pen} context @param {string} colour */
function hatch(context, colour) {
  const tile = new OffscreenCanvas(8, 8);
  const pen = tile.getContext("2d");
  pen.fillStyle = pen.strokeStyle = colour;
  pen.globalAlpha = 0.14;
  pen.fillRect(0, 0, 8, 8);
  pen.globalAlpha = 0.75;
  pen.lineWidth = 1.5;
  pen.stroke(new Path2D("M-2 2 2-2M0 8 8 0M6 10 10 6"));
  return context.createPattern(tile, "repeat");
}
