"""A factory run under a policy: its events go through the live shop, and the schedules go back to the floor."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import takewhile

from reshop_engine import repair
from reshop_schemas import InputError, Problem, Schedule
from reshop_schemas.base import Model
from reshop_service.live import LiveShop, Record, decode
from reshop_service.simulation.arrivals import arrivals
from reshop_service.simulation.calibration import Calibration
from reshop_service.simulation.disturbances import Disturbances
from reshop_service.simulation.factory import Factory
from reshop_service.simulation.hindsight import known_in_advance
from reshop_service.simulation.policies import HINDSIGHT, REPLANNERS, RULES, Effort, opening_plan

_OPERATIONS_PER_BATCHED_EVENT = 500
# The plan with hindsight is searched for this many times as long as a revision.
_HINDSIGHT_EFFORT = 400


@dataclass(frozen=True)
class Scenario:
    """Orders arrive for `days`. The run then goes on until all are done, so that no lateness goes uncounted.

    `batch` events, not counting starts, share one revision. With None, that number grows with the order book.
    """

    problem: Problem
    days: float = 7
    seed: int = 1
    disturbances: Disturbances = field(default_factory=Disturbances)
    batch: int | None = None

    @property
    def events_per_revision(self) -> int:
        """Both the events and the time that a revision takes grow with the book. This keeps a run's time linear."""
        operations = sum(len(order.operations) for order in self.problem.orders) - len(self.problem.progress)
        return self.batch or max(1, operations // _OPERATIONS_PER_BATCHED_EVENT)

    @property
    def orders_until(self) -> datetime:
        return self.problem.now + timedelta(days=self.days)

    def count_operations(self) -> int:
        coming = arrivals(self.problem, self.disturbances, self.seed)
        new = [item.order for item in takewhile(lambda item: item.time <= self.orders_until.timestamp(), coming)]
        done = sum(fact.status == "done" for fact in self.problem.progress)
        return sum(len(order.operations) for order in (*self.problem.orders, *new)) - done


class Result(Model):
    """What really happened, in minutes or counts. Churn is summed over every revision; with no plan there is none.

    Each kind of date was given `dates` times, and `dates_held` has for each how often the order ended by it.
    """

    policy: str
    seed: int
    events: int
    orders: int
    unfinished_orders: int
    late_orders: int
    tardiness: float
    setup: float
    overwait: float
    start_shift: float | None
    machine_changes: int | None
    dates: int | None = None
    dates_held: dict[str, int] | None = None


def without_unplannable(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem less its held and unplannable orders, and why each was left out."""
    reasons = {entry.order: entry.reason for entry in repair(problem).unscheduled}
    kept = {
        "orders": tuple(order for order in problem.orders if order.id not in reasons),
        "progress": tuple(fact for fact in problem.progress if fact.order not in reasons),
        "pins": tuple(pin for pin in problem.pins if pin.order not in reasons),
    }
    return problem.model_copy(update=kept), [f"{name}: {reason}" for name, reason in reasons.items()]


def simulate(scenario: Scenario, policy: str, effort: Effort, on_done: Callable[[int], None] | None = None) -> Result:
    """`on_done` is told of each number of operations completed, towards `scenario.count_operations()`."""
    if policy == HINDSIGHT:
        return _with_hindsight(scenario, effort, on_done)
    factory = Factory(scenario.problem, scenario.seed, scenario.disturbances, scenario.orders_until)
    shop, revise, tally = LiveShop(scenario.problem.shop.id, "event"), REPLANNERS.get(policy), factory.workshop.tally
    start_shift, machine_changes, reported = 0.0, 0, 0
    if revise:
        feed(shop, factory.opening_events())
        factory.follow(plan := opening_plan(shop, effort))
    else:
        factory.dispatch_policy = RULES[policy](scenario.problem)
    batch, calibration = scenario.events_per_revision, Calibration(shop, scenario.problem.now, scenario.orders_until)
    while events := [event for _ in range(batch) for event in factory.step()]:
        if revise:
            feed(shop, events)
            for schedule in revise(shop, effort):
                shifted, moved = churn(plan, schedule)
                plan, start_shift, machine_changes = schedule, start_shift + shifted, machine_changes + moved
            factory.follow(plan)
        if policy == "reshop":
            calibration.note()
        if on_done:
            on_done(tally.operations - reported)
            reported = tally.operations
    dates, held = calibration.outcome(factory.workshop.order_ends)
    return Result(
        policy=policy,
        seed=scenario.seed,
        events=factory.events_sent,
        orders=tally.orders,
        unfinished_orders=factory.workshop.open_orders,
        late_orders=tally.late_orders,
        tardiness=tally.tardiness,
        setup=tally.setup,
        overwait=tally.overwait,
        start_shift=start_shift if revise else None,
        machine_changes=machine_changes if revise else None,
        dates=dates or None,
        dates_held=held if dates else None,
    )


def _with_hindsight(scenario: Scenario, effort: Effort, on_done: Callable[[int], None] | None) -> Result:
    problem = known_in_advance(scenario.problem, scenario.disturbances, scenario.seed, scenario.orders_until)
    plan = effort.search(problem, None, scenario.seed, _HINDSIGHT_EFFORT)
    if on_done:
        on_done(scenario.count_operations())
    return Result(
        policy=HINDSIGHT,
        seed=scenario.seed,
        events=0,
        orders=len(plan.orders),
        unfinished_orders=len(plan.unscheduled),
        start_shift=None,
        machine_changes=None,
        **plan.kpis.model_dump(include={"late_orders", "tardiness", "setup", "overwait"}),
    )


def feed(shop: LiveShop, events: Iterable[bytes]) -> None:
    for event in events:
        for rejection in shop.apply(decode(Record(event))).rejections:
            raise InputError(f"the simulation went past a limit: {rejection.reason}")


def churn(before: Schedule, after: Schedule) -> tuple[float, int]:
    """The minutes of start shift and the machine changes among operations that are planned in both."""
    old = {(row.order, row.operation): row for row in before.operations}
    pairs = [
        (was, row)
        for row in after.operations
        if row.status == "planned" and (was := old.get((row.order, row.operation)))
    ]
    shift = sum(abs((row.start - was.start).total_seconds()) for was, row in pairs)
    return shift / 60, sum(row.machine != was.machine for was, row in pairs)
