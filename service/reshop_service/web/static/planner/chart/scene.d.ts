// What the chart's painters are given.

type Chart = import("./chart.js").Chart;
type ChartViewport = import("./viewport.js").Viewport;
type Pen = CanvasRenderingContext2D;
type Palette = ReturnType<typeof import("./palette.js").readPalette>;

/** A heading has a `group`. Any other row has a `lane` or a `material`. */
interface Row {
  top: number;
  bottom: number;
  group?: Group;
  lane?: Lane;
  material?: Material;
  trackHeight?: number;
}

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** Where a bar is being moved to. */
interface Move {
  operation: Operation;
  machine: string;
  start: Instant;
  allowed: boolean;
}

/** What stands out in the chart. */
interface Emphasis {
  order?: Pick<Order, "id" | "operations"> & Partial<Order>;
  chosen?: Operation;
  subject?: Lane | Material;
  showMoves?: boolean;
  found?: Set<string>;
}

interface ChartContent extends Emphasis {
  mode?: "plan" | "load" | "stock";
  period?: number;
  groups?: Group[];
  materials?: Material[];
  finished?: FinishedWork;
  barLabel?: string;
}

interface AxisTier {
  ticks: Instant[];
  name?: (instant: Instant) => string;
}

interface Scene extends ChartContent {
  pen: Pen;
  palette: Palette;
  viewport: ChartViewport;
  plan: Plan;
  now: Instant;
  move: Move | null;
  tiers: { major: AxisTier; minor: AxisTier };
  periods: Span[];
}

/** What is at a point of the chart. */
interface Hit {
  group?: Group;
  lane?: Lane;
  material?: Material;
  onName?: boolean;
  instant?: Instant;
  bar?: Bar;
  operation?: Operation;
  done?: FinishedOperation;
  downtime?: Span;
  overtime?: Span;
  usage?: Span;
  span?: Span;
  load?: Load;
}
