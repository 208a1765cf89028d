// Numbers and events in a planner's words.

import { fromRfc3339, minutesBetween } from "./time.js";

// Made once, since toLocaleString is too slow to call for every cell of a frame.
/** @param {number} most */
const withDecimals = (most) => new Intl.NumberFormat("en-GB", { maximumFractionDigits: most }).format;
const tenths = withDecimals(1);
export const number = withDecimals(0);
export const quantity = withDecimals(3);
/** @param {number} value @param {string} noun */
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;
/** Never 0% or 100%, since nothing is certain. @param {number} share */
export const chance = (share) => percent(Math.min(Math.max(share, 0.01), 0.99));
/** @param {number} seconds */
export const hours = (seconds) => (seconds < 36000 ? tenths : number)(seconds / 3600);

/** The weights that the page offers, by name. */
export const PRIORITIES = new Map([
  [1, "Normal"],
  [4, "High"],
  [20, "Rush"],
]);
/** @param {number} weight */
export const priority = (weight) => PRIORITIES.get(weight) ?? quantity(weight);

/**
 * Exact to the minute, so that the parts of an explanation can be added up by eye.
 * @param {number} minutes
 */
export function duration(minutes) {
  if (minutes > 0 && minutes < 1) return `${Math.ceil(minutes * 60)} s`;
  const whole = Math.round(minutes);
  /** @type {[number, string][]} */
  const parts = [
    [Math.floor(whole / 1440), "d"],
    [Math.floor((whole % 1440) / 60), "h"],
    [whole % 60, "min"],
  ];
  const shown = parts.filter(([amount]) => amount).map(([amount, unit]) => `${number(amount)} ${unit}`);
  return shown.join(" ") || "0 min";
}

/** @param {number} minutes */
export function roughDuration(minutes) {
  if (minutes < 1440) return duration(minutes);
  return duration(minutes < 14400 ? Math.round(minutes / 60) * 60 : Math.round(minutes / 1440) * 1440);
}

/** @param {number} minutes */
export const shift = (minutes) => `${roughDuration(Math.abs(minutes))} ${minutes > 0 ? "later" : "earlier"}`;

/** @param {EventData} data */
const operationName = (data) => `${data.order} / ${data.operation}`;
/** @param {EventData} data */
const part = ({ amount }) => (amount ? `${quantity(amount)} of ` : "");
/** @param {string} text @param {Zone} zone */
const until = (text, zone) => (text ? `, until ${zone.moment(fromRfc3339(text))}` : "");

/** @type {Record<string, (data: EventData, zone: Zone) => string>} */
const EVENT_WORDS = {
  "shop.configured": () => "The shop's set-up changed",
  "order.placed": (data) => `Order ${data.id} placed`,
  "order.released": (data) => `Order ${data.order} released`,
  "order.held": (data) => `Order ${data.order} held`,
  "order.cancelled": (data) => `Order ${data.order} cancelled`,
  "order.closed": (data) => `Order ${data.order} closed`,
  "order.overridden": ({ order, due, weight }, zone) => {
    const dueWords = due ? `due ${zone.deadline(fromRfc3339(due))}` : due === null && "its own due date";
    const weightWords = weight === null ? "its own priority" : weight !== undefined && `priority ${priority(weight)}`;
    return `Order ${order} changed: ${[dueWords, weightWords].filter(Boolean).join(", ")}`;
  },
  "machine.down": (data, zone) =>
    `${part(data)}${data.machine} broke down${data.reason ? ` (${data.reason})` : ""}${until(data.expected_up, zone)}`,
  "machine.up": (data) => `${data.machine} repaired`,
  "machine.set_up": (data) => `${data.machine} set up for ${data.family}`,
  "downtime.planned": (data, zone) => `Downtime planned for ${part(data)}${data.resource}${until(data.end, zone)}`,
  "downtime.cancelled": (data) => `Downtime cancelled (${data.id})`,
  "overtime.planned": (data, zone) => `Overtime planned for ${listed(data.resources)}${until(data.end, zone)}`,
  "overtime.cancelled": (data) => `Overtime cancelled (${data.id})`,
  "stock.counted": (data) => `${data.material} counted: ${quantity(data.quantity)} in stock`,
  "receipt.expected": (data, zone) =>
    `${quantity(data.quantity)} of ${data.material} expected ${zone.moment(fromRfc3339(data.at))}`,
  "receipt.arrived": (data) => `Delivery ${data.id} arrived`,
  "receipt.cancelled": (data) => `Delivery ${data.id} cancelled`,
  "operation.started": (data) => `${operationName(data)} started`,
  "operation.progressed": (data) => `${operationName(data)} reported progress`,
  "operation.interrupted": (data) => `${operationName(data)} interrupted`,
  "operation.completed": (data) => `${operationName(data)} completed`,
  "operation.reopened": (data) => `${operationName(data)} reopened`,
  "operation.pinned": (data) => `${operationName(data)} ${data.firm ? "firmly " : ""}pinned to ${data.machine}`,
  "operation.unpinned": (data) => `${operationName(data)} unpinned`,
  "learning.reset": ({ machine, item, family, operation }) =>
    `Learnt times reset for ${[machine, item, family, operation].filter(Boolean).join(" / ") || "the whole shop"}`,
};

