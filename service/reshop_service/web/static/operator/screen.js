// Drawing the operator's view. Users' text is only ever set as text.

import { allIn, byId } from "../shared/elements.js";
import { inState, isDown, keyOf, loadOf } from "./jobs.js";

/** @type {Record<string, string>} */
const STATES = { running: "Running", paused: "Paused", planned: "Planned", finished: "Finished" };
const LISTS = { running: "Running", paused: "Paused", planned: "Next", finished: "Finished" };
const FLAGS = { "not-ready": "Not ready", late: "Late" };
const MAIN_LABELS = ["item", "description"];
// The rest are folded away, so that finished jobs are within reach.
const FIRST_LISTED = 8;
/** @type {Map<string, Intl.DateTimeFormat[]>} */
const formats = new Map();
let listed = "";

/** @param {Job} job */
export const nameOf = (job) => `${job.order} · ${job.operation}`;
/** @param {number} value */
export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 3 }).replaceAll(",", "\u202f");
/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} tag @param {object} properties @param {...Maybe<Node | string>} children */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/**
 * Set an element's text, and hide it if there is none. Text that is the same is left, or it would be read aloud again.
 * @param {Element} target @param {Maybe<string>} text
 */
export function show(target, text) {
  if (target.textContent !== (text || "")) target.textContent = text || "";
  target.toggleAttribute("hidden", !text);
}

/** @param {string} id */
export function showOnly(id) {
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== id;
}

/**
 * An instant in the shop's time, with its day unless that is today.
 * @param {Station} view @param {number} seconds @param {Instant} now
 */
function timeText(view, seconds, now) {
  const { day, clock } = local(view, seconds);
  return day === local(view, now).day ? clock : `${day} ${clock}`;
}

/** @param {Station} view @param {Job} job @param {Instant} now @param {boolean} showsAll */
export function drawStation(view, job, now, showsAll) {
  /** @param {number} seconds */
  const time = (seconds) => timeText(view, seconds, now);
  const state = isDown(view) ? "down" : inState(view, "running").length ? "running" : "idle";
  document.title = `${view.machine} · reshop`;
  show(byId("title"), view.machine);
  show(byId("subtitle"), view.labels.description ?? view.shop);
  show(byId("clock"), local(view, now).clock);
  pill(byId("state"), state, { down: "Down", running: "Running", idle: "Idle" }[state]);
  byId("outage").hidden = !view.outage;
  byId("breakdown").hidden = Boolean(view.outage);
  if (view.outage) {
    const { failed, expected_up: expected, amount } = view.outage;
    show(byId("outage-title"), `${amount ? `${counted(amount, "place")} down` : "Down"} since ${time(failed)}`);
    const estimate = `${expected < now ? "Was expected" : "Expected"} to work again at ${time(expected ?? now)}`;
    show(byId("outage-times"), expected ? estimate : "No estimate yet");
  }
  byId("job").hidden = !job;
  byId("idle").hidden = Boolean(job);
  if (job) drawJob(view, job, now, time);
  drawList(view, job, time, showsAll ? Infinity : FIRST_LISTED);
}

/** @param {Station} view @param {Job} job @param {Instant} now @param {TimeText} time */
function drawJob(view, job, now, time) {
  const { state, plan } = job;
  const load = loadOf(view, job);
  const isNext = job === inState(view, "planned")[0];
  byId("job").dataset.state = state;
  const isStopped = state === "running" && isDown(view);
  pill(byId("job-state"), isStopped ? "down" : state, isStopped ? "Stopped" : isNext ? "Next" : STATES[state]);
  show(byId("job-times"), isStopped ? "until the machine works again" : timesOf(job, now, time));
  show(byId("job-name"), nameOf(job));
  show(byId("job-item"), summaryOf(job));
  show(byId("job-warning"), warningOf(view, job, time));
  show(byId("job-count"), number(job.count));
  show(byId("job-quantity"), `of ${counted(job.quantity, "piece")}`);
  Object.assign(byId("job-progress"), { max: job.quantity || 1, value: job.count });
  const whole = load.length > 1 ? ` load of ${load.length}` : "";
  show(byId("start").lastElementChild, (state === "paused" ? "Resume" : "Start") + whole);
  show(byId("finish").lastElementChild, load.length > 1 ? "Finish load" : "Finish");
  /** @type {Record<string, string>} */
  const offered = { planned: "start", running: "count pause finish", paused: "start count finish", finished: "reopen" };
  for (const button of byId("job").querySelectorAll("button")) button.hidden = !offered[state].includes(button.id);
  byId("finish").className = state === "running" ? "go" : "";
  /** @param {Labels} labels */
  const others = (labels) => Object.entries(labels).filter(([name]) => !MAIN_LABELS.includes(name));
  const facts = [
    ["Due", job.due && dueText(view, job.due, time) + (job.is_late ? " (will be late)" : "")],
    ["Setup", state === "planned" && plan?.setup_minutes && duration(plan.setup_minutes * 60)],
    ["Family", job.family],
    ["With", plan?.resources.join(", ")],
    [
      "Material",
      Object.entries(job.uses)
        .map(([name, quantity]) => `${number(quantity)} ${name}`)
        .join(", "),
    ],
    [
      "Same load",
      load
        .filter((other) => other !== job)
        .map(nameOf)
        .join(", "),
    ],
    ...others(job.labels),
    ...others(job.operation_labels),
  ].filter(([, text]) => text);
  byId("job-facts").replaceChildren(
    ...facts.map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text))),
  );
}

