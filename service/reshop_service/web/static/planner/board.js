// The large card: its views, the settings in its toolbar, and the chart or table that they lead to.

import { allIn, byId } from "../shared/elements.js";
import { Chart } from "./chart/chart.js";
import { filterTerms, groupingOf, groupings, hasTerm, MOST_UNGROUPED, shownGroups } from "./model/groups.js";
import { WEEK } from "./model/load.js";
import { DAY, HOUR } from "./model/time.js";
import { learntTable } from "./panels/learnt_table.js";
import { askToPrint } from "./panels/printing.js";
import { ordersTable, standardTimesTable } from "./panels/tables.js";
import { el, onAction, show } from "./ui/dom.js";
import { tabList } from "./ui/lists.js";
import { recall, store } from "./ui/stored.js";
import { ROWS_AT_ONCE } from "./ui/table.js";

const VIEW_NAMES = {
  plan: "Plan",
  load: "Load",
  stock: "Stock",
  orders: "Orders",
  standards: "Standard times",
  learnt: "Learnt times",
};
// These are remembered for each shop. Each view also has filters, which are not, since a forgotten one would hide work.
/** @type {Partial<Settings>} */
const LASTING = { grouping: null, folded: [], barLabel: "", period: DAY, compare: "machine" };
/** @type {Partial<Settings>} */
const NO_SORTING = { sortBy: null, descending: false, limit: ROWS_AT_ONCE };

const controls = () => /** @type {HTMLInputElement[]} */ (allIn(byId("board"), ".toolbar [name]"));

export class Board {
  chart = new Chart(byId("chart"));
  view = "plan";
  /** @type {Settings} */
  #settings;
  /** @type {Record<string, Partial<Settings>>} */
  #filters;
  /** @type {string} */
  #shop;
  /** @type {Group[]} */
  #groups = [];
  /** @type {FinishedWork} */
  #finished;
  #onChange;

  /**
   * `onChange` is called when a setting has changed, and must lead to `render`.
   * @param {() => void} onChange
   */
  constructor(onChange) {
    this.#onChange = onChange;
    this.#listen();
  }

  get period() {
    return +this.#settings.period;
  }

