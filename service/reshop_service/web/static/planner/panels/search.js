// Finding an order, a machine, a resource or a material by any part of its id or of its labels.

import { byId } from "../../shared/elements.js";
import { orderLine } from "../model/words.js";
import { el, show } from "../ui/dom.js";
import { entry, opening, orderEntry, panelTitle, section } from "../ui/lists.js";

const SUGGESTIONS = 20;

/** @typedef {Partial<OrderFacts> & {operations?: {id: string, labels?: Labels}[]}} Sought */

/**
 * The matches, each with its `kind` and `id`, and the `label` that matched if its id did not.
 * @param {Planner} planner @param {string} text
 */
function matches({ shown: plan, finished }, text) {
  const sought = text.trim().toLowerCase();
  /** @param {string} candidate */
  const has = (candidate) => candidate.toLowerCase().includes(sought);
  /** @param {Sought} item */
  const labelsOf = (item) => [item, ...(item.operations ?? [])].flatMap(({ labels = {} }) => Object.values(labels));
  /** @param {string} kind @param {Sought[]} items */
  const among = (kind, items) => {
    // Shortest first, so that an exact match leads.
    const byItsId = items.filter(({ id }) => has(id)).sort((a, b) => a.id.length - b.id.length);
    /** @param {Sought} item @returns {Match} */
    const found = (item) => ({
      kind,
      id: item.id,
      about: kind === "order" ? orderLine(/** @type {OrderFacts} */ (item)) : item.labels?.description,
    });
    const byLabel = items
      .filter(({ id }) => !has(id))
      .map((item) => ({ ...found(item), label: labelsOf(item).find(has) }));
    return [...byItsId.map(found), ...byLabel.filter(({ label }) => label !== undefined)];
  };
  const left = [...finished.orders.values()].filter(({ id }) => !plan.orders.has(id));
  return [
    ...among("order", [...plan.orders.values()]),
    ...among("lane", [...plan.lanes.values()]),
    ...among("material", [...plan.materials.values()]),
    ...among("order", left),
  ];
}

/**
 * `onFound(match)` is called for one clear match, and `onSeveral(text, matches)` where labels give several.
 * @param {Planner} planner
 * @param {{onFound: (match: Match) => void, onSeveral: (text: string, matches: Match[]) => void}} handlers
 */
export function listenToSearch(planner, { onFound, onSeveral }) {
  const field = byId("sought");
  field.addEventListener("input", (event) => {
    field.setCustomValidity("");
    const found = matches(planner, field.value);
    show(
      byId("order-ids"),
      found
        .slice(0, SUGGESTIONS)
        .map(({ id, label, about }) =>
          el("option", { value: id, label: about?.includes(label ?? "") ? about : label }),
        ),
    );
    const pickedFromList = !event.inputType || event.inputType === "insertReplacementText";
    const picked = pickedFromList && found.find(({ id }) => id === field.value);
    if (picked) onFound(picked);
  });
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    if (!field.value.trim()) return;
    const found = matches(planner, field.value);
    const best = found.find(({ id }) => id === field.value.trim()) ?? found[0];
    if (best) return best.label !== undefined && found.length > 1 ? onSeveral(field.value, found) : onFound(best);
    field.setCustomValidity("No order, machine, resource or material has this in its id or its labels.");
    field.reportValidity();
  });
}

/** @param {Plan} plan @param {Subject} subject */
export function foundPanel(plan, { id: text, found }) {
  /** @param {Match} match */
  const toEntry = ({ kind, id, label, about }) => {
    if (kind === "order" && plan.orders.has(id)) return orderEntry(plan, id);
    const figure = kind === "order" ? "Finished" : "";
    return entry({ title: el("b", {}, id), figure, detail: about || label, ...opening(kind, id) });
  };
  return [panelTitle(`“${text}”`), section(`${found.length} matches`, found, toEntry)];
}
