// Starts the page that `reshop solve -o plan.html` writes, which carries its plan with it.

import { byId } from "../shared/elements.js";
import { Forecast } from "./model/forecast.js";
import { Plan } from "./model/plan.js";
import { Planner } from "./planner.js";

/** @type {{view: View, explanations: Explanation[], forecast: ForecastAnswer | null}} */
const saved = JSON.parse(byId("saved-plan").textContent);
const explanations = new Map(saved.explanations.map((explanation) => [explanation.order, explanation]));

/** @param {string} order */
async function explain(order) {
  if (explanations.has(order)) return explanations.get(order);
  throw new Error(`This file explains only the ${explanations.size} orders that are latest or closest to late.`);
}

export const planner = new Planner({ explain });
planner.receive(new Plan(saved.view));
if (saved.forecast) planner.set({ forecast: new Forecast(saved.forecast) });