  /**
   * Take up what is remembered of a shop, unless it is the one that is shown.
   * @param {string} shop
   */
  open(shop) {
    if (shop === this.#shop) return;
    this.#shop = shop;
    this.#settings = { ...LASTING, ...recall(shop, "settings"), ...NO_SORTING };
    this.#filters = {};
    this.view = "plan";
  }

  /** @param {string} view */
  showView(view) {
    if (view === this.view) return;
    this.view = view;
    this.#change(NO_SORTING);
    byId("table").scrollTop = 0;
  }

  /** @param {string} name */
  toggleFold(name) {
    const { folded } = this.#settings;
    this.#change({ folded: folded.includes(name) ? folded.filter((other) => other !== name) : [...folded, name] });
  }

  /**
   * `emphasis` is what the chart is to highlight. The lanes in `needed` are shown whatever the filters say.
   * @param {Plan} plan @param {Fetched} fetched @param {Emphasis} emphasis @param {Set<string>} needed
   */
  render(plan, { finished, forecast, learnt }, emphasis, needed) {
    const isLive = document.body.classList.contains("is-live");
    /** @type {Record<string, boolean>} */
    const offered = { stock: plan.materials.size > 0, standards: isLive, learnt: isLive };
    const views = Object.entries(VIEW_NAMES).filter(([name]) => offered[name] ?? true);
    if (offered[this.view] === false) this.view = "plan";
    const { view, period } = this;
    const settings = this.#settingsOf(plan, view);
    show(byId("views"), tabList("view", views, view));
    for (const part of allIn(byId("board"), "[data-views]")) {
      part.hidden = !part.dataset.views.split(" ").includes(view);
    }
    this.#finished = finished;
    this.#groups = shownGroups(plan, this.#settingsOf(plan, view === "load" ? view : "plan"), needed);
    this.#renderToolbar(plan, settings);
    renderLegend(plan, finished);
    const terms = filterTerms(settings.filter);
    const materials = [...plan.materials.values()].filter(({ id }) => hasTerm(terms, [id]));
    byId("empty").hidden = (view === "stock" ? materials : this.#groups).length > 0;
    const mode = view === "load" || view === "stock" ? view : "plan";
    const { barLabel } = settings;
    this.chart.show(plan, { mode, period, groups: this.#groups, materials, finished, barLabel, ...emphasis });
    show(
      byId("table"),
      view === "orders" && ordersTable(plan, forecast, settings, emphasis.order?.id),
      view === "standards" && standardTimesTable(finished, settings),
      view === "learnt" && learntTable(learnt, settings),
    );
  }

  /** @param {Plan} plan @param {string} view */
  #settingsOf(plan, view) {
    const only = view === "load" && plan.machines.length > MOST_UNGROUPED ? "busiest" : "all";
    return { ...this.#settings, period: this.period, filter: "", only, ...this.#filters[view] };
  }

  /** @param {Plan} plan @param {Settings} settings */
  #renderToolbar(plan, settings) {
    /** @param {string} name */
    const field = (name) => controls().find((control) => control.name === name);
    /** @param {string[][]} pairs */
    const options = (pairs) => pairs.map(([value, words]) => el("option", { value }, words));
    const orders = [...plan.orders.values()];
    const labels = ["item", "description", "customer"].filter((name) => orders.some((order) => order.labels[name]));
    show(field("grouping"), options(groupings(plan)));
    show(field("barLabel"), options([["", "Bars: order"], ...labels.map((name) => [name, `Bars: ${name}`])]));
    field("barLabel").hidden ||= !labels.length;
    field("grouping").disabled = settings.only === "busiest";
    /** @type {Record<string, unknown>} */
    const values = { ...settings, grouping: groupingOf(plan, settings.grouping) };
    for (const control of controls()) {
      if (control.value !== `${values[control.name]}`) control.value = `${values[control.name]}`;
    }
    show(byId("fold"), this.#groups.some(({ isFolded }) => isFolded) ? "Unfold" : "Fold");
  }

  /** @param {Partial<Settings>} changes */
  #change(changes) {
    Object.assign(this.#settings, changes);
    const lasting = Object.entries(this.#settings).filter(([name]) => name in LASTING);
    store(this.#shop, "settings", Object.fromEntries(lasting));
    this.#onChange();
  }

  #listen() {
    const { chart } = this;
    byId("board").addEventListener("input", ({ target }) => {
      const { name, value } = /** @type {HTMLInputElement} */ (target);
      const isFilter = name === "filter" || name === "only";
      if (isFilter) this.#filters[this.view] = { ...this.#filters[this.view], [name]: value };
      this.#change(isFilter ? {} : { [name]: value });
    });
    onAction("fold", () => {
      const isAnyFolded = this.#groups.some(({ isFolded }) => isFolded);
      this.#change({ folded: isAnyFolded ? [] : this.#groups.map(({ name }) => name) });
    });
    onAction("sort", ({ column }) => {
      const { sortBy, descending } = this.#settings;
      this.#change({ sortBy: column, descending: column === sortBy && !descending });
    });
    onAction("more-rows", () => this.#change({ limit: this.#settings.limit + 2 * ROWS_AT_ONCE }));
    onAction("print", ({ lane }) => {
      const machines = this.#groups.flatMap(({ lanes }) => lanes).filter(({ machine }) => machine);
      askToPrint(chart.plan, machines, lane);
    });
    onAction("span", ({ hours }) => chart.followNow(+hours * HOUR));
    onAction("all", () => chart.showAll());
    onAction("zoom", ({ factor }) => chart.zoom(+factor));
    onAction("now", () => chart.followNow());
    onAction("past", () => {
      const first = this.#finished.operations.reduce((least, { start }) => Math.min(least, start), chart.now - HOUR);
      const length = Math.min(WEEK, chart.now - first);
      chart.showSpan(chart.now - length, chart.now + length / 8);
    });
  }
}

/**
 * The legend leaves out the rarer marks if the plan has none.
 * @param {Plan} plan @param {FinishedWork} finished
 */
function renderLegend({ operations, moved, lanes, frozenUntil }, finished) {
  /** @type {Record<string, unknown>} */
  const isUsed = {
    done: finished.operations.length,
    frozen: frozenUntil,
    moved: moved.length,
    pinned: operations.some(({ pin }) => pin),
    load: operations.some(({ bar }) => bar.operations.length > 1),
    overtime: [...lanes.values()].some(({ overtime }) => overtime.length),
  };
  for (const item of allIn(byId("legend"), "li")) item.hidden = item.className in isUsed && !isUsed[item.className];
}
