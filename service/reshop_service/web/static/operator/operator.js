// The operator's view: one machine's jobs, and the buttons that report on them.

import { pagePath, pause } from "../shared/calls.js";
import { allIn, byId, targetOf } from "../shared/elements.js";
import { stored, tryToStore } from "../shared/storage.js";
import { askAboutRunning, askBreakdown, askCount } from "./dialogs.js";
import { currentJob, inState, isDown, keyOf, loadOf, withReports } from "./jobs.js";
import { Outbox } from "./outbox.js";
import { counted, drawChoices, drawStation, nameOf, number, show, showOnly } from "./screen.js";
import { call, forgetToken, hasToken, keepToken } from "./server.js";

// The server answers a long poll within 25 seconds.
const POLL_SECONDS = 35;
// After the job or its state changes, taps are ignored for this long: they were meant for what was there before.
const SETTLE_MILLISECONDS = 700;
const [RECEIPT_MILLISECONDS, UNDO_MILLISECONDS] = [3000, 10_000];
// A screen that is left on some other job goes back to the current one.
const IDLE_MILLISECONDS = 120_000;
/** @type {Record<string, string>} */
const SHORTCUTS = { s: "start", c: "count", p: "pause", f: "finish", b: "breakdown" };

const query = new URLSearchParams(location.search);
const [shop, machine] = [query.get("shop"), query.get("machine")];
const VIEW_KEY = `reshop-machine-view:${JSON.stringify([shop, machine])}`;
const outbox = new Outbox(draw);

// The server's last answer, with the token's `role` and by how many seconds this device's clock is behind (`offset`).
/** @type {Station & {role: string, offset: number}} */
let served = shop && machine ? stored(VIEW_KEY) : null;
/** @type {number | null} */
let status = null;
let showsAll = false;
let poll = new AbortController();
/** @type {Station} */
let view = null;
/** @type {Job} */
let job = null;
/** @type {string | null} */
let chosenKey = null;
/** Which job was last drawn, and in what state. @type {string | null} */
let drawn = null;
let [settling, receiptTimer, idleTimer] = [0, 0, 0];

const now = () => (served.wall_clock ? Date.now() / 1000 + served.offset : served.now);

function draw() {
  const [waiting, entries] = [outbox.waiting.length, outbox.entries];
  const isRefused = waiting > 0 && [401, 403].includes(outbox.status);
  const isAway = (status !== null && ![200, 204, 401, 404].includes(status)) || (waiting > 0 && outbox.status !== 202);
  const kept = waiting && `${counted(waiting, "report")} saved on this device`;
  const isReadOnly = served?.role === "read";
  byId("connection").className = isAway ? "away" : "";
  show(byId("connection"), isAway ? "Offline" : waiting ? "Sending" : isReadOnly ? "View only" : status && "Online");
  const away = `No connection. ${kept ? `${kept}, to be sent when it is back.` : "Reports are saved and sent later."}`;
  show(byId("offline"), isRefused ? `${kept}. Sign in with an operator's token to send.` : isAway && served && away);
  const refusals = entries.filter((entry) => entry.refused).map(({ event, refused }) => `${event.type}: ${refused}`);
  byId("refused").hidden = !refusals.length;
  show(byId("refused").firstElementChild, `Not accepted, so tell your planner. ${refusals.join(" ")}`);
  if (status === 401 || isRefused) return showOnly("sign-in");
  if (!served || status === 404) return showOnly("chooser");

  const events = entries.filter((entry) => !entry.refused).map(({ event }) => event);
  view = withReports(served, events);
  job = view.jobs.find((item) => keyOf(item) === chosenKey && item.state !== "elsewhere") ?? currentJob(view);
  const hadFocus = allIn(document, ".work:focus, .work :focus")[0];
  document.body.classList.toggle("read-only", isReadOnly);
  showOnly("station");
  drawStation(view, job, now(), showsAll);
  const drawing = `${job && keyOf(job)} ${job?.state} ${Boolean(view.outage)}`;
  if (drawn !== null && drawn !== drawing) settle();
  drawn = drawing;
  if (hadFocus && !hadFocus.offsetParent) byId("job").focus({ preventScroll: true });
}

function settle() {
  /** @param {string} value */
  const mark = (value) => {
    for (const button of allIn(document, ".work button")) button.ariaDisabled = value;
  };
  mark("true");
  clearTimeout(settling);
  settling = setTimeout(mark, SETTLE_MILLISECONDS, null);
}

