"""Recovering a partition: its shops from the changelog, their last plans, and the offset to read events from."""

from __future__ import annotations

import asyncio
import json
import logging
from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

from faust.types import TP

from reshop_service.kafka import monitor
from reshop_service.kafka.changelog import (
    CLAIM_KEY,
    INPUTS_KEY,
    POSITION_KEY,
    SNAPSHOT_ROW,
    START_KEY,
    Key,
    Position,
    RevisionRecord,
    read_position,
)
from reshop_service.kafka.context import WorkerContext
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.producer import Outgoing, Producer
from reshop_service.kafka.provisioning import require_same_partitions
from reshop_service.kafka.publisher import ShopOutput
from reshop_service.kafka.reader import PartitionReader, newest_whole, partition_reader, shop_of
from reshop_service.live import LiveShop, StateError
from reshop_service.runtime.cores import in_thread

_log = logging.getLogger(__name__)


class Recovered(NamedTuple):
    """`unread` are the offsets of the events that the shops do not reflect yet."""

    shops: list[LiveShop]
    outputs: dict[str, ShopOutput]
    unread: range


async def recover_partition(context: WorkerContext, partition: int, producer: Producer) -> Recovered:
    """For a partition of the events topic."""
    state_topic, table = context.connection.state_topic, context.table
    # This fences the earlier owner, which can then add nothing to what is read next.
    await producer.send([Outgoing(state_topic, partition, CLAIM_KEY, b"{}")])
    async with partition_reader(context.connection) as reader:
        async for record in reader.read(state_topic, partition):
            table.load(partition, record.key, record.value)
        position = _checked_position(context, partition)
        stored = table.rows_of(partition)
        shops, revisions = await in_thread(lambda: _restore_shops(context, stored))
        outputs = await _find_last_schedules(context, reader, partition, revisions)
        if position is None and outputs:
            _log.warning("the state is gone; rebuilding it from the events topic", extra={"partition": partition})
        if partition == 0:
            _check_input_topic_ids(context, stored.get(INPUTS_KEY))
        held = await reader.bounds(context.events.name, partition)
    return Recovered(shops, outputs, _unread_events(context, partition, position, held))


async def recover_input(context: WorkerContext, tp: TP) -> range:
    """The unread offsets in a partition of a further input topic. One that is new to the group has lost nothing."""
    committed = await context.consumer.committed(tp)
    async with partition_reader(context.connection) as reader:
        held = await reader.bounds(*tp)
    if committed is None or context.topics[tp.topic].replaces(committed.topic_id):
        return held
    return _unread_from(context, tp, committed.offset, held)


async def reset_offset(context: WorkerContext, tp: TP, offset: int) -> range:
    """The offsets left to read after a broker has called `offset` out of range.

    A broker that has just woken up may still answer as the leader, from a log that ends too soon. So a partition
    counts as cut off only if it looks so several times in a row.
    """
    for look in range(monitor.CONFIRMATIONS):
        await asyncio.sleep(monitor.CONFIRM_SECONDS if look else 0)
        async with partition_reader(context.connection) as reader:
            held = await reader.bounds(*tp)
            if offset <= held.stop and await _is_unchanged(reader, context.consumer.last_delivered(tp), held):
                return _unread_from(context, tp, offset, held)
    # Nobody knows where the partition was cut off, or how many records were added since. Those read before are repeats.
    context.health.report_loss("truncated", *tp)
    return held


async def _is_unchanged(reader: PartitionReader, record: Any, held: range) -> bool:
    """False if another record has taken its offset, as in a partition that was cut off and has grown again."""
    if record is None or record.offset < held.start:
        return True
    with suppress(StreamError):
        found = [other async for other in reader.read(record.topic, record.partition, record.offset, record.offset + 1)]
        return [(other.timestamp, other.value) for other in found] == [(record.timestamp, record.value)]
    return False


def _unread_events(context: WorkerContext, partition: int, position: Position | None, held: range) -> range:
    tp = TP(context.events.name, partition)
    if position and context.events.replaces(position.topic_id):
        context.health.report_loss("topic_replaced", *tp)
        position = None
    return _unread_from(context, tp, position.offset if position else 0, held)


