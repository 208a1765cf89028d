// One order: why it ends when it does, and its route.

import { el } from "./dom.js";
import { entry, quiet, section } from "./lists.js";
import { fromRfc3339 } from "./time.js";
import { duration, roughDuration } from "./words.js";

const CAUSES = {
  release: "Waiting for its release",
  other_order: "Waiting for an order that comes first",
  pin: "Pinned to start later",
  wait: "Waits between operations",
  off_shift: "Off shift",
  downtime: "Breakdowns and downtime",
  machine_busy: "Machines busy with other work",
  resource_busy: "Operators or tools busy",
  turn: "Waiting for its turn",
  deferred: "Put off on purpose",
  setup: "Setups",
  work: "Its own work",
};

/** `why` is null while it is being fetched, and otherwise has an `explanation` or a `note`. */
export function orderPanel(plan, id, why, { canReport }) {
  const order = plan.orders.get(id);
  const reason = plan.unscheduled.find((item) => item.order === id)?.reason;
  const close = el("button", { class: "small", "data-action": "close-order" }, "Close");
  const title = el("div", { class: "title" }, el("h2", {}, id), close);
  if (!order && !reason) return [title, quiet("This order has left the plan: it is finished, closed or cancelled.")];
  return [
    title,
    reason ? el("p", { class: "bad" }, `Not scheduled: ${reason}`) : standing(plan, order),
    !reason && causes(order, why),
    section("Route", order?.operations ?? [], (operation) => routeEntry(plan, operation, canReport)),
    !reason && section("Step by step", why?.explanation?.links ?? [], (link) => linkEntry(plan, link)),
  ];
}

function standing({ zone }, { end, due, late }) {
  if (end === null) return null;
  if (!due) return el("p", {}, `Ends ${zone.moment(end)}. It has no due date.`);
  const verdict = late > 0 ? `${duration(late)} late` : `On time, with ${roughDuration((due - end) / 60)} to spare`;
  const dates = el("small", {}, `Due ${zone.moment(due)} · ends ${zone.moment(end)}`);
  return el("p", {}, el("b", { class: late > 0 ? "bad" : "good" }, verdict), dates);
}

function causes(order, why) {
  const heading = el("h3", {}, order.late > 0 ? "Why is it late?" : "What does it wait for?");
  if (!why?.explanation) return el("section", { id: "why" }, heading, quiet(why?.note ?? "Working it out…"));
  const { totals, total_minutes: total } = why.explanation;
  const cause = ([kind, minutes]) =>
    entry({
      title: CAUSES[kind] ?? kind,
      figure: duration(minutes),
      extra: el("progress", { class: kind, max: total || 1, value: minutes }),
    });
  const sum = entry({ class: "entry total", title: "From now until it ends", figure: duration(total) });
  return el("section", { id: "why" }, heading, why.note && quiet(why.note), Object.entries(totals).map(cause), sum);
}

function linkEntry({ zone }, { text, minutes, start, end }) {
  return entry({ title: text, figure: duration(minutes), detail: zone.span(fromRfc3339(start), fromRfc3339(end)) });
}

function routeEntry({ zone }, operation, canReport) {
  const { order, id, pinned, state } = operation;
  const button = {
    class: "small",
    "data-action": pinned ? "unpin" : "pin",
    "data-order": order.id,
    "data-operation": id,
  };
  const marks = [state !== "planned" && state, pinned && "pinned"];
  return entry({
    title: [el("b", {}, id), ` on ${[operation.machine, ...operation.resources].join(" + ")}`],
    figure: canReport && state !== "running" ? el("button", button, pinned ? "Unpin" : "Pin…") : "",
    detail: [zone.span(operation.start, operation.end), ...marks].filter(Boolean).join(" · "),
  });
}
