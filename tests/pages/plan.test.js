import assert from "node:assert/strict";
import { test } from "node:test";
import { FinishedWork } from "#planner/model/finished.js";
import { allGroups, shownGroups } from "#planner/model/groups.js";
import { bottleneckOf, loadOf } from "#planner/model/load.js";
import { Material } from "#planner/model/stock.js";
import { DAY } from "#planner/model/time.js";
import { forRandomCases, hour, operation, order, plan } from "./support.js";

test("a shortage is told by its code, whatever its reason says", () => {
  const unscheduled = [
    { order: "A", code: "material", reason: "Stahl fehlt" },
    { order: "B", code: "held", reason: "it is short of nothing" },
    { order: "C", code: null, reason: "stored with no code" },
  ];
  assert.deepEqual(plan({ unscheduled }).shortages, [unscheduled[0]]);
});

test("bars on one track never overlap, and a window finds just the bars that it touches", () => {
  forRandomCases((below) => {
    const starts = Array.from({ length: 1 + below(6) }, () => below(20));
    const operations = starts.map((start, index) => operation(`O${index}/1`, "M1", start, start + 1 + below(8)));
    const lane = plan({ operations }).lanes.get("M1");
    const clash = (a, b) => a !== b && a.track === b.track && a.start < b.end && b.start < a.end;
    assert.ok(!lane.bars.some((a) => lane.bars.some((b) => clash(a, b))));
    const [from, to] = [hour(below(12)), hour(12 + below(12))];
    assert.deepEqual(
      lane.barsBetween(from, to),
      lane.bars.filter(({ start, end }) => end >= from && start <= to),
    );
  });
});

test("the operations of a load share a bar, and so does all that runs on a machine with shared loads", () => {
  const running = ["A/1", "B/1"].map((name) => operation(name, "Oven", 0, 1, { state: "running" }));
  const planned = ["x", "x", "y"].map((load, index) => operation(`O${index}/1`, "Oven", 2, 3, { load }));
  const { lanes } = plan({ lanes: [{ id: "Oven", shared_loads: true }], operations: [...running, ...planned] });
  assert.deepEqual(
    lanes.get("Oven").bars.map((bar) => bar.operations.length),
    [2, 2, 1],
  );
});

test("load leaves out the time off shift, and the fullest machine is the bottleneck", () => {
  const shop = plan({
    lanes: [{ id: "M1", calendar: "day" }, "M2"],
    off_shift: [["day", [[hour(2), hour(6)]]]],
    orders: [order("A", 7, 5), order("B", 8, 9)],
    operations: [operation("A/1", "M1", 0, 7), operation("B/1", "M2", 4, 8)],
  });
  const load = loadOf(shop, [shop.lanes.get("M1")], hour(0), hour(8));
  assert.deepEqual(load, { work: 3 * 3600, late: 3 * 3600, capacity: 4 * 3600, share: 0.75 });
  assert.equal(bottleneckOf(shop, DAY).lane.id, "M1");
});

test("alternative machines form a work centre, and a filter never hides a chosen order's machine", () => {
  const options = ["Lathe 10", "Lathe 11"];
  const shop = plan({ lanes: [...options, "Saw"], operations: [operation("A/1", "Lathe 10", 0, 1, { options })] });
  assert.deepEqual(
    allGroups(shop, "alternatives").map(({ name }) => name),
    ["Lathe", "Other machines"],
  );
  const [{ visible }] = shownGroups(shop, { grouping: "kind", filter: "11", folded: [] }, new Set(["Saw"]));
  assert.deepEqual(
    visible.map(({ id }) => id),
    ["Lathe 11", "Saw"],
  );
});

test("stock runs out although decimal sums are not exact", () => {
  const steel = new Material([
    "steel",
    0.3,
    [
      [10, -0.1, "A", "1"],
      [20, -0.2, "B", "1"],
      [30, 5, null, null],
    ],
  ]);
  assert.deepEqual([steel.runsOut, steel.levelAt(0), steel.levelAt(20), steel.closing], [20, 0.3, 0, 5]);
});

test("one forgotten report does not decide how a standard compares", () => {
  const operations = [150, 150, 9000].map((worked, id) => ["A", `${id}`, null, [["M1", 0, worked]], null, worked, 100]);
  const [row] = new FinishedWork({ orders: [["A", 1, {}]], operations }).standardTimes(false);
  assert.deepEqual([row.runs, row.deviation], [3, 0.5]);
});
