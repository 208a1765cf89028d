// Previewing, applying and undoing decisions.
//
// A decision is a list of steps. A step has `words` and ordinary `events`, and may name the `order` that it is about.
// The server tries the events on a copy of the shop, and works out the events that undo them.

import { pagePath } from "../../shared/calls.js";
import { byId } from "../../shared/elements.js";
import { Plan } from "../model/plan.js";
import { call } from "../server/api.js";
import { attempt, onCommand, toast } from "../ui/dialog.js";
import { command } from "../ui/lists.js";
import { recall, store } from "../ui/stored.js";

const DECISIONS_KEPT = 30;

/** @param {string} type @param {EventData} data */
export const event = (type, data) => ({ type: `reshop.${type}`, data });

export class Decisions {
  #planner;
  #latestRequest = 0;
  #isSending = false;
  #hasWarmedUp = false;

  /** @param {Planner} planner */
  constructor(planner) {
    this.#planner = planner;
    const steps = () => planner.state.preview.steps;
    onCommand("apply", () => this.#apply());
    onCommand("discard", () => this.#discard());
    onCommand("retry", () => this.#preview(steps()));
    onCommand("remove-step", ({ index }) => this.#preview(steps().filter((_, place) => place !== +index)));
    onCommand("undo", ({ id }) => this.#undo(id));
    document.addEventListener("keydown", ({ key, ctrlKey, metaKey, shiftKey }) => {
      const isTyping = document.activeElement.closest("input, select, dialog");
      if (!(ctrlKey || metaKey) || shiftKey || isTyping || !planner.newest) return;
      const { preview, pending, decisions } = planner.state;
      if (key === "Enter" && preview && !pending) attempt(() => this.#apply());
      if (key !== "z") return;
      if (preview || pending) this.#discard();
      else attempt(() => this.#undo(decisions.find(({ isUndone }) => !isUndone)?.id));
    });
    addEventListener("storage", () => planner.newest && this.load(planner.newest.shop));
  }

  /**
   * Take up the decisions that were made for a shop in this browser.
   * @param {string} shop
   */
  load(shop) {
    this.#planner.set({ decisions: recall(shop, "decisions") ?? [] });
  }

  /** The server's first what-if takes seconds to start, which can pass while a form is being filled in. */
  warmUp() {
    if (!this.#hasWarmedUp) call(pagePath(this.#planner.newest.shop, "what-if"), { body: [] }).catch(() => {});
    this.#hasWarmedUp = true;
  }

  /**
   * Show the effect of a step, on top of any that are being previewed. It replaces one with the same `key`.
   * @param {Step} step
   */
  propose(step) {
    const earlier = this.#planner.state.preview?.steps ?? [];
    return this.#preview([...earlier.filter(({ key }) => !key || key !== step.key), step]);
  }

  /**
   * Send a step with no preview. That is for facts, such as a breakdown.
   * @param {Step} step
   */
  report(step) {
    return this.#decide([step], "Reported");
  }

  /** @param {Step[]} steps */
  async #preview(steps) {
    const planner = this.#planner;
    const [request, base] = [++this.#latestRequest, planner.newest];
    const isWanted = () => request === this.#latestRequest && base.shop === planner.newest.shop;
    planner.set({ pending: true });
    byId("toast").hidden = true;
    try {
      const body = steps.flatMap(({ events }) => events);
      const [{ id, view, changes }, { undo }] = await Promise.all(
        ["what-if", "prepare"].map((route) => call(pagePath(base.shop, route), { body })),
      );
      const preview = { id, plan: new Plan(view), base, steps, changes, canBeUndone: undo !== null };
      if (isWanted()) planner.set({ preview, paused: null, tab: "preview" });
    } finally {
      if (request === this.#latestRequest) planner.set({ pending: false });
    }
  }

  #discard() {
    this.#latestRequest++;
    this.#planner.set({ preview: null, pending: false });
  }

  async #apply() {
    const { id, steps } = this.#planner.state.preview;
    if (!(await this.#decide(steps, "Applied", { adopts: id }))) return;
    this.#discard();
    let { subject } = this.#planner.state;
    if (subject?.kind === "promise" && steps.some(({ order }) => order === subject.id)) {
      subject = { kind: "order", id: subject.id };
    }
    this.#planner.set({ remedies: null, subject, tab: "subject" });
  }

  /** @param {Step[]} steps @param {string} verb @param {Values} [query] */
  async #decide(steps, verb, query) {
    const { shop, now } = this.#planner.newest;
    const prepared = await this.#send(
      shop,
      steps.flatMap(({ events }) => events),
      query,
    );
    if (!prepared) return false;
    const { id, undo } = prepared;
    const words = steps.map((step) => step.words).join("; ");
    const time = this.#planner.newest.wallClock ? Date.now() / 1000 : now;
    this.#keep(shop, [{ id, words, time, undo }, ...this.#planner.state.decisions]);
    toast(`${verb}: ${words}`, undo && command("Undo", "undo", { id }));
    return true;
  }

  /** @param {string} id */
  async #undo(id) {
    const { newest, state } = this.#planner;
    const decision = state.decisions.find((item) => item.id === id && !item.isUndone);
    if (!decision?.undo) throw new Error(decision ? `This cannot be undone: ${decision.words}` : "Nothing to undo.");
    if (!(await this.#send(newest.shop, decision.undo, { undoes: id }))) return;
    this.#keep(
      newest.shop,
      state.decisions.map((item) => (item.id === id ? { ...item, isUndone: true } : item)),
    );
    toast(`Undone: ${decision.words}`);
  }

  /**
   * Returns nothing if another decision is still on its way, as after a double click.
   * @param {string} shop @param {ShopEvent[]} body @param {Values} query
   */
  async #send(shop, body, query) {
    if (this.#isSending) return null;
    this.#isSending = true;
    try {
      const prepared = await call(pagePath(shop, "prepare", query), { body });
      await call("events", { body: prepared.events });
      return prepared;
    } finally {
      this.#isSending = false;
    }
  }

  /** @param {string} shop @param {Decision[]} decisions */
  #keep(shop, decisions) {
    store(shop, "decisions", decisions.slice(0, DECISIONS_KEPT));
    if (shop === this.#planner.newest.shop) this.#planner.set({ decisions: decisions.slice(0, DECISIONS_KEPT) });
  }
}
