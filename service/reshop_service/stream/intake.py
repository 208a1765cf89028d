"""What becomes of an input record: it is applied, forwarded to its shop's partition, or dead-lettered."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from faust.types import Message

from reshop_schemas import InputError
from reshop_service.live import Event, Record, Rejection, UnknownFields, decode
from reshop_service.metrics import Outcome
from reshop_service.stream.dead_letters import DeadLetter, record_bytes
from reshop_service.stream.ledger import Ledger
from reshop_service.stream.outbox import Outgoing
from reshop_service.stream.planner import Planner
from reshop_service.stream.settings import Wiring

_log = logging.getLogger(__name__)

_LAST_TIMESTAMP = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
_DEAD_LETTERS_LOGGED_PER_SECOND = 10


class Intake:
    """Nothing here waits, so a save sees all of a record's effects or none."""

    def __init__(
        self, wiring: Wiring, ledger: Ledger, unknown: UnknownFields, planner_of: Callable[[str], Planner]
    ) -> None:
        """`planner_of` raises InputError for a shop that there is no room for."""
        self._wiring, self._ledger, self._unknown, self._planner_of = wiring, ledger, unknown, planner_of
        self._logged_second, self._logged = 0, 0

    def consume(self, message: Message) -> None:
        record, event_type = _record(message), None
        try:
            event = decode(record)
            event_type = event.type
            outcome = self._route(event)
        except InputError as error:
            outcome = self.reject([Rejection(record, str(error))])
        except Exception as error:
            # Stopping would not help: the next owner would read the same record.
            _log.exception("an event could not be applied", extra=_origin(record))
            outcome = self.reject([Rejection(record, f"internal error: {error!r}")])
        self._wiring.metrics.event(event_type, outcome)
        self._ledger.consumed(message.tp, message.offset)

    def reject(self, rejections: Iterable[Rejection]) -> Outcome:
        topic, layout = self._wiring.connection.dead_letters_topic, self._wiring.layout
        for record, reason in rejections:
            origin = record.topic, record.partition, record.offset
            letter = DeadLetter(record.key, record.value, record.headers, reason, *origin, _milliseconds(record))
            partition = record.partition % layout.partitions[topic]
            self._ledger.post(Outgoing(topic, partition, *letter.written(layout.record_bytes[topic])))
            self._wiring.metrics.dead_letter()
            self._log_dead_letter(record, reason)
        return "rejected"

    def _route(self, event: Event) -> Outcome:
        record, home = event.record, self._wiring.home_of(event.shop)
        if (record.topic, record.partition) != (self._wiring.connection.events_topic, home):
            return self._forward(event, home)
        for warning in self._unknown.first_seen(event):
            _log.warning(warning, extra={"shop": event.shop})
        planner = self._planner_of(event.shop)
        self._ledger.touch(planner.shop)
        outcome = planner.shop.apply(event, datetime.now(UTC))
        self.reject(outcome.rejections)
        if outcome.status == "applied":
            planner.applied(event)
        return outcome.status

    def _forward(self, event: Event, home: int) -> Outcome:
        record, topic, key = event.record, self._wiring.connection.events_topic, event.shop.encode()
        if record_bytes(key, record.value, record.headers) > self._wiring.layout.record_bytes[topic]:
            raise InputError(f"value: too large to forward; send it to {topic} partition {home}")
        self._ledger.post(Outgoing(topic, home, key, record.value, record.headers, _milliseconds(record)))
        return "forwarded"

    def _log_dead_letter(self, record: Record, reason: str) -> None:
        second = int(time.monotonic())
        self._logged = self._logged + 1 if second == self._logged_second else 1
        self._logged_second = second
        if self._logged <= _DEAD_LETTERS_LOGGED_PER_SECOND:
            _log.warning("dead letter", extra={"reason": reason, **_origin(record)})


def _record(message: Message) -> Record:
    stamped = 0 <= (message.timestamp or -1) < _LAST_TIMESTAMP
    timestamp = datetime.fromtimestamp(message.timestamp, UTC) if stamped else None
    headers = tuple(message.headers or ())
    return Record(message.value, headers, message.key, timestamp, message.topic, message.partition, message.offset)  # type: ignore[arg-type]


def _milliseconds(record: Record) -> int | None:
    return round(record.timestamp.timestamp() * 1000) if record.timestamp else None


def _origin(record: Record) -> dict[str, object]:
    return {"topic": record.topic, "partition": record.partition, "offset": record.offset}
