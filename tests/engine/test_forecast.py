"""What a forecast allows for, and that every problem gets a sane one."""

import math
import random
from datetime import timedelta

import numpy as np
import pytest

from reshop_engine import repair, solve
from reshop_engine.forecasting import forecast, sample_outcomes, sampling, tasks
from reshop_engine.uncertainty import Arrivals, MachineRisk, Uncertainty
from tests.support.builders import at, calendar, clock, minute, order, problem, running, step, with_fields
from tests.support.features import FEATURES
from tests.support.shops import disturbed, random_problem

STEADY = MachineRisk(spread=0, hours_between_failures=math.inf)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


@pytest.fixture
def exact(monkeypatch):
    """Only what the uncertainty states varies."""
    monkeypatch.setattr(sampling, "even_errors", lambda runs, _: np.ones(runs))
    monkeypatch.setattr(tasks, "PACE_DOUBT", 0)


def forecast_of(book, risk=STEADY, arrivals=None, **options):
    uncertainty = Uncertainty(other_machines=risk, arrivals=arrivals or Arrivals())
    return {found.id: found for found in forecast(book, solve(book, iterations=200), uncertainty, **options).orders}


def varying(spread):
    return MachineRisk(spread=spread, hours_between_failures=math.inf)


def example(made):
    return problem(made).orders[0]


OVEN = {"id": "oven", "shared_loads": True}
BAKE = with_fields(step("bake", family="f", oven=0), each_option={"load_size": 2, "load_minutes": 60})
CERTAIN = {
    "waits and setups": problem(order("A", step("1", 10, wait=45, M=30), step("2", 5, N=20), release=15)),
    "an operator": problem(
        *(order(n, step("1", needs=[["Ann"]], **{n: 30}), due=d) for n, d in (("A", 30), ("B", 60)))
    ),
    "running work": problem(
        order("A", step("1", wait=5, M=60), step("2", N=20)), progress=[running("A/1", "M", -20, 40)]
    ),
    "a shared load": problem(order("A", BAKE, due=60), order("B", BAKE, due=60), machines=[OVEN]),
    "a pool": problem(*(order(name, step("1", M=30)) for name in "AB"), machines=[{"id": "M", "capacity": 2}]),
    "transfer lots": problem(
        order("A", with_fields(step("1", M=100), transfer_quantity=1), step("2", N=50), quantity=10)
    ),
    "a material": problem(
        order("A", with_fields(step("1", M=40), makes={"part": 1})),
        order("B", with_fields(step("1", N=10), uses={"part": 1})),
    ),
    "work that cannot pause": problem(
        order("A", with_fields(step("1", M=120), pausable=False), release=clock(15)),
        calendars=[calendar("day", "08:00-16:00")],
        machines=[{"id": "M", "calendar": "day"}],
    ),
}


@pytest.mark.parametrize("case", CERTAIN)
def test_with_nothing_uncertain_orders_end_as_planned(exact, case):
    plan = solve(CERTAIN[case], iterations=200)
    found = forecast(CERTAIN[case], plan, Uncertainty(other_machines=STEADY))
    assert [(o.id, o.p50, o.p95) for o in found.orders] == [(o.id, o.end, o.end) for o in plan.orders]


def test_one_run_has_the_quantiles_of_its_log_normal_time(exact):
    found = forecast_of(problem(order("A", step("1", M=1000), due=1000)), varying(0.3))["A"]
    expected = [1000 * math.exp(0.3 * z - 0.045) for z in (0, 0.842, 1.645)]
    assert [minute(date) for date in (found.p50, found.p80, found.p95)] == pytest.approx(expected, rel=0.07)
    assert found.on_time == pytest.approx(0.56, abs=0.07)


def test_failures_add_their_repairs(exact):
    found = forecast_of(problem(order("A", step("1", M=600), due=600)), MachineRisk(0, 10, 2))["A"]
    assert found.on_time == pytest.approx(math.exp(-1), abs=0.07)
    assert minute(found.p95) > 600 + 240


