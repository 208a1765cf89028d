// The effect of a decision, before it is made.

import { fromRfc3339 } from "../model/time.js";
import { count, number, roughDuration, shift, standing } from "../model/words.js";
import { el } from "../ui/dom.js";
import { actions, button, entry, lines, orderEntry, quiet, section } from "../ui/lists.js";

/** @param {boolean} pending */
export function previewBanner(pending) {
  if (pending) return [el("span", {}, "Working out the effect…"), button("Discard", "discard")];
  return [
    el("span", {}, el("b", {}, "Preview."), " The live plan has not changed."),
    button("Add to it…", "question"),
    button("Discard", "discard"),
    button("Apply", "apply", {}, "primary"),
  ];
}

/**
 * `base` is the live plan that the preview was made from.
 * @param {Preview} preview @param {Plan} newest
 */
export function previewPanel({ plan, base, steps, changes, canBeUndone }, newest) {
  /** @param {string} text */
  const moment = (text) => plan.zone.moment(fromRfc3339(text));
  /** @param {OrderChange} change */
  const delay = (change) => (fromRfc3339(change.end_after) - fromRfc3339(change.end_before)) / 60;
  /** @param {OrderChange} change */
  const wasLate = ({ order, end_before: end }) => fromRfc3339(end) > (base.orders.get(order)?.due ?? Infinity);
  /** @param {OrderChange} change */
  const isLate = ({ order }) => plan.orders.get(order)?.late > 0;
  /** @param {OrderChange} change */
  const moved = (change) =>
    orderEntry(plan, change.order, {
      figure: shift(delay(change)),
      tone: delay(change) < 0 ? "good" : isLate(change) && "bad",
      detail: `Ends ${moment(change.end_after)} · ${standing(plan.orders.get(change.order)).text}`,
    });
  const shifted = changes.filter((change) => change.end_before && change.end_after && Math.abs(delay(change)) >= 1);
  /** @param {(change: OrderChange) => boolean} test */
  const furthest = (test) => shifted.filter(test).sort((a, b) => Math.abs(delay(b)) - Math.abs(delay(a)));
  /** @param {OrderChange} change */
  const plain = ({ order }) => orderEntry(plan, order);
  /** @param {Step} item @param {number} index */
  const step = (item, index) =>
    entry({
      title: item.words,
      figure: steps.length > 1 ? button("Remove", "remove-step", { index }) : "",
      extra: outcomeOf(plan, item),
    });
  return [
    section("If you apply this", steps, step),
    !canBeUndone && el("p", { class: "alarm" }, "This cannot be undone."),
    newest.revision !== base.revision && [
      quiet("The live plan has changed since this was worked out."),
      actions(button("Work it out again", "retry")),
    ],
    steps.map(({ details }) => details?.()),
    comparison(base, plan),
    section(
      "Become late",
      furthest((change) => !wasLate(change) && isLate(change)),
      moved,
    ),
    section(
      "Come on time",
      furthest((change) => wasLate(change) && !isLate(change)),
      moved,
    ),
    section(
      "Newly planned",
      changes.filter((change) => !change.end_before),
      plain,
    ),
    section(
      "No longer planned",
      changes.filter((change) => !change.end_after),
      plain,
    ),
    section(
      "End later",
      furthest((change) => wasLate(change) === isLate(change) && delay(change) > 0),
      moved,
    ),
    section(
      "End earlier",
      furthest((change) => wasLate(change) === isLate(change) && delay(change) < 0),
      moved,
    ),
    !changes.length && quiet("No order ends at another time."),
  ];
}

/**
 * What becomes of the order or the operation that a step is about.
 * @param {Plan} plan @param {Step} step
 */
function outcomeOf(plan, { order: id, operation: operationId, start }) {
  const [order, operation] = [plan.orders.get(id), plan.operation(id, operationId)];
  const isHeldUp = operation && start && operation.start >= start + 60;
  const ends = order && order.end !== null ? `ends ${plan.zone.moment(order.end)} · ` : "";
  return lines([
    isHeldUp &&
      `It can start only on ${plan.zone.moment(operation.start)}. A pin does not overrule earlier operations, ` +
        "releases, materials, shifts, running work or earlier firm pins.",
    order && el("b", { class: standing(order).tone }, `${id} ${ends}${standing(order).text}`),
  ]);
}

/** @param {Plan} before @param {Plan} after */
function comparison(before, after) {
  /** @param {string} name @param {(plan: Plan) => number} measure @param {(value: number) => string} format */
  const row = (name, measure, format) => {
    const [old, now] = [measure(before), measure(after)];
    const isSame = format(old) === format(now);
    return entry({
      title: name,
      figure: isSame ? format(now) : `${format(old)} → ${format(now)}`,
      tone: !isSame && (now > old ? "bad" : "good"),
    });
  };
  const rerouted = after.moved.filter(({ was, machine }) => was.machine !== machine).length;
  return el(
    "section",
    { id: "comparison" },
    el("h3", {}, "The whole plan"),
    row("Late orders", ({ late }) => late.length, number),
    row("Lateness in all", ({ late }) => late.reduce((sum, order) => sum + order.late, 0), roughDuration),
    row("Setups", ({ kpis }) => kpis.setup, roughDuration),
    (before.kpis.overwait > 0 || after.kpis.overwait > 0) &&
      row("Beyond maximum waits", ({ kpis }) => kpis.overwait, roughDuration),
    quiet(`${count(after.moved.length, "operation")} moved, ${number(rerouted)} to another machine.`),
  );
}
