import assert from "node:assert/strict";
import { test } from "node:test";
import { Refresher } from "#planner/server/refresher.js";

test("of the subjects that are wanted during a request only the last is asked for, and a failure is a note", async () => {
  const answers = [];
  await new Promise((done) => {
    const fetch = async (subject) => {
      if (subject !== "A") throw new Error("no such order");
      for (const next of "BC") refresher.want(next, 1);
      return 42;
    };
    const refresher = new Refresher(fetch, (answer) => answers.push(answer) === 2 && done());
    refresher.want("A", 1);
  });
  assert.deepEqual(answers, [
    { subject: "A", value: 42 },
    { subject: "C", note: "no such order" },
  ]);
});
