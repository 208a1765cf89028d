import assert from "node:assert/strict";
import { test } from "node:test";
import { currentJob, isDown, loadOf, withReports } from "#operator/jobs.js";

const job = (order, fields) => ({
  order,
  operation: "cut",
  state: "planned",
  since: 0,
  count: 0,
  reported: 0,
  plan: { machine: "M1" },
  ...fields,
});
const station = (jobs, fields) => ({ shop: "shop", machine: "M1", outage: null, reported: 0, jobs, ...fields });
const report = (type, second, data, subject = "shop") => ({
  subject,
  type: `reshop.${type}`,
  time: new Date(1000 * second).toISOString(),
  data,
});
const about = (order, more) => ({ order, operation: "cut", ...more });
const states = (view) => view.jobs.map(({ state }) => state);

test("reports that the server does not have yet are shown on a copy of its view", () => {
  const served = station([job("A"), job("B")]);
  const shown = withReports(served, [
    report("operation.progressed", 1, about("A", { quantity_done: 7 })),
    report("operation.completed", 2, about("A")),
    report("operation.started", 3, about("B")),
  ]);
  assert.deepEqual([states(shown), shown.jobs[0].count, currentJob(shown).order], [["finished", "running"], 7, "B"]);
  assert.deepEqual(states(served), ["planned", "planned"]);
});

test("a report that the server already has, or one for another shop, changes nothing", () => {
  const events = [report("operation.started", 5, about("A")), report("operation.started", 9, about("A"), "other")];
  assert.deepEqual(states(withReports(station([job("A", { state: "paused", reported: 5 })]), events)), ["paused"]);
});

test("a job that was started on another machine is not offered", () => {
  const shown = withReports(station([job("A"), job("B")]), [
    report("operation.started", 1, about("A", { machine: "M2" })),
  ]);
  assert.equal(currentJob(shown).order, "B");
});

test("a machine is down until it is repaired, unless only some of its places are", () => {
  const after = (...events) => isDown(withReports(station([]), events));
  const down = (more) => report("machine.down", 1, { machine: "M1", ...more });
  const up = report("machine.up", 2, { machine: "M1" });
  assert.deepEqual([after(down()), after(down({ amount: 1 })), after(down(), up)], [true, false, false]);
});

test("the jobs of a planned load start together", () => {
  const view = station(
    ["x", "x", null, null].map((load, order) => job(order, { plan: { load } })),
    { shared_loads: true },
  );
  assert.deepEqual(
    view.jobs.map((each) => loadOf(view, each).length),
    [2, 2, 1, 1],
  );
});
