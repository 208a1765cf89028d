// The server's answers, as far as the page reads them. Their instants are RFC 3339 texts.

interface Explanation {
  order: string;
  end: string;
  total_minutes: number;
  totals: Record<string, number>;
  causes: { kind: string; name?: string; minutes: number; text: string }[];
  links: { text: string; minutes: number; start: string; end: string }[];
}

interface Delay {
  order: string;
  minutes: number;
  end_after?: string;
  added_late_minutes: number;
  becomes_late: boolean;
}

interface Consequences {
  end: string;
  late_minutes: number;
  cost_text: string;
  delays: Delay[];
  events: ShopEvent[];
}

interface Remedy extends Consequences {
  text: string;
}

interface Remedies {
  remedies: Remedy[];
  no_gain: { text: string }[];
}

interface DateOption extends Consequences {
  due: string;
  on_time?: number;
}

interface DateOptions {
  order: string;
  confidence?: number;
  notice?: string;
  harmless?: DateOption;
  soonest?: DateOption;
  reason?: string;
}

interface ForecastAnswer {
  orders: { id: string; p50: string; p80: string; p95: string; on_time?: number }[];
  notice?: string;
  held?: { orders: number; planned_end: number; p50: number; p80: number; p95: number };
}

interface LearntMachine {
  machine: string;
  factor: number;
  reports: number;
  spread: number;
  failures: number;
  hours_between_failures: number;
  repair_hours: number;
}

interface LearntStep {
  item?: string;
  family?: string;
  operation: string;
  factor: number;
  reports: number;
}

interface Learnt {
  learn_times: boolean;
  reports: number;
  left_out: Record<string, number>;
  machines: LearntMachine[];
  steps: LearntStep[];
}

interface KnownItem {
  item: string;
  description?: string;
  quantity: number;
}

interface OrderChange {
  order: string;
  end_before?: string;
  end_after?: string;
}

interface Differences {
  shop: string;
  timezone: string;
  events: ShopEvent[];
  differences: [type: string, text: string][];
  left_alone: string[];
  assumptions: string[];
  notes: string[];
  refusal?: string;
}

/** What the server said about a `subject`: a `value`, or a `note` on why there is none. */
interface Answer<Value> {
  subject?: string;
  value?: Value;
  note?: string;
}