def test_a_small_delay_on_a_friday_is_a_weekend():
    book = problem(
        order("A", step("1", M=450), due=clock(16, day=4)),
        now=clock(8, day=4),
        calendars=[calendar("day", "08:00-16:00", days=WEEKDAYS)],
        machines=[{"id": "M", "calendar": "day"}],
    )
    found = forecast_of(book, varying(0.2))["A"]
    assert found.p50 <= at(clock(16, day=4)) and at(clock(8, day=7)) < found.p80 < found.p95 < at(clock(16, day=7))


def test_the_delay_of_running_work_reaches_its_successors(exact):
    book = problem(order("A", step("1", M=600), step("2", N=1)), progress=[running("A/1", "M", -590, 10)])
    assert minute(forecast_of(book, varying(0.3))["A"].p80) > 100


def test_urgent_arrivals_push_work_that_has_slack_and_not_work_that_has_none(exact):
    def steps(machine):
        return [step(str(number), **{machine: 60}) for number in range(20)]

    book = problem(order("tight", *steps("M"), due=1200, weight=4), order("slack", *steps("N"), due=6000))
    rush = tuple((example(order("rush", step("1", **{machine: 60}))), 600.0) for machine in "MN")
    found = forecast_of(book, arrivals=Arrivals(24, rush))
    assert minute(found["tight"].p50) - 1200 < 0.5 * (minute(found["slack"].p50) - 1200)
    assert minute(found["slack"].p50) > 1500 and found["slack"].on_time > 0.95


def test_a_correction_stretches_the_working_time_until_each_date(exact):
    book = problem(order("A", step("1", M=1000), due=1300))
    plain, late = (forecast_of(book, varying(0.2), correction=(shift,) * 3)["A"] for shift in (0, math.log(1.5)))
    assert minute(late.p80) == pytest.approx(1.5 * minute(plain.p80), abs=2)
    assert late.on_time < 0.5 < plain.on_time


def test_a_seed_fixes_the_forecast_and_a_shop_with_no_history_is_told_the_defaults():
    book = random_problem(3)
    plan = repair(book)
    assert forecast(book, plan) == forecast(book, plan) != forecast(book, plan, seed=1)
    assert "no history" in forecast(book, plan).notice and "every 100 hours" in forecast(book, plan).notice
    assert forecast(book, plan, Uncertainty(reports=500)).notice is None


@pytest.mark.parametrize("seed", range(60))
def test_every_problem_gets_a_sane_forecast(seed, monkeypatch):
    monkeypatch.setattr(sampling, "MOST_RUNS", 40)
    rng = random.Random(seed)
    features = tuple(rng.sample(FEATURES, rng.randint(0, 5))) if seed % 4 else FEATURES
    book, plan = random_problem(seed, features=features), None
    examples = tuple((item, rng.choice([None, -60.0, 600.0])) for item in book.orders)
    for turn in range(3):
        plan = repair(book, plan)
        risk = MachineRisk(rng.choice([0, 0.3, 9]), rng.choice([0, 50, math.inf]), rng.choice([0, 2, 1e9]))
        uncertainty = Uncertainty(other_machines=risk, arrivals=Arrivals(rng.choice([0, 3, 1e4]), examples))
        outcomes = sample_outcomes(book, plan, uncertainty, correction=[rng.uniform(-1, 1) for _ in range(3)])
        assert [found.id for found in outcomes.orders()] == [planned.id for planned in plan.orders]
        open_orders = {row.order for row in plan.operations}
        for planned, found in zip(plan.orders, outcomes.orders(), strict=True):
            assert found.p50 <= found.p80 <= found.p95
            assert (
                found.p50 >= book.now if planned.id in open_orders else found.p95 - planned.end < timedelta(minutes=1)
            )
            assert (found.on_time is None) == (planned.due is None)
            if planned.due:
                assert 0 < found.on_time < 1 and (found.on_time >= 0.8 or found.p80 > planned.due)
        book = disturbed(book, plan, seed + turn, features=features)
