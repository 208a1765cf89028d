"""The checker's reading of the freeze window, on schedules worked out by hand."""

import pytest

from reshop_engine.checker import check
from tests.support.builders import changeover, order, pin, problem, row, schedule, step, stop

A, B, RUSH = (order(name, step("1", M1=30, M2=30, family=name)) for name in ("A", "B", "rush"))
PREVIOUS = schedule(row("A/1", "M1", 0, 30), row("B/1", "M1", 60, 90))


def faults_of(starts, *, orders=(A, B, RUSH), **fields):
    """Each order is on M1 at the given minute, or at a (machine, minute)."""
    places = {name: start if isinstance(start, tuple) else ("M1", start) for name, start in starts.items()}
    rows = [row(f"{name}/1", machine, start, start + 30) for name, (machine, start) in places.items()]
    return check(problem(*orders, **{"freeze_minutes": 61} | fields), schedule(*rows), PREVIOUS).faults


@pytest.mark.parametrize(
    ("starts", "faults"),
    [
        ({"A": 0, "B": 30, "rush": 60}, []),
        ({"A": 0, "rush": 30, "B": 60}, []),
        ({"A": 0, "rush": 31, "B": 61}, ["B/1: is frozen, but is delayed by rush/1"]),
        ({"rush": 0, "A": 30, "B": 60}, ["A/1: is frozen, but is delayed by rush/1"]),
        ({"B": 0, "A": 30, "rush": 60}, ["B/1: is frozen behind A/1 on M1, but comes before it"]),
        ({"A": 0, "B": ("M2", 0), "rush": 30}, ["B/1: is frozen on M1, but was moved to M2"]),
    ],
)
def test_frozen_work_keeps_its_machine_turn_and_time(starts, faults):
    assert faults_of(starts) == faults


@pytest.mark.parametrize(
    "thaw",
    [{"freeze_minutes": 60}, {"freeze_minutes": 0}, {"downtime": [stop("M1", 0, 10)]}, {"pins": [pin("B/1", "M2")]}],
)
def test_what_lets_frozen_work_move(thaw):
    assert faults_of({"A": 10, "B": ("M2", 0), "rush": 40}, **thaw) == []


def test_a_new_predecessor_comes_before_the_freeze():
    assert faults_of({"rush": 0, "A": 30, "B": 60}, orders=(A | {"after": ["rush"]}, B, RUSH)) == []
    assert faults_of({"B": 0, "A": 30}, orders=(A | {"after": ["B"]}, B)) == []


def test_other_work_may_not_delay_frozen_work_through_a_changeover():
    shop = problem(A, B, RUSH, freeze_minutes=61, changeovers=[changeover("M1", "rush", "B", 20)])
    plan = schedule(row("A/1", "M1", 0, 30), row("rush/1", "M1", 30, 60), row("B/1", "M1", 60, 110, setup_minutes=20))
    assert check(shop, plan, PREVIOUS).faults == ["B/1: is frozen, but is delayed by the changeover from rush/1"]
