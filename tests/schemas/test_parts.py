import json
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reshop_schemas import Cause, Schedule, ScheduledOperation, Unscheduled
from reshop_schemas.parts import PartJoiner, read_part, split

NOW = datetime(2027, 3, 22, 6, tzinfo=UTC)


def schedule_of(operations, revision=1, shop="north", reasons=()):
    return Schedule(
        shop=shop,
        revision=revision,
        now=NOW,
        caused_by=[Cause(source="mes", id="1")],
        operations=[
            ScheduledOperation(order=f"order-{number}", operation="drill", machine="M1", start=NOW, end=NOW)
            for number in range(operations)
        ],
        unscheduled=[Unscheduled(order="held", reason=reason) for reason in reasons],
    )


def joined(parts):
    joiner = PartJoiner()
    return [whole for part in parts if (whole := joiner.add(part.value))]


def test_a_small_schedule_is_one_cloud_event_keyed_by_its_shop():
    [part] = split(schedule_of(3, revision=7))
    event = json.loads(part.value)
    assert part.key == b"north"
    assert (event["specversion"], event["type"], event["subject"]) == ("1.0", "reshop.schedule.published", "north")
    assert (event["data"]["revision"], event["data"]["part"], event["data"]["parts"]) == (7, 1, 1)


def test_twenty_thousand_operations_come_in_parts_that_a_default_broker_takes():
    schedule = schedule_of(20_000)
    parts = split(schedule)
    assert [part.key for part in parts[:3]] == [b"north", b"north/2", b"north/3"]
    assert max(len(part.value) for part in parts) < 1_000_000
    assert len({json.loads(part.value)["id"] for part in parts}) == len(parts)
    assert joined(parts) == [schedule]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 60), st.lists(st.text(max_size=150), max_size=20), st.randoms(use_true_random=False))
def test_parts_join_in_any_order_and_with_repeats(operations, reasons, random):
    schedule = schedule_of(operations, reasons=reasons)
    parts = split(schedule, max_bytes=2000) * 2
    random.shuffle(parts)
    assert all(len(part.value) <= 2000 for part in parts)
    assert joined(parts) == [schedule]


def test_stale_and_unfinished_revisions_are_dropped_for_each_shop_alone():
    unfinished = split(schedule_of(30, revision=4), max_bytes=2000)
    newer, stale, other = schedule_of(30, revision=5), schedule_of(1, revision=3), schedule_of(1, shop="south")
    parts = [*unfinished[:-1], *split(newer, max_bytes=2000), unfinished[-1], *split(stale), *split(other)]
    assert joined(parts) == [newer, other]


def test_a_tombstone_gives_nothing_and_a_foreign_message_is_refused():
    assert PartJoiner().add(None) is None
    with pytest.raises(ValueError, match="expected an event of type"):
        read_part(split(schedule_of(1))[0].value.replace(b"schedule.published", b"other"))


def test_a_row_too_large_for_any_part_is_an_error():
    with pytest.raises(ValueError, match="single row"):
        split(schedule_of(2, reasons=["x" * 3000]), max_bytes=2000)
