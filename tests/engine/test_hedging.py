"""A live shop's search gives slack a value, unless the shop states its objective."""

import pytest

from reshop_engine import check, repair
from reshop_engine.planning import Effort
from reshop_engine.solver import improve
from reshop_engine.uncertainty import Uncertainty
from tests.support.builders import WEEKDAYS, calendar, clock, order, placed, problem, row, schedule, step
from tests.support.features import FEATURES
from tests.support.shops import disturbed, random_problem

EFFORT = Effort(iterations=2_000)


def test_an_order_is_not_left_a_minute_inside_its_due_date():
    orders = order("roomy", step("1", M1=50), due=2_000), order("tight", step("1", M1=60), due=111)
    previous = schedule(row("roomy/1", "M1", 0, 50), row("tight/1", "M1", 50, 110))
    found = improve(problem(*orders), previous, EFFORT, Uncertainty())
    assert placed(found.schedule)["tight/1"] == ("M1", 0, 60)
    assert found.gain > 0.1
    assert found.schedule.kpis.cost == repair(problem(*orders), previous).kpis.cost

    stated = improve(problem(*orders, objective={"tardiness": 1}), previous, EFFORT, Uncertainty())
    assert (placed(stated.schedule), stated.gain) == (placed(previous), 0)


def test_slack_before_a_weekend_goes_to_the_order_that_would_lose_the_weekend():
    friday, monday = clock(14, day=4), clock(8, day=7)
    orders = order("monday", step("1", M1=55), due=monday), order("friday", step("1", M1=60), due=friday + 120)
    days = calendar("days", "08:00-16:00", days=WEEKDAYS)
    shop = problem(*orders, now=friday, calendars=[days], machines=[{"id": "M1", "calendar": "days"}])
    previous = schedule(row("monday/1", "M1", friday, friday + 55), row("friday/1", "M1", friday + 55, friday + 115))
    assert placed(improve(shop, previous, EFFORT, Uncertainty()).schedule)["friday/1"][1] == friday


@pytest.mark.parametrize("seed", range(30))
def test_its_plans_keep_every_rule_and_their_kpis_are_the_plain_ones(seed):
    first = random_problem(seed, orders=10, features=FEATURES)
    first = first.model_copy(update={"shop": first.shop.model_copy(update={"objective": None})})
    previous = repair(first)
    shop = disturbed(first, previous, seed, features=FEATURES)
    found = improve(shop, previous, EFFORT, Uncertainty())
    faults, kpis = check(shop, found.schedule, previous)
    assert faults == []
    assert kpis.cost == pytest.approx(found.schedule.kpis.cost)
    assert found.cost_after <= found.cost_before
