// The operator's data. `web/machine_view.py` writes `Station`, `Job` and `MachineSummary`.

type JobState = "planned" | "running" | "paused" | "finished" | "elsewhere";

interface JobKey {
  order?: string;
  operation?: string;
}

interface JobPlan {
  machine: string;
  start: Instant;
  end: Instant;
  setup_minutes: number;
  resources: string[];
  load: string | null;
}

interface Job extends JobKey {
  labels: Labels;
  operation_labels: Labels;
  quantity: number;
  family: string | null;
  uses: Record<string, number>;
  due: Instant | null;
  is_late: boolean;
  waits_for: (JobKey & Partial<JobPlan>)[];
  plan: JobPlan | null;
  state: JobState;
  since: Instant;
  count: number;
  /** The time of the newest report that the server has. */
  reported: Instant;
  /** Its state comes from a report that the plan does not reflect yet. */
  isAhead?: boolean;
}

interface Station {
  shop: string;
  revision: number;
  timezone: string;
  now: Instant;
  wall_clock: Instant | null;
  machine: string;
  labels: Labels;
  capacity: number | null;
  shared_loads: boolean;
  outage: { failed: Instant; expected_up: Instant | null; amount: number | null } | null;
  reported: Instant;
  jobs: Job[];
  more: number;
}

interface MachineSummary {
  id: string;
  labels: Labels;
  is_down: boolean;
  running: string[];
  planned: number;
}

/** An event's type without "reshop.", and its data. */
type FloorReport = [string, EventData];

interface FloorEvent {
  id: string;
  subject: string;
  type: string;
  time: string;
  data: EventData;
}

interface OutboxEntry {
  event: FloorEvent;
  /** Milliseconds since 1970, by this device's clock. */
  sent?: number;
  refused?: string;
}

/** The status is 0 if no whole answer came in time. */
interface ServerAnswer {
  status: number;
  role?: string;
  json?: Json;
}

interface Tile {
  href: string;
  name: string;
  text?: string;
  state?: string;
  stateText?: string;
}

interface JobRow {
  key: string;
  state: string;
  isChosen: boolean;
  time: string;
  name: string;
  summary: string;
  pieces: string;
  flag: Maybe<"not-ready" | "late">;
}

type TimeText = (instant: Instant) => string;

interface ElementsById {
  "count-dialog": HTMLDialogElement;
  "breakdown-dialog": HTMLDialogElement;
  "busy-dialog": HTMLDialogElement;
}

interface Window {
  trustedTypes?: { createPolicy<Policy>(name: string, policy: Policy): Policy };
}
