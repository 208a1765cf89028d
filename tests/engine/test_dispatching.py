"""Dispatching keeps maximum waits by itself, and can go on from the start of another plan."""

import math

import numpy as np
import pytest

from benchmarks.plant_features import FEATURES as PLANT_FEATURES
from benchmarks.plants import make_plant
from reshop_engine import check
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search.builder import Builder
from reshop_engine.search.dispatcher import Dispatcher, Kept, Policy, Rule
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.start import starting_plan
from reshop_schemas import Problem
from tests.support.features import FEATURES
from tests.support.shops import random_problem


def dispatcher_for(problem):
    instance, start = starting_plan(problem, None, Parameters())
    return instance, start and Dispatcher(Builder(instance.model, start.routes, start.fixed, Parameters()))


def judged(problem, instance, candidate):
    faults, kpis = check(problem, to_schedule(instance, candidate.plan, "improved"))
    assert faults == []
    assert kpis.cost == pytest.approx(candidate.cost)
    return kpis


def shop_of(*routes):
    """Each route lists operations as (machine, minutes, further fields)."""
    orders = [
        {
            "id": number,
            "operations": [
                {"id": step, "machines": [{"machine": machine, "run_minutes": minutes}], **fields}
                for step, (machine, minutes, fields) in enumerate(route)
            ],
        }
        for number, route in enumerate(routes)
    ]
    shop = {"id": "line", "machines": [{"id": name} for name in "ABC"], "objective": {"makespan": 1}}
    return Problem.model_validate({"shop": shop, "now": "2030-01-01T00:00:00Z", "orders": orders})


@pytest.fixture
def no_insertion(monkeypatch):
    def forbid():
        monkeypatch.setattr(Builder, "insert", lambda *_: pytest.fail("the dispatched plan had to be inserted anew"))

    return forbid


def test_a_full_plant_needs_no_insertion_to_keep_its_maximum_waits(no_insertion):
    plant = make_plant(600, 2, features=PLANT_FEATURES)
    instance, dispatcher = dispatcher_for(plant)
    assert instance.model.operations["held_for"].sum() > 10
    no_insertion()
    assert judged(plant, instance, dispatcher.plan(Policy())).overwait == 0


def test_a_chain_waits_until_all_its_inputs_are_planned(no_insertion):
    fresh = {"max_wait_minutes": 0, "after": []}
    slow_branch = [("B", 50, {"after": []}), ("B", 50, {})]
    problem = shop_of([("A", 10, fresh), ("C", 5, fresh), *slow_branch, ("B", 10, {"after": [0, 1, 3]})])
    instance, dispatcher = dispatcher_for(problem)
    no_insertion()
    kpis = judged(problem, instance, dispatcher.plan(Policy()))
    assert (kpis.overwait, kpis.makespan) == (0, 110)


def test_a_chain_around_other_work_is_still_planned():
    problem = shop_of([("A", 10, {}), ("B", 10, {}), ("C", 10, {"after": [0, 1]})])
    operations = problem.orders[0].operations
    limited = operations[0].model_copy(update={"max_wait_minutes": 10})
    inner = operations[1].model_copy(update={"id": "inner", "after": ("1",)})
    last = operations[2].model_copy(update={"after": ("0", "inner")})
    order = problem.orders[0].model_copy(update={"operations": (limited, operations[1], inner, last)})
    problem = problem.model_copy(update={"orders": (order,)})
    instance, dispatcher = dispatcher_for(problem)
    kpis = judged(problem, instance, dispatcher.plan(Policy()))
    assert (kpis.overwait, kpis.makespan) == (10, 40)


def test_a_chain_that_leaves_machines_idle_goes_later():
    tied = {"max_wait_minutes": 0}
    problem = shop_of([("A", 50, tied), ("B", 10, {})], [("A", 10, tied), ("B", 50, {})])
    instance, dispatcher = dispatcher_for(problem)
    assert (
        judged(problem, instance, dispatcher.plan(Policy(Rule(chain_idle=4, inherited=-8, brevity=-8)))).makespan == 70
    )


def start_of(model, plan, most):
    """At most so many operations, and no part of a load or of a chain of maximum waits."""
    first = plan.sequence[: most + 1]
    opened = (model.operations["held_for"] - model.operations["holds_back"])[first]
    is_edge = (np.cumsum(opened) == opened) & ~plan.slots["joins"][first]
    return Kept(plan, first[: np.flatnonzero(is_edge).max(initial=0)])


def test_going_on_from_any_start_of_a_plan_gives_a_valid_plan():
    continued = 0
    for seed in range(80):
        problem = random_problem(seed, orders=12, features=FEATURES)
        instance, dispatcher = dispatcher_for(problem)
        if not dispatcher or (first := dispatcher.plan(Policy())).cost == math.inf:
            continue
        kept = start_of(instance.model, first.plan, seed % len(instance.keys))
        second = dispatcher.plan(Policy(Rule(brevity=2, idle=-2)), None, kept)
        if second.cost < math.inf:
            faults = check(problem, to_schedule(instance, second.plan, "improved")).faults
            assert not [fault for fault in faults if "delayed by" not in fault], seed
            continued += len(kept.operations) > 0
    assert continued > 30


def test_what_is_kept_stays_and_the_rest_changes():
    plant = make_plant(600, 3, features=PLANT_FEATURES)
    instance, dispatcher = dispatcher_for(plant)
    first = dispatcher.plan(Policy())
    kept = start_of(instance.model, first.plan, 300)
    second = dispatcher.plan(Policy(Rule(brevity=1)), None, kept)
    is_same = first.plan.slots["start"] == second.plan.slots["start"]
    assert 290 < len(kept.operations) <= 300
    assert is_same[kept.operations].all()
    assert np.count_nonzero(~is_same) > 100
    assert judged(plant, instance, second).overwait == 0
