// Numbers and events in a planner's words.

import { fromRfc3339 } from "./time.js";

export const number = (value) => Math.round(value).toLocaleString("en-GB");
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** Exact to the minute, so that the parts of an explanation can be added up by eye. */
export function duration(minutes) {
  if (minutes > 0 && minutes < 1) return `${Math.ceil(minutes * 60)} s`;
  const whole = Math.round(minutes);
  const parts = [
    [Math.floor(whole / 1440), "d"],
    [Math.floor((whole % 1440) / 60), "h"],
    [whole % 60, "min"],
  ];
  const shown = parts.filter(([amount]) => amount).map(([amount, unit]) => `${number(amount)} ${unit}`);
  return shown.join(" ") || "0 min";
}

export function roughDuration(minutes) {
  if (minutes < 1440) return duration(minutes);
  return duration(minutes < 14400 ? Math.round(minutes / 60) * 60 : Math.round(minutes / 1440) * 1440);
}

export const shift = (minutes) => `${roughDuration(Math.abs(minutes))} ${minutes > 0 ? "later" : "earlier"}`;

const step = (data) => `${data.order} / ${data.operation}`;
const until = (text, zone) => (text ? `, until ${zone.moment(fromRfc3339(text))}` : "");

const EVENT_WORDS = {
  "shop.configured": () => "The shop's set-up changed",
  "order.placed": (data) => `Order ${data.id} placed`,
  "order.released": (data) => `Order ${data.order} released`,
  "order.held": (data) => `Order ${data.order} held`,
  "order.cancelled": (data) => `Order ${data.order} cancelled`,
  "order.closed": (data) => `Order ${data.order} closed`,
  "machine.down": (data, zone) =>
    `${data.machine} broke down${data.reason ? ` (${data.reason})` : ""}${until(data.expected_up, zone)}`,
  "machine.up": (data) => `${data.machine} repaired`,
  "downtime.planned": (data, zone) => `Downtime planned for ${data.resource}${until(data.end, zone)}`,
  "downtime.cancelled": (data) => `Downtime ${data.id} cancelled`,
  "operation.started": (data) => `${step(data)} started`,
  "operation.progressed": (data) => `${step(data)} reported progress`,
  "operation.interrupted": (data) => `${step(data)} interrupted`,
  "operation.completed": (data) => `${step(data)} completed`,
  "operation.pinned": (data) => `${step(data)} pinned to ${data.machine}`,
  "operation.unpinned": (data) => `${step(data)} unpinned`,
};

export function describeEvent(event, zone) {
  const words = EVENT_WORDS[event.type?.replace(/^reshop\./, "")];
  return words ? words(event.data, zone) : `Event ${event.id} from ${event.source}`;
}

export function describeMove({ was, machine, start, end }) {
  const parts = was.machine === machine ? [] : [`${was.machine} → ${machine}`];
  if (start !== was.start) parts.push(`starts ${shift((start - was.start) / 60)}`);
  else if (end !== was.end) parts.push(`ends ${shift((end - was.end) / 60)}`);
  return parts.join(", ");
}
