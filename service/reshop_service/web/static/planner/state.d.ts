// The state of the planner's page, and what its forms and panels are made from.

type Planner = import("./planner.js").Planner;
type Decisions = import("./deciding/decisions.js").Decisions;
type Forecast = import("./model/forecast.js").Forecast;

interface OrderForecast {
  p50: Instant;
  p80: Instant;
  p95: Instant;
  onTime: number | null;
}

/** What is fetched beside the plan, each at its own pace. */
interface Fetched {
  finished: FinishedWork;
  forecast: Forecast;
  learnt: Answer<Learnt> | null;
}

/** What an element may hold. Lists are flattened, and false, null and undefined are left out. */
type Content = Node | string | number | boolean | null | undefined | Content[];
type Attributes = Record<string, string | number | boolean | null | undefined>;
/** A form's fields, or the `data-` attributes of a button, by name. */
type Values = Record<string, string>;

interface EntryFields {
  title?: Content;
  figure?: Content;
  tone?: Maybe<string>;
  detail?: Content;
  extra?: Content;
  class?: string;
  [attribute: `data-${string}` | `aria-${string}`]: Attributes[string];
}

interface Form {
  title: string;
  note: string;
  fields: (values: Values) => HTMLElement[];
  switchOn?: string;
  verb: string;
  submit: (values: Values, form: HTMLFormElement) => unknown;
}

interface Column<Item> {
  name: string;
  /** What it is sorted and filtered by. */
  value: (row: Item) => string | number;
  cell?: (row: Item) => Content;
  class?: string;
}

interface Settings {
  grouping: string | null;
  folded: string[];
  barLabel: string;
  period: number;
  compare: string;
  sortBy: string | null;
  descending: boolean;
  limit: number;
  filter?: string;
  only?: string;
}

interface Match {
  kind: string;
  id: string;
  about?: string;
  /** The label that matched, if its id did not. */
  label?: string;
}

/** What was last opened in the side panel. */
interface Subject {
  kind?: string;
  id?: string;
  operation?: string;
  found?: Match[];
  what?: string;
  answer?: DateOptions;
}

/** A part of a decision. It replaces an earlier one with the same `key`. */
interface Step {
  words: string;
  events: ShopEvent[];
  key?: string;
  order?: string;
  operation?: string;
  start?: Instant;
  details?: () => Content;
}

interface Decision {
  id: string;
  words: string;
  time: Instant;
  undo: ShopEvent[] | null;
  isUndone?: boolean;
}

interface Preview {
  id: string;
  plan: Plan;
  /** The live plan that it was made from. */
  base: Plan;
  steps: Step[];
  changes: OrderChange[];
  canBeUndone: boolean;
}

/** The plan that is shown, and what the button that asked a question names. */
interface QuestionContext {
  plan?: Plan;
  now?: Instant;
  openOperations?: (order: string) => Promise<string[]>;
  order?: string;
  operation?: string;
  lane?: string;
}

/** One with no `fields` needs no form. */
interface Question {
  title?: (context?: QuestionContext) => string;
  hint?: string;
  isPossible?: (plan: Plan) => boolean;
  fields?: (context: QuestionContext, values?: Values) => HTMLElement[];
  step: (context: QuestionContext, values?: Values) => Step | Promise<Step>;
}

type Why = Answer<Explanation> & { isNotLive?: boolean };
type RemedySearch = Answer<Remedies> & { orderId: string; isPending?: boolean };

interface PlannerState extends Fetched {
  tab: string;
  subject: Subject | null;
  /** The effect of a decision that is not made yet. `pending` says that one is being worked out. */
  preview: Preview | null;
  pending: boolean;
  /** An earlier plan that is kept in view. */
  paused: Plan | null;
  why: Why | null;
  remedies: RemedySearch | null;
  decisions: Decision[];
}

interface ElementsById {
  chart: HTMLCanvasElement;
  shops: HTMLSelectElement;
  sought: HTMLInputElement;
}
