// Small plans in the server's form, and seeded random numbers.

import { Plan } from "#planner/model/plan.js";

/** Monday 22 March 2027, 08:00 UTC. */
export const NOW = Date.UTC(2027, 2, 22, 8) / 1000;
export const hour = (hours) => NOW + 3600 * hours;

export function order(id, end, due = null, details = {}) {
  const late = end !== null && due !== null ? Math.max(0, 60 * (end - due)) : 0;
  return [id, end === null ? null : hour(end), due === null ? null : hour(due), late, 1, 1, details];
}

export function operation(name, machine, start, end, { after = [], state = "planned", ...details } = {}) {
  return [
    ...name.split("/"),
    after,
    machine,
    [],
    hour(start),
    hour(start),
    hour(end),
    0,
    state,
    null,
    false,
    null,
    details,
  ];
}

export function plan({ lanes = ["M1", "M2"], ...fields }) {
  const lists = ["off_shift", "orders", "operations", "materials", "periods", "changes", "unscheduled", "warnings"];
  return new Plan({
    ...Object.fromEntries(lists.map((name) => [name, []])),
    ...{ shop: "shop", timezone: "UTC", revision: 1, now: NOW, kpis: {} },
    lanes: lanes.map((lane) => ({ machine: true, ...(typeof lane === "string" ? { id: lane } : lane) })),
    ...fields,
  });
}

/** Run `check` many times. It is given a function that draws a whole number below a limit. */
export function forRandomCases(check) {
  let state = 1;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  for (let run = 0; run < 200; run++) check(below);
}
