import json
from pathlib import Path

import pytest

from reshop_service.live import LiveShop, Record, StateError, decode
from tests.support.builders import calendar, order, step
from tests.support.events import Bench, configuration, store

# Written by the first release. Later ones must open it, so it is never written again.
FORMAT_1 = json.loads((Path(__file__).parent / "state_format_1.json").read_text())


def huge(minutes):
    return order("A", *(step(f"step {n}", **{f"machine {m}": minutes for m in range(8)}) for n in range(3000)))


def test_rows_of_format_1_open():
    rows = [(key, value.encode()) for key, value in FORMAT_1["rows"].items()]
    shop = LiveShop.restore("shop", rows, "event")
    assert {json.loads(key)[0] for key, _ in rows} >= {
        "head",
        "shop",
        "machine",
        "downtime",
        "step",
        "order",
        "waiting",
    }
    assert json.loads(shop.snapshot().problem.model_dump_json(exclude_defaults=True)) == FORMAT_1["problem"]
    assert shop.apply(decode(Record(FORMAT_1["repeat"].encode()))).status == "repeat"
    assert [rejection.record.value.decode() for rejection in shop.expire(None)] == FORMAT_1["waiting"]


@pytest.mark.parametrize("line", (Path(__file__).parent / "states_format_1.jsonl").read_text().splitlines(), ids=len)
def test_format_1_with_pauses_counts_pins_and_cancellations_opens_and_is_stored_again(line):
    """The first release wrote these rows and problems too, after seeded histories."""
    stored = json.loads(line)
    rows = {key: value.encode() for key, value in stored["rows"].items()}
    upgraded = LiveShop.restore("shop", rows.items(), "event").rows()
    assert upgraded.keys() >= rows.keys()
    for state in rows, upgraded:
        problem = LiveShop.restore("shop", state.items(), "event").snapshot().problem
        assert json.loads(problem.model_dump_json(exclude_defaults=True)) == stored["problem"]


@pytest.mark.parametrize("line", (Path(__file__).parent / "states_format_2.jsonl").read_text().splitlines(), ids=len)
def test_format_2_opens_whole_and_is_stored_again(line):
    """Commit 6083720 wrote these rows and problems, after seeded histories that fill every table."""
    stored = json.loads(line)
    rows = {key: value.encode() for key, value in stored["rows"].items()}
    opened = LiveShop.restore("shop", rows.items(), "event")
    for state in rows, store(dict(rows), opened.take_changes()), opened.rows():
        shop = LiveShop.restore("shop", state.items(), "event")
        assert state.keys() >= rows.keys()
        assert json.loads(shop.snapshot().problem.model_dump_json(exclude_defaults=True)) == stored["problem"]
        assert shop.waiting == stored["waiting"]
        assert shop.apply(decode(Record(stored["repeat"].encode()))).status == "repeat"


def test_the_finished_work_of_format_2_is_learnt_from_wherever_the_upgrade_is_cut_short():
    """Commit 6083720 wrote it, after eight runs that took 90 minutes for a standard of 60."""
    stored = json.loads((Path(__file__).parent / "slow_machine_format_2.json").read_text())
    rows = {key: value.encode() for key, value in stored["rows"].items()}
    changes = LiveShop.restore("shop", rows.items(), "event").take_changes()
    assert len(changes) > 8
    for count in range(len(changes) + 1):
        snapshot = LiveShop.restore("shop", store(dict(rows), changes[:count]).items(), "event").snapshot()
        assert snapshot.uncertainty.reports == 8
        assert snapshot.problem.orders[0].operations[0].machines[0].run_minutes == pytest.approx(90, rel=0.03)


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ('["order","A"]', b'[4,{"new":"layout"}]', "format 4.*upgrade"),
        ('["lot","A"]', b"[4,[]]", "format 4"),
        ('["order","A"]', b"[1,[", "damaged"),
        ('["order","A"]', b'[1,["soon"]]', "damaged"),
        ('["order","A"]', b'[1,[0,"{}",{}]]', "damaged"),
        ('["order","A"]', b'[1,null,"lost",2]', "damaged"),
    ],
)
def test_a_newer_or_damaged_row_is_refused(key, value, fault):
    with pytest.raises(StateError, match=fault):
        LiveShop.restore("shop", (Bench().shop.rows() | {key: value}).items())


def test_instants_that_only_the_zone_puts_out_of_bounds_cannot_spoil_the_stored_state():
    bench = Bench(order("A", step("1", M1=5), due="2200-12-31T23:00:00"), timezone="America/Chicago")
    for start, end in ("2200-12-31T22:00:00", "2200-12-31T23:00:00"), ("2027-03-22T12:00:00", "2027-03-22T13:00:00Z"):
        calendars = [calendar("extra", overtime=[{"start": start, "end": end}])]
        bench.send(
            "shop.configured", 1, configuration(timezone="America/Chicago", calendars=calendars), expect="rejected"
        )
    assert LiveShop.restore("shop", bench.shop.rows().items(), "event").snapshot().problem == bench.problem()


def test_a_huge_order_is_stored_in_pieces_that_survive_a_crash_and_are_cleared_away():
    bench = Bench(huge(1))
    rows = store({}, bench.shop.take_changes())
    assert sum(map(len, rows.values())) > 1_000_000 > 3 * max(map(len, rows.values()))
    bench.send("order.placed", 1, huge(2))
    changes = bench.shop.take_changes()
    for stored, minutes in (3, 1), (len(changes) - 2, 2):
        partial = store(dict(rows), changes[:stored])
        shop = LiveShop.restore("shop", partial.items(), "event")
        assert shop.snapshot().problem.orders[0].operations[0].machines[0].run_minutes == minutes
        assert store(partial, shop.take_changes()) == shop.rows()
    assert store(rows, changes) == bench.shop.rows()
    bench.send("operation.started", 2, step="A/step 7")
    assert sum(len(value) for _, value in bench.shop.take_changes()) < 1000


def test_the_state_does_not_grow_with_an_operations_reports():
    bench, sizes = Bench(order("A", step("1", M1=30))), []
    for number in range(1000, 2000):
        bench.send("operation.progressed", number, step="A/1", remaining_minutes=5, event_id=f"report {number}")
        sizes.append(sum(map(len, bench.shop.rows().values())))
    assert max(sizes[500:]) < 1.05 * sizes[200]
    bench.send("operation.progressed", 1000, step="A/1", remaining_minutes=5, event_id="report 1000", expect="repeat")
