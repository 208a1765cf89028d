"""A repair must not let a slip of seconds, an overrun or a new order move the whole plan."""

from datetime import timedelta

import pytest

from benchmarks.plants import FEATURES, make_plant
from reshop_engine import repair, solve
from reshop_schemas import Order
from tests.support.builders import calendar, clock, order, placed, problem, row, running, schedule, step, stop
from tests.support.judging import assert_sound

SLIP = 5 / 60
DAY_SHIFT = {
    "calendars": [calendar("day", "08:00-16:00")],
    "machines": [{"id": "saw", "calendar": "day"}, {"id": "oven"}],
    "objective": {"tardiness": 1},
}
SPARE = order("spare", step("cut", saw=240), due=clock(0, day=5))
URGENT = order("urgent", step("cut", saw=240), step("bake", oven=60), due=clock(18))
BAKES = [order(f"B{n}", step("bake", oven=60), release=clock(17), due=clock(19 + n)) for n in range(6)]
PREVIOUS = schedule(
    row("spare/cut", "saw", clock(8), clock(12)),
    row("urgent/cut", "saw", clock(12), clock(16)),
    row("urgent/bake", "oven", clock(16), clock(17)),
    *(row(f"B{n}/bake", "oven", clock(17 + n), clock(18 + n)) for n in range(6)),
    now=clock(8),
)


def test_work_with_slack_takes_the_spill_in_place_of_work_that_others_wait_for():
    shop = problem(SPARE, URGENT, *BAKES, now=clock(8) + SLIP, **DAY_SHIFT)
    plan = repair(shop, PREVIOUS)
    assert_sound(shop, plan, PREVIOUS)
    assert plan.kpis.tardiness == 0
    assert placed(plan)["spare/cut"][2] == pytest.approx(clock(8, day=1) + SLIP)
    assert [placed(plan)[f"B{n}/bake"][1] for n in range(6)] == [clock(17 + n) for n in range(6)]


def test_frozen_work_keeps_its_order_even_if_it_spills():
    shop = problem(SPARE, URGENT, *BAKES, now=clock(8) + SLIP, freeze_minutes=300, **DAY_SHIFT)
    plan = repair(shop, PREVIOUS)
    assert_sound(shop, plan, PREVIOUS)
    assert placed(plan)["spare/cut"][2] == placed(plan)["urgent/cut"][1]


def test_a_slip_is_no_reason_to_fill_gaps_for_a_small_gain():
    first, second = order("A", step("1", M=100), release=300, due=0), order("B", step("1", M=100), due=490)
    paused = order("C", step("1", N=100))
    previous = schedule(row("C/1", "N", 0, 110), row("A/1", "M", 300, 400), row("B/1", "M", 400, 500))
    shop = problem(first, second, paused, now=SLIP, downtime=[stop("N", 50, 60)], objective={"tardiness": 1})
    assert placed(repair(shop, previous))["B/1"] == ("M", 400, 500)


@pytest.mark.parametrize("features", [(), tuple(FEATURES)], ids=["plain", "full"])
@pytest.mark.parametrize("freeze", [0, 240])
def test_plants_keep_the_rules_after_a_slip(features, freeze):
    for seed in range(4):
        plant = make_plant(200, seed, features=features)
        plant = plant.model_copy(update={"shop": plant.shop.model_copy(update={"freeze_minutes": freeze})})
        previous = repair(plant)
        later = plant.model_copy(update={"now": plant.now + timedelta(seconds=285)})
        assert_sound(later, repair(later, previous), previous)


def test_a_machine_does_not_stand_idle_for_the_successor_of_an_overrun():
    late = order("late", step("cut", saw=60), step("bake", oven=60), due=120)
    others = [order(f"B{n}", step("bake", oven=60), release=60, due=180 + 60 * n) for n in range(4)]
    previous = schedule(
        row("late/cut", "saw", 0, 60),
        row("late/bake", "oven", 60, 120),
        *(row(f"B{n}/bake", "oven", 120 + 60 * n, 180 + 60 * n) for n in range(4)),
    )
    shop = problem(late, *others, now=60, progress=[running("late/cut", "saw", 0, 120)], objective={"tardiness": 1})
    plan = repair(shop, previous)
    assert_sound(shop, plan, previous)
    assert placed(plan)["B0/bake"] == ("oven", 60, 120)
    assert placed(plan)["late/bake"] == ("oven", 180, 240)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_order_with_no_due_date_delays_nothing_on_a_full_plant(seed):
    plant = make_plant(200, seed, features=FEATURES)
    machine, previous = plant.shop.machines[0].id, solve(plant, iterations=3_000)
    new = Order.model_validate(order("new", step("1", **{machine: 30})))
    with_new = plant.model_copy(update={"orders": (*plant.orders, new)})
    assert repair(with_new, previous).kpis.tardiness <= repair(plant, previous).kpis.tardiness
