// The outcome of a what-if.

import { el } from "./dom.js";
import { entry, orderEntry, section } from "./lists.js";
import { fromRfc3339 } from "./time.js";
import { shift } from "./words.js";

export function trialPanel({ plan, scenario, changes, promises }) {
  const moment = (text) => plan.zone.moment(fromRfc3339(text));
  const promise = ({ order, end, reason }) =>
    el(
      "div",
      { class: "promise" },
      `${order} can be promised for`,
      el("strong", {}, end ? moment(end) : "no date"),
      reason,
    );
  const delay = (change) => (fromRfc3339(change.end_after) - fromRfc3339(change.end_before)) / 60;
  const moved = (change) => {
    const due = plan.orders.get(change.order)?.due ?? Infinity;
    const [wasLate, isLate] = [change.end_before, change.end_after].map((end) => fromRfc3339(end) > due);
    const verdict = wasLate === isLate ? "" : isLate ? " · now late" : " · now on time";
    return orderEntry(change.order, {
      figure: shift(delay(change)),
      tone: delay(change) < 0 ? "good" : isLate && "bad",
      detail: `${moment(change.end_before)} → ${moment(change.end_after)}${verdict}`,
    });
  };
  const shifted = changes.filter((change) => change.end_before && change.end_after && delay(change));
  const dropped = changes.filter((change) => change.end_before && !change.end_after);
  return [
    promises.map(promise),
    section("What if", scenario, ({ words }) => entry({ title: words })),
    section(
      "Orders that move",
      shifted.sort((a, b) => delay(b) - delay(a)),
      moved,
      "No other order moves.",
    ),
    section("No longer planned", dropped, ({ order }) => orderEntry(order, {})),
  ];
}
