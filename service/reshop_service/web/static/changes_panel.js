// Recent revisions: the events behind each, and what it moved.

import { el } from "./dom.js";
import { entry, orderEntry, section } from "./lists.js";
import { count, describeEvent, describeMove } from "./words.js";

const KEPT = { routine: 4, notable: 10 };
const SHOWN_EVENTS = 5;
const ROUTINE = /^reshop\.operation\.(started|progressed|completed)$/;

const isRoutine = (event) => ROUTINE.test(event.type);

/** The history with `plan` at its head. Shop-floor reports are many, so they do not push a breakdown off the list. */
export function remember(history, plan) {
  const room = { ...KEPT };
  const earlier = history.filter((old) => old.shop === plan.shop && old.revision <= (plan.change?.since ?? 0));
  const hasRoom = ({ change }) => change && room[change.events.every(isRoutine) ? "routine" : "notable"]-- > 0;
  return [plan, ...earlier].filter(hasRoom);
}

function causes(plan) {
  const events = [...plan.change.events].sort((a, b) => isRoutine(a) - isRoutine(b));
  if (events.length) return events.map((event) => describeEvent(event, plan.zone));
  return [plan.kind === "tick" ? "Time passed with no report" : "A better plan was found"];
}

export function changesPanel(plan, history) {
  const revision = (old) => {
    const [first, ...others] = causes(old);
    const moved = count(old.moved.length, "operation");
    return entry({
      title: others.length ? `${first}, and ${count(others.length, "other event")}` : first,
      detail: `${old.zone.moment(old.now)} · revision ${old.revision} · ${moved} moved`,
      "data-action": "revision",
      "data-revision": old.revision,
      "aria-current": String(old === plan),
    });
  };
  const distance = ({ was, machine, start, end }) =>
    (was.machine === machine ? 0 : 1e10) + Math.abs(start - was.start || end - was.end);
  const move = (operation) =>
    orderEntry(operation.order.id, {
      title: [el("b", {}, operation.order.id), ` / ${operation.id}`],
      detail: describeMove(operation),
    });
  return [
    section("Recent changes", history, revision, "Nothing has changed yet."),
    plan.change && [
      section(`Behind revision ${plan.revision}`, causes(plan).slice(0, SHOWN_EVENTS), (title) => entry({ title })),
      section(
        "What it moved",
        [...plan.moved].sort((a, b) => distance(b) - distance(a)),
        move,
        "Nothing.",
      ),
    ],
  ];
}
