// What a planner can decide. Each question makes a step for `decisions.js`, from a form if it needs one.

import { allGroups, groupingOf } from "../model/groups.js";
import { firstWhere } from "../model/spans.js";
import { HOUR, toRfc3339 } from "../model/time.js";
import { describeEvent, listed, PRIORITIES, quantity } from "../model/words.js";
import { amountInput, ask, attempt, checkbox, choice, input, instantInput, onCommand, toast } from "../ui/dialog.js";
import { event } from "./decisions.js";

const USUAL_LENGTH = 4 * HOUR;
const WHOLE_SHOP = "The whole shop";

// The words of a cancellation show this id, so it says what the period is for.
/** @param {string[]} resources @param {Instant} start @param {Zone} zone */
function periodId(resources, start, zone) {
  const unique = crypto.getRandomValues(new Uint32Array(1))[0].toString(36);
  return `${[...resources[0]].slice(0, 60).join("")} ${zone.date(start)} #${unique}`;
}

/** @param {Plan} plan @param {Values} values @param {string[]} resources */
function readPeriod({ zone }, values, resources) {
  const [start, end] = [zone.fromField(values.start), zone.fromField(values.end)];
  if (end <= start) throw new Error("“Until” must be after “From”.");
  const data = { id: periodId(resources, start, zone), start: toRfc3339(start), end: toRfc3339(end) };
  return { data, when: zone.span(start, end) };
}

/** @param {Plan} plan @param {Instant} start @param {Instant} end */
const periodFields = ({ zone }, start, end) => [
  instantInput("start", "From", zone, start),
  instantInput("end", "Until", zone, end),
];

/** @type {Question} */
const downtime = {
  title: () => "Add downtime",
  fields: ({ plan, now, lane }) => [
    choice("resource", "Machine, operator or tool", [...plan.lanes.keys()], lane),
    ...periodFields(plan, now, now + USUAL_LENGTH),
    ...amountInput([...plan.lanes.values()]),
  ],
  step({ plan }, { resource, amount, ...values }) {
    const { data, when } = readPeriod(plan, values, [resource]);
    const part = amount ? `${quantity(+amount)} of ` : "";
    const events = [event("downtime.planned", { ...data, resource, amount: amount ? +amount : undefined })];
    return { words: `Downtime for ${part}${resource}, ${when}`, events };
  },
};

/**
 * Who can work overtime: each lane that has shifts, each group and each calendar of them, and all.
 * @param {Plan} plan
 */
function overtimeCrews(plan) {
  /** @param {Lane[]} lanes */
  const withShifts = (lanes) => lanes.filter((lane) => lane.offShift.length);
  const groups = [groupingOf(plan, "label:group"), "calendar"].flatMap((grouping) => allGroups(plan, grouping));
  const all = withShifts([...plan.lanes.values()]);
  const teams = groups.map(({ name, lanes }) => ({
    name: `All of ${name}`,
    inText: `all of ${name}`,
    lanes: withShifts(lanes),
  }));
  const crews = [
    ...all.map((lane) => ({ name: lane.id, inText: lane.id, lanes: [lane] })),
    ...teams.filter(({ lanes }) => lanes.length > 1),
    { name: WHOLE_SHOP, inText: "the whole shop", lanes: all },
  ];
  return new Map(crews.map((crew) => [crew.name, crew]));
}

/** @type {Question} */
const overtime = {
  title: () => "Add overtime",
  isPossible: (plan) => plan.calendars.size > 0,
  fields({ plan, now, lane }) {
    const crews = overtimeCrews(plan);
    const closed = (crews.get(lane) ?? crews.get(WHOLE_SHOP)).lanes[0]?.offShift ?? [];
    const [closes = now, opens = Infinity] = closed[firstWhere(closed, ([, end]) => end > now)] ?? [];
    const start = Math.max(now, closes);
    return [
      choice("who", "Worked by", [...crews.keys()], lane ?? WHOLE_SHOP),
      ...periodFields(plan, start, Math.min(opens, start + USUAL_LENGTH)),
      plan.machines.length < plan.lanes.size && checkbox("helpers", "With the operators that the work needs", true),
    ].filter(Boolean);
  },
  step({ plan }, { who, helpers, ...values }) {
    const { lanes, inText } = overtimeCrews(plan).get(who);
    const operations = helpers
      ? lanes.filter((lane) => lane.machine).flatMap((lane) => lane.bars.flatMap((bar) => bar.operations))
      : [];
    const needed = new Set(operations.flatMap(({ resources, setters }) => [...resources, ...setters]));
    const others = [...needed].filter(
      (id) => plan.lanes.get(id).offShift.length && !lanes.includes(plan.lanes.get(id)),
    );
    const resources = [...lanes.map(({ id }) => id), ...others];
    const { data, when } = readPeriod(plan, values, resources);
    const words = `Overtime for ${listed([inText, ...others])}, ${when}`;
    return { words, events: [event("overtime.planned", { ...data, resources })] };
  },
};

