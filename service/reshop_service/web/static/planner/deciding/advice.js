// Remedies for a late order, and a date to promise for a new one. The server tries them, and each can become a decision.

import { shopPath } from "../../shared/calls.js";
import { fromRfc3339 } from "../model/time.js";
import { chance, itemOf, percent, quantity, shift } from "../model/words.js";
import { call } from "../server/api.js";
import { ask, choice, input, onCommand } from "../ui/dialog.js";
import { el } from "../ui/dom.js";
import { actions, command, orderEntry, panelTitle, quiet, section } from "../ui/lists.js";

const PAYERS_SHOWN = 10;
const CONFIDENCES = [0.5, 0.8, 0.9, 0.95].map((share) => [`${share}`, percent(share)]);

/** @param {Planner} planner @param {Decisions} decisions */
export function listenToAdvice(planner, decisions) {
  onCommand("remedies", async ({ order }) => {
    const pending = { orderId: order, isPending: true, note: "Trying each on a copy of the shop…" };
    planner.set({ remedies: pending });
    const answer = await call(shopPath(planner.newest.shop, "remedies", { order })).then(
      (value) => ({ value }),
      (error) => ({ note: error.message }),
    );
    if (planner.state.remedies === pending) planner.set({ remedies: { orderId: order, ...answer } });
  });
  onCommand("remedy", ({ index }) => {
    const { orderId, value } = planner.state.remedies;
    const { text, events } = value.remedies[+index];
    return decisions.propose({ words: text, events, order: orderId });
  });

  planner.panels.promise = promisePanel;
  onCommand("promise", () => askForPromise(planner, decisions));
  onCommand("book", async ({ offer }) => {
    const { id, what, answer } = planner.state.subject;
    const { due, events } = offer === "soonest" ? answer.soonest : answer.harmless;
    const words = `Book ${id}: ${what}, due ${planner.newest.zone.deadline(fromRfc3339(due))}`;
    await decisions.propose({ words, events, order: id, key: `book ${id}` });
  });
}

/** @param {Planner} planner @param {Decisions} decisions */
async function askForPromise(planner, decisions) {
  decisions.warmUp();
  const { shop, orders } = planner.newest;
  /** @type {KnownItem[]} */
  const items = await call(shopPath(shop, "items"));
  if (!items.length && !orders.size) throw new Error("The shop has no order whose routing could be copied.");
  const bases = [items.length && ["item", "A known item"], orders.size && ["like", "The same as an open order"]].filter(
    Boolean,
  );
  const itemChoice = () =>
    choice(
      "item",
      "Item",
      items.map(({ item, description }) => [item, itemOf({ labels: { item, description } })]),
    );
  return ask({
    title: "Promise a date",
    note: "The order is tried on a copy of the shop. Nothing is booked yet.",
    switchOn: "basis",
    fields: ({ basis = bases[0][0], confidence = "0.8" }) => [
      choice("basis", "What is wanted", bases, basis),
      basis === "item" ? itemChoice() : choice("like", "Order", [...orders.keys()]),
      input("quantity", "Quantity, if not as last time", { type: "number", min: 0, step: "any", required: false }),
      input("order", "Number of the new order, if known", { required: false, maxlength: 200 }),
      input("customer", "Customer, if known", { required: false, maxlength: 200 }),
      choice("confidence", "How sure the date must be", CONFIDENCES, confidence),
    ],
    verb: "Find the dates",
    async submit({ item, like, quantity: amount, order, customer, confidence }) {
      const labels = customer ? { customer } : undefined;
      const body = { item, like, quantity: amount ? +amount : undefined, order: order || undefined, labels };
      const answer = await call(shopPath(shop, "promise"), { body: { ...body, confidence: +confidence } });
      const pieces = +amount || (item ? items.find((known) => known.item === item) : orders.get(like)).quantity;
      const what = `${quantity(pieces)} × ${item ?? `the same as ${like}`}`;
      if (shop === planner.newest.shop)
        planner.set({ subject: { kind: "promise", id: answer.order, what, answer }, tab: "subject" });
    },
  });
}

/** @param {Plan} plan @param {Subject} subject */
function promisePanel(plan, { id, what, answer }) {
  const { harmless, soonest, reason, confidence, notice } = answer;
  /** @param {string} text */
  const date = (text) => plan.zone.deadline(fromRfc3339(text));
  /** @param {"harmless" | "soonest"} name @param {string} heading */
  const offer = (name, heading) =>
    el(
      "div",
      { class: "promise" },
      heading,
      el("strong", {}, date(answer[name].due)),
      answer[name].cost_text,
      el("small", {}, `It has a chance of ${chance(answer[name].on_time)} to hold.`),
      actions(command("Book this date…", "book", { offer: name })),
    );
  /** @param {Delay} delay */
  const payer = ({ order, minutes, end_after: end, added_late_minutes: added, becomes_late: becomesLate }) =>
    orderEntry(plan, order, {
      figure: end ? shift(minutes) : "not planned",
      tone: added > 0 && "bad",
      detail: becomesLate ? "Becomes late" : added > 0 ? "Is late already" : "Stays on time",
    });
  const heading = [panelTitle(id), el("p", {}, `${what}, promised at ${percent(confidence)} confidence`)];
  const isSooner = soonest && (!harmless || fromRfc3339(soonest.due) < fromRfc3339(harmless.due));
  return [
    heading,
    reason && el("p", { class: "alarm" }, reason),
    harmless && offer("harmless", "Without harm to any other order"),
    isSooner
      ? offer("soonest", "The soonest")
      : harmless && quiet("Putting it before other orders gives no earlier date."),
    isSooner && section("Who pays for the soonest", soonest.delays, payer, null, PAYERS_SHOWN),
    notice && quiet(notice),
  ];
}
