import pytest

from reshop_schemas import limits
from reshop_service.live import LiveShop, problem_behind
from tests.support.builders import clock, order, placed, step
from tests.support.events import Bench

A = order("A", step("1", M1=30), step("2", M2=30))
REWORKED = order("A", *A["operations"], step("rework", M1=5))
AFTER_A = order("B", step("1", M1=10), after=["A"])


def finished(*orders):
    bench = Bench(A, *orders)
    bench.send("operation.completed", 30, step="A/1")
    bench.send("operation.completed", 60, step="A/2")
    return bench


def unscheduled(bench):
    return {entry.order: entry.reason for entry in bench.plan().unscheduled}


def test_a_shop_with_no_orders_has_a_schedule():
    assert Bench().plan().operations == ()


def test_placing_again_keeps_progress_hold_and_release_unless_it_states_them():
    bench = Bench(order("A", *A["operations"], held=True, release=100))
    bench.send("operation.completed", 1, step="A/1")
    bench.send("order.placed", 2, REWORKED)
    assert list(unscheduled(bench)) == ["A"]
    bench.send("order.placed", 3, REWORKED | {"held": False})
    assert placed(bench.plan()) == {"A/2": ("M2", 100, 130), "A/rework": ("M1", 130, 135)}


@pytest.mark.parametrize(("at", "start"), [(None, 20), (50, 50)])
def test_a_release_ends_the_hold_and_replaces_the_release_date(at, start):
    bench = Bench(order("A", step("1", M1=30), held=True, release=500))
    bench.send("order.released", 20, order="A", at=at)
    assert placed(bench.plan()) == {"A/1": ("M1", start, start + 30)}


@pytest.mark.parametrize("kind", ["held", "cancelled"])
@pytest.mark.parametrize(("ending", "report"), [("completed", {}), ("interrupted", {"remaining_minutes": 5})])
def test_running_work_outlasts_a_hold_or_cancellation(kind, ending, report):
    bench = Bench(A, AFTER_A)
    bench.send("operation.started", 0, step="A/1")
    bench.send(f"order.{kind}", 10, order="A")
    assert placed(bench.plan()) == {"A/1": ("M1", 0, 30)}
    assert kind in unscheduled(bench)["A"]
    assert bench.plan().unscheduled[0].code == kind
    bench.send(f"operation.{ending}", 20, step="A/1", **report)
    assert placed(bench.plan()) == {}
    assert list(unscheduled(bench)) == (["A", "B"] if kind == "held" else ["B"])


def test_a_finished_order_stays_for_its_last_wait_and_then_leaves_after():
    bench = Bench(order("A", step("1", M1=30, wait=60)), AFTER_A)
    bench.send("operation.completed", 30, step="A/1")
    assert placed(bench.plan(89)) == {"B/1": ("M1", 90, 100)}
    assert [(item.id, item.after) for item in bench.problem(90).orders] == [("B", ())]


def test_closing_finishes_whatever_was_unreported_for_good():
    bench = Bench(A, AFTER_A)
    bench.send("operation.started", 0, step="A/1")
    bench.send("order.closed", 10, order="A")
    bench.send("order.placed", 20, REWORKED)
    bench.send("order.cancelled", 20, order="A")
    assert placed(bench.plan()) == {"B/1": ("M1", 20, 30)}


@pytest.mark.parametrize("day", [0, 29, 31, 364])
@pytest.mark.parametrize("restart", [False, True])
def test_only_rework_revives_a_completed_order(day, restart):
    bench, now = finished(), clock(2, day=day)
    bench.problem(now)
    if restart:
        bench.shop = LiveShop.restore("shop", bench.shop.rows().items(), "event")
    bench.send("operation.started", 30, step="A/2")
    bench.send("order.placed", 0, A)
    bench.send("order.placed", now, A)
    bench.send("order.placed", now, AFTER_A)
    assert list(placed(bench.plan())) == ["B/1"]
    bench.send("order.placed", now + 1, REWORKED)
    assert placed(bench.plan()) == {"A/rework": ("M1", now + 1, now + 6), "B/1": ("M1", now + 6, now + 16)}


@pytest.mark.parametrize(("day", "left"), [(0, ["A/2"]), (40, ["A/1", "A/2"])])
def test_only_a_newer_placing_reopens_a_cancelled_order(day, left):
    bench = Bench(A)
    bench.send("operation.completed", 5, step="A/1")
    bench.send("order.cancelled", 10, order="A")
    bench.problem(clock(1, day=day))
    bench.send("order.placed", 10, A)
    assert bench.open_orders() == []
    bench.send("order.placed", clock(1, day=day), A)
    assert list(placed(bench.plan())) == left


def test_progress_is_kept_for_thirty_days_and_the_id_for_a_year():
    bench = finished()

    def kept(day):
        bench.problem(clock(0, day=day))
        return sorted(key for key in bench.shop.rows() if '"A"' in key and not key.startswith('["run"'))

    assert kept(30) == ['["order","A"]', '["step",["A","1"]]', '["step",["A","2"]]']
    assert kept(31) == kept(365) == ['["order","A"]']
    assert kept(366) == []


def test_a_cycle_is_named_held_in_the_problem_handed_out_and_the_rest_is_planned():
    bench = Bench(A | {"after": ["B"]}, AFTER_A, order("C", step("1", M1=10)))
    plan = bench.plan()
    assert list(placed(plan)) == ["C/1"]
    assert all("A" in entry.reason and "B" in entry.reason for entry in plan.unscheduled)
    assert [item.held for item in problem_behind(bench.problem(), plan).orders] == [True, True, False]
    bench.send("order.placed", 1, A)
    assert unscheduled(bench) == {}


def test_an_order_past_the_limit_is_refused_until_there_is_room(monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS_PER_SHOP", 2)
    bench = Bench(A)
    bench.send("order.placed", 1, A)
    rows = bench.shop.rows()
    assert "at most 2" in bench.send("order.placed", 2, AFTER_A, expect="rejected").rejections[0].reason
    assert bench.shop.rows() == rows
    bench.send("order.closed", 3, order="A")
    bench.send("order.placed", 4, AFTER_A)


def test_an_event_rebuilds_only_its_own_order():
    bench = Bench(A, order("C", step("1", M1=10), release=5))
    before = bench.problem()
    bench.send("order.held", 1, order="A")
    assert bench.problem().orders[1] is before.orders[1]
    assert not before.orders[0].held