/** @param {ShopEvent} event @param {Zone} zone */
export function describeEvent(event, zone) {
  const words = EVENT_WORDS[event.type?.replace(/^reshop\./, "")];
  return words ? words(event.data, zone) : `Event ${event.id} from ${event.source}`;
}

/** @param {string[][]} labels */
export const labelLines = (labels) => labels.map(([name, text]) => `${name}: ${text}`);

const MAIN_LABELS = ["item", "description", "customer"];

/** @param {{labels: Labels}} order */
export const itemOf = ({ labels }) => [labels.item, labels.description].filter(Boolean).join(" · ");
/** @param {OrderFacts} order */
export const otherLabels = ({ labels }) => Object.entries(labels).filter(([name]) => !MAIN_LABELS.includes(name));

/**
 * What an order is for, as in `40 × P-7 · Drive shaft · Acme`.
 * @param {OrderFacts} order
 */
export function orderLine(order) {
  const [item, amount] = [itemOf(order), quantity(order.quantity)];
  const what = item ? `${amount} × ${item}` : order.quantity !== 1 && `Quantity ${amount}`;
  return [what, order.labels.customer].filter(Boolean).join(" · ");
}

/**
 * How an order stands against its due date: a `text`, and the `tone` to show it in.
 * @param {Order} order
 */
export function standing({ end, due, late, held }) {
  if (end === null) return { text: held ? "Held" : "Not scheduled", tone: "alarm" };
  if (!due) return { text: "No due date" };
  if (late > 0) return { text: `${roughDuration(late)} late`, tone: "bad" };
  return { text: `${roughDuration(minutesBetween(end, due))} to spare` };
}

/** @param {Order} order @param {Zone} zone */
export const datesOf = ({ end, due }, zone) =>
  [due && `Due ${zone.deadline(due)}`, end !== null && `${due ? "ends" : "Ends"} ${zone.moment(end)}`]
    .filter(Boolean)
    .join(" · ");

/** @param {Operation} operation @param {Zone} zone */
export function pinLine({ pin, notBefore }, zone) {
  const from = notBefore ? `, not before ${zone.moment(notBefore)}` : "";
  return pin && `${pin === "firm" ? "Firmly pinned" : "Pinned"}${from}`;
}

/** @param {Move} move @param {Zone} zone */
export const describeTarget = ({ machine, start }, zone) => `${machine}, ${zone.moment(start)}`;

/** @param {FinishedOperation} operation @param {Zone} zone */
export function finishedLines({ machine, start, end, planned, worked, standard }, zone) {
  return [
    start < end ? `Done on ${machine}, ${zone.span(start, end)}` : `Reported done on ${zone.moment(end)}`,
    planned && `Planned on ${planned.machine}, ${zone.span(planned.start, planned.end)}`,
    worked !== null && `Took ${duration(worked / 60)} of working time; the standard is ${duration(standard / 60)}`,
  ].filter(Boolean);
}

