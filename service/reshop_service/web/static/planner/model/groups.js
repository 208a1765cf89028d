// Which lanes the chart shows, and under which headings.

import { ranking } from "./load.js";
import { append } from "./plan.js";

// With more machines than this, a single list is too long to read.
export const MOST_UNGROUPED = 20;
const LABEL = "label:";
/** @type {Record<string, (lane: Lane) => boolean>} */
const LANE_FILTERS = {
  machines: (lane) => lane.machine,
  work: (lane) => lane.bars.some((bar) => bar.operations.length),
  late: (lane) => lane.bars.some((bar) => bar.operations.some(({ order }) => order.late > 0)),
};

/**
 * The ways in which this plan's lanes can be grouped, as `[value, words]`.
 * @param {Plan} plan
 */
export function groupings(plan) {
  const names = new Set([...plan.lanes.values()].flatMap((lane) => Object.keys(lane.labels)));
  names.delete("description");
  return [
    ["kind", "No groups"],
    ["alternatives", "By work centre"],
    ...(plan.calendars.size > 1 ? [["calendar", "By calendar"]] : []),
    ...[...names].map((name) => [LABEL + name, `By ${name}`]),
  ];
}

/**
 * The grouping that was chosen if this plan has it, and otherwise the one that suits the plan.
 * @param {Plan} plan @param {string} chosen
 */
export function groupingOf(plan, chosen) {
  const offered = groupings(plan).map(([value]) => value);
  const suitable = plan.machines.length > MOST_UNGROUPED ? [`${LABEL}group`, "alternatives"] : ["kind"];
  return [chosen, ...suitable].find((value) => offered.includes(value));
}

/**
 * Every lane, in groups that have a `name` and `lanes`.
 * @param {Plan} plan @param {string} grouping @returns {Group[]}
 */
export function allGroups(plan, grouping) {
  const nameOf = namer(plan, grouping);
  const [named, rest] = [new Map(), new Map()];
  for (const lane of plan.lanes.values()) {
    const own = nameOf(lane);
    const name = own || (!lane.machine ? "Operators and tools" : grouping === "kind" ? "Machines" : "Other machines");
    append(own ? named : rest, name, lane);
  }
  return [...named, ...rest].map(([name, lanes]) => ({ name, lanes }));
}

/**
 * The groups to draw. Each has the `lanes` that pass the filters, and those of them that are `visible`, which for a
 * folded group are none. The lanes in `needed` are always visible, so that a chosen order's route is whole.
 * @param {Plan} plan @param {Settings} settings @param {Set<string>} needed
 */
export function shownGroups(plan, { grouping, filter, only, folded, period }, needed) {
  const terms = filterTerms(filter);
  const passes = LANE_FILTERS[only] ?? (() => true);
  const neededLanes = [...needed].map((id) => plan.lanes.get(id)).filter(Boolean);
  const unlimited = [...plan.lanes.values()].filter(({ capacity }) => capacity === Infinity);
  const single = {
    busiest: () => ({ name: "Busiest first", lanes: [...ranking(plan, period).map(({ lane }) => lane), ...unlimited] }),
    route: needed.size > 0 && (() => ({ name: "Route", lanes: neededLanes })),
  }[only];
  return (single ? [single()] : allGroups(plan, groupingOf(plan, grouping)))
    .map(({ name, lanes: all }) => {
      /** @param {Lane} lane */
      const matches = (lane) => hasTerm(terms, [name, lane.id, ...Object.values(lane.labels)]);
      const lanes = all.filter((lane) => needed.has(lane.id) || (passes(lane) && matches(lane)));
      const isFolded = folded.includes(name);
      return { name, lanes, isFolded, visible: isFolded ? lanes.filter((lane) => needed.has(lane.id)) : lanes };
    })
    .filter(({ lanes }) => lanes.length);
}

/**
 * A filter is a list of texts with commas between them, of which one must occur.
 * @param {string} filter
 */
export const filterTerms = (filter) =>
  filter
    .split(",")
    .map((term) => term.trim().toLowerCase())
    .filter(Boolean);

/** @param {string[]} terms @param {string[]} texts */
export const hasTerm = (terms, texts) =>
  !terms.length || texts.some((text) => terms.some((term) => text.toLowerCase().includes(term)));

/** @param {Plan} plan @param {string} grouping @returns {(lane: Lane) => string} */
function namer(plan, grouping) {
  if (grouping === "calendar") return (lane) => lane.calendar;
  if (grouping === "kind") return () => null;
  if (grouping === "alternatives") {
    plan.workCentres ??= workCentres(plan);
    return (lane) => plan.workCentres.get(lane.id);
  }
  const name = grouping.slice(LABEL.length);
  return (lane) => Object.hasOwn(lane.labels, name) && lane.labels[name];
}

/**
 * The name of each lane's work centre: machines that are alternatives, and the resources that only they use.
 * @param {Plan} plan
 */
function workCentres(plan) {
  const centres = new Map(plan.machines.map(({ id }) => [id, [id]]));
  for (const { machine, options } of plan.operations) {
    for (const option of options) {
      const [own, other] = [centres.get(machine), centres.get(option)];
      if (!own || !other || own === other) continue;
      for (const id of other) centres.set(id, own);
      own.push(...other);
    }
  }
  const names = new Map();
  const taken = new Set();
  for (const centre of new Set(centres.values())) {
    if (centre.length < 2) continue;
    const stem = commonStart(centre.sort());
    const name = stem.length > 1 && !taken.has(stem) ? stem : `${centre[0]} and ${centre.length - 1} more`;
    taken.add(name);
    for (const id of centre) names.set(id, name);
  }
  for (const lane of plan.lanes.values()) {
    if (lane.machine) continue;
    const users = new Set(lane.bars.flatMap((bar) => bar.operations.map(({ machine }) => names.get(machine))));
    if (users.size === 1) names.set(lane.id, [...users][0]);
  }
  return names;
}

/**
 * What sorted ids start with, without a part that is cut off: "Lathe" for "Lathe 10" and "Lathe 11".
 * @param {string[]} ids
 */
function commonStart(ids) {
  const [first, last] = [ids[0], ids.at(-1)];
  let length = 0;
  while (length < first.length && first[length] === last[length]) length++;
  const shared = first.slice(0, length);
  return /[\s\-_./]/.test(shared) ? shared.replace(/[\s\-_./]+[^\s\-_./]*$/, "") : shared.replace(/\d+$/, "");
}
