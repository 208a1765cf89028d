// One order: why it ends when it does, and its route.

import { el } from "./dom.js";
import { entry, quiet, section } from "./lists.js";
import { fromRfc3339 } from "./time.js";
import { duration, roughDuration } from "./words.js";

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
    !reason && explanationSection(plan, order, why),
    section("Route", order?.operations ?? [], (operation) => routeEntry(plan, operation, canReport)),
  ];
}

function standing({ zone }, { end, due, late }) {
  if (end === null) return null;
  if (!due) return el("p", {}, `Ends ${zone.moment(end)}. It has no due date.`);
  const verdict = late > 0 ? `${duration(late)} late` : `On time, with ${roughDuration((due - end) / 60)} to spare`;
  const dates = el("small", {}, `Due ${zone.moment(due)} · ends ${zone.moment(end)}`);
  return el("p", {}, el("b", { class: late > 0 ? "bad" : "good" }, verdict), dates);
}

function explanationSection(plan, order, why) {
  const heading = el("h3", {}, order.late > 0 ? "Why is it late?" : "What does it wait for?");
  if (!why?.explanation) return el("section", { id: "why" }, heading, quiet(why?.note ?? "Working it out…"));
  const { links, total_minutes: total, since, end } = why.explanation;
  const span = (from, to) => plan.zone.span(fromRfc3339(from), fromRfc3339(to));
  const link = (item) =>
    entry({
      title: item.text,
      figure: duration(item.minutes),
      detail: span(item.start, item.end),
      extra: el("progress", { class: item.kind, max: total || 1, value: item.minutes }),
    });
  return el(
    "section",
    { id: "why" },
    heading,
    why.note && quiet(why.note),
    links.map(link),
    entry({ class: "entry total", title: "In all", figure: duration(total), detail: span(since, end) }),
  );
}

function routeEntry({ zone }, operation, canReport) {
  const { order, id, pinned, state } = operation;
  const button = { class: "small", "data-action": pinned ? "unpin" : "pin", "data-order": order.id, "data-operation": id };
  const marks = [state !== "planned" && state, pinned && "pinned"];
  return entry({
    title: [el("b", {}, id), ` on ${[operation.machine, ...operation.resources].join(" + ")}`],
    figure: canReport && state !== "running" ? el("button", button, pinned ? "Unpin" : "Pin…") : "",
    detail: [zone.span(operation.start, operation.end), ...marks].filter(Boolean).join(" · "),
  });
}
