// Stock over time: a row of steps for each material, scaled to that material's highest level.

import { quantity } from "../model/words.js";

const [ABOVE, BELOW] = [18, 6];

/** @param {Scene} scene */
export function paintStock(scene) {
  for (const row of scene.viewport.visibleRows()) paintMaterial(scene, row);
}

/** @param {Scene} scene @param {Row} row */
function paintMaterial({ pen, palette, viewport, plan }, { material, top, bottom }) {
  const [least, most] = [Math.min(0, material.lowest), Math.max(0, material.highest)];
  const scale = (bottom - top - ABOVE - BELOW) / (most - least || 1);
  /** @param {number} level */
  const y = (level) => Math.round(viewport.y(bottom) - BELOW - (level - least) * scale);
  /** @param {Instant} instant */
  const x = (instant) => Math.max(viewport.labelWidth, Math.min(Math.round(viewport.x(instant)), viewport.width));
  const from = Math.max(plan.now, viewport.from);
  const inView = material.movements.slice(material.movedBy(from), material.movedBy(viewport.to));
  /** @type {Partial<Movement>[]} */
  const steps = [{ time: from, level: material.levelAt(from) }, ...inView];
  pen.font = palette.font(11);
  steps.forEach(({ time, level, change, order }, index) => {
    const [left, right] = [x(time), x(steps[index + 1]?.time ?? viewport.to)];
    const colour = level > 0 ? palette.planned : palette.down;
    pen.fillStyle = `${colour}40`;
    pen.fillRect(left, y(level), right - left, y(0) - y(level));
    pen.fillStyle = colour;
    pen.fillRect(left, y(level) - 1, right - left, 2);
    if (change > 0 && order === null) {
      pen.fillStyle = palette.running;
      pen.fillRect(left - 1, y(level), 2, y(0) - y(level));
      pen.fill(new Path2D(`M${left - 5} ${y(0) + 4}h10l-5 -9z`));
    }
    if (right - left < 20 || pen.measureText(quantity(level)).width + 8 > right - left) return;
    pen.fillStyle = level > 0 ? palette.muted : palette.down;
    pen.fillText(quantity(level), left + 5, Math.min(y(level), y(0)) - 8);
  });
}