/** @param {Lane} lane */
export function laneLines({ capacity, calendar, sharedLoads, setupAhead, labels }) {
  return [
    ...labelLines(Object.entries(labels)),
    calendar && `Calendar ${calendar}`,
    capacity !== 1 && (capacity < Infinity ? `Capacity ${quantity(capacity)}` : "Unlimited capacity"),
    sharedLoads && "Orders may share a load",
    setupAhead && "May be set up before the parts arrive",
  ].filter(Boolean);
}

/** @param {Load} load */
export function loadLines({ work, late, capacity }) {
  const all = capacity < Infinity ? `${hours(work)} of ${hours(capacity)} h` : `${hours(work)} h`;
  return [all, late > 0 && `${hours(late)} h of it for late orders`].filter(Boolean);
}

/** @param {Material} material @param {Zone} zone */
export function stockLine({ opening, lowest, runsOut }, zone) {
  const outlook = runsOut ? `used up ${zone.moment(runsOut)}` : `lowest ${quantity(lowest)}`;
  return `${quantity(opening)} now · ${outlook}`;
}

/** @param {Movement} movement */
export function describeMovement({ change, order, operation }) {
  const amount = quantity(Math.abs(change));
  return order === null ? `${amount} arrive` : `${order} / ${operation} ${change > 0 ? "makes" : "uses"} ${amount}`;
}

/** @param {Operation} operation */
export function resourcesOf({ resources, amounts = {} }) {
  return resources.map((id) =>
    Object.hasOwn(amounts, id) && amounts[id] !== 1 ? `${quantity(amounts[id])} × ${id}` : id,
  );
}

/**
 * The machine and the resources that an operation holds, as in `Bench + 2 × Fitters`.
 * @param {Operation} operation
 */
export const placeOf = (operation) => [operation.machine, ...resourcesOf(operation)].join(" + ");

const MOST_LISTED = 6;

/** @param {string[]} items */
export function listed(items) {
  const rest = items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : "";
  return items.slice(0, MOST_LISTED).join(", ") + rest;
}

/**
 * An operation's setup, load, transfer lot, limits on waiting and materials: a line for each that it has.
 * @param {Operation} operation @param {Zone} zone
 */
export function operationFacts(operation, zone) {
  const { setupMinutes, setters, firstLot, maxWait, unpausable, uses, makes } = operation;
  const others = operation.bar.operations.filter((other) => other !== operation);
  /** @param {Record<string, number>} totals */
  const materials = (totals) => listed(Object.entries(totals).map(([name, total]) => `${quantity(total)} ${name}`));
  const setUpBy = setters.length ? ` by ${setters.join(" + ")}` : "";
  return [
    ...labelLines(Object.entries(operation.labels ?? {})),
    operation.quantity !== undefined && `Quantity ${quantity(operation.quantity)}`,
    (setupMinutes > 0 || setUpBy) && `Setup${setupMinutes > 0 ? ` ${duration(setupMinutes)}` : ""}${setUpBy}`,
    others.length > 0 && `In one load with ${listed(others.map((other) => `${other.order.id} / ${other.id}`))}`,
    firstLot && `First ${quantity(firstLot.quantity)} pieces done by ${zone.moment(firstLot.at)}`,
    maxWait && `At most ${duration(maxWait.minutes)} until the next operation`,
    unpausable && "May not pause",
    uses && `Uses ${materials(uses)}`,
    makes && `Makes ${materials(makes)}`,
  ].filter(Boolean);
}

/** @param {Operation} operation */
export function describeMove({ was, machine, start, end }) {
  const parts = was.machine === machine ? [] : [`${was.machine} → ${machine}`];
  if (start !== was.start) parts.push(`starts ${shift((start - was.start) / 60)}`);
  else if (end !== was.end) parts.push(`ends ${shift((end - was.end) / 60)}`);
  return parts.join(", ");
}
