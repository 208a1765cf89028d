"""Undoing decisions, the plans that go with them, and finished work."""

import random

import pytest

from reshop_service.live import Record, decode, encode, repair_of
from reshop_service.live.applying.undo import undo_of
from reshop_service.live.plans.decisions import DECISION_SOURCE, UNDO_SOURCE
from reshop_service.live.problem.finished_work import completed_since, finished_operation
from reshop_service.live.problem.timekeeping import Timekeeping
from tests.support.builders import at, calendar, clock, order, row, schedule, step
from tests.support.events import Bench, event

_MOMENT = 1e-6


def any_decision(rng):
    name, machine, later = rng.choice("ABN"), rng.choice(["M1", "M2"]), at(rng.randint(100, 500))
    known, period = {"order": rng.choice("AB")}, {"id": rng.choice("pq"), "start": later, "end": at(600)}
    return rng.choice(
        [
            ("order.placed", order(name, step("x", M1=rng.randint(5, 50), M2=30), **rng.choice([{}, {"held": True}]))),
            ("order.cancelled", known),
            ("order.held", known),
            ("order.released", known | {"at": later}),
            ("order.overridden", known | rng.choice([{"due": later}, {"weight": 3}, {"due": None, "weight": None}])),
            ("machine.down", {"machine": machine, "expected_up": rng.choice([None, later])}),
            ("machine.up", {"machine": machine}),
            ("downtime.planned", period | {"resource": machine, "amount": rng.choice([None, 1])}),
            ("overtime.planned", period | {"resources": [machine]}),
            ("receipt.expected", {"id": period["id"], "material": "steel", "quantity": 5, "at": later}),
            (rng.choice(["downtime.cancelled", "overtime.cancelled", "receipt.cancelled"]), {"id": period["id"]}),
            ("operation.pinned", known | {"operation": "x", "machine": machine, "not_before": later, "firm": True}),
            ("operation.unpinned", known | {"operation": "x"}),
        ]
    )


def as_planned(bench):
    """A release in the past is as good as none."""
    problem = bench.problem().model_dump()
    for item in problem["orders"]:
        item["release"] = max(item["release"] or problem["now"], problem["now"])
    return problem


class Planner:
    """Sends each event a moment after the one before, as the page does."""

    def __init__(self, *orders):
        self.bench, self._time = Bench(*orders), 0

    def events(self, drafts, source, name):
        for number, (kind, data) in enumerate(drafts):
            self._time += _MOMENT
            yield decode(
                Record(
                    encode(f"reshop.{kind}", "shop", data, source=source, id=f"{name}.{number}", time=at(self._time))
                )
            )

    def decide(self, name, *drafts, source=DECISION_SOURCE):
        events = list(self.events(drafts, source, name))
        undo = undo_of(self.bench.shop.floor, events)
        assert [self.bench.shop.apply(item).status for item in events] == ["applied"] * len(events)
        return undo

    def undo(self, name, drafts):
        self.decide(name, *drafts, source=UNDO_SOURCE)

    def machines(self):
        snapshot = self.bench.shop.snapshot()
        plan = self.bench.shop.publish_repair(snapshot, repair_of(snapshot))
        return {item.order: item.machine for item in plan.operations}


@pytest.mark.parametrize("seed", range(40))
def test_an_undo_restores_the_problem(seed):
    rng = random.Random(seed)
    planner = Planner(order("A", step("x", M1=10, M2=10), due=50), order("B", step("x", M1=20, M2=20), release=90))
    for number in range(12):
        before = as_planned(planner.bench)
        undo = planner.decide(str(number), *(any_decision(rng) for _ in range(rng.randint(1, 3))))
        if rng.random() < 0.6:
            planner.undo(str(number), undo)
            assert as_planned(planner.bench) == before


def test_closing_for_good_cannot_be_undone():
    bench = Bench(order("A", step("x", M1=10)))
    assert undo_of(bench.shop.floor, [event("order.held", 1, order="A"), event("order.closed", 1, order="A")]) is None


def pinned(name, machine):
    return "operation.pinned", {"order": name, "operation": "x", "machine": machine}


def test_undoing_the_latest_decisions_goes_back_through_their_plans_with_no_search():
    planner = Planner(order("A", step("x", M1=10, M2=10)), order("B", step("x", M1=10, M2=10)))
    planner.bench.shop.resume(schedule(row("A/x", "M1", 0, 10), row("B/x", "M1", 10, 20), revision=1))
    first = planner.machines()
    planner.bench.shop.note_search(planner.bench.shop.snapshot())
    undo_a, second = planner.decide("a", pinned("A", "M2")), planner.machines()
    undo_b, third = planner.decide("b", pinned("B", "M2")), planner.machines()
    assert third == {"A": "M2", "B": "M2"} != second != first
    planner.undo("b", undo_b)
    assert planner.machines() == second
    planner.undo("a", undo_a)
    assert (planner.machines(), planner.bench.shop.needs_search) == (first, False)


def test_a_decision_gets_the_plan_that_was_previewed():
    planner = Planner(order("A", step("x", M1=10, M2=10)))
    other = {"M1": "M2", "M2": "M1"}[planner.machines()["A"]]
    planner.bench.shop.expect_decision((DECISION_SOURCE, "b.0"), schedule(row("A/x", other, 0, 10)))
    planner.decide("a", ("order.overridden", {"order": "A", "weight": 2}))
    assert planner.machines()["A"] != other
    planner.decide("b", ("order.overridden", {"order": "A", "weight": 3}))
    assert planner.machines()["A"] == other


def finished(bench, since=0):
    floor = bench.shop.floor
    timekeeping = Timekeeping(floor, int(bench.shop.now().timestamp()) + 1)
    found = (finished_operation(timekeeping, *item) for item in completed_since(floor, at(since).timestamp()))
    return {item.order.id: item for item in found if item}


def test_finished_work_is_timed_in_working_hours_and_only_where_the_reports_allow():
    machines = [{"id": "M1", "calendar": "day"}, {"id": "M2"}]
    orders = order("A", step("x", 10, M1=50)), order("B", step("x", M2=30)), order("C", step("x", M2=30))
    bench = Bench(*orders, calendars=[calendar("day", "08:00-16:00")], machines=machines)
    bench.plan()
    bench.send("operation.started", clock(15), step="A/x")
    bench.plan()
    bench.send("operation.completed", clock(15), step="B/x")
    bench.send("operation.completed", clock(15), step="C/x")
    bench.send("operation.reopened", clock(16), step="C/x")
    bench.send("operation.completed", clock(8, 30, day=1), step="A/x")

    work = finished(bench)
    assert {name: (item.worked, item.standard) for name, item in work.items()} == {"A": (5400, 3600), "B": (None, None)}
    assert work["A"].planned.start == at(clock(8)).timestamp()
    assert list(finished(bench, since=clock(20))) == ["A"]
