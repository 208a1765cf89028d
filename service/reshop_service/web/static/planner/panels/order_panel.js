// One order: what it waits for, what can be done about that, and its route.

import { fromRfc3339, minutesBetween } from "../model/time.js";
import * as words from "../model/words.js";
import { el } from "../ui/dom.js";
import { actions, command, entry, lines, opening, panelTitle, question, quiet, section } from "../ui/lists.js";

const CAUSES_SHOWN = 3;
/** @type {Record<string, string>} */
const CAUSES_WITH_NO_NAME = {
  release: "Its release",
  pin: "A pin",
  routing: "Its routing",
  plan: "The plan",
  work: "Its own work",
};
/** @type {Record<string, string>} */
const KINDS_OF_TIME = {
  release: "Waiting for its release",
  other_order: "Waiting for an order that comes first",
  pin: "Pinned to start later",
  material: "Waiting for material",
  load: "Waiting for the rest of its load",
  transfer: "Keeping pace with the transfer lots",
  wait: "Waits between operations",
  off_shift: "Off shift",
  downtime: "Breakdowns and downtime",
  machine_busy: "Machines busy with other work",
  resource_busy: "Operators or tools busy",
  pool_busy: "Pools busy with other work",
  setter_busy: "Setters busy with other setups",
  absence: "Part of a pool away",
  turn: "Waiting for its turn",
  unpausable: "Waiting for time to run without a pause",
  max_wait: "Held back to keep a maximum wait",
  deferred: "Put off on purpose",
  setup: "Setups",
  work: "Its own work",
};

/**
 * `why` and `remedies` are null until they are asked for or known, and then have a `value` or a `note`.
 * @param {Plan} plan
 * @param {string} id
 * @param {{finished: FinishedWork, forecast: Forecast, chosen?: Operation, why: Why, remedies: RemedySearch}} known
 */
export function orderPanel(plan, id, { finished, forecast, chosen, why, remedies }) {
  const { zone } = plan;
  const [order, past] = [plan.orders.get(id), finished.orders.get(id)];
  /** @param {FinishedOperation} done */
  const doneEntry = (done) => entry({ title: el("b", {}, done.id), extra: lines(words.finishedLines(done, zone)) });
  const done = section("Finished", past?.operations ?? [], doneEntry);
  const heading = [panelTitle(id), (order ?? past) && about(order ?? past)];
  if (!order)
    return [
      heading,
      quiet("This order is not in the plan: it is finished, closed or cancelled, or has not been planned yet."),
      done,
    ];
  const { text, tone } = words.standing(order);
  const isPlanned = order.end !== null;
  return [
    heading,
    el(
      "p",
      {},
      el("b", { class: tone ?? "good" }, text),
      lines([
        order.reason,
        words.datesOf(order, zone),
        order.weight !== 1 && `Priority ${words.priority(order.weight)}`,
      ]),
    ),
    actions(
      question("Due date or priority…", "dates", { order: id }),
      (order.held || order.release > plan.now) && question("Release", "release", { order: id }),
      !order.held && question("Hold", "hold", { order: id }),
      question("Close…", "close", { order: id }),
    ),
    isPlanned && forecast.orders.has(id) && outlook(plan, id, forecast),
    isPlanned && causes(plan, order, why),
    isPlanned && (order.late > 0 || remedies) && !why?.isNotLive && remedySection(plan, order, remedies),
    section("Route", order.operations, (operation) => routeEntry(plan, operation, operation === chosen)),
    done,
    isPlanned && why?.value && account(plan, why.value),
  ];
}

/** @param {OrderFacts} order */
function about(order) {
  return [
    words.orderLine(order) && el("p", {}, words.orderLine(order)),
    lines(words.labelLines(words.otherLabels(order))),
  ].filter(Boolean);
}

/** @param {Plan} plan @param {string} id @param {Forecast} forecast */
function outlook({ zone }, id, forecast) {
  const [{ p50, p80, p95, onTime }, { held, notice }] = [forecast.orders.get(id), forecast];
  const tone = forecast.isAtRisk(id) ? "bad" : "good";
  const record =
    held && `Of this shop's 80% dates, ${words.percent(held.p80)} have held, for ${words.count(held.orders, "order")}.`;
  return el(
    "section",
    { id: "forecast" },
    el("h3", {}, "When will it really end?"),
    onTime !== null && entry({ title: "Chance of meeting its due date", figure: words.chance(onTime), tone }),
    entry({ title: "50% sure by", figure: zone.moment(p50) }),
    entry({ title: "80% sure by", figure: zone.moment(p80) }),
    entry({ title: "95% sure by", figure: zone.moment(p95) }),
    lines([notice, record]),
  );
}

