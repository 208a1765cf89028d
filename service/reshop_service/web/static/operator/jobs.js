// A machine's jobs as the operator knows them: the server's, with the reports that it does not reflect yet.

/** @type {Record<string, JobState>} */
const STATE_AFTER = {
  "reshop.operation.started": "running",
  "reshop.operation.interrupted": "paused",
  "reshop.operation.completed": "finished",
  "reshop.operation.reopened": "paused",
};

/** @param {JobKey} job */
export const keyOf = ({ order, operation }) => JSON.stringify([order, operation]);

/**
 * A machine of which only some places are down still works.
 * @param {Station} view
 */
export const isDown = (view) => Boolean(view.outage && !view.outage.amount);

/**
 * A copy of the server's view with these events applied.
 * @param {Station} view @param {FloorEvent[]} events
 */
export function withReports(view, events) {
  const shown = { ...view, jobs: view.jobs.map((job) => ({ ...job })) };
  const jobs = new Map(shown.jobs.map((job) => [keyOf(job), job]));
  for (const { subject, type, data, time: instant } of events) {
    const [time, job] = [Date.parse(instant) / 1000, jobs.get(keyOf(data))];
    if (subject !== view.shop) continue;
    if (job && time > job.reported) {
      job.count = data.quantity_done ?? job.count;
      if (STATE_AFTER[type]) Object.assign(job, { state: STATE_AFTER[type], since: time, isAhead: true });
      if (data.machine && data.machine !== view.machine) job.state = "elsewhere";
    } else if (!data.order && data.machine === view.machine && time > view.reported) {
      const estimate = { expected_up: data.expected_up && Date.parse(data.expected_up) / 1000 };
      const outage = { failed: time, amount: data.amount, ...shown.outage, ...estimate };
      shown.outage = type === "reshop.machine.down" ? outage : null;
    }
  }
  return shown;
}

/**
 * The jobs in a state: planned ones in the plan's order, and others with the newest first.
 * @param {Station} view @param {JobState} state
 */
export function inState(view, state) {
  const jobs = view.jobs.filter((job) => job.state === state);
  return state === "planned" ? jobs : jobs.sort((a, b) => b.since - a.since);
}

/**
 * The job to show if the operator has chosen none.
 * @param {Station} view
 */
export function currentJob(view) {
  /** @param {Job} job */
  const isHere = (job) => job.plan?.machine === view.machine || job.isAhead;
  return [...inState(view, "running"), ...inState(view, "paused").filter(isHere), ...inState(view, "planned")][0];
}

/**
 * The jobs that start, pause and finish together with this one: those of its load, or else itself.
 * @param {Station} view @param {Job} job
 */
export function loadOf(view, job) {
  if (!view.shared_loads) return [job];
  /** @param {Job} other */
  const isWith = (other) =>
    job.state === "planned"
      ? job.plan?.load && other.plan?.load === job.plan.load
      : job.state === "running" || Math.abs(other.since - job.since) < 1;
  return view.jobs.filter((other) => other === job || (other.state === job.state && isWith(other)));
}
