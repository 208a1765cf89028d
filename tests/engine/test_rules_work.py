"""Equipment, routings, progress and unplannable orders, on small cases with known answers."""

from datetime import UTC, datetime

import pytest

from tests.support.builders import at, calendar, changeover, clock, done, order, pin, placed, problem, running, step
from tests.support.judging import planned

TWO_SHIFTS = {
    "calendars": [calendar("early", "06:00-14:00"), calendar("late", "14:00-22:00"), calendar("never")],
    "machines": [
        {"id": "M"},
        {"id": "M1", "calendar": "early"},
        {"id": "M2", "calendar": "late"},
        {"id": "idle", "calendar": "never"},
    ],
    "resources": [{"id": "ann", "calendar": "late"}, {"id": "bob"}],
}


def test_an_operator_decides_between_machines():
    shop = problem(order("A", step("1", M1=10, M2=60, needs=[["ann"]])), **TWO_SHIFTS)
    assert placed(planned(shop)) == {"A/1": ("M2", clock(14), clock(15))}


def test_a_resource_does_one_thing_at_a_time_even_on_an_unlimited_machine():
    orders = [order(name, step("1", bench=30, needs=[["ann"]])) for name in "AB"]
    plan = planned(problem(*orders, machines=[{"id": "bench", "unlimited": True}]))
    assert sorted(placed(plan).values()) == [("bench", 0, 30), ("bench", 30, 60)]


def test_an_unlimited_machine_has_no_queue_and_no_changeovers():
    orders = [order(name, step("1", 5, oven=55, family="red")) for name in "ABC"]
    oven = {"machines": [{"id": "oven", "unlimited": True}], "changeovers": [changeover("oven", "red", "red", 99)]}
    assert set(placed(planned(problem(*orders, last_family={"oven": "red"}, **oven))).values()) == {("oven", 0, 60)}


def test_overlapping_needs_get_different_resources_in_the_order_of_the_needs():
    (only,) = planned(problem(order("A", step("1", M=5, needs=[["ann", "bob"], ["ann"]])))).operations
    assert only.resources == ("bob", "ann")


def test_more_machines_than_operations():
    everywhere = {f"M{number}": 30 for number in range(6)}
    plan = planned(problem(*(order(name, step("1", **everywhere)) for name in "ABCD")))
    assert plan.kpis.makespan == 30


@pytest.mark.parametrize("machines", [[], [{"id": "M"}]])
def test_a_shop_with_no_orders(machines):
    plan = planned(problem(machines=machines))
    assert (plan.operations, plan.orders, plan.kpis.cost) == ((), (), 0)


def test_branches_join_and_a_later_order_follows_every_last_operation():
    parts = order("P", step("1", M1=10), step("2", M2=20, after=[]), step("3", M3=5, after=["1"], wait=30))
    plan = planned(problem(parts, order("Q", step("1", M1=5), step("2", M2=5, after=[]), after=["P"])))
    starts = {name: start for name, (_, start, _) in placed(plan).items()}
    assert starts == {"P/1": 0, "P/2": 0, "P/3": 10, "Q/1": 45, "Q/2": 45}


def test_a_pin_fixes_the_machine_and_the_earliest_start():
    shop = problem(order("A", step("1", M1=10, M2=500), release=20), pins=[pin("A/1", "M2", not_before=40)])
    assert placed(planned(shop)) == {"A/1": ("M2", 40, 540)}


def test_the_wait_after_finished_work_still_counts():
    shop = problem(order("A", step("1", M=10, wait=60), step("2", M=10)), progress=[done("A/1", -15)])
    assert placed(planned(shop)) == {"A/2": ("M", 45, 55)}


def test_overrunning_work_stays_put_and_its_successors_move():
    route = order("A", step("1", M1=60, M2=60), step("2", M2=20))
    previous = planned(problem(route, now=clock(9), pins=[pin("A/1", "M1")]))
    plan = planned(problem(route, now=clock(10, 30), progress=[running("A/1", "M1", clock(9), 10)]), previous)
    assert placed(plan) == {"A/1": ("M1", clock(9), clock(10, 40)), "A/2": ("M2", clock(10, 40), clock(11))}
    assert plan.warnings == ()


def test_work_started_out_of_sequence_is_kept_with_a_warning():
    route = order("A", step("1", M1=10), step("2", M2=50), step("3", M3=30))
    plan = planned(problem(route, progress=[done("A/1", -20), running("A/3", "M3", -10, 20)]))
    assert placed(plan) == {"A/2": ("M2", 0, 50), "A/3": ("M3", -10, 20)}
    assert (plan.orders[0].end, len(plan.warnings)) == (at(50), 1)


