"""The worker's Prometheus metrics. Every label is bounded: by a fixed list, or by the shops and partitions owned."""

from __future__ import annotations

from itertools import product
from typing import Literal, get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from reshop_schemas import Problem, Schedule
from reshop_schemas.events import EVENTS_IN
from reshop_schemas.forecast import LEVELS, Forecast
from reshop_schemas.schedule import Kind
from reshop_service.plan_metrics import PlanCollector

Outcome = Literal["applied", "repeat", "waiting", "forwarded", "rejected"]
SearchOutcome = Literal["published", "not_worthwhile", "cancelled"]
LossCause = Literal["deleted", "topic_replaced", "truncated"]
StallCause = Literal["write", "fetch", "open_transaction"]

_SECONDS = 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.25, 2, 5, 10, 30, 60
_SHARES = 0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1


class Metrics:
    """What one worker reports. Each method takes constant time; what depends on a plan's size waits for a scrape."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._plans = PlanCollector()
        self.registry.register(self._plans)
        ProcessCollector(registry=self.registry)
        self._ready = self._gauge("ready", "1 once the worker has recovered, compiled and is consuming")
        self._events = self._counter("events", "Input records, by what became of them", "type", "outcome")
        self._dead_letters = self._counter("dead_letters", "Records that were dead-lettered")
        self._lag = self._gauge("consumer_lag_records", "Input records not yet in a checkpoint", "topic", "partition")
        self._reaction = self._histogram("reaction_seconds", "From an event to its published schedule", _SECONDS)
        self._searches = self._counter("searches", "Searches, by how they ended", "outcome")
        self._search_time = self._histogram("search_seconds", "Duration of a search", _SECONDS)
        self._search_gain = self._histogram("search_gain_ratio", "Share of the cost that a search saved", _SHARES)
        self._revisions = self._counter("revisions", "Schedules published", "shop", "kind")
        self._start_shift = self._counter("churn_start_shift_seconds", "Start times moved, summed", "shop")
        self._machine_changes = self._counter("churn_machine_changes", "Operations moved to another machine", "shop")
        self._failures = self._counter("planning_failures", "Repairs and searches that failed", "shop")
        self._waiting = self._gauge("waiting_events", "Events that wait for their order or shop", "shop")
        self._losses = self._counter("event_losses", "Times that input records were found to be gone", "cause")
        self._lost = self._counter("lost_records", "Input records known to have been deleted before they were read")
        self._last_loss = self._gauge("last_event_loss_timestamp_seconds", "When the last loss was found, or 0")
        self._stall = self._gauge("stall_seconds", "How long the worker has been waiting for Kafka", "cause")
        self._unfenced = self._gauge("unfenced", "1 if the broker gives this worker no transactional ids")
        self._forecast_time = self._histogram("forecast_seconds", "Processor time of a forecast", _SECONDS)
        self._at_risk = self._gauge(
            "orders_at_risk", "Orders with under 80% chance of meeting their due date", "shop", "planned"
        )
        self._expected_late = self._gauge("expected_late_orders", "The sum of the orders' chances to be late", "shop")
        self._held = self._gauge("dates_held_ratio", "Share of recent dates of a kind that held", "shop", "date")
        self._compared = self._gauge("dates_compared_orders", "Orders whose recent dates have passed", "shop")
        for cause in get_args(LossCause):
            self._losses.labels(cause)
        for cause in get_args(StallCause):
            self._stall.labels(cause)
        # A counter that first appears at 1 has no increase, so its first step would reach no alert or panel.
        for outcome in get_args(SearchOutcome):
            self._searches.labels(outcome)
        for labels in product([*EVENTS_IN, "unknown"], get_args(Outcome)):
            self._events.labels(*labels)

    def event(self, event_type: str | None, outcome: Outcome) -> None:
        """Count an input record. A type that reshop does not know, or none, is counted as "unknown"."""
        self._events.labels(event_type if event_type in EVENTS_IN else "unknown", outcome).inc()

    def dead_letter(self) -> None:
        """Count a dead letter, whether at once or after waiting in vain."""
        self._dead_letters.inc()

    def waiting_events(self, shop: str, count: int) -> None:
        """How many of a shop's events wait for an order or for the shop itself."""
        self._waiting.labels(shop).set(count)

    def reaction(self, seconds: float) -> None:
        """The time from consuming an event until the schedule that reflects it can be read."""
        self._reaction.observe(seconds)

    def search(self, seconds: float, gain: float, outcome: SearchOutcome) -> None:
        """A search has ended. `gain` is the share of its starting cost that it saved, from 0 to 1."""
        self._searches.labels(outcome).inc()
        self._search_time.observe(seconds)
        self._search_gain.observe(max(gain, 0))

    def published(self, problem: Problem, schedule: Schedule) -> None:
        """A revision has gone out. KPIs, churn, age, utilisation and stopped machines all follow from this."""
        shop = schedule.shop
        self._plans.show(problem, schedule)
        for kind in get_args(Kind):
            self._revisions.labels(shop, kind).inc(kind == schedule.kind)
        self._start_shift.labels(shop).inc(schedule.kpis.start_shift * 60)
        self._machine_changes.labels(shop).inc(schedule.kpis.machine_changes)
        self._failures.labels(shop)
        self._waiting.labels(shop)

    def forecast(self, forecast: Forecast, schedule: Schedule, seconds: float) -> None:
        """A forecast of this schedule has been worked out. It takes one pass over the orders."""
        shop, late = forecast.shop, {order.id for order in schedule.orders if order.late_minutes > 0}
        at_risk = {order.id for order in forecast.orders if order.is_at_risk}
        self._forecast_time.observe(seconds)
        self._at_risk.labels(shop, "on_time").set(len(at_risk - late))
        self._at_risk.labels(shop, "late").set(len(at_risk & late))
        self._expected_late.labels(shop).set(sum(1 - o.on_time for o in forecast.orders if o.on_time is not None))
        self._compared.labels(shop).set(forecast.held.orders if forecast.held else 0)
        for date in ("planned_end", *LEVELS) if forecast.held else ():
            self._held.labels(shop, date).set(getattr(forecast.held, date))

    def planning_failed(self, shop: str) -> None:
        """A repair, a search or a forecast raised an exception, or a search did not end in time."""
        self._failures.labels(shop).inc()

    def consumer_lag(self, topic: str, partition: int, records: int) -> None:
        """How many records of an owned input partition are not yet reflected in a checkpoint."""
        self._lag.labels(topic, partition).set(max(records, 0))

    def events_lost(self, cause: LossCause, records: int) -> None:
        """Input records are gone that no worker has read. `records` is 0 if their number is not known."""
        self._losses.labels(cause).inc()
        self._lost.inc(records)
        self._last_loss.set_to_current_time()

    def stall(self, cause: StallCause, seconds: float) -> None:
        """The length of the longest wait of this kind that is still going on."""
        self._stall.labels(cause).set(seconds)

    def fencing(self, *, enabled: bool) -> None:
        """Whether the broker refuses the writes of a partition's earlier owner."""
        self._unfenced.set(not enabled)

    def forget_shop(self, shop: str) -> None:
        """Remove the series of a shop that this worker no longer owns."""
        self._plans.forget(shop)
        of_plans = self._revisions, self._start_shift, self._machine_changes, self._failures, self._waiting
        for metric in (*of_plans, self._at_risk, self._expected_late, self._held, self._compared):
            metric.remove_by_labels({"shop": shop})

    def forget_partition(self, topic: str, partition: int) -> None:
        """Remove the series of a revoked partition."""
        self._lag.remove_by_labels({"topic": topic, "partition": str(partition)})

    def exposition(self, *, ready: bool) -> bytes:
        """Everything in Prometheus's text format. It may be called from any thread."""
        self._ready.set(ready)
        return generate_latest(self.registry)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(name, text, labels, namespace="reshop", registry=self.registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(name, text, labels, namespace="reshop", registry=self.registry)

    def _histogram(self, name: str, text: str, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(name, text, namespace="reshop", registry=self.registry, buckets=buckets)
