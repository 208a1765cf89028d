"""Prices for capacity: the tables that they rest on, what they say is urgent, and the plans that follow."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.plant_features import FEATURES as PLANT_FEATURES
from benchmarks.plants import make_plant
from reshop_engine import check, solve
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search import capacity, pricing
from reshop_engine.search.dispatcher import Policy, Rule
from reshop_schemas import Problem
from tests.support.features import FEATURES
from tests.support.judging import assert_sound
from tests.support.searches import begun_search, solved_without
from tests.support.shops import random_problem

MONDAY = datetime(2030, 1, 7, tzinfo=UTC)
HOUR = 3600
DAY_SHIFT = {"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "16:00"}]}
BY_PRICES_ALONE = Rule(ratio=-8, slack=-8, congestion=-8)


def at(hours):
    return MONDAY + timedelta(hours=hours)


def order_of(name, *steps, due=0, weight=1):
    """Each step is a machine, hours and perhaps further fields."""
    operations = [
        {"id": number, "machines": [{"machine": machine, "run_minutes": 60 * hours}], **dict(*fields)}
        for number, (machine, hours, *fields) in enumerate(steps)
    ]
    return {"id": name, "operations": operations, "due": at(due), "weight": weight}


def problem_of(orders, *, calendar=None, resources=(), **more):
    shop = {"id": "priced", "calendars": [DAY_SHIFT], "resources": resources, "objective": {"tardiness": 1}}
    shop["machines"] = [{"id": name, "calendar": calendar} for name in "AB"]
    return Problem.model_validate({"shop": shop, "now": MONDAY, "orders": orders, **more})


def hourly_capacity(problem, monkeypatch):
    monkeypatch.setattr(capacity, "_MATERIAL_UNIT", 1)
    search = begun_search(problem)[1]
    return capacity.tabulate_capacity(
        search.routes, search.best.plan, float(HOUR), 48, search.parameters.pricing.completion, search.budget.flag
    )


def dispatched_by_prices(problem, threads=1):
    instance, search = begun_search(problem, threads=threads)
    urgencies = pricing.find_urgencies(search, search.model, 1.0)
    assert np.isfinite(urgencies.table).all()
    return to_schedule(instance, search.threads[0].dispatcher.plan(Policy(BY_PRICES_ALONE, urgencies)).plan, "improved")


def test_a_machine_supplies_its_shifts_less_its_stops(monkeypatch):
    stop = {"resource": "A", "start": at(10), "end": at(11.5)}
    table = hourly_capacity(problem_of([order_of("o", ("A", 3))], calendar="days", downtime=[stop]), monkeypatch)
    assert table.supply[0].tolist() == [0] * 8 + [1, 1, 0, 0.5, 1, 1, 1, 1] + [0] * 16 + [1] * 8 + [0] * 8
    assert table.ends[0, [0, 9, 13, 14]] == pytest.approx([12.5, 13.5, 16, 33], abs=0.01)


def test_operators_who_stand_in_for_each_other_are_one_pool(monkeypatch):
    people = [{"id": "early", "calendar": "days"}, {"id": "always"}]
    needs = {"needs": [["early", "always"]]}
    table = hourly_capacity(
        problem_of([order_of("o", ("A", 1, needs), ("B", 1, needs))], resources=people), monkeypatch
    )
    assert table.claims["pool"].tolist() == [0, 2, 1, 2]
    assert table.supply[2, :24].tolist() == [1] * 8 + [2] * 8 + [1] * 8


def test_a_material_is_taken_for_good_and_comes_with_its_receipts(monkeypatch):
    orders = [order_of(name, ("A", 1, {"uses": {"bar": 50}})) for name in "xyz"]
    receipts = [{"material": "bar", "quantity": 100, "at": at(5)}]
    table = hourly_capacity(problem_of(orders, stock={"bar": 50}, receipts=receipts), monkeypatch)
    assert table.claims[1].tolist() == pytest.approx((1, 0, 2))
    assert table.supply[2, :7] == pytest.approx([1] * 5 + [3] * 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_work_that_can_end_before_the_weekend_goes_before_heavier_work_that_cannot(threads):
    """The heavy orders would only reach machine B on Friday night, and so they end on Monday in any case."""
    light = [order_of(f"light{number}", ("A", 2), due=104) for number in range(4)]
    heavy = [
        order_of(f"heavy{number}", ("A", 2), ("B", 1, {"release": at(176 + 30)}), due=104, weight=9)
        for number in range(4)
    ]
    problem = problem_of(heavy + light, calendar="days").model_copy(update={"now": at(104)})
    plan = dispatched_by_prices(problem, threads)
    assert check(problem, plan).faults == []
    assert sum(order.end <= at(112) for order in plan.orders if order.id.startswith("light")) == 4


def test_the_unit_of_a_material_changes_no_plan():
    def plan_in(unit):
        orders = [
            order_of(
                number, ("AB"[number % 2], 1 + number % 3, {"uses": {"bar": unit * (1 + number % 4)}}), weight=number
            )
            for number in range(1, 13)
        ]
        receipts = [{"material": "bar", "quantity": 24 * unit, "at": at(9)}]
        return dispatched_by_prices(problem_of(orders, stock={"bar": 8 * unit}, receipts=receipts))

    assert plan_in(1) == plan_in(1024)


def test_any_shop_can_be_priced_and_dispatched():
    dispatched = 0
    for seed in range(60):
        problem = random_problem(seed, orders=12, features=FEATURES[seed % 3 :: 1 + seed % 2])
        instance, search = begun_search(problem)
        if not search:
            continue
        urgencies = pricing.find_urgencies(search, search.model, 1.0)
        assert np.isfinite(urgencies.table).all(), seed
        found = search.threads[0].dispatcher.plan(Policy(BY_PRICES_ALONE, urgencies))
        if found.cost < math.inf:
            faults = check(problem, to_schedule(instance, found.plan, "improved")).faults
            assert not [fault for fault in faults if "delayed by" not in fault], seed
            dispatched += 1
    assert dispatched > 40


@pytest.mark.parametrize("features", [(), PLANT_FEATURES], ids=["plain", "full"])
def test_prices_make_a_plant_cheaper_for_as_many_moves(features):
    plants = [make_plant(1_000, seed, features=features) for seed in (1, 2, 3)]
    priced = [solve(plant, iterations=50_000) for plant in plants]
    assert check(plants[0], priced[0]).faults == []
    ratios = [
        plan.kpis.cost / solved_without("prices", plant, 50_000).kpis.cost
        for plant, plan in zip(plants, priced, strict=True)
    ]
    assert math.prod(ratios) < 0.93**3, ratios


def test_a_seed_fixes_a_priced_plan():
    plant = make_plant(150, 1)
    plan = solve(plant, iterations=10_000, seed=3)
    assert_sound(plant, plan)
    assert solve(plant, iterations=10_000, seed=3) == plan
