from reshop_schemas import limits
from tests.support.builders import at, calendar, clock, minute, order, placed, step
from tests.support.events import Bench, configuration


def stops(bench, now=None):
    return [(stop.resource, minute(stop.start), minute(stop.end)) for stop in bench.problem(now).downtime]


def test_an_up_that_arrives_before_its_down_leaves_the_machine_up():
    bench = Bench()
    bench.send("machine.up", clock(10, 5), machine="M1")
    bench.send("machine.down", clock(10), machine="M1")
    assert (stops(bench), bench.shop.machines_down) == ([], [])


def test_a_machine_is_down_until_it_is_reported_up():
    bench = Bench(machines=[{"id": "M1", "repair_minutes": 45}, {"id": "M2"}])
    bench.send("machine.down", 10, machine="M1")
    bench.send("machine.down", 10, machine="M2")
    assert stops(bench) == [("M1", 10, 55), ("M2", 10, 130)]
    bench.send("machine.down", 20, machine="M2", expected_up=30)
    assert stops(bench) == [("M1", 10, 55), ("M2", 10, 30)]
    assert stops(bench, 55) == [("M1", 10, 100), ("M2", 10, 175)]
    bench.send("machine.up", 60, machine="M1")
    assert bench.shop.machines_down == ["M2"]


def test_running_work_pauses_on_a_machine_that_is_down():
    bench = Bench(order("A", step("1", M1=60, M2=60)))
    bench.send("operation.started", 0, step="A/1", machine="M1")
    bench.send("machine.down", 20, machine="M1", expected_up=100)
    assert placed(bench.plan(50)) == {"A/1": ("M1", 0, 140)}


def test_a_gateway_that_keeps_repeating_down_neither_moves_the_failure_nor_grows_the_state():
    bench, sizes = Bench(), []
    for time in range(10, 1010):
        bench.send("machine.down", time, machine="M1")
        sizes.append(len(bench.shop.rows()['["machine","M1"]']))
    assert stops(bench) == [("M1", 10, 1129)]
    assert max(sizes[500:]) < 1.1 * max(sizes[:200])


def test_signals_at_one_instant_count_by_arrival_and_a_repeat_is_no_arrival():
    bench = Bench()
    bench.send("machine.down", 10, machine="M1", event_id="down")
    bench.send("machine.up", 10, machine="M1")
    bench.send("machine.down", 10, machine="M1", event_id="down", expect="repeat")
    assert bench.shop.machines_down == []
    bench.send("machine.down", 10, machine="M1")
    assert bench.shop.machines_down == ["M1"]


def test_overlapping_stops_count_as_their_union_until_one_is_cancelled():
    bench = Bench(order("A", step("1", M1=120), release=clock(9)))
    bench.send("downtime.planned", 0, id="a", resource="M1", start=clock(10), end=clock(12))
    bench.send("downtime.planned", 0, id="b", resource="M1", start=clock(11), end=clock(13))
    assert placed(bench.plan())["A/1"][2] == clock(14)
    bench.send("downtime.cancelled", 1, id="a")
    assert placed(bench.plan())["A/1"][2] == clock(11)


def test_a_cancellation_that_overtakes_its_downtime_still_cancels_it():
    bench = Bench()
    bench.send("downtime.cancelled", 5, id="a")
    bench.send("downtime.planned", 1, id="a", resource="M1", start=60, end=90)
    assert stops(bench) == []


def test_past_downtime_is_forgotten_and_makes_room(monkeypatch):
    monkeypatch.setattr(limits, "DOWNTIMES_PER_SHOP", 1)
    bench, later = Bench(), clock(0, day=31)
    bench.send("downtime.planned", 1, id="a", resource="M1", start=60, end=90)
    bench.send("downtime.planned", 1, id="b", resource="M1", start=60, end=90, expect="rejected")
    bench.send("machine.up", later, machine="M1")
    bench.send("downtime.planned", later, id="b", resource="M1", start=later, end=later + 5)


def test_instants_without_an_offset_are_in_the_shops_zone():
    bench = Bench(timezone="Europe/Berlin")
    bench.send("machine.down", at(clock(10)).replace(tzinfo=None), machine="M1", expected_up="2027-03-22T11:00:00")
    assert stops(bench) == [("M1", clock(9), clock(10))]
    backwards = {"start": "2027-03-22T12:00:00Z", "end": "2027-03-22T12:30:00"}
    bench.send("downtime.planned", 0, id="a", resource="M1", expect="rejected", **backwards)


def test_removing_a_machine_moves_or_unschedules_its_work_but_not_what_is_running():
    bench = Bench(order("A", step("1", M1=30)), order("B", step("1", M1=10, M2=50)), order("C", step("1", M1=10)))
    bench.send("operation.started", 0, step="A/1")
    bench.plan()
    bench.send("shop.configured", 10, configuration(machines=[{"id": "M2"}]))
    plan = bench.plan()
    assert placed(plan) == {"A/1": ("M1", 0, 30), "B/1": ("M2", 10, 60)}
    assert [entry.order for entry in plan.unscheduled] == ["C"]
    bench.send("shop.configured", 20, configuration())
    assert bench.plan().unscheduled == ()


def test_a_new_calendar_applies_to_open_orders_and_an_older_configuration_does_not():
    bench = Bench(order("A", step("1", M1=30)))
    bench.plan()
    late = configuration(machines=[{"id": "M1", "calendar": "late"}], calendars=[calendar("late", "14:00-22:00")])
    bench.send("shop.configured", 10, late)
    bench.send("shop.configured", 5, configuration())
    assert placed(bench.plan()) == {"A/1": ("M1", clock(14), clock(14, 30))}


def test_work_started_decades_ago_under_a_calendar_that_never_opens_is_not_credited():
    bench = Bench(
        order("A", step("1", M1=30)), machines=[{"id": "M1", "calendar": "shut"}], calendars=[calendar("shut")]
    )
    bench.send("operation.started", at(0).replace(year=1971), step="A/1")
    assert bench.remaining() == {"A/1": 30}
