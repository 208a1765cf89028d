// The page's state, and what is shown for it. The live page and a saved one differ only in what feeds this.

import { byId } from "../shared/elements.js";
import { Board } from "./board.js";
import { listenToGestures } from "./chart/gestures.js";
import { listenToKeys } from "./chart/keyboard.js";
import { aboutOperation, showTooltip } from "./chart/tooltip.js";
import { FinishedWork } from "./model/finished.js";
import { NO_FORECAST } from "./model/forecast.js";
import { fromRfc3339 } from "./model/time.js";
import { attentionPanel } from "./panels/attention_panel.js";
import { changesPanel, inForcePanel, remember } from "./panels/changes_panel.js";
import { lanePanel, loadPanel, materialPanel } from "./panels/lane_panel.js";
import { orderPanel } from "./panels/order_panel.js";
import { previewBanner, previewPanel } from "./panels/preview_panel.js";
import { foundPanel, listenToSearch } from "./panels/search.js";
import { tiles } from "./panels/tiles.js";
import { Refresher } from "./server/refresher.js";
import { el, onAction, show } from "./ui/dom.js";
import { button, tabList } from "./ui/lists.js";

/** @type {Record<string, string>} */
const SUBJECT_NAMES = { order: "Order", lane: "Machine", material: "Material", found: "Found", promise: "Promise" };
/** @type {Omit<PlannerState, "finished" | "decisions" | "pending">} */
const FOR_A_NEW_SHOP = {
  forecast: NO_FORECAST,
  learnt: null,
  paused: null,
  preview: null,
  subject: null,
  why: null,
  remedies: null,
  tab: "attention",
};

