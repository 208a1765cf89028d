import json
from collections import Counter
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings

from reshop_engine import repair
from reshop_service.simulation import Disturbances, Factory, demo_plant
from reshop_service.simulation.closed_loop import without_unplannable
from reshop_service.simulation.foremen import ByDueDate
from tests.support.builders import at, clock, minute, order, problem, step
from tests.support.shops import problems

CALM = Disturbances(load=0, variation=0, failure_hours=0)
PLANT = demo_plant(at(clock(5)), orders=10)


def worked(factory, days):
    return [json.loads(event) for event in factory.advance(factory.now + timedelta(days=days))]


def times(events, kind):
    return {
        (event["data"]["order"], event["data"]["operation"]): datetime.fromisoformat(event["time"])
        for event in events
        if event["type"] == f"reshop.operation.{kind}"
    }


def dispatching(*arguments):
    factory = Factory(*arguments)
    factory.foreman = ByDueDate()
    return factory


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_with_no_disturbance_the_plan_comes_true_to_the_second(seed):
    plant = demo_plant(at(clock(5, day=3)), seed)
    factory, plan = Factory(plant, disturbances=CALM), repair(plant)
    factory.follow(plan)
    events = worked(factory, 30)
    assert times(events, "started") == {(row.order, row.operation): row.start for row in plan.operations}
    assert times(events, "completed") == {(row.order, row.operation): row.end for row in plan.operations}
    assert factory.workshop.tally.tardiness == pytest.approx(plan.kpis.tardiness)
    assert factory.workshop.tally.setup == pytest.approx(plan.kpis.setup)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(problems(awkward=False))
def test_any_plan_is_carried_out_to_its_end(shop):
    shop, _ = without_unplannable(shop)
    factory, plan = Factory(shop, disturbances=CALM), repair(shop)
    factory.follow(plan)
    assert times(worked(factory, 400), "completed").keys() == {(row.order, row.operation) for row in plan.operations}


def test_orders_and_failures_are_the_same_whatever_the_floor_does_and_differ_by_seed():
    def disturbances(factory):
        return [(e["type"], e["time"], e["data"]) for e in worked(factory, 4) if ".operation." not in e["type"]]

    idle = disturbances(Factory(PLANT, 1))
    assert {kind for kind, _, _ in idle} == {"reshop.order.placed", "reshop.machine.down", "reshop.machine.up"}
    assert idle == disturbances(dispatching(PLANT, 1))
    assert idle != disturbances(Factory(PLANT, 2))


def test_the_size_of_the_steps_changes_nothing():
    whole, stepwise = dispatching(PLANT), dispatching(PLANT)
    assert worked(whole, 2) == [event for _ in range(48) for event in worked(stepwise, 1 / 24)]


def test_work_pauses_for_as_long_as_its_machine_is_down():
    shop = problem(order("A", step("1", M1=6000)))
    events = worked(dispatching(shop, 1, Disturbances(load=0, variation=0, failure_hours=10)), 30)
    end, lost, failed = minute(times(events, "completed")["A", "1"]), 0, None
    for event in events:
        time = minute(datetime.fromisoformat(event["time"]))
        if event["type"] == "reshop.machine.down" and failed is None:
            failed = time
        elif event["type"] == "reshop.machine.up" and time <= end:
            lost, failed = lost + time - failed, None
    assert lost > 0
    assert end == pytest.approx(6000 + lost)


def test_new_orders_ask_for_the_given_load_and_some_are_urgent():
    shop = problem(order("A", step("1", M1=60, M2=60)), order("B", step("1", M1=60, M2=60)))
    events = worked(Factory(shop, 1, Disturbances(load=0.5, rush=0.2, failure_hours=0)), 60)
    weights = Counter(event["data"]["weight"] for event in events)
    assert len(events) == pytest.approx(60 * 24, rel=0.1)
    assert weights[4] / len(events) == pytest.approx(0.2, abs=0.04)


def test_the_dispatching_rule_starts_the_order_due_first_on_the_fastest_free_machine():
    shop = problem(order("A", step("1", M1=10, M2=20), due=500), order("B", step("1", M1=10, M2=20), due=100))
    ends = times(worked(dispatching(shop, 1, CALM), 1), "completed")
    assert ends == {("B", "1"): at(10), ("A", "1"): at(20)}
