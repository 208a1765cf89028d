// Finding an order by any part of its id.

import { byId, el, show } from "./dom.js";

const SUGGESTIONS = 20;

export function listenToSearch(currentPlan, onFound) {
  const field = byId("sought");
  const matches = () => {
    const plan = currentPlan();
    const sought = field.value.trim().toLowerCase();
    const ids = new Set([...plan.orders.keys(), ...plan.unscheduled.map((item) => item.order)]);
    const found = [...ids].filter((id) => id.toLowerCase().includes(sought));
    // Shortest first, so that an exact match leads.
    return found.sort((a, b) => (b === field.value) - (a === field.value) || a.length - b.length);
  };
  field.addEventListener("input", (event) => {
    field.setCustomValidity("");
    const found = matches();
    show(
      byId("order-ids"),
      found.slice(0, SUGGESTIONS).map((value) => el("option", { value })),
    );
    const pickedFromList = !event.inputType || event.inputType === "insertReplacementText";
    if (pickedFromList && found[0] === field.value) onFound(found[0]);
  });
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    if (!field.value.trim()) return;
    const [best] = matches();
    if (best !== undefined) return onFound(best);
    field.setCustomValidity("No open order has this in its id.");
    field.reportValidity();
  });
}
