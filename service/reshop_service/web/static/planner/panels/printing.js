// A list of work for each machine, on a sheet of its own.

import { byId } from "../../shared/elements.js";
import { DAY } from "../model/time.js";
import { duration, itemOf, quantity, resourcesOf } from "../model/words.js";
import { ask, choice, instantInput } from "../ui/dialog.js";
import { el } from "../ui/dom.js";

/**
 * Ask which of `machines` and until when, and print. `chosen` is the id of the one to offer first, if any.
 * @param {Plan} plan @param {Lane[]} machines @param {string} chosen
 */
export function askToPrint(plan, machines, chosen) {
  const { zone } = plan;
  const midnight = zone.ticks(plan.now, plan.now + 2 * DAY, DAY).filter((tick) => tick > plan.now)[1];
  const options = plan.machines.map(({ id }) => [`=${id}`, id]);
  ask({
    title: "Print work lists",
    note: "Each machine with work gets a sheet of its own.",
    fields: () => [
      choice("machine", "For", [["*", `The ${machines.length} machines in the chart`], ...options], `=${chosen}`),
      instantInput("until", "Work that starts before", zone, midnight),
    ],
    verb: "Print",
    submit({ machine, until }) {
      const lanes = machine === "*" ? machines : [plan.lanes.get(machine.slice(1))];
      const sheets = lanes.map((lane) => sheet(plan, lane, zone.fromField(until))).filter(Boolean);
      if (!sheets.length) throw new Error("No work starts there before that time.");
      byId("sheets").replaceChildren(...sheets);
      addEventListener("afterprint", () => byId("sheets").replaceChildren(), { once: true });
      // The dialog closes first.
      setTimeout(print);
    },
  });
}

/** @param {Plan} plan @param {Lane} lane @param {Instant} until */
function sheet(plan, lane, until) {
  const { zone } = plan;
  const bars = lane.bars.filter((bar) => bar.operations.length && bar.start < until);
  if (!bars.length) return null;
  /** @param {Operation} operation @param {number} position */
  const line = (operation, position) => {
    const { order, id, start, end, setupMinutes, state } = operation;
    const cells = [
      state === "running" ? `${position} (running)` : position,
      zone.span(start, end),
      [el("b", {}, order.id), ` / ${id}`],
      itemOf(order),
      order.labels.customer,
      quantity(operation.quantity ?? order.quantity),
      setupMinutes > 0 && duration(setupMinutes),
      [...resourcesOf(operation), ...operation.setters].join(", "),
      order.due && zone.deadline(order.due),
      "",
    ];
    return el(
      "tr",
      {},
      cells.map((cell) => el("td", {}, cell)),
    );
  };
  const headings = ["No.", "Time", "Order", "Item", "Customer", "Quantity", "Setup", "With", "Due", "Done"];
  return el(
    "section",
    {},
    el("h1", {}, [lane.id, lane.labels.description].filter(Boolean).join(" · ")),
    el("p", {}, `${plan.shop} · revision ${plan.revision} · planned ${zone.moment(plan.now)} · ${zone.name}`),
    el(
      "table",
      {},
      el(
        "thead",
        {},
        el(
          "tr",
          {},
          headings.map((heading) => el("th", {}, heading)),
        ),
      ),
      // The operations of one load share a number.
      el(
        "tbody",
        {},
        bars.map((bar, index) => bar.operations.map((operation) => line(operation, index + 1))),
      ),
    ),
  );
}
