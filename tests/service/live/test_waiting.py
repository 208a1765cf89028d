from datetime import timedelta

import pytest

from reshop_schemas import limits
from reshop_service.live import LiveShop, Record, decode
from tests.support.builders import at, order, step
from tests.support.events import Bench, configuration, event, raw, store

A = order("A", step("1", M1=30))


def test_events_wait_for_their_shop_and_order_and_then_cause_a_revision():
    shop = LiveShop("shop", "event")
    early = [event("operation.started", 5, step="A/1"), event("order.placed", 1, A)]
    assert [shop.apply(item).status for item in early * 2] == ["waiting", "waiting", "repeat", "repeat"]
    assert (shop.waiting, shop.needs_plan()) == (2, False)
    shop.apply(event("shop.configured", 0, configuration()))
    snapshot = shop.snapshot()
    assert (shop.waiting, len(snapshot.causes), snapshot.problem.progress[0].status) == (0, 3, "running")


def test_events_wait_for_an_operation_or_a_machine_that_is_added_later():
    bench = Bench(A)
    bench.send("operation.started", 9, step="A/2", expect="waiting")
    bench.send("machine.down", 9, machine="M3", expect="waiting")
    assert bench.problem().now == at(0)
    bench.send("order.placed", 1, order("A", step("1", M1=30), step("2", M1=30)))
    bench.send("shop.configured", 1, configuration(machines=[{"id": "M1"}, {"id": "M3"}]))
    assert (bench.remaining(), bench.shop.machines_down) == ({"A/2": 30}, ["M3"])


def test_one_that_waits_in_vain_is_handed_back_as_it_came_even_after_a_restart():
    headers = (("trace", b"\xff\x00"), ("empty", None))
    record = Record(raw("order.held", 0, order="X"), headers, b"\x80key", at(1), "orders", 3, 77)
    bench = Bench()
    bench.shop.apply(decode(record), at(10))
    rows = store({}, bench.shop.take_changes())
    shop = LiveShop.restore("shop", rows.items(), "event")
    assert shop.expire(at(69)) == []
    [(returned, reason)] = shop.expire(at(70))
    assert returned == record
    assert reason.startswith("data.order") and "'X'" in reason
    assert not any("waiting" in key for key in store(rows, shop.take_changes()))


@pytest.mark.parametrize(("limit", "value"), [("WAITING_EVENTS_PER_SHOP", 2), ("WAITING_BYTES_PER_SHOP", 400)])
def test_the_longest_waiting_make_way(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    shop, events = LiveShop("shop"), [event("order.held", 0, order=name) for name in "XYZ"]
    rejections = [rejection for item in events for rejection in shop.apply(item, at(0)).rejections]
    assert [rejection.record for rejection in rejections] == [events[0].record]
    assert (shop.waiting, shop.is_empty) == (2, False)
    assert len(shop.expire(at(1), timedelta(minutes=1))) == 2
    assert shop.is_empty


def test_a_waiter_that_turns_out_unusable_is_rejected_by_the_event_that_woke_it():
    bench = Bench()
    bench.send("operation.started", 0, step="A/1", expect="waiting")
    [rejection] = bench.send("order.placed", 0, order("A", step("1"))).rejections
    assert b"operation.started" in rejection.record.value
    assert bench.shop.waiting == 0
