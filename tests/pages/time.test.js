import assert from "node:assert/strict";
import { test } from "node:test";
import { DAY, fromRfc3339, HOUR, minutesBetween, zoneNamed } from "#planner/model/time.js";
import { forRandomCases, NOW } from "./support.js";

const berlin = zoneNamed("Europe/Berlin");

test("an instant is shown on the shop's clock", () => {
  assert.equal(berlin.moment(NOW), "Mon 22 Mar 09:00");
  assert.equal(zoneNamed("Asia/Kathmandu").span(NOW, NOW + HOUR), "Mon 22 Mar 13:45 – 14:45");
});

test("a due date at midnight is the day before", () => {
  assert.equal(berlin.deadline(fromRfc3339("2027-03-22T23:00:00Z")), "Mon 22 Mar");
});

test("a time that the clocks skip is moved forward, and one that they repeat is taken the first time", () => {
  assert.equal(berlin.fromField("2027-03-28T02:30"), fromRfc3339("2027-03-28T01:30:00Z"));
  assert.equal(berlin.fromField("2027-10-31T02:30"), fromRfc3339("2027-10-31T00:30:00Z"));
});

test("a field gives back the time that it shows, and days start at midnight all year", () => {
  forRandomCases((below) => {
    const zone = zoneNamed(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe"][below(3)]);
    const instant = NOW + 60 * below(366 * 1440);
    assert.equal(zone.toField(zone.fromField(zone.toField(instant))), zone.toField(instant));
    for (const tick of zone.ticks(instant, instant + 3 * DAY, DAY)) assert.equal(zone.clock(tick), "00:00");
  });
});

test("a zone that the browser does not know is UTC, and says so", () => {
  assert.match(zoneNamed("Mars/Olympus").name, /^UTC .*Mars\/Olympus/);
});

test("minutes are counted as the clock shows them, but never as none", () => {
  assert.deepEqual([minutesBetween(59, 61), minutesBetween(0, 30)], [1, 0.5]);
});
