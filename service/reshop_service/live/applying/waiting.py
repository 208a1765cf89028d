"""Events that came before the shop, order, operation, machine or receipt they name."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections import OrderedDict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from reshop_schemas import limits
from reshop_service.live.floor.floor import Awaited, Missing
from reshop_service.live.messages.decoding import Event, Record, Rejection
from reshop_service.live.state.rows import WaitingRow
from reshop_service.live.state.storage import Tables


class Waiter(NamedTuple):
    event: Event
    received: float | None
    awaited: Awaited
    reason: str


class WaitingRoom:
    """Waiters are kept in order of arrival, and are found by what they wait for."""

    def __init__(self, tables: Tables) -> None:
        self._table = tables.waiting
        self._waiters: OrderedDict[int, Waiter] = OrderedDict()
        self._by_awaited: dict[Awaited, set[int]] = {}
        self._bytes = 0
        self._admitted = max((row.number for row in self._table.rows.values()), default=0)

    def __len__(self) -> int:
        return len(self._waiters)

    def content_of(self, identity: int) -> int | None:
        """The content digest of the waiting event with this source and id, if there is one."""
        return self._waiters[identity].event.content if identity in self._waiters else None

    def stored(self) -> Iterator[tuple[int, Record, float | None]]:
        """The identity, the record and the time of receipt of each stored waiter."""
        for name, row in sorted(self._table.rows.items(), key=lambda item: item[1].number):
            headers = tuple((header, _unpacked(value)) for header, value in row.headers)
            timestamp = None if row.timestamp is None else datetime.fromtimestamp(row.timestamp, UTC)
            origin = row.topic, row.partition, row.offset
            yield int(name), Record(b64decode(row.value), headers, _unpacked(row.key), timestamp, *origin), row.received

    def admit(self, event: Event, received: float | None, missing: Missing) -> None:
        """One that is already here keeps its place, and now waits for `missing`."""
        identity, record = event.identity, event.record
        if identity in self._waiters:
            self._unindex(identity)
        else:
            self._bytes += _size(record)
        self._waiters[identity] = Waiter(event, received, missing.awaited, missing.reason)
        self._by_awaited.setdefault(missing.awaited, set()).add(identity)
        if str(identity) not in self._table.rows:
            self._admitted += 1
            value, key = _packed(record.value) or "", _packed(record.key)
            headers = tuple((name, _packed(raw)) for name, raw in record.headers)
            timestamp = record.timestamp.timestamp() if record.timestamp else None
            row = WaitingRow(
                self._admitted, received, value, headers, key, timestamp, record.topic, record.partition, record.offset
            )
            self._table.put(str(identity), row)

    def waiting_for(self, awaited: Awaited) -> list[Waiter]:
        identities = sorted(
            self._by_awaited.get(awaited, ()), key=lambda identity: self._table.rows[str(identity)].number
        )
        return [self._waiters[identity] for identity in identities]

    def dismiss(self, identity: int) -> None:
        if identity in self._waiters:
            self._unindex(identity)
            self._bytes -= _size(self._waiters.pop(identity).event.record)
        self._table.remove(str(identity))

    def overflow(self) -> list[Rejection]:
        """Those that have waited longest make way."""
        rejections = []
        while len(self) > limits.WAITING_EVENTS_PER_SHOP or self._bytes > limits.WAITING_BYTES_PER_SHOP:
            rejections.append(self._give_up(", and too many events are waiting"))
        return rejections

    def expire(self, received_by: float | None) -> list[Rejection]:
        """Give up on those received by that time, or with None on all."""
        rejections = []
        while self._waiters:
            received = next(iter(self._waiters.values())).received
            if received_by is not None and received is not None and received > received_by:
                break
            rejections.append(self._give_up(""))
        return rejections

    def _give_up(self, remark: str) -> Rejection:
        identity, waiter = next(iter(self._waiters.items()))
        self.dismiss(identity)
        return Rejection(waiter.event.record, waiter.reason + remark)

    def _unindex(self, identity: int) -> None:
        awaited = self._waiters[identity].awaited
        self._by_awaited[awaited].discard(identity)
        if not self._by_awaited[awaited]:
            del self._by_awaited[awaited]


def _size(record: Record) -> int:
    headers = sum(len(name) + len(value or b"") for name, value in record.headers)
    return len(record.value or b"") + len(record.key or b"") + headers


def _packed(raw: bytes | None) -> str | None:
    return None if raw is None else b64encode(raw).decode()


def _unpacked(text: str | None) -> bytes | None:
    return None if text is None else b64decode(text)