def test_two_running_on_one_machine_are_kept_and_new_work_waits_for_both():
    progress = [running("A/1", "M", -20, 50), running("B/1", "M", -10, 30)]
    plan = planned(problem(*(order(name, step("1", M=60)) for name in "ABC"), progress=progress))
    assert placed(plan) == {"A/1": ("M", -20, 50), "B/1": ("M", -10, 30), "C/1": ("M", 50, 110)}
    assert len(plan.warnings) == 1


@pytest.mark.parametrize("machine", ["M1", "borrowed"])
def test_work_running_on_a_machine_that_is_no_option_is_kept_with_a_warning(machine):
    progress = [running("A/1", machine, clock(6), 30)]
    plan = planned(problem(order("A", step("1", M=5), step("2", M=5)), now=clock(7), progress=progress, **TWO_SHIFTS))
    assert placed(plan) == {"A/1": (machine, clock(6), clock(7, 30)), "A/2": ("M", clock(7, 30), clock(7, 35))}
    assert machine in plan.warnings[0].message


def test_a_held_orders_running_work_keeps_its_machine_and_operator():
    held = order("A", step("1", M1=60, needs=[["ann"]]), step("2", M1=5), held=True)
    other = order("B", step("1", M2=5, needs=[["ann"]]))
    plan = planned(problem(held, other, progress=[running("A/1", "M1", -20, 40, ["ann"])]))
    assert placed(plan) == {"A/1": ("M1", -20, 40), "B/1": ("M2", 40, 45)}


@pytest.mark.parametrize(
    ("unplannable", "named", "code"),
    [
        (order("A", step("1", M=5), held=True), ["held"], "held"),
        (order("A", step("1", M1=5, needs=[["ann"]])), ["early", "late"], "no_working_time"),
        (order("A", step("1", M=5), step("2", idle=5)), ["never"], "no_working_time"),
        (order("A", step("1", scrapped=5)), ["scrapped"], "no_machine"),
        (order("A", step("1")), ["machine"], "no_machine"),
        (order("A", step("1", M=5, needs=[["lost"]])), ["lost"], "no_resource"),
        (order("A", step("1", M=5, needs=[["bob"], ["bob"]])), [], "no_resource"),
        (order("A", step("1", M=5), after=["cancelled"]), ["cancelled"], "after_unknown"),
        (order("A", step("1", M=5), after=["B"]), ["A", "B", "cycle"], "cycle"),
        (order("A", step("1", M=5), after=["A"]), ["cycle"], "cycle"),
        (order("A", step("cut", M=5, after=["weld"]), step("weld", M=5)), ["cut", "weld", "cycle"], "cycle"),
        (order("A", step("1", M1=3_000_000)), ["horizon"], "horizon"),
        (order("A", step("1", M=5), release=datetime(2199, 1, 1, tzinfo=UTC)), ["horizon"], "horizon"),
    ],
)
def test_an_unplannable_order_and_its_follower_are_listed_and_the_rest_is_planned(unplannable, named, code):
    others = order("B", step("1", M=5), after=["A"]), order("C", step("1", M=5))
    plan = planned(problem(unplannable, *others, **TWO_SHIFTS))
    assert placed(plan) == {"C/1": ("M", 0, 5)}
    assert [entry.order for entry in plan.unscheduled] == ["A", "B"]
    assert [word for word in named if word not in plan.unscheduled[0].reason] == []
    assert "A" in plan.unscheduled[1].reason or "horizon" in named
    assert plan.unscheduled[0].code == code
    assert plan.unscheduled[1].code in ("after_unscheduled", "cycle", "horizon")


def test_a_pin_on_a_machine_that_is_no_option_is_the_reason():
    plan = planned(problem(order("A", step("1", M=5)), pins=[pin("A/1", "M1")], **TWO_SHIFTS))
    assert "M1" in plan.unscheduled[0].reason
    assert plan.unscheduled[0].code == "pin"


def test_of_two_orders_for_the_last_open_hour_one_is_planned():
    last_hour = calendar("last", overtime=[{"start": at(0), "end": at(60)}])
    orders = order("A", step("1", M=40)), order("B", step("1", M=40))
    plan = planned(problem(*orders, calendars=[last_hour], machines=[{"id": "M", "calendar": "last"}]))
    assert (len(plan.operations), len(plan.unscheduled)) == (1, 1)
