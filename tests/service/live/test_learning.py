"""What a shop learns from its reports, and what it then plans with."""

import random

import pytest

from reshop_service.live import LiveShop
from reshop_service.live.learning.report import corrected_standards, what_is_learnt
from reshop_service.live.learning.run_log import RUNS_KEPT
from tests.support.builders import calendar, clock, minute, order, step
from tests.support.events import Bench, configuration, event

DAY = 24 * 60


def runs(minutes, machine="M1", item="shaft", setup=0, first=0):
    """The events of one order a day, each with a standard run of 60 minutes that really takes so many."""
    for day, real in enumerate(minutes, first):
        name, start = f"{item}-{machine}-{day}", day * DAY + clock(8)
        yield event("order.placed", start, order(name, step("cut", setup, **{machine: 60}), labels={"item": item}))
        yield event("operation.started", start, step=f"{name}/cut", machine=machine)
        yield event("operation.completed", start + setup + real, step=f"{name}/cut")


def taught(*events, **settings):
    bench = Bench(**settings)
    assert {bench.shop.apply(each).status for each in sorted(events, key=lambda each: each.time)} == {"applied"}
    return bench


def planned_minutes(bench, machine="M1", item="shaft"):
    placed = order("next", step("cut", **{machine: 60}), labels={"item": item})
    bench.send("order.placed", minute(bench.shop.now()), placed)
    [new] = [found for found in bench.problem().orders if found.id == "next"]
    return new.operations[0].machines[0].run_minutes


def varied(mean, count, seed):
    rng = random.Random(seed)
    return [round(mean * rng.lognormvariate(-0.02, 0.2)) for _ in range(count)]


def test_each_machine_gets_its_own_pace_and_setups_are_no_part_of_it():
    bench = taught(*runs(varied(90, 25, 1), setup=30), *runs(varied(48, 25, 2), "M2"))
    assert planned_minutes(bench) == pytest.approx(90, rel=0.08)
    assert planned_minutes(bench, "M2") == pytest.approx(48, rel=0.08)
    assert bench.shop.snapshot().uncertainty.of("M1").spread == pytest.approx(0.2, abs=0.06)


def test_a_product_whose_standard_is_wrong_is_corrected_on_a_machine_that_has_not_run_it():
    others = [each for n, item in enumerate("abc") for each in runs(varied(60, 8, n), item=item, first=8 * n)]
    bench = taught(*others, *runs(varied(120, 8, 3), first=24), *runs(varied(60, 20, 4), "M2", "a"))
    assert planned_minutes(bench, "M2") == pytest.approx(120, rel=0.2)
    assert planned_minutes(bench, "M1", "a") == pytest.approx(60, rel=0.11)


def test_right_standards_stay_as_they_are_and_so_do_all_without_learn_times():
    assert planned_minutes(taught(*runs([60] * 20))) == 60
    assert planned_minutes(taught(*runs(varied(60, 40, 5)))) == pytest.approx(60, rel=0.051)
    untaught = taught(*runs([90] * 20), learn_times=False)
    assert planned_minutes(untaught) == 60
    assert untaught.shop.snapshot().uncertainty.of("M1").spread > 0.35


def test_only_working_time_counts():
    machines = [{"id": "M1", "calendar": "short"}]
    # An hour on one day and half an hour on the next.
    overnight = [each for day in range(0, 20, 2) for each in runs([DAY + 30], first=day)]
    bench = taught(*overnight, calendars=[calendar("short", "08:00-09:00")], machines=machines)
    assert planned_minutes(bench) == pytest.approx(90, rel=0.05)


def test_a_start_booked_with_its_end_and_forgotten_completions_spoil_nothing():
    minutes = varied(90, 20, 1)
    clean = planned_minutes(taught(*runs(minutes)))
    bench = taught(*runs([*minutes, 0, 1, 900, 1_400]))
    assert planned_minutes(bench) == pytest.approx(clean, rel=0.051)
    learnt = what_is_learnt(bench.shop.learner, True, bench.shop.latest_event_time)
    assert (learnt.reports, learnt.left_out) == (20, {"outlier": 1, "too_long": 1, "too_short": 2})


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_same_in_any_order_of_arrival_and_after_a_restart(seed):
    events = [*runs(varied(90, 12, seed), setup=10), *runs(varied(50, 12, seed + 9), "M2", "gear")]
    in_order, shuffled = taught(*events).shop, LiveShop("shop", "event")
    for each in event("shop.configured", 0, configuration()), *random.Random(seed).sample(events, len(events)):
        shuffled.apply(each)
    restarted = LiveShop.restore("shop", shuffled.rows().items(), "event")
    assert in_order.learner.estimates.reports == 24
    assert in_order.learner.estimates == shuffled.learner.estimates == restarted.learner.estimates


def test_the_stored_runs_are_bounded_and_a_new_pace_takes_over():
    bench = taught(*runs([90] * 30 + [45] * RUNS_KEPT))
    assert len(bench.shop.floor.tables.runs.rows) == RUNS_KEPT
    assert planned_minutes(bench) == pytest.approx(45, rel=0.03)


def test_a_reset_forgets_one_machine_or_everything():
    bench = taught(*runs([90] * 10), *runs([30] * 10, "M2", "gear"))
    bench.send("learning.reset", 10 * DAY, machine="M2")
    assert {name: pace.reports for name, pace in bench.shop.learner.estimates.machines.items()} == {"M1": 10}
    bench.send("learning.reset", 10 * DAY, all=True)
    assert planned_minutes(bench) == 60


def test_failures_and_arrivals_are_learnt():
    downs = [event("machine.down", day * DAY + clock(20), machine="M2") for day in range(20)]
    ups = [event("machine.up", day * DAY + clock(23), machine="M2") for day in range(20)]
    shop = taught(*runs([60] * 20), *downs, *ups).shop
    uncertainty = shop.learner.uncertainty(shop.latest_event_time)()
    assert uncertainty.of("M2").hours_between_failures == pytest.approx(21, rel=0.15)
    assert uncertainty.of("M2").repair_hours == pytest.approx(3, rel=0.1)
    assert uncertainty.of("M1").hours_between_failures > 200
    assert uncertainty.arrivals.per_day == pytest.approx(1, rel=0.06)


def test_corrected_standards_have_a_row_for_each_item_operation_and_machine():
    shop = taught(*runs([90] * 10)).shop
    header, *rows = corrected_standards(shop.learner.estimates, shop.placed_orders())
    [found] = [dict(zip(header, row, strict=True)) for row in rows]
    assert [found[name] for name in ("item", "machine", "step_reports", "standard_run_minutes")] == [
        "shaft",
        "M1",
        10,
        60,
    ]
    assert found["corrected_run_minutes"] == pytest.approx(90, rel=0.05)
