"""Taking over a partition: its shops from the changelog, and their last plans from the schedules topic."""

from __future__ import annotations

import logging
from collections import defaultdict
from typing import Any, NamedTuple

from reshop_schemas import Schedule
from reshop_service.live import LiveShop, StateError
from reshop_service.stream.cores import in_thread
from reshop_service.stream.errors import StreamError
from reshop_service.stream.outbox import Outbox, Outgoing
from reshop_service.stream.reader import PartitionReader, newest_whole, partition_reader, shop_of
from reshop_service.stream.settings import Wiring
from reshop_service.stream.state import CLAIM_KEY, CUT_ROW, POSITION_KEY, Bookmark, Key, read_position
from reshop_service.stream.topics import require_same_partitions

_log = logging.getLogger(__name__)


class Past(NamedTuple):
    """What earlier owners published for a shop."""

    bookmark: Bookmark | None = None
    schedule: Schedule | None = None
    parts: int = 1


class Recovered(NamedTuple):
    """`unread` are the offsets of the events that the shops do not reflect yet."""

    shops: list[LiveShop]
    pasts: dict[str, Past]
    unread: range


async def check_partition_count(wiring: Wiring) -> None:
    """Adding partitions starts a rebalance, so this is the moment to notice it."""
    async with partition_reader(wiring.connection) as reader:
        count = await reader.partition_count(wiring.connection.events_topic)
    require_same_partitions(wiring.connection, count or wiring.partitions, wiring.partitions)


async def recover(wiring: Wiring, partition: int, outbox: Outbox) -> Recovered:
    connection, table = wiring.connection, wiring.table
    # Before reading, so that the owner before this one can add nothing to what is read.
    await outbox.send([Outgoing(connection.state_topic, partition, CLAIM_KEY, b"{}")])
    async with partition_reader(connection) as reader:
        async for record in reader.read(connection.state_topic, partition):
            table.load(partition, record.key, record.value)
        stored = table.rows_of(partition)
        unread = await _unread(wiring, reader, partition, stored.get(POSITION_KEY))
        shops, bookmarks = await in_thread(lambda: _restored(wiring, stored))
        return Recovered(shops, await _pasts(wiring, reader, partition, bookmarks), unread)


async def _unread(wiring: Wiring, reader: PartitionReader, partition: int, stored: bytes | None) -> range:
    connection = wiring.connection
    held = await reader.bounds(connection.events_topic, partition)
    if stored is None:
        return held
    position = read_position(stored, connection.state_topic)
    require_same_partitions(connection, wiring.partitions, position.partitions)
    if position.offset < held.start:
        details = {"partition": partition, "events": held.start - position.offset}
        _log.error("the broker deleted events before any worker had read them", extra=details)
    return range(max(position.offset, held.start), held.stop)


def _restored(wiring: Wiring, stored: dict[bytes, bytes]) -> tuple[list[LiveShop], dict[str, Bookmark]]:
    rows: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
    bookmarks = {}
    try:
        for key, value in stored.items():
            shop, row = Key.read(key)
            if row is None:
                bookmarks[shop] = Bookmark.model_validate_json(value)
            elif shop and row != CUT_ROW:
                rows[shop][row] = value
        return [LiveShop.restore(shop, own.items(), wiring.settings.clock) for shop, own in rows.items()], bookmarks
    except (StateError, ValueError) as error:
        raise StreamError(f"cannot use the state in {wiring.connection.state_topic}: {error}") from error


async def _pasts(
    wiring: Wiring, reader: PartitionReader, partition: int, bookmarks: dict[str, Bookmark]
) -> dict[str, Past]:
    topic = wiring.connection.schedules_topic
    unrecorded = await _unrecorded(wiring, reader, partition, bookmarks)
    pasts = {}
    for shop in bookmarks.keys() | unrecorded.keys():
        bookmark, records = bookmarks.get(shop), unrecorded.get(shop, {})
        schedule = newest_whole(records.values())
        if schedule is None and bookmark and bookmark.place:
            schedule = await reader.schedule_at(topic, shop, bookmark.place)
        pasts[shop] = Past(bookmark, schedule, max(len(records), bookmark.parts if bookmark else 1))
    return pasts


async def _unrecorded(
    wiring: Wiring, reader: PartitionReader, partition: int, bookmarks: dict[str, Bookmark]
) -> dict[str, dict[bytes, Any]]:
    """By shop and key, the last records beyond all bookmarks: sent just before a crash, or for a state now deleted."""
    topic = wiring.connection.schedules_topic
    count = wiring.layout.partitions[topic]
    places = [bookmark.place for bookmark in bookmarks.values() if bookmark.place]
    found: defaultdict[str, dict[bytes, Any]] = defaultdict(dict)
    for number in [partition] if count == wiring.partitions else range(count):
        start = max((place.stop for place in places if place.partition == number), default=0)
        async for record in reader.read(topic, number, start):
            if (shop := shop_of(record)) and wiring.home_of(shop) == partition:
                found[shop][record.key] = record
    return found
