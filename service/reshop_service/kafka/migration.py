"""Writing shops from another store into the changelog, for the next worker to recover as its own."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kafka.errors import CoordinatorNotAvailableError

from reshop_schemas import InputError
from reshop_schemas.parts import split
from reshop_service.kafka.changelog import POSITION_KEY, START_KEY, Key, Position, RevisionRecord, read_position
from reshop_service.kafka.clients import STRUCTURED
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.connectivity import admin_client
from reshop_service.kafka.corrections.connections import correct_connections
from reshop_service.kafka.dead_letters import timestamp_ms
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.producer import Outgoing, Producer
from reshop_service.kafka.provisioning import ensure_topics
from reshop_service.kafka.reader import partition_reader
from reshop_service.kafka.topics import Topics
from reshop_service.live import Event, Record, decode
from reshop_service.runtime.ports import LastPublished

_COORDINATOR_SECONDS = 30


class MovedShop(NamedTuple):
    """One revision above that in `last` may have been shown, as with a `RevisionRecord`."""

    id: str
    rows: Mapping[str, bytes]
    last: LastPublished


def move_to_kafka(
    connection: Connection, shops: Sequence[MovedShop], pending: Sequence[Record], partitions: int, replicas: int | None
) -> list[str]:
    """`pending` are events that the rows do not reflect yet. Returns the ids of all the shops.

    If it is interrupted it can be run again, as long as no worker has run in between.
    """
    topics = ensure_topics(connection, partitions=partitions, replicas=replicas)
    if _has_workers(connection):
        raise StreamError(
            f"workers are running in the group {connection.group}. Stop them, since they would not see the shops."
        )
    events = [decode(record) for record in pending]
    ids = sorted({shop.id for shop in shops} | {event.shop for event in events})
    asyncio.run(_move(connection, topics, ids, shops, events))
    return ids


def _has_workers(connection: Connection) -> bool:
    """A new cluster has no coordinator for groups until some time after it is first asked for one."""
    deadline = time.monotonic() + _COORDINATOR_SECONDS
    with admin_client(connection) as admin:
        while True:
            try:
                return bool(admin.describe_groups([connection.group])[connection.group]["members"])
            except CoordinatorNotAvailableError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.2)


async def _move(
    connection: Connection, topics: Topics, ids: Sequence[str], shops: Sequence[MovedShop], events: Sequence[Event]
) -> None:
    correct_connections()
    topic, state_topic = topics[connection.events_topic], connection.state_topic
    changelog = {number: await _read_changelog(connection, number) for number in set(map(topic.partition_of, ids))}
    by_id = {shop.id: shop for shop in shops}
    for id in ids:
        _refuse_other_shop(connection, id, by_id.get(id), changelog[topic.partition_of(id)])
    records = []
    for number in (number for number, stored in changelog.items() if POSITION_KEY not in stored):
        position = Position(partitions=topic.partitions, offset=0, topic_id=topic.id).to_json().encode()
        records += [
            Outgoing(state_topic, number, START_KEY, b"{}"),
            Outgoing(state_topic, number, POSITION_KEY, position),
        ]
    for shop in shops:
        records += (Outgoing(state_topic, topic.partition_of(shop.id), *row) for row in _changelog_rows(shop).items())
        if shop.last.schedule:
            schedules = topics[connection.schedules_topic]
            parts, number = split(shop.last.schedule, schedules.part_bytes), schedules.partition_of(shop.id)
            records += (Outgoing(schedules.name, number, *part, STRUCTURED) for part in parts)
    for event in events:
        number, record = topic.partition_of(event.shop), event.record
        records.append(
            Outgoing(topic.name, number, event.shop.encode(), record.value, STRUCTURED, timestamp_ms(record))
        )
    producer = Producer(connection)
    try:
        await producer.open()
        await producer.send(records)
    finally:
        await producer.close()


async def _read_changelog(connection: Connection, partition: int) -> dict[bytes, bytes]:
    async with partition_reader(connection) as reader:
        last = {record.key: record.value async for record in reader.read(connection.state_topic, partition)}
    if position := last.get(POSITION_KEY):
        read_position(position, connection.state_topic)
    return {key: value for key, value in last.items() if value is not None}


def _changelog_rows(shop: MovedShop) -> dict[bytes, bytes]:
    revision = RevisionRecord(revision=shop.last.revision).to_json().encode()
    return {Key(shop.id, row).to_bytes(): value for row, value in [(None, revision), *shop.rows.items()]}


def _refuse_other_shop(connection: Connection, id: str, shop: MovedShop | None, stored: Mapping[bytes, bytes]) -> None:
    """Rows equal to the shop's own are those of an interrupted move."""
    own = _changelog_rows(shop) if shop else {}
    if any(own.get(key) != value for key, value in stored.items() if Key.read(key).shop == id):
        raise InputError(f"{connection.state_topic} has a shop {id!r} already; nothing was moved")
