import assert from "node:assert/strict";
import { test } from "node:test";
import { movedTo } from "#planner/chart/moving.js";
import { Viewport } from "#planner/chart/viewport.js";
import { forRandomCases, hour, NOW, operation, plan } from "./support.js";

const aDay = () => Object.assign(new Viewport(), { width: 1200, height: 600, from: NOW });

test("zooming keeps still the instant under the pointer", () => {
  forRandomCases((below) => {
    const [viewport, x] = [aDay(), 200 + below(1000)];
    const instant = viewport.instantAt(x);
    viewport.zoom(2 ** (below(40) - 20), x);
    assert.ok(Math.abs(viewport.x(instant) - x) < 0.01);
  });
});

test("a moved bar snaps to its neighbour, stays out of the past, and may go only to its own machines", () => {
  const shop = plan({ operations: [operation("A/1", "M1", 1, 2), operation("B/1", "M1", 3, 4.1)] });
  const move = (lane, start) => movedTo({ viewport: aDay(), plan: shop, now: NOW }, shop.operations[0], lane, start);
  assert.equal(move("M1", hour(4.15)).start, hour(4.1));
  assert.equal(move("M1", hour(-5)).start, NOW);
  assert.deepEqual([move("M1", hour(6)).allowed, move("M2", hour(6)).allowed], [true, false]);
});