/** @param {Job} job @param {Instant} now @param {TimeText} time */
function timesOf({ state, since, plan, isAhead }, now, time) {
  if (state === "planned") return `${time(plan.start)} to ${time(plan.end)}, ${duration(plan.end - plan.start)}`;
  if (state === "finished") return `at ${time(since)}`;
  // The plan's end is of no use until the plan knows that the job has started.
  const end = state === "running" && plan && !isAhead ? `, should end ${time(Math.max(plan.end, now))}` : "";
  return `since ${time(since)}${end}`;
}

/** @param {Station} view @param {Job} job @param {TimeText} time */
function warningOf(view, { state, plan, waits_for: earlier }, time) {
  if (state === "paused" && plan && plan.machine !== view.machine) return `The plan has the rest on ${plan.machine}.`;
  const finished = new Set(inState(view, "finished").map(keyOf));
  const open = state === "planned" ? earlier.filter((item) => !finished.has(keyOf(item))) : [];
  /** @param {Job["waits_for"][number]} earlier */
  const named = ({ order, operation, machine }) => (operation ? `${operation} on ${machine}` : `order ${order}`);
  return open.length && `Waits for ${open.map((item) => `${named(item)}, until ${time(item.end)}`).join("; ")}.`;
}

/** @param {Station} view @param {Job} chosen @param {TimeText} time @param {number} most */
function drawList(view, chosen, time, most) {
  const folded = Math.max(0, inState(view, "planned").length - most);
  /** @type {[string, JobRow[]][]} */
  const lists = Object.entries(LISTS).map(([state, title]) => [
    title,
    inState(view, /** @type {JobState} */ (state))
      .slice(0, state === "planned" ? most : Infinity)
      .map((job) => ({
        key: keyOf(job),
        state,
        isChosen: job === chosen,
        time: time(state === "planned" ? job.plan.start : job.since),
        name: nameOf(job),
        summary: summaryOf(job),
        pieces: `${job.count ? `${number(job.count)} / ` : ""}${number(job.quantity)} ${job.quantity === 1 ? "pc" : "pcs"}`,
        flag: state === "planned" && (warningOf(view, job, time) ? "not-ready" : job.is_late && "late"),
      })),
  ]);
  // Rebuilding the list under a finger would lose the tap.
  const listing = JSON.stringify([lists, folded, view.more]);
  if (listing === listed) return;
  listed = listing;
  const focused = byId("jobs").contains(document.activeElement) && document.activeElement.getAttribute("value");
  const sections = lists.flatMap(([title, rows]) => [
    rows.length && element("h2", {}, title),
    ...rows.map(listRow),
    title === LISTS.planned && folded && element("button", { type: "button", id: "all-jobs" }, `Show ${folded} more`),
    title === LISTS.planned && !folded && view.more && element("p", {}, `and ${number(view.more)} more`),
  ]);
  byId("jobs").replaceChildren(...sections.filter(Boolean));
  allIn(byId("jobs"), "[value]")
    .find((row) => row.getAttribute("value") === focused)
    ?.focus({ preventScroll: true });
}

/** @param {JobRow} row */
function listRow({ key, state, isChosen, time, name, summary, pieces, flag }) {
  return element(
    "button",
    { type: "button", value: key, className: state, ariaCurrent: isChosen ? "true" : null },
    element("strong", {}, name),
    element("time", {}, time),
    element("span", {}, flag && element("em", { className: flag }, FLAGS[flag]), summary),
    element("small", {}, pieces),
  );
}

/**
 * `groups` are `[title, tiles]`, and each tile has `href`, `name`, and perhaps `text`, `state` and `stateText`.
 * @param {string} title @param {[string, Tile[]][]} groups @param {Maybe<string>} [note]
 */
export function drawChoices(title, groups, note) {
  show(byId("title"), title);
  show(byId("chooser-note"), note);
  /** @param {Tile} choice */
  const tile = ({ href, name, text, state = "", stateText }) =>
    element(
      "a",
      { href, className: `card ${state}` },
      element("strong", {}, name),
      element("span", {}, text),
      stateText && element("small", {}, stateText),
    );
  const sections = groups.flatMap(([name, tiles]) => [name && element("h2", {}, name), ...tiles.map(tile)]);
  const focused = document.activeElement.getAttribute("href");
  byId("choices").replaceChildren(...sections.filter(Boolean));
  if (focused)
    allIn(byId("choices"), "a")
      .find((link) => link.getAttribute("href") === focused)
      ?.focus({ preventScroll: true });
}

/** @param {HTMLElement} target @param {string} state @param {string} text */
function pill(target, state, text) {
  target.className = `pill ${state}`;
  show(target, text);
}

/** @param {Job} job */
function summaryOf({ labels, operation_labels: own }) {
  return [[labels.item, labels.description].filter(Boolean).join(" "), own.description].filter(Boolean).join(" · ");
}

/**
 * Midnight is the end of the day before, and is shown as that day.
 * @param {Station} view @param {Instant} due @param {TimeText} time
 */
function dueText(view, due, time) {
  return local(view, due).clock === "00:00" ? local(view, due - 1).day : time(due);
}

/** @param {number} seconds */
function duration(seconds) {
  const minutes = Math.max(1, Math.round(seconds / 60));
  const parts = [Math.floor(minutes / 60) && `${Math.floor(minutes / 60)} h`, minutes % 60 && `${minutes % 60} min`];
  return parts.filter(Boolean).join(" ");
}

/** @param {Station} view @param {number} seconds */
function local({ timezone: timeZone }, seconds) {
  if (!formats.has(timeZone)) {
    /** @param {Intl.DateTimeFormatOptions} options */
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone, ...options });
    const clock = format({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
    formats.set(timeZone, [format({ weekday: "short", day: "numeric", month: "short" }), clock]);
  }
  const [day, clock] = formats.get(timeZone).map((format) => format.format(seconds * 1000).replace(",", ""));
  return { day, clock };
}
