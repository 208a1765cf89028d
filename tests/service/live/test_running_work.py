import pytest

from tests.support.builders import at, calendar, changeover, clock, order, placed, step
from tests.support.events import Bench

PIECES = order("A", {"id": "1", "machines": [{"machine": "M1", "unit_minutes": 10, "setup_minutes": 5}]}, quantity=34)


def test_a_count_delivered_three_times_is_credited_once():
    bench = Bench(PIECES)
    bench.send("operation.started", 0, step="A/1")
    for expect in "applied", "repeat", "repeat":
        bench.send("operation.progressed", 150, step="A/1", quantity_done=14, event_id="count", expect=expect)
        assert placed(bench.plan()) == {"A/1": ("M1", 0, 350)}
    assert bench.remaining() == {"A/1": 200}
    assert bench.remaining(180) == {"A/1": 170}


def test_a_count_with_no_start_means_that_the_work_is_running():
    bench = Bench(PIECES)
    bench.send("operation.progressed", 150, step="A/1", quantity_done=14)
    assert placed(bench.plan()) == {"A/1": ("M1", 150, 350)}


def test_more_pieces_than_were_ordered_leave_nothing():
    bench = Bench(PIECES)
    bench.send("operation.progressed", 150, step="A/1", quantity_done=40)
    assert bench.remaining() == {"A/1": 0}


def test_overdue_work_keeps_its_place_and_pushes_its_successor():
    bench = Bench(order("A", step("1", M1=60, M2=60), step("2", M2=30)))
    bench.send("operation.started", clock(9), step="A/1", machine="M1")
    assert bench.remaining(clock(10)) == {"A/1": 0}
    assert placed(bench.plan(clock(10, 30))) == {
        "A/1": ("M1", clock(9), clock(10, 40)),
        "A/2": ("M2", clock(10, 40), clock(11, 10)),
    }


def test_work_that_should_have_ended_with_the_shift_is_overdue_after_it():
    machines = [{"id": "M1", "calendar": "day"}]
    bench = Bench(order("A", step("1", M1=60)), machines=machines, calendars=[calendar("day", "08:00-16:00")])
    bench.send("operation.started", clock(15), step="A/1")
    assert bench.remaining(clock(17)) == {"A/1": 10}


def test_only_time_in_which_machine_and_operator_are_both_there_is_credited():
    bench = Bench(
        order("A", step("1", M1=600, needs=[["Ann"]])),
        machines=[{"id": "M1", "calendar": "day"}],
        resources=[{"id": "Ann", "calendar": "split"}],
        calendars=[calendar("day", "08:00-16:00"), calendar("split", "06:00-12:00", "13:00-22:00")],
    )
    bench.send("operation.started", clock(8), step="A/1")
    bench.send("downtime.planned", clock(8), id="dentist", resource="Ann", start=clock(9), end=clock(10))
    bench.send("machine.down", clock(9, 30), machine="M1")
    bench.send("machine.up", clock(10, 30), machine="M1")
    assert bench.remaining(clock(9, day=1)) == {"A/1": 600 - (60 + 90 + 180 + 60)}


def test_the_night_on_which_the_clocks_go_forward_gives_seven_hours():
    bench = Bench(
        order("A", step("1", M1=480)),
        timezone="Europe/Berlin",
        machines=[{"id": "M1", "calendar": "night"}],
        calendars=[calendar("night", "22:00-06:00")],
    )
    bench.send("operation.started", clock(21, day=5), step="A/1")
    assert bench.remaining(clock(12, day=6)) == {"A/1": 60}
    assert bench.plan().operations[0].end == at(clock(21, day=6))


def test_the_setup_is_from_the_family_last_started_even_if_that_is_reported_late():
    bench = Bench(
        order("A", step("1", 5, family="x", M1=10)),
        order("B", step("1", 5, family="y", M1=100)),
        changeovers=[changeover("M1", "x", "y", 40)],
    )
    bench.send("operation.started", 20, step="B/1")
    assert bench.remaining() == {"B/1": 105}
    bench.send("operation.completed", 15, step="A/1")
    bench.send("operation.started", 0, step="A/1")
    assert bench.remaining() == {"B/1": 140}
    assert bench.problem().last_family == {"M1": "y"}