export class Planner {
  /** @type {Plan} */
  newest = null;
  board = new Board(() => this.set({}));
  chart = this.board.chart;
  /** @type {PlannerState} */
  state = { ...FOR_A_NEW_SHOP, finished: new FinishedWork(), decisions: [], pending: false };
  /** Set by the live page. It is told where a bar was dropped. @type {(move: Move) => unknown} */
  onMove = null;
  /** Set by the live page. It is called whenever the page has been drawn. */
  onRendered = () => {};
  /** The panel for each kind of subject. @type {Record<string, (plan: Plan, subject: Subject) => Content>} */
  panels = {
    order: (plan, { id }) => {
      const remedies = this.state.remedies?.orderId === id ? this.state.remedies : null;
      const { finished, forecast, chosen } = this;
      return orderPanel(plan, id, { finished, forecast, chosen, why: this.#why(id), remedies });
    },
    lane: (plan, { id }) => lanePanel(plan, id, this.board.period),
    material: (plan, { id }) => materialPanel(plan, id),
    found: foundPanel,
  };
  /** @type {Plan[]} */
  #history = [];
  #explainer;
  /** @type {MouseEvent | null} */
  #pointer = null;

  /**
   * `explain(orderId)` resolves to why an order of the newest plan ends when it does.
   * @param {{explain: (order: string) => Promise<Explanation>}} source
   */
  constructor({ explain }) {
    this.#explainer = new Refresher(explain, (why) => this.set({ why }));
    this.#listen();
  }

  get shown() {
    return this.state.preview?.plan ?? this.state.paused ?? this.newest;
  }

  get finished() {
    return this.state.finished;
  }

  /** Only the live plan has one. */
  get forecast() {
    return this.shown === this.newest ? this.state.forecast : NO_FORECAST;
  }

  /** The operation that was clicked or reached with the keys. */
  get chosen() {
    const { subject } = this.state;
    return subject?.kind === "order" ? this.shown.operation(subject.id, subject.operation) : undefined;
  }

  /** @param {Plan} plan */
  receive(plan) {
    const isAnotherShop = plan.shop !== this.newest?.shop;
    this.newest = plan;
    this.#history = remember(this.#history, plan);
    this.board.open(plan.shop);
    this.set(isAnotherShop ? { ...FOR_A_NEW_SHOP, finished: new FinishedWork() } : {});
  }

  /** @param {Partial<PlannerState>} changes */
  set(changes) {
    const { tab, subject } = this.state;
    Object.assign(this.state, changes);
    if (!this.newest) return;
    this.#render();
    this.onRendered();
    if (tab !== this.state.tab || subject?.id !== this.state.subject?.id) byId("panel").scrollTop = 0;
    const { kind, id } = this.state.subject ?? {};
    this.#explainer.want(kind === "order" && this.newest.orders.get(id)?.end ? id : null, this.newest);
  }

  /**
   * Open the panel of an order, a lane or a material, and bring it into view.
   * @param {string} kind @param {string} id
   */
  open(kind, id) {
    const { view } = this.board;
    if (kind === "material") this.board.showView("stock");
    else if (view === "stock" || (kind === "order" && view === "load")) this.board.showView("plan");
    this.set({ subject: { kind, id }, tab: "subject" });
    if (kind !== "order") return this.chart.revealRows([id]);
    const order = this.shown.orders.get(id);
    const places = order?.operations.length ? order.operations : this.finished.orders.get(id)?.operations;
    if (places) this.chart.reveal(places, order?.late > 0 ? order.due : null);
  }

  /**
   * The pointer is on the chart, or with null it is not.
   * @param {MouseEvent | null} event
   */
  point(event) {
    this.#pointer = event;
    const hit = event ? this.chart.at(event.offsetX, event.offsetY) : {};
    this.chart.canvas.classList.toggle("clickable", Boolean(hit.operation || hit.done || hit.onName || hit.span));
    showTooltip(this.shown, hit, event);
  }

  /** @param {Hit} hit */
  click({ group, lane, material, onName, operation, done, span }) {
    /** @param {Subject} subject */
    const open = (subject) => this.set({ subject, tab: "subject" });
    if (group) return this.board.toggleFold(group.name);
    if (operation ?? done) return open({ kind: "order", id: (operation ?? done).order.id, operation: operation?.id });
    if (material) return open({ kind: "material", id: material.id });
    if (!onName && !span) return this.#closeSubject();
    open({ kind: "lane", id: lane.id });
    if (!span) return;
    this.board.showView("plan");
    this.chart.showSpan(span[0], span[1]);
    this.chart.revealRows([lane.id]);
  }

  /**
   * Tell a screen reader a text, or what an operation is.
   * @param {string | Operation} what
   */
  announce(what) {
    show(byId("announcement"), typeof what === "string" ? what : aboutOperation(this.shown, what).join(". "));
  }

  #closeSubject() {
    this.set({ subject: null });
  }

  #render() {
    const { board, shown: plan } = this;
    const { subject, preview, paused, pending, decisions } = this.state;
    const isLive = document.body.classList.contains("is-live");
    document.body.classList.add("has-plan");
    document.title = `${plan.shop} · reshop`;
    const origin = isLive ? `Revision ${this.newest.revision}` : plan.shop;
    show(byId("revision"), `${origin} · planned ${plan.zone.moment(this.newest.now)}`);
    show(byId("tiles"), tiles(plan, this.forecast, board.period));

    const isResource = subject?.kind === "lane" && !plan.lanes.get(subject.id)?.machine;
    /** @type {Record<string, [string, () => Content]>} */
    const tabs = {
      attention:
        board.view === "load"
          ? ["Busiest", () => loadPanel(plan, board.period)]
          : ["Attention", () => attentionPanel(plan, this.forecast)],
      changes: isLive && !preview && ["Changes", () => changesPanel(plan, this.newest, this.#history, decisions)],
      inForce: isLive && ["In force", () => inForcePanel(plan)],
      preview: preview && ["Effect", () => previewPanel(preview, this.newest)],
      subject: subject && [
        isResource ? "Resource" : SUBJECT_NAMES[subject.kind],
        () => this.panels[subject.kind](plan, subject),
      ],
    };
    if (!tabs[this.state.tab]) this.state.tab = preview ? "preview" : "attention";
    const { tab } = this.state;
    const offered = Object.entries(tabs).filter(([, value]) => value);
    show(
      byId("tabs"),
      tabList(
        "tab",
        offered.map(([name, [words]]) => [name, words]),
        tab,
      ),
    );
    show(byId("panel"), tabs[tab][1]());

    document.body.classList.toggle("has-banner", Boolean(preview || pending || paused));
    byId("banner").hidden = !(preview || pending || paused);
    const pausedBanner = () => [
      el("span", {}, `Paused at revision ${paused.revision}.`),
      button("Back to live", "resume"),
    ];
    show(byId("banner"), preview || pending ? previewBanner(pending) : paused && pausedBanner());
    this.#renderBoard(tab === "subject" ? subject : {}, tab === "changes" || tab === "preview");
  }

  /** @param {Subject} shown @param {boolean} showMoves */
  #renderBoard({ kind, id, found }, showMoves) {
    const { shown: plan, finished, chosen } = this;
    const past = kind === "order" ? finished.orders.get(id) : undefined;
    /** @type {Emphasis["order"]} */
    const order = kind === "order" ? (plan.orders.get(id) ?? (past && { id, operations: [] })) : undefined;
    const subject = { lane: plan.lanes, material: plan.materials }[kind]?.get(id);
    const foundOrders = found?.filter((match) => match.kind === "order").map((match) => match.id);
    const route = [
      ...(past?.operations ?? []).map(({ machine }) => machine),
      ...(order?.operations ?? []).flatMap(({ machine, resources }) => [machine, ...resources]),
    ];
    const emphasis = { order, chosen, subject, showMoves, found: foundOrders?.length && new Set(foundOrders) };
    const fetched = { finished, forecast: this.forecast, learnt: this.state.learnt };
    this.board.render(plan, fetched, emphasis, new Set(kind === "lane" ? [id] : route));
  }

  // An explanation is shown only beside the end that it explains, so that the panel never disagrees with the chart.
  /** @param {string} id */
  #why(id) {
    const { why } = this.state;
    /** @param {Plan} plan */
    const explains = (plan) =>
      why?.subject === id && why.value && fromRfc3339(why.value.end) === plan.orders.get(id)?.end;
    if (this.state.preview || (this.shown !== this.newest && !explains(this.shown))) {
      return { note: "Only the live plan is explained.", isNotLive: true };
    }
    return why?.subject === id && (why.note || explains(this.shown)) ? why : null;
  }

  #listen() {
    const { chart } = this;
    listenToGestures(chart, this);
    listenToKeys(chart, this);
    // A new revision or a zoom changes what is under a pointer that has not moved.
    chart.onPainted = () => this.#pointer && this.point(this.#pointer);
    listenToSearch(this, {
      onFound: ({ kind, id }) => this.open(kind, id),
      onSeveral: (text, found) => this.set({ subject: { kind: "found", id: text, found }, tab: "subject" }),
    });
    for (const kind of ["order", "lane", "material"]) onAction(kind, (data) => this.open(kind, data[kind]));
    onAction("close-panel", () => this.#closeSubject());
    onAction("tab", ({ name }) => this.set({ tab: name }));
    onAction("view", ({ name }) => {
      this.board.showView(name);
      if (name === "load" && !this.state.preview) this.set({ tab: "attention" });
    });
    onAction("pause", () => this.set({ paused: this.state.paused ?? this.newest }));
    onAction("revision", ({ revision }) =>
      this.set({ paused: this.#history.find((old) => old.revision === +revision) }),
    );
    onAction("resume", () => this.set({ paused: null }));
  }
}
