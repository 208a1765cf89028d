"""Sending events and following schedules and forecasts with kafka-python. Failures are raised as StreamError."""

from __future__ import annotations

import json
import logging
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, NamedTuple, TypeVar

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from reshop_schemas import Forecast, Schedule, limits
from reshop_schemas.events import STRUCTURED_CONTENT_TYPE
from reshop_schemas.parts import PartJoiner
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.connectivity import REQUEST_TIMEOUT_MS, checked_connection
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.provisioning import ensure_events_topic
from reshop_service.kafka.topics import partition_of

_log = logging.getLogger(__name__)

Revised = TypeVar("Revised", Schedule, Forecast)

STRUCTURED = (("content-type", STRUCTURED_CONTENT_TYPE.encode()),)
_POLL_MS = 200
_UNCONFIRMED_RECORDS = 5_000
READER_SETTINGS = {
    "auto_offset_reset": "earliest",
    "enable_auto_commit": False,
    "allow_auto_create_topics": False,
    "fetch_max_wait_ms": 50,
    "request_timeout_ms": REQUEST_TIMEOUT_MS,
    # kafka-python computes checksums in Python, at a few megabytes a second.
    "check_crcs": False,
}


class Message(NamedTuple):
    """A record to send. With no timestamp it is stamped as it is sent."""

    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes]] = ()
    timestamp_ms: int | None = None


class EventSender:
    """Puts events on the events topic, in order and without repeats. Get one from `event_sender`."""

    def __init__(self, producer: KafkaProducer, topic: str) -> None:
        self._producer = producer
        self._topic = topic

    def send(self, events: Iterable[tuple[str, bytes]]) -> int:
        """Send (shop id, structured CloudEvent) pairs. Returns their number once the broker has them all."""
        return self.send_messages(Message(shop.encode(), event, STRUCTURED) for shop, event in events)

    def send_messages(self, messages: Iterable[Message]) -> int:
        """As `send`, for records of any kind."""
        receipts: deque[Any] = deque()
        count = 0
        for key, value, headers, timestamp_ms in messages:
            receipts.append(self._producer.send(self._topic, value, key, list(headers), timestamp_ms=timestamp_ms))
            count += 1
            # The producer would queue without limit.
            while receipts and (receipts[0].is_done or len(receipts) > _UNCONFIRMED_RECORDS):
                receipts.popleft().get()
        for receipt in receipts:
            receipt.get()
        return count


@contextmanager
def event_sender(connection: Connection, *, compress: bool = False) -> Iterator[EventSender]:
    """Creates the events topic if need be. Compression lets an event past the broker's limit of about 1 MB."""
    ensure_events_topic(connection)
    with checked_connection(connection):
        producer = KafkaProducer(
            **connection.client_settings(),
            compression_type="gzip" if compress else None,
            max_request_size=2 * limits.EVENT_BYTES,
            batch_size=2**17,
            request_timeout_ms=REQUEST_TIMEOUT_MS,
            delivery_timeout_ms=60_000,
        )
        try:
            yield EventSender(producer, connection.events_topic)
        finally:
            producer.close(timeout=5)


class TopicReader:
    """Reads a topic from its beginning, in no consumer group. Get one from `topic_reader`."""

    def __init__(self, consumer: KafkaConsumer, partitions: list[TopicPartition]) -> None:
        self._consumer = consumer
        self._partitions = partitions
        consumer.assign(partitions)

    def history(self, start: int = 0) -> Iterator[Any]:
        """The records that the topic holds now, from the offset `start` of each partition."""
        for partition in self._partitions if start else ():
            self._consumer.seek(partition, start)
        ends = self._consumer.end_offsets(self._partitions)
        while any(self._consumer.position(partition) < end for partition, end in ends.items()):
            yield from self.poll()

    def poll(self) -> Iterator[Any]:
        """The next records, or none after a short wait."""
        for records in self._consumer.poll(_POLL_MS).values():
            yield from records


@contextmanager
def topic_reader(
    connection: Connection, topic: str, key: str | None = None, patience: float = 0
) -> Iterator[TopicReader]:
    """With a key, it reads only that key's partition. It waits `patience` seconds for the topic to be created."""
    deadline = time.monotonic() + patience
    with checked_connection(connection), KafkaConsumer(**connection.client_settings(), **READER_SETTINGS) as consumer:
        # Right after a topic is created, one broker may list it while another does not know its partitions yet.
        while topic not in consumer.topics() or not (count := len(consumer.partitions_for_topic(topic) or ())):
            if time.monotonic() >= deadline:
                raise StreamError(f"there is no topic {topic} at {connection.broker}: has `reshop serve` run there?")
            time.sleep(_POLL_MS / 1000)
        numbers = range(count) if key is None else [partition_of(key, count)]
        yield TopicReader(consumer, [TopicPartition(topic, number) for number in numbers])


class Follower(ABC, Generic[Revised]):
    """Reads the messages of one shop, or of all, from a compacted topic."""

    def __init__(self, reader: TopicReader, shop: str | None) -> None:
        self._reader = reader
        self._shop = shop

    def newest(self) -> list[Revised]:
        """Skip to the topic's end, and give each shop's newest message on the way."""
        last = {record.key: record for record in self._reader.history()}
        return sorted(self._parsed(last.values()), key=lambda message: message.shop)

    def poll(self) -> list[Revised]:
        """The next messages, or none after a short wait."""
        return list(self._parsed(self._reader.poll()))

    @abstractmethod
    def _parsed(self, records: Iterable[Any]) -> Iterator[Revised]: ...


class ScheduleFollower(Follower[Schedule]):
    """Whole schedules, each newer than its shop's one before. Get one from `schedule_follower`."""

    def __init__(self, reader: TopicReader, shop: str | None) -> None:
        super().__init__(reader, shop)
        self._joiner = PartJoiner()

    def _parsed(self, records: Iterable[Any]) -> Iterator[Schedule]:
        for record in records:
            if self._shop is None or (record.key or b"").partition(b"/")[0] == self._shop.encode():
                try:
                    if schedule := self._joiner.add(record.value):
                        yield schedule
                except ValueError:
                    _log.warning("skipped offset %d of partition %d: not a schedule", record.offset, record.partition)


@contextmanager
def schedule_follower(
    connection: Connection, shop: str | None = None, patience: float = 0
) -> Iterator[ScheduleFollower]:
    """Follows one shop, or all. It waits `patience` seconds for a first worker to create the topic."""
    with topic_reader(connection, connection.schedules_topic, shop, patience) as reader:
        yield ScheduleFollower(reader, shop)


class ForecastFollower(Follower[Forecast]):
    """Get one from `forecast_follower`."""

    def _parsed(self, records: Iterable[Any]) -> Iterator[Forecast]:
        for record in records:
            if record.value is not None and (self._shop is None or record.key == self._shop.encode()):
                try:
                    yield Forecast.model_validate(json.loads(record.value)["data"])
                except (ValueError, LookupError, TypeError):
                    _log.warning("skipped offset %d of partition %d: not a forecast", record.offset, record.partition)


@contextmanager
def forecast_follower(
    connection: Connection, shop: str | None = None, patience: float = 0
) -> Iterator[ForecastFollower]:
    with topic_reader(connection, connection.forecasts_topic, shop, patience) as reader:
        yield ForecastFollower(reader, shop)
