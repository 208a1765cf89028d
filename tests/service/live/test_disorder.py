"""Any order of arrival, any repeats and any crash give the same state."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reshop_engine import check, repair
from reshop_schemas import Problem
from reshop_schemas.events import EVENTS_IN
from reshop_service.live import LiveShop, Record, decode, problem_as_events, problem_behind, repair_of
from reshop_service.live.applying.handlers import HANDLERS
from tests.support.builders import clock, order, step
from tests.support.events import configuration, store
from tests.support.events import event as make_event
from tests.support.histories import history
from tests.support.shops import problems

seeds = st.integers(0, 2**32)
quick = settings(derandomize=True, deadline=None, max_examples=60)
slow = settings(quick, max_examples=25)


def after(events, shop=None):
    shop = shop or LiveShop("shop", "event")
    for event in events:
        assert not shop.apply(event).rejections
    return shop


def state(shop):
    snapshot = shop.snapshot()
    return snapshot.problem, snapshot.warnings


def ended(events):
    """With a last event that is applied in any case, since one that waits does not move the clock."""
    return [
        *events,
        make_event("downtime.cancelled", (events[-1].time - events[0].time).total_seconds() / 60 + 2, id="z"),
    ]


def test_histories_use_every_event_type():
    assert {event.type for seed in range(20) for event in history(seed)} == set(EVENTS_IN) == set(HANDLERS)


@quick
@given(seeds)
def test_order_of_arrival_and_repeats_do_not_matter(seed):
    events, rng = ended(history(seed)), random.Random(seed)
    jumbled = events + rng.choices(events, k=20)
    rng.shuffle(jumbled)
    assert state(after(jumbled)) == state(after(events))


@quick
@given(seeds)
def test_building_problems_along_the_way_changes_nothing(seed):
    events, shop = history(seed), LiveShop("shop", "event")
    for event in events:
        shop.apply(event)
        shop.snapshot()
    assert state(shop) == state(after(events))


@quick
@given(seeds)
def test_an_event_that_is_said_to_change_nothing_changes_nothing(seed):
    events, rng = ended(history(seed)), random.Random(seed)
    shop = after([events[0], events[-1]])
    for event in sorted(events[1:-1], key=lambda event: event.time.timestamp() + rng.uniform(0, 3_000)):
        before = shop.snapshot()
        shop.apply(event)
        assert shop.snapshot().version != before.version or state(shop) == (before.problem, before.warnings)


@quick
@given(seeds)
def test_the_stock_outlasts_the_orders_and_receipts_that_moved_it(seed):
    events = history(seed)
    events += [make_event("order.closed", 400, order=name) for name in "ABC"]
    shop = after([*events, make_event("machine.up", clock(0, day=1), machine="M1")])
    stock, rows = state(shop)[0].stock, store({}, shop.take_changes())
    later = [make_event("machine.up", clock(0, day=day), machine="M1") for day in (40, 41)]
    changes = after(later[:1], shop).take_changes()
    restored = LiveShop.restore("shop", store(rows, changes[: seed % (len(changes) + 1)]).items(), "event")
    assert state(after(later, restored))[0].stock == state(shop)[0].stock == stock


@quick
@given(seeds)
def test_a_repeat_changes_no_row_even_after_a_restart(seed):
    events = history(seed)
    shop = LiveShop.restore("shop", after(events).rows().items(), "event")
    shop.take_changes()
    assert {shop.apply(event).status for event in events} == {"repeat"}
    assert shop.take_changes() == []


@quick
@given(seeds)
def test_a_crash_after_any_stored_row_loses_nothing(seed):
    events, rng = ended(history(seed)), random.Random(seed)
    rng.shuffle(events)
    shop, rows, committed = LiveShop("shop", "event"), {}, 0
    while committed < len(events):
        batch = events[committed : committed + rng.randint(1, 6)]
        changes = after(batch, shop).take_changes()
        if rng.random() < 0.4:
            shop = LiveShop.restore("shop", store(rows, changes[: rng.randint(0, len(changes))]).items(), "event")
        else:
            store(rows, changes)
            committed += len(batch)
    assert state(shop) == state(after(events))
    assert store(rows, shop.take_changes()) == shop.rows()


@pytest.mark.parametrize("rework_day", [5, 35])
def test_a_crash_in_a_backlog_of_weeks_loses_nothing(rework_day):
    steps = [step(name, M1=10) for name in "123"]
    opening = [
        make_event("shop.configured", 0, configuration()),
        make_event("order.placed", 0, order("A", *steps[:2])),
        make_event("operation.completed", 1, step="A/1"),
        make_event("operation.completed", 2, step="A/2"),
    ]
    backlog = [
        make_event("machine.up", clock(0, day=rework_day), machine="M1"),
        make_event("order.placed", clock(0, day=rework_day), order("A", *steps)),
        make_event("operation.started", clock(1, day=rework_day), step="A/3"),
        make_event("machine.up", clock(0, day=70), machine="M1"),
    ]
    shop = after(opening)
    rows = store({}, shop.take_changes())
    changes = after(backlog, shop).take_changes()
    for stored in range(len(changes) + 1):
        restored = LiveShop.restore("shop", store(dict(rows), changes[:stored]).items(), "event")
        assert progress(after(backlog, restored)) == progress(shop)
        assert rework_day > 30 or state(restored) == state(shop)


def progress(shop):
    return [(fact.operation, fact.status) for fact in state(shop)[0].progress]


@slow
@given(seeds, st.booleans())
def test_every_revision_of_any_history_is_valid(seed, full):
    shop = LiveShop("shop", "event")
    for event in history(seed, full=full):
        shop.apply(event)
        if shop.needs_plan():
            snapshot = shop.snapshot()
            schedule = shop.publish_repair(snapshot, repair_of(snapshot))
            handed_out = Problem.model_validate_json(problem_behind(snapshot.problem, schedule).to_json())
            assert check(handed_out, schedule, snapshot.previous).faults == []


@slow
@given(problems())
def test_a_problem_sent_as_events_has_the_same_valid_plans(problem):
    events = [decode(Record(value)) for value in problem_as_events(problem)]
    shop = after(events, LiveShop(problem.shop.id, "event"))
    assert shop.waiting == 0
    assert check(problem, repair(shop.snapshot().problem)).faults == []
    assert {shop.apply(event).status for event in events} == {"repeat"}