/**
 * Store and send `[type, data]` pairs, and confirm it. `undo` are the reports that take them back.
 * @param {string} text @param {FloorReport[]} reports @param {FloorReport[]} [undo]
 */
function report(text, reports, undo) {
  try {
    outbox.add(shop, now(), reports);
  } catch {
    [text, undo] = ["Not saved: this device's storage is full or switched off.", null];
  }
  byId("receipt").hidden = false;
  show(byId("receipt").firstElementChild, text);
  Object.assign(byId("undo"), { hidden: !undo, onclick: () => report("Taken back", undo) });
  clearTimeout(receiptTimer);
  receiptTimer = setTimeout(() => (byId("receipt").hidden = true), undo ? UNDO_MILLISECONDS : RECEIPT_MILLISECONDS);
  draw();
}

/** @param {Job[]} jobs @param {string} type @param {(job: Job) => EventData} [more] @returns {FloorReport[]} */
const about = (jobs, type, more = () => ({})) =>
  jobs.map((item) => [`operation.${type}`, { order: item.order, operation: item.operation, ...more(item) }]);
/** @param {Job[]} jobs */
const started = (jobs) => about(jobs, "started", () => ({ machine }));
/** @param {Job[]} jobs */
const reopened = (jobs) => about(jobs, "reopened", (item) => ({ quantity_done: item.count }));
/** @param {Job[]} jobs */
const named = (jobs) => (jobs.length > 1 ? `a load of ${jobs.length}` : nameOf(jobs[0]));

const actions = {
  async start() {
    const [jobs, running] = [loadOf(view, job), inState(view, "running")];
    const isInTheWay = view.capacity === 1 && running.length > 0;
    const ending = isInTheWay && (await askAboutRunning(running, job));
    if (isInTheWay && !ending) return;
    chosenKey = null;
    /** @type {FloorReport[]} */
    const repaired = isDown(view) ? [["machine.up", { machine }]] : [];
    const text = `Started ${named(jobs)}${repaired.length ? ", so the machine works again" : ""}`;
    report(text, [...repaired, ...(ending ? about(running, ending) : []), ...started(jobs)]);
  },
  async count() {
    const counting = job;
    const count = await askCount(counting);
    if (count === null) return;
    const text = `Counted ${number(count)} of ${number(counting.quantity)}`;
    report(
      text,
      about([counting], "progressed", () => ({ quantity_done: count })),
    );
  },
  pause() {
    const jobs = loadOf(view, job);
    chosenKey = keyOf(job);
    report(`Paused ${named(jobs)}`, about(jobs, "interrupted"));
  },
  finish() {
    const jobs = loadOf(view, job);
    chosenKey = null;
    const undo = [...reopened(jobs), ...(job.state === "running" ? started(jobs) : [])];
    report(`Finished ${named(jobs)}`, about(jobs, "completed"), undo);
  },
  reopen: () => report(`Reopened ${nameOf(job)}`, reopened([job])),
  async breakdown() {
    const [wasDown, answer] = [Boolean(view.outage), await askBreakdown(view)];
    if (!answer) return;
    const expected = answer.minutes ? new Date((now() + +answer.minutes * 60) * 1000).toISOString() : null;
    const stated = { ...(answer.reason && { reason: answer.reason }), ...(answer.amount && { amount: 1 }) };
    const data = { machine, expected_up: expected, ...stated };
    report(wasDown ? "Estimate changed" : "Breakdown reported", [["machine.down", data]]);
  },
  estimate: () => actions.breakdown(),
  repaired: () => report(`${machine} works again`, [["machine.up", { machine }]]),
};

async function follow() {
  for (let after = 0; ; await pause(after ? 500 : 2000)) {
    poll = new AbortController();
    const path = pagePath(shop, "machine", { machine, after });
    const answer = await call(path, { seconds: after ? POLL_SECONDS : 10, signal: poll.signal });
    // After a fault, or with no new revision, ask for the plan as it is. That also sets the clock again.
    after = answer.status === 200 ? answer.json.revision : 0;
    if (!poll.signal.aborted) status = answer.status;
    if (answer.status === 200) keep(answer);
    else if (!served || status === 404) drawChoices(machine, [], answer.json?.errors?.[0] ?? "No connection yet.");
    draw();
  }
}

/** @param {ServerAnswer} answer */
function keep({ json, role }) {
  // The answer's way here makes the offset a little too small, so a report is never dated in the future.
  served = { ...json, role, offset: json.wall_clock ? json.wall_clock - Date.now() / 1000 : 0 };
  outbox.forgetSent();
  tryToStore(VIEW_KEY, served);
}