def _unread_from(context: WorkerContext, tp: TP, offset: int, held: range) -> range:
    if offset < held.start:
        context.health.report_loss("deleted", *tp, held.start - offset)
    return range(max(offset, held.start), held.stop)


def _checked_position(context: WorkerContext, partition: int) -> Position | None:
    """None if the partition's state must be built from the first event."""
    table, position = context.table, None
    stored = table.rows_of(partition)
    if POSITION_KEY in stored:
        position = read_position(stored[POSITION_KEY], context.connection.state_topic)
        require_same_partitions(context.connection, context.events.partitions, position.partitions)
        if position.topic_id and START_KEY not in stored:
            # The topic was replaced under a running worker, which then wrote only its latest changes to the new one.
            for key in [*(key for key in stored if Key.read(key).shop and Key.read(key).row), POSITION_KEY]:
                table.write(partition, key, None)
            position = None
    table.write(partition, START_KEY, b"{}")
    return position


def _check_input_topic_ids(context: WorkerContext, stored: bytes | None) -> None:
    """The broker deletes a group's offsets together with their topic, so they cannot show that it was replaced."""
    earlier = json.loads(stored or b"{}")
    now = {name: context.topics[name].id for name in context.inputs}
    for name in now:
        if context.topics[name].replaces(earlier.get(name)):
            context.health.report_loss("topic_replaced", name, None)
    context.table.write(0, INPUTS_KEY, json.dumps(now, sort_keys=True).encode() if now else None)


def _restore_shops(
    context: WorkerContext, stored: dict[bytes, bytes]
) -> tuple[list[LiveShop], dict[str, RevisionRecord]]:
    rows: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
    revisions, clock = {}, context.runtime.settings.clock
    try:
        for key, value in stored.items():
            shop, row = Key.read(key)
            if row is None:
                revisions[shop] = RevisionRecord.model_validate_json(value)
            elif shop and row != SNAPSHOT_ROW:
                rows[shop][row] = value
        return [LiveShop.restore(shop, own.items(), clock) for shop, own in rows.items()], revisions
    except (StateError, ValueError) as error:
        raise StreamError(f"cannot use the state in {context.connection.state_topic}: {error}") from error


async def _find_last_schedules(
    context: WorkerContext, reader: PartitionReader, partition: int, revisions: dict[str, RevisionRecord]
) -> dict[str, ShopOutput]:
    topic = context.connection.schedules_topic
    unrecorded = await _unrecorded_parts(context, reader, partition, revisions)
    outputs = {}
    for shop in revisions.keys() | unrecorded.keys():
        stored, parts = revisions.get(shop), unrecorded.get(shop, {})
        schedule, location = newest_whole(parts.values()), stored.place if stored else None
        if location and location.partition >= context.topics[topic].partitions:
            # The topic was created again, with fewer partitions.
            location = None
        if schedule is None and location:
            schedule = await reader.schedule_at(topic, shop, location)
            if schedule is None:
                _log.warning("the last schedule is gone from %s; planning without it", topic, extra={"shop": shop})
        outputs[shop] = ShopOutput(stored, max(len(parts), stored.parts if stored else 1), location, schedule)
    return outputs


async def _unrecorded_parts(
    context: WorkerContext, reader: PartitionReader, partition: int, revisions: dict[str, RevisionRecord]
) -> dict[str, dict[bytes, Any]]:
    """By shop and key, the schedule parts that the changelog does not know of.

    They were sent just before a crash, or the state has been deleted since.
    """
    topic = context.topics[context.connection.schedules_topic]
    locations = [record.place for record in revisions.values() if record.place]
    found: defaultdict[str, dict[bytes, Any]] = defaultdict(dict)
    for number in [partition] if topic.partitions == context.events.partitions else range(topic.partitions):
        start = max((location.stop for location in locations if location.partition == number), default=0)
        async for record in reader.read(topic.name, number, start):
            if (shop := shop_of(record)) and context.partition_of(shop) == partition:
                found[shop][record.key] = record
    return found