/** @param {Plan} plan @param {Order} order @param {Why} why */
function causes(plan, order, why) {
  const heading = el("h3", {}, order.late > 0 ? "Why is it late?" : "What does it wait for?");
  if (!why?.value) return el("section", { id: "why" }, heading, quiet(why?.note ?? "Working it out…"));
  const { causes: all, total_minutes: total } = why.value;
  /** @param {Explanation["causes"][number]} cause */
  const target = ({ kind, name }) => {
    const action = { material: "material", order: "order" }[kind] ?? (plan.lanes.has(name) && "lane");
    return action && name ? opening(action, name) : {};
  };
  /** @param {Explanation["causes"][number]} item */
  const cause = (item) =>
    entry({
      title: el("b", {}, item.name ?? CAUSES_WITH_NO_NAME[item.kind] ?? item.kind),
      figure: `${words.percent(item.minutes / (total || 1))} of the time`,
      detail: item.text,
      extra: el("progress", { class: item.kind, max: total || 1, value: item.minutes }),
      ...target(item),
    });
  return el(
    "section",
    { id: "why" },
    heading,
    why.note && quiet(why.note),
    all.filter(({ kind }, place) => place < CAUSES_SHOWN || kind === "work").map(cause),
  );
}

/** @param {Plan} plan @param {Order} order @param {RemedySearch} remedies */
function remedySection({ zone }, order, remedies) {
  const heading = el("h3", {}, "What would help?");
  const ask = command(remedies ? "Try again" : "Try remedies", "remedies", { order: order.id });
  /** @param {...Content} parts */
  const within = (...parts) => el("section", { id: "remedies", class: "decides" }, heading, parts);
  if (!remedies?.value) return within(remedies && quiet(remedies.note), !remedies?.isPending && ask);
  const { remedies: helpful, no_gain: useless } = remedies.value;
  /** @param {Remedy} item @param {number} index */
  const remedy = ({ text, end, late_minutes: late, cost_text: cost }, index) =>
    entry({
      title: text,
      figure: command("Show…", "remedy", { index }),
      detail: [
        el(
          "b",
          { class: late > 0 ? "bad" : "good" },
          late > 0 ? `${words.roughDuration(minutesBetween(order.due, fromRfc3339(end)))} late` : "On time",
        ),
        ` · ends ${zone.moment(fromRfc3339(end))}`,
      ],
      extra: lines([cost]),
    });
  return within(
    helpful.length ? helpful.map(remedy) : quiet("Nothing that was tried makes it end earlier."),
    useless.length > 0 &&
      el("details", {}, el("summary", {}, "Tried, with no gain"), lines(useless.map(({ text }) => text))),
    actions(ask),
  );
}

/**
 * Every minute until the order ends: by kind, and then in the order of time.
 * @param {Plan} plan @param {Explanation} explanation
 */
function account({ zone }, { totals, total_minutes: total, links }) {
  /** @param {[string, number]} total */
  const kind = ([name, minutes]) =>
    entry({ title: KINDS_OF_TIME[name] ?? name.replaceAll("_", " "), figure: words.duration(minutes) });
  /** @param {Explanation["links"][number]} item */
  const link = ({ text, minutes, start, end }) =>
    entry({ title: text, figure: words.duration(minutes), detail: zone.span(fromRfc3339(start), fromRfc3339(end)) });
  return el(
    "details",
    { id: "account" },
    el("summary", {}, "Every minute until it ends"),
    Object.entries(totals).map(kind),
    entry({ class: "entry total", title: "From now until it ends", figure: words.duration(total) }),
    section("In the order of time", links, link),
  );
}

/** @param {Plan} plan @param {Operation} operation @param {boolean} isChosen */
function routeEntry({ zone }, operation, isChosen) {
  const { order, id, pin, state } = operation;
  const data = { order: order.id, operation: id };
  const buttons = [pin && question("Unpin", "unpin", data), question("Move…", "move", data)];
  return entry({
    title: [el("b", {}, id), ` on ${words.placeOf(operation)}`],
    figure: state === "running" ? "" : buttons,
    detail: [zone.span(operation.start, operation.end), state !== "planned" && state].filter(Boolean).join(" · "),
    extra: lines([words.pinLine(operation, zone), ...words.operationFacts(operation, zone)]),
    "aria-current": isChosen && "true",
  });
}