def test_a_start_defaults_to_the_plan_or_with_none_to_the_first_option():
    slow_first = order("A", step("1", M1=500, M2=10, needs=[["R1", "R2"], ["R1", "R2"]]))
    resources = [{"id": "R1"}, {"id": "R2"}]
    unplanned, planned = Bench(slow_first, resources=resources), Bench(slow_first, resources=resources)
    row = planned.plan().operations[0]
    for bench, expected in (unplanned, ("M1", ("R1", "R2"))), (planned, ("M2", row.resources)):
        bench.send("operation.started", 0, step="A/1")
        fact = bench.problem().progress[0]
        assert (fact.machine, fact.resources) == expected


@pytest.mark.parametrize("report", [{"remaining_minutes": 25}, {"quantity_done": 3}])
def test_interrupted_work_is_planned_anew_with_a_new_setup(report):
    bench = Bench(order("A", step("1", 7, M1=100, M2=200), quantity=4))
    bench.send("operation.started", 0, step="A/1", machine="M1")
    bench.send("operation.interrupted", 80, step="A/1", **report)
    assert [option.run_minutes for option in bench.problem().orders[0].operations[0].machines] == [25, 50]
    assert placed(bench.plan()) == {"A/1": ("M1", 80, 112)}
    bench.send("operation.started", 90, step="A/1", machine="M2")
    assert bench.remaining() == {"A/1": 57}


def test_reports_at_one_instant_apply_as_started_progressed_interrupted_completed():
    bench = Bench(order("A", step("1", M1=100), step("2", M1=100)))
    bench.send("operation.interrupted", 10, step="A/1", remaining_minutes=30)
    bench.send("operation.progressed", 10, step="A/1", remaining_minutes=60)
    bench.send("operation.started", 10, step="A/1")
    assert bench.remaining() == {}
    assert placed(bench.plan())["A/1"] == ("M1", 10, 40)
    bench.send("operation.completed", 10, step="A/2")
    bench.send("operation.started", 10, step="A/2")
    assert "A/2" not in placed(bench.plan())


def test_a_start_out_of_sequence_is_accepted_with_a_warning():
    bench = Bench(order("A", step("1", M1=10), step("2", M1=10), step("3", M2=10)))
    bench.send("operation.started", 0, step="A/3")
    plan = bench.plan()
    assert placed(plan)["A/3"] == ("M2", 0, 10)
    assert plan.warnings


def test_new_work_waits_for_both_operations_running_on_a_machine():
    bench = Bench(*(order(name, step("1", M1=minutes)) for name, minutes in zip("ABC", (30, 50, 10), strict=True)))
    bench.send("operation.started", 0, step="A/1")
    bench.send("operation.started", 0, step="B/1")
    plan = bench.plan()
    assert placed(plan) == {"A/1": ("M1", 0, 30), "B/1": ("M1", 0, 50), "C/1": ("M1", 50, 60)}
    assert plan.warnings


def test_work_started_on_a_machine_the_shop_lacks_is_fact():
    bench = Bench(order("A", step("1", M1=30)))
    bench.send("operation.started", 0, step="A/1", machine="M9")
    assert placed(bench.plan(10)) == {"A/1": ("M9", 0, 30)}


def test_a_start_needs_a_machine_from_somewhere():
    outcome = Bench(order("A", step("1"))).send("operation.started", 0, step="A/1", expect="rejected")
    assert outcome.rejections[0].reason.startswith("data.machine")


def test_a_pin_holds_until_it_is_removed():
    bench = Bench(order("A", step("1", M1=10, M2=50)))
    bench.send("operation.pinned", 1, step="A/1", machine="M2", not_before=30)
    assert placed(bench.plan()) == {"A/1": ("M2", 30, 80)}
    bench.send("operation.unpinned", 2, step="A/1")
    assert bench.problem().pins == ()