/** @type {Question} */
const removePeriod = {
  step({ plan }, { period: kind, id }) {
    const { resources, start, end } = plan.periods.find((period) => period.kind === kind && period.id === id);
    const words = `No ${kind} for ${listed(resources)}, ${plan.zone.span(start, end)}`;
    return { words, events: [event(`${kind}.cancelled`, { id })] };
  },
};

/** @type {Question} */
const dates = {
  title: ({ order }) => `Due date and priority of ${order}`,
  fields({ plan, order: id }) {
    const { due, weight } = plan.orders.get(id);
    const weights = [...new Set([...PRIORITIES.keys(), weight])].sort((a, b) => a - b);
    return [
      instantInput("due", "Due", plan.zone, due, { required: Boolean(due) }),
      choice(
        "weight",
        "Priority",
        weights.map((value) => [`${value}`, `${PRIORITIES.get(value) ?? "As it is"} (weight ${value})`]),
        `${weight}`,
      ),
    ];
  },
  step({ plan, order }, values) {
    const { zone } = plan;
    const { due, weight } = plan.orders.get(order);
    // Only what was changed is overridden, so that the rest still follows the ERP.
    /** @type {EventData} */
    const data = { order };
    if (values.due !== (due ? zone.toField(due) : "")) data.due = toRfc3339(zone.fromField(values.due));
    if (+values.weight !== weight) data.weight = +values.weight;
    if (Object.keys(data).length === 1) throw new Error("Change the due date or the priority.");
    const change = event("order.overridden", data);
    return { words: describeEvent(change, zone), events: [change], order };
  },
};

/** @param {string} verb @param {string} type @param {EventData} [data] @returns {Question} */
const aboutOrder = (verb, type, data) => ({
  step: ({ order }) => ({ words: `${verb} ${order}`, events: [event(type, { order, ...data })], order }),
});

/** @type {Question} */
const close = {
  title: ({ order }) => `Close ${order}`,
  fields: () => [
    choice("how", "The order is", [
      ["finished", "finished: complete its open operations"],
      ["cancelled", "cancelled: the rest is not made"],
      ["closed", "closed for good: this cannot be undone"],
    ]),
  ],
  async step({ order, openOperations }, { how }) {
    if (how === "cancelled") return aboutOrder("Cancel", "order.cancelled").step({ order });
    if (how === "closed") return aboutOrder("Close for good:", "order.closed").step({ order });
    const events = (await openOperations(order)).map((operation) => event("operation.completed", { order, operation }));
    return { words: `Close ${order} as finished`, events };
  },
};

/**
 * @param {Plan} plan @param {{order: string, operation: string, machine: string, start?: Instant, firm: boolean}} pin
 */
function pinStep({ zone }, { order, operation, machine, start, firm }) {
  const data = { order, operation, machine, not_before: start && toRfc3339(start), firm };
  const words = `${firm ? "Move" : "Pin"} ${order} / ${operation} to ${machine}${start ? `, ${zone.moment(start)}` : ""}`;
  const key = JSON.stringify([order, operation]);
  return { words, events: [event("operation.pinned", data)], order, operation, start: firm && start, key };
}

/** @type {Question} */
const move = {
  title: ({ order, operation }) => `Move ${order} / ${operation}`,
  fields({ plan, order, operation }) {
    const { options, machine, start } = plan.operation(order, operation);
    return [
      choice("machine", "Machine", options, machine),
      instantInput("start", "Start, not before", plan.zone, start, { required: false }),
      checkbox("firm", "Other work may not delay it (a firm pin)", true),
    ];
  },
  step({ plan, order, operation }, { machine, start, firm }) {
    return pinStep(plan, {
      order,
      operation,
      machine,
      start: start ? plan.zone.fromField(start) : undefined,
      firm: Boolean(firm),
    });
  },
};

