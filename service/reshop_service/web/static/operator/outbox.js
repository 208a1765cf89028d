// Reports on their way to the server. Each is stored on the device, with its id and time, before it is shown or sent.
// Sending one again changes nothing, since the server knows it by its id.

import { stored } from "../shared/storage.js";
import { call } from "./server.js";

// Each report has a key of its own, so that two tabs cannot overwrite each other's.
const PREFIX = "reshop-machine-report:";
const MOST_AT_ONCE = 100;
const RETRY_MILLISECONDS = 2000;
// A report that has been sent is still shown for this long, until a plan reflects it.
const SHOWN_MILLISECONDS = 60_000;

export class Outbox {
  /** The status of the last attempt to send. */
  status = 202;
  #onChange;
  #isSending = false;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    addEventListener("online", () => this.send());
    addEventListener("storage", onChange);
    setInterval(() => this.send(), RETRY_MILLISECONDS);
  }

  /** Oldest first. @returns {OutboxEntry[]} */
  get entries() {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    const entries = keys.map(stored).filter((entry) => entry?.event);
    return entries.sort((a, b) => a.event.time.localeCompare(b.event.time));
  }

  get waiting() {
    return this.entries.filter((entry) => !entry.sent && !entry.refused);
  }

  /**
   * Store `[type, data]` pairs as made at `time`. It throws if the device cannot store them.
   * @param {string} shop @param {Instant} time @param {FloorReport[]} reports
   */
  add(shop, time, reports) {
    const own = this.entries.filter(({ event }) => event.subject === shop);
    // The shop applies reports in the order of their times, so no two may share one.
    const first = Math.max(Math.floor(time * 1000), own.length ? Date.parse(own.at(-1).event.time) + 1 : 0);
    for (const [place, [type, data]] of reports.entries()) {
      const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
      const envelope = { specversion: "1.0", id, source: "reshop/machine-view", subject: shop };
      save({ event: { ...envelope, type: `reshop.${type}`, time: new Date(first + place).toISOString(), data } });
    }
    this.send();
  }

  /** Call this when a new plan has come. */
  forgetSent() {
    this.#forget((entry) => entry.sent && Math.abs(Date.now() - entry.sent) > SHOWN_MILLISECONDS);
  }

  forgetRefused() {
    this.#forget((entry) => entry.refused);
  }

  async send() {
    if (this.#isSending) return;
    this.#isSending = true;
    try {
      let most = MOST_AT_ONCE;
      for (; this.waiting.length; this.#onChange()) {
        const batch = this.waiting.slice(0, most);
        const { status, json } = await call("events", { body: batch.map(({ event }) => event) });
        this.status = status;
        if (status === 202) for (const { event } of batch) save({ event, sent: Date.now() });
        else if (status !== 400) return this.#onChange();
        // One malformed report refuses its whole list, and must not hold back the others for ever.
        else if (batch.length > 1) most = 1;
        else save({ event: batch[0].event, refused: json.errors?.join(" ") || "It is not valid." });
      }
    } finally {
      this.#isSending = false;
    }
  }

  /** @param {(entry: OutboxEntry) => unknown} isOver */
  #forget(isOver) {
    for (const { event } of this.entries.filter(isOver)) localStorage.removeItem(PREFIX + event.id);
  }
}

/** @param {OutboxEntry} entry */
function save(entry) {
  localStorage.setItem(PREFIX + entry.event.id, JSON.stringify(entry));
}
