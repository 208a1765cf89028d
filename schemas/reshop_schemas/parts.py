"""Schedules as they travel on Kafka: CloudEvents small enough for a default broker, and joining them again."""

from __future__ import annotations

import json
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from reshop_schemas.base import Model
from reshop_schemas.events import SCHEDULE_PUBLISHED
from reshop_schemas.schedule import Schedule

# Brokers and clients refuse about a million bytes by default, counting the key, the headers and their own framing.
PART_BYTES = 950_000
_LISTS = ("caused_by", "operations", "orders", "unscheduled", "warnings")
_SAMPLED_ROWS = 16


class Part(NamedTuple):
    """One record for the schedules topic."""

    key: bytes
    value: bytes


class _Published(Model):
    type: str
    data: Schedule


def part_key(shop: str, part: int) -> bytes:
    """`shop` for the first part, then `shop/2`, `shop/3` and so on."""
    return (shop if part == 1 else f"{shop}/{part}").encode()


def cloud_event(event_type: str, event_id: str, shop: str, time: datetime, data: str) -> bytes:
    """A structured CloudEvent from reshop, around `data` that is JSON already."""
    attributes = {
        "specversion": "1.0",
        "type": event_type,
        "source": "reshop",
        "id": event_id,
        "subject": shop,
        "time": time.isoformat().replace("+00:00", "Z"),
        "datacontenttype": "application/json",
    }
    return f'{json.dumps(attributes, separators=(",", ":"))[:-1]},"data":{data}}}'.encode()


def split(schedule: Schedule, max_bytes: int = PART_BYTES) -> list[Part]:
    """The records that carry a schedule, in order. Most schedules need one."""
    rows = max(len(getattr(schedule, name)) for name in _LISTS)
    count = 1 + _estimated_bytes(schedule) // max_bytes
    while True:
        parts = [_part(schedule, number, count) for number in range(1, count + 1)]
        largest = max(len(part.value) for part in parts)
        if largest <= max_bytes:
            return parts
        if count >= rows:
            raise ValueError(f"a single row of the schedule needs a message of {largest:,} bytes")
        count = min(rows, count * largest // max_bytes + 1)


def read_part(value: bytes) -> Schedule:
    """The schedule, or the part of one, in a record's value. Raises ValueError if it holds anything else."""
    message = _Published.model_validate_json(value)
    if message.type != SCHEDULE_PUBLISHED:
        raise ValueError(f"expected an event of type {SCHEDULE_PUBLISHED}, got {message.type!r}")
    return message.data


class PartJoiner:
    """Turns the records of the schedules topic into whole schedules, each newer than its shop's one before."""

    def __init__(self) -> None:
        self._delivered: dict[str, int] = {}
        self._incomplete: dict[tuple[str, int], dict[int, Schedule]] = {}

    def add(self, value: bytes | None) -> Schedule | None:
        """The schedule that this record's value completes. None for a tombstone, a stale revision or an early part."""
        return None if value is None else self.add_part(read_part(value))

    def add_part(self, part: Schedule) -> Schedule | None:
        """As `add`, for a part that has been read already."""
        if part.revision <= self._delivered.get(part.shop, 0) or not 1 <= part.part <= part.parts:
            return None
        found = self._incomplete.setdefault((part.shop, part.revision), {})
        found[part.part] = part
        if any(number not in found for number in range(1, part.parts + 1)):
            return None
        self._delivered[part.shop] = part.revision
        # A worker that died while publishing leaves revisions that will never be whole.
        for key in [key for key in self._incomplete if key[0] == part.shop and key[1] <= part.revision]:
            del self._incomplete[key]
        return _joined([found[number] for number in range(1, part.parts + 1)])


def _estimated_bytes(schedule: Schedule) -> int:
    # From a sample, because writing a large schedule once just to measure it would delay its publication.
    total = 0
    for name in _LISTS:
        rows = getattr(schedule, name)
        if sample := rows[:: 1 + len(rows) // _SAMPLED_ROWS]:
            total += sum(len(row.to_json()) + 1 for row in sample) * len(rows) // len(sample)
    return total


def _part(schedule: Schedule, number: int, count: int) -> Part:
    share: dict[str, object] = {"part": number, "parts": count}
    for name in _LISTS:
        rows = getattr(schedule, name)
        size = -(-len(rows) // count)
        share[name] = rows[(number - 1) * size : number * size]
    event_id = f"{schedule.shop}/{schedule.revision}/{number}"
    data = schedule.model_copy(update=share).to_json()
    value = cloud_event(SCHEDULE_PUBLISHED, event_id, schedule.shop, schedule.now, data)
    return Part(part_key(schedule.shop, number), value)


def _joined(parts: list[Schedule]) -> Schedule:
    if len(parts) == 1:
        return parts[0]
    lists = {name: tuple(chain.from_iterable(getattr(part, name) for part in parts)) for name in _LISTS}
    return parts[0].model_copy(update={**lists, "parts": 1})
