// What `web/view.py` and `web/finished_view.py` write, and what the files of this folder make of it.

type Plan = import("./plan.js").Plan;
type Lane = import("./lanes.js").Lane<Operation>;
type Material = import("./stock.js").Material;
type FinishedWork = import("./finished.js").FinishedWork;
type Zone = ReturnType<typeof import("./time.js").zoneNamed>;

/** A start and an end, and in some lists amounts after them. */
type Span = number[];

interface View {
  shop: string;
  timezone: string;
  revision: number;
  kind: string;
  now: Instant;
  wall_clock: boolean;
  frozen_until: Instant | null;
  kpis: { setup: number; overwait: number };
  off_shift: [calendar: string, spans: Span[]][];
  lanes: LaneFields[];
  orders: OrderRow[];
  operations: OperationRow[];
  materials: MaterialRow[];
  periods: Period[];
  changes: PlanChange[];
  unscheduled: Unscheduled[];
  warnings: PlanWarning[];
}

interface LaneFields {
  id: string;
  machine?: boolean;
  calendar?: string | null;
  broken?: boolean;
  downtime?: Span[];
  absences?: Span[];
  overtime?: Span[];
  /** Null if it has no limit. */
  capacity?: number | null;
  shared_loads?: boolean;
  setup_ahead?: boolean;
  labels?: Labels;
}

type OrderRow = [
  id: string,
  end: Instant,
  due: Instant,
  lateMinutes: number,
  quantity: number,
  weight: number,
  details: Partial<Order>,
];
type PlaceRow = [machine: string, start: Instant, end: Instant];
type OperationRow = [
  order: string,
  id: string,
  after: string[],
  machine: string,
  resources: string[],
  start: Instant,
  setupEnd: Instant,
  end: Instant,
  setupMinutes: number,
  state: Operation["state"],
  pin: Operation["pin"],
  isNew: boolean,
  was: PlaceRow | null,
  details: Partial<Operation>,
];
type MaterialRow = [
  id: string,
  opening: number,
  movements: [time: Instant, change: number, order: string, operation: string][],
];

interface FinishedView {
  orders?: [id: string, quantity: number, labels: Labels][];
  operations?: [
    order: string,
    id: string,
    family: string,
    stints: PlaceRow[],
    planned: PlaceRow,
    worked: number,
    standard: number,
  ][];
}

interface Unscheduled {
  order: string;
  operation: string | null;
  code: string | null;
  reason: string;
}

interface PlanWarning {
  code: string;
  message: string;
}

interface Period {
  kind: "overtime" | "downtime";
  id: string;
  resources: string[];
  start: Instant;
  end: Instant;
  amount?: number;
}

interface ShopEvent {
  type: string | null;
  data: EventData;
  id?: string;
  source?: string;
}

interface PlanChange {
  revision: number;
  now: Instant;
  kind: string;
  events: ShopEvent[];
  event_count: number;
  late_before: number;
  late_after: number;
  moved: [order: string, seconds: number][];
  moved_count: number;
}

interface Place {
  machine: string;
  start: Instant;
  end: Instant;
}

/** What open and finished orders have in common. */
interface OrderFacts {
  id: string;
  quantity: number;
  labels: Labels;
}

interface Order extends OrderFacts {
  /** Null if the order is not planned. */
  end: Instant | null;
  due: Instant | null;
  /** Minutes. */
  late: number;
  weight: number;
  operations: Operation[];
  held?: boolean;
  release?: Instant;
  overridden?: ("due" | "weight")[];
  /** Only an order that is not planned has these two. */
  uses?: string[];
  reason?: string;
}

interface Operation extends Place {
  order: Order;
  id: string;
  after: string[];
  resources: string[];
  setters: string[];
  /** The machines that can do it. */
  options: string[];
  setupEnd: Instant;
  setupMinutes: number;
  state: "planned" | "frozen" | "running";
  pin: "plain" | "firm" | null;
  isNew: boolean;
  /** Where the revision before had it, if it has moved. */
  was?: Place;
  bar?: Bar;
  load?: string;
  notBefore?: Instant;
  amounts?: Record<string, number>;
  uses?: Record<string, number>;
  makes?: Record<string, number>;
  labels?: Labels;
  quantity?: number;
  firstLot?: { quantity: number; at: Instant };
  maxWait?: { minutes: number };
  unpausable?: boolean;
}

interface FinishedOperation extends Place {
  order: OrderFacts;
  id: string;
  family: string | null;
  planned: Place | null;
  /** Seconds of working time. */
  worked: number | null;
  standard: number;
  track?: number;
}

interface FinishedOrder extends OrderFacts {
  operations: FinishedOperation[];
}

/** A bar with no `operations` is a part of its lane that is away. */
interface Bar<Work = Operation> {
  start: Instant;
  end: Instant;
  amount: number;
  operations: Work[];
  setupOnly?: boolean;
  track?: number;
  reach?: Instant;
  workingSpans?: Span[];
}

type FinishedLane = import("./lanes.js").Lane<FinishedOperation>;

interface Movement {
  time: Instant;
  change: number;
  level: number;
  /** Null for a receipt. */
  order: string | null;
  operation: string | null;
}

interface Load {
  work: number;
  late: number;
  capacity: number;
  share?: number;
}

interface RankedLoad extends Load {
  lane: Lane;
  queue: number;
}

interface Group {
  name: string;
  lanes: Lane[];
  isFolded?: boolean;
  visible?: Lane[];
}

type StandardTime = ReturnType<FinishedWork["standardTimes"]>[number];
