// The view of what the shop has learnt: each factor on the standard times, and the reports behind it.

import { count, duration, number, percent } from "../model/words.js";
import { actions, button, command, quiet } from "../ui/lists.js";
import { table } from "../ui/table.js";

/** @type {Column<LearntMachine | LearntStep>[]} */
const FIGURES = [
  { name: "Factor", value: ({ factor }) => factor, cell: ({ factor }) => factor.toFixed(2), class: "figure" },
  { name: "Reports", value: ({ reports }) => reports, cell: ({ reports }) => number(reports), class: "figure" },
];
/** @type {Column<LearntMachine>[]} */
const OF_MACHINES = [
  { name: "Machine", value: ({ machine }) => machine },
  ...FIGURES,
  { name: "Runs vary by", value: ({ spread }) => spread, cell: ({ spread }) => percent(spread), class: "figure" },
  { name: "Failures", value: ({ failures }) => failures, class: "figure" },
  {
    name: "Fails every",
    value: (row) => row.hours_between_failures,
    cell: (row) => `${number(row.hours_between_failures)} h`,
    class: "figure",
  },
  { name: "Repair", value: (row) => row.repair_hours, cell: (row) => duration(60 * row.repair_hours), class: "figure" },
  {
    name: "Start again",
    value: () => 0,
    cell: ({ machine, reports, failures }) => reports + failures > 0 && command("Reset…", "forget", { machine }),
  },
];
/** @type {Column<LearntStep>[]} */
const OF_STEPS = [
  { name: "Item or family", value: ({ item, family }) => item ?? family, class: "text" },
  { name: "Operation", value: ({ operation }) => operation },
  ...FIGURES,
  {
    name: "Start again",
    value: () => 0,
    cell: ({ item, family, operation }) => command("Reset…", "forget", { item, family, operation }),
  },
];

/** @param {Answer<Learnt> | null} answer @param {Settings} settings */
export function learntTable(answer, settings) {
  if (!answer?.value) return quiet(answer?.note ?? "Working it out…");
  const { learn_times: isUsed, reports, left_out: leftOut, machines, steps } = answer.value;
  const flawed = Object.values(leftOut).reduce((sum, runs) => sum + runs, 0);
  const rest = flawed ? ` Left out as unreliable: ${count(flawed, "run")}.` : "";
  const use = isUsed
    ? "The plan multiplies each standard run time by the factor of its machine and by that of its item and operation."
    : "The plan does not use these factors, because the shop has learn_times off.";
  return [
    quiet(`Learnt from ${count(reports, "finished run")}.${rest} ${use}`),
    actions(button("Download corrected standards", "standards"), command("Reset everything…", "forget")),
    settings.compare !== "item"
      ? table(OF_MACHINES, [...machines], settings)
      : steps.length
        ? table(OF_STEPS, [...steps], settings)
        : quiet("No run of an order with an item or a setup family has been reported yet."),
  ];
}
