import assert from "node:assert/strict";
import { test } from "node:test";
import { firstWhere, gaps, overlap, spansBetween, without } from "#planner/model/spans.js";
import { forRandomCases } from "./support.js";

const SECONDS = [...Array(60).keys()];
const covered = (spans) => SECONDS.filter((second) => spans.some(([start, end]) => start <= second && second < end));
const anySpans = (below) =>
  Array.from({ length: below(6) }, () => below(50)).map((start) => [start, start + 1 + below(9)]);

test("gaps are the seconds that no span covers, in whatever order the spans come", () => {
  forRandomCases((below) => {
    const spans = anySpans(below);
    const expected = SECONDS.filter((second) => !covered(spans).includes(second));
    assert.deepEqual(covered(gaps(spans, 0, 60)), expected);
  });
});

test("taking spans out, and measuring them, agree with counting seconds", () => {
  forRandomCases((below) => {
    const [spans, cuts] = [gaps(anySpans(below), 0, 60), gaps(anySpans(below), 0, 60)];
    const left = covered(spans).filter((second) => !covered(cuts).includes(second));
    assert.deepEqual(covered(without(spans, cuts)), left);
    const [from, to] = [below(30), 30 + below(30)];
    const within = covered(spans).filter((second) => from <= second && second < to);
    assert.equal(overlap(spansBetween(spans, from, to), from, to), within.length);
  });
});

test("a search that finds nothing gives the length", () => {
  assert.deepEqual(
    [0, 2, 9].map((limit) => firstWhere([1, 2, 3], (item) => item > limit)),
    [0, 2, 3],
  );
});