async function offerChoices() {
  for (; ; await pause(status === 200 ? 10_000 : 2000)) {
    const { status: answered, json } = await call(shop ? pagePath(shop, "machines") : "shops");
    status = answered;
    if (status !== 200) drawChoices("Machines", [], json?.errors?.[0] ?? "No connection yet.");
    else if (shop) drawChoices("Choose your machine", machineGroups(json));
    else if (json.length === 1) return location.replace(address({ shop: json[0] }));
    else {
      const tiles = /** @type {string[]} */ (json).map((name) => ({ name, href: address({ shop: name }) }));
      drawChoices("Choose your shop", [["", tiles]], !tiles.length && "There is no shop yet.");
    }
    show(byId("subtitle"), shop);
    draw();
  }
}

/** @param {Record<string, string>} choice */
const address = (choice) => `machine?${new URLSearchParams(choice)}`;

/** @param {MachineSummary[]} machines */
function machineGroups(machines) {
  /** @type {Map<string, Tile[]>} */
  const groups = new Map([["", []]]);
  for (const { id, labels, is_down: isBroken, running, planned } of machines) {
    const state = isBroken ? "down" : running.length ? "running" : "idle";
    const stateText = {
      down: "Down",
      running: `Running ${running.join(", ")}`,
      idle: `Idle, ${counted(planned, "job")}`,
    };
    const tile = { name: id, text: labels.description, href: address({ shop, machine: id }) };
    const group = labels.group ?? "";
    groups.set(group, [...(groups.get(group) ?? []), { ...tile, state, stateText: stateText[state] }]);
  }
  return [...groups];
}

/** @param {SubmitEvent} event */
async function signIn(event) {
  event.preventDefault();
  const token = `${new FormData(byId("sign-in").querySelector("form")).get("token")}`.trim();
  const answer = await call("shops", { token });
  /** @type {Record<number, string>} */
  const faults = { 0: "No connection.", 401: "That is not one of this server's tokens." };
  if (answer.status !== 200) return show(byId("sign-in-fault"), faults[answer.status] ?? "The server is not ready.");
  keepToken(token);
  location.reload();
}

function keepForOffline() {
  const policy = { createScriptURL: (/** @type {string} */ url) => url };
  const script = (window.trustedTypes?.createPolicy("worker", policy) ?? policy).createScriptURL("machine_worker.js");
  // Browsers offer this only over HTTPS and on localhost. Without it, reports still outlast a reload.
  navigator.serviceWorker?.register(script, { scope: "machine" }).catch(() => {});
}

for (const [id, action] of Object.entries(actions)) {
  byId(id).addEventListener("click", () => byId(id).ariaDisabled !== "true" && action());
}
byId("jobs").addEventListener("click", (event) => {
  const target = targetOf(event);
  if (!target.closest("button")) return;
  if (target.id === "all-jobs") {
    const place = [...byId("jobs").children].indexOf(target);
    showsAll = true;
    draw();
    return allIn(byId("jobs"), ":scope > *")[place].focus();
  }
  // The operator sees which job this is, so there is nothing to wait for.
  [chosenKey, drawn] = [target.closest("button").value, null];
  draw();
  byId("job").focus();
});
addEventListener("keydown", (event) => {
  const button = byId(SHORTCUTS[event.key.toLowerCase()]);
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || document.querySelector("dialog[open]")) return;
  if (!button?.offsetParent) return;
  event.preventDefault();
  button.click();
});
for (const type of ["pointerdown", "keydown"]) {
  addEventListener(type, () => {
    clearTimeout(idleTimer);
    idleTimer = setTimeout(() => {
      chosenKey = null;
      showsAll = false;
    }, IDLE_MILLISECONDS);
  });
}
addEventListener("online", () => poll.abort());
addEventListener("offline", () => {
  status = 0;
  draw();
});
byId("sign-in").addEventListener("submit", signIn);
byId("sign-out").hidden = !hasToken();
byId("sign-out").addEventListener("click", () => {
  forgetToken();
  location.reload();
});
byId("dismiss").addEventListener("click", () => {
  outbox.forgetRefused();
  draw();
});
Object.assign(byId("back"), { hidden: !shop, href: address(machine ? { shop } : {}) });
setInterval(draw, 10_000);
keepForOffline();
draw();
outbox.send();
if (shop && machine) follow();
else offerChoices();
