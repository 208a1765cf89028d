import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { zoneNamed } from "#planner/model/time.js";
import { describeEvent, duration, listed, roughDuration, standing } from "#planner/model/words.js";
import { order, plan } from "./support.js";

const zone = zoneNamed("UTC");

test("durations", () => {
  assert.deepEqual([0, 0.5, 59.6, 1501].map(duration), ["0 min", "30 s", "1 h", "1 d 1 h 1 min"]);
  assert.deepEqual([1501, 15_000].map(roughDuration), ["1 d 1 h", "10 d"]);
});

test("how an order stands", () => {
  const orders = [
    order("A", 3, 1),
    order("B", 1, 3),
    order("C", 1),
    order("D", null, 1, { held: true }),
    order("E", null),
  ];
  const texts = [...plan({ orders }).orders.values()].map((each) => standing(each).text);
  assert.deepEqual(texts, ["2 h late", "2 h to spare", "No due date", "Held", "Not scheduled"]);
});

test("a long list is cut", () => {
  assert.equal(listed([..."ABCDEFGH"]), "A, B, C, D, E, F and 2 more");
});

test("every event that a shop takes has words", () => {
  const files = readdirSync(new URL("../../schemas/json/events", import.meta.url));
  const types = files.map((file) => file.replace(".schema.json", "")).filter((type) => !type.endsWith(".published"));
  const data = { resources: [], at: "2027-03-22T08:00:00Z" };
  const unknown = describeEvent({ type: null, id: "1", source: "erp" }, zone);
  assert.equal(unknown, "Event 1 from erp");
  assert.ok(types.length > 20);
  assert.deepEqual(
    types.filter((type) => describeEvent({ type, data, id: "1", source: "erp" }, zone) === unknown),
    [],
  );
});