/** @type {Question} */
const unpin = {
  step: ({ order, operation }) => ({
    words: `Unpin ${order} / ${operation}`,
    events: [event("operation.unpinned", { order, operation })],
    order,
    key: JSON.stringify([order, operation]),
  }),
};

/** @type {Record<string, Question>} */
const QUESTIONS = {
  ...{ downtime, overtime, removePeriod, dates, close, move, unpin },
  hold: aboutOrder("Hold", "order.held"),
  release: aboutOrder("Release", "order.released"),
  reset: aboutOrder("Go back to the ERP's due date and priority for", "order.overridden", { due: null, weight: null }),
};

/**
 * The form of **What if…**, for the questions that need nothing to be chosen first.
 * @param {Plan} plan @returns {Question}
 */
function anyQuestion(plan) {
  const kinds = ["downtime", "overtime"].filter((kind) => QUESTIONS[kind].isPossible?.(plan) ?? true);
  return {
    title: () => "What if…",
    hint: "You can also drag a bar, or open an order and change it.",
    fields: (context, { kind = kinds[0] }) => [
      choice(
        "kind",
        "Question",
        kinds.map((name) => [name, QUESTIONS[name].title()]),
        kind,
      ),
      ...QUESTIONS[kind].fields(context),
    ],
    step: (context, values) => QUESTIONS[values.kind].step(context, values),
  };
}

/**
 * `openOperations(orderId)` resolves to the ids of an order's operations that are not done.
 * @param {Planner} planner @param {Decisions} decisions @param {QuestionContext["openOperations"]} openOperations
 */
export function listenToQuestions(planner, decisions, openOperations) {
  onCommand("question", async ({ kind, ...named }) => {
    const plan = planner.state.preview?.plan ?? planner.newest;
    const context = { plan, now: planner.chart.now, openOperations, ...named };
    const { title, hint = "", fields, step } = QUESTIONS[kind] ?? anyQuestion(plan);
    if (!fields) return decisions.propose(await step(context, named));
    decisions.warmUp();
    return ask({
      title: title(context),
      note: `Nothing changes until you have seen the effect and applied it. Times are in ${plan.zone.name}. ${hint}`,
      switchOn: "kind",
      fields: (values) => fields(context, values),
      verb: "Show the effect",
      submit: async (values) => decisions.propose(await step(context, values)),
    });
  });

  planner.onMove = async (target) => {
    const { operation, machine, start, allowed } = target;
    const { order, id, options } = operation;
    if (!allowed) return toast(`${order.id} / ${id} can run only on ${listed(options)}.`);
    if (machine === operation.machine && start === operation.start) return;
    // The bar stays where it was dropped until its effect is known.
    const { chart } = planner;
    chart.move = target;
    await attempt(() =>
      decisions.propose(pinStep(planner.shown, { order: order.id, operation: id, machine, start, firm: true })),
    );
    if (chart.move === target) chart.move = null;
    chart.redraw();
  };

  /** @param {string} type @param {EventData} data */
  const report = (type, data) => {
    const fact = event(type, data);
    return decisions.report({ words: describeEvent(fact, planner.newest.zone), events: [fact] });
  };
  onCommand("repaired", ({ lane }) => report("machine.up", { machine: lane }));
  onCommand("breakdown", ({ lane }) => {
    const { lanes, zone } = planner.newest;
    return ask({
      title: "Report a breakdown",
      note: "This changes the live plan at once. The machine stays down until it is reported repaired.",
      fields: () => [
        choice("machine", "Machine", [...lanes.keys()], lane),
        instantInput("back", `Expected back, if known (${zone.name})`, zone, null, {
          required: false,
          min: zone.toField(planner.chart.now),
        }),
        input("reason", "Reason, if known", { required: false }),
        ...amountInput([...lanes.values()]),
      ],
      verb: "Report",
      submit: ({ machine, back, reason, amount }) =>
        report("machine.down", {
          machine,
          expected_up: back ? toRfc3339(zone.fromField(back)) : undefined,
          reason: reason || undefined,
          amount: amount === "" ? null : amount && +amount,
        }),
    });
  });
}
