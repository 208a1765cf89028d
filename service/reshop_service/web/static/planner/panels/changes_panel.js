// Recent changes of the plan, the decisions made in this browser, and what planners have set that is still in force.

import { count, describeEvent, describeMove, listed, pinLine, priority, quantity, shift } from "../model/words.js";
import { el } from "../ui/dom.js";
import { command, entry, lines, orderEntry, question, section } from "../ui/lists.js";

// A whole plan is large, so only the last few can be looked at again.
const PLANS_KEPT = 10;
const DECISIONS_SHOWN = 8;

/**
 * The plans that this page can go back to, newest first: `plan`, and those that the server still lists as changes.
 * @param {Plan[]} history @param {Plan} plan
 */
export function remember(history, plan) {
  const listedRevisions = new Set(plan.changes.map(({ revision }) => revision));
  /** @param {Plan} old */
  const isKept = (old) => old.shop === plan.shop && old.revision < plan.revision && listedRevisions.has(old.revision);
  return [plan, ...history.filter(isKept)].slice(0, PLANS_KEPT);
}

/** @param {Plan} plan @param {Plan} newest @param {Plan[]} history @param {Decision[]} decisions */
export function changesPanel(plan, newest, history, decisions) {
  const { zone } = plan;
  /** @param {Decision} item */
  const decision = ({ id, words, time, undo, isUndone }) =>
    entry({
      title: el(isUndone ? "s" : "span", {}, words),
      figure: isUndone || !undo ? "" : command("Undo", "undo", { id }),
      detail: [zone.moment(time), isUndone ? "undone" : !undo && "cannot be undone"].filter(Boolean).join(" · "),
    });
  /** @param {PlanChange} item */
  const change = (item) => {
    const [first, ...others] = causesOf(item, zone);
    const untold = item.event_count - item.events.length;
    const canBeShown = history.some(({ revision }) => revision === item.revision);
    return entry({
      title: first,
      detail: `${zone.moment(item.now)} · revision ${item.revision}`,
      extra: lines([...others, untold > 0 && `and ${count(untold, "other event")}`, ...effectOf(item)]),
      ...(canBeShown && { "data-action": "revision", "data-revision": item.revision }),
      "aria-current": String(item.revision === plan.revision),
    });
  };
  /** @param {Operation} operation */
  const distance = ({ was, machine, start, end }) =>
    (was.machine === machine ? 0 : 1e10) + Math.abs(start - was.start || end - was.end);
  /** @param {Operation} operation */
  const move = (operation) =>
    orderEntry(plan, operation.order.id, {
      title: [el("b", {}, operation.order.id), ` / ${operation.id}`],
      figure: "",
      detail: describeMove(operation),
    });
  const moved = [...plan.moved].sort((a, b) => distance(b) - distance(a));
  return [
    section("Your decisions", decisions, decision, null, DECISIONS_SHOWN),
    section("Recent changes", newest.changes, change, "Nothing has changed since the server started."),
    section(`Moved by revision ${plan.revision}`, moved, move),
  ];
}

/** @param {PlanChange} change @param {Zone} zone */
function causesOf({ events, kind }, zone) {
  if (events.length) return events.map((event) => describeEvent(event, zone));
  return [kind === "tick" ? "Time passed with no report" : "A better plan was found"];
}

/** @param {PlanChange} change */
function effectOf({ late_before: before, late_after: after, moved_count: moved, moved: furthest }) {
  const named = furthest.map(([id, seconds]) => `${id} (${shift(seconds / 60)})`).join(", ");
  return [
    before !== after && `Late orders: ${before} → ${after}`,
    moved > 0 && `${count(moved, "order")} moved: ${named}${moved > furthest.length ? ", …" : ""}`,
  ];
}

/**
 * Overtime, downtime, pins, holds and overrides, whoever made them, each with the way to end it.
 * @param {Plan} plan
 */
export function inForcePanel(plan) {
  const orders = [...plan.orders.values()];
  /** @param {string} id @param {string} [text] */
  const name = (id, text = id) => el("button", { class: "link", "data-action": "order", "data-order": id }, text);
  /** @param {Operation} operation */
  const pin = (operation) =>
    entry({
      title: name(operation.order.id, `${operation.order.id} / ${operation.id}`),
      figure: question("Unpin", "unpin", { order: operation.order.id, operation: operation.id }),
      detail: `${operation.machine} · ${pinLine(operation, plan.zone)}`,
    });
  /** @param {Order} order */
  const hold = ({ id }) => entry({ title: name(id), figure: question("Release", "release", { order: id }) });
  /** @param {Order} order */
  const override = ({ id, overridden, due, weight }) =>
    entry({
      title: name(id),
      figure: question("Reset", "reset", { order: id }),
      detail: overridden
        .map((field) => (field === "due" ? `Due ${plan.zone.deadline(due)}` : `Priority ${priority(weight)}`))
        .join(" · "),
    });
  const [pinned, held] = [plan.operations.filter(({ pin }) => pin), orders.filter(({ held }) => held)];
  const sections = [
    section("Overtime and downtime", plan.periods, (period) => periodEntry(plan, period)),
    section("Pinned", pinned, pin),
    section("Held", held, hold),
    section(
      "Due date or priority changed",
      orders.filter(({ overridden }) => overridden),
      override,
    ),
  ];
  return sections.some(Boolean) ? sections : section("In force", [], null, "No overtime, downtime, pin or hold.");
}

/** @param {Plan} plan @param {Period} period */
export function periodEntry({ zone }, { kind, id, resources, start, end, amount }) {
  return entry({
    title: `${kind === "overtime" ? "Overtime" : "Downtime"}: ${amount ? `${quantity(amount)} of ` : ""}${listed(resources)}`,
    figure: question("Remove", "removePeriod", { period: kind, id }),
    detail: zone.span(start, end),
  });
}
