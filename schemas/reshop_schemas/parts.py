"""Schedules as they travel on Kafka: CloudEvents small enough for a default broker, and joining them again."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from pydantic_core import to_json

from reshop_schemas.base import Model
from reshop_schemas.events import SCHEDULE_PUBLISHED
from reshop_schemas.schedule import Schedule

# Brokers and clients refuse about a million bytes by default, counting the key, the headers and their own framing.
PART_BYTES = 950_000
_LISTS = ("caused_by", "operations", "orders", "unscheduled", "warnings")


class Part(NamedTuple):
    """One record for the schedules topic."""

    key: bytes
    value: bytes


class _Published(Model):
    type: str
    data: Schedule


class RowTexts:
    """The JSON of the last schedule's rows. A repair keeps most rows as the very same objects, and so their JSON."""

    def __init__(self) -> None:
        # The schedule is kept so that no other object gets the id of one of its rows.
        self._last: tuple[Schedule | None, dict[int, bytes]] = None, {}

    def of(self, schedule: Schedule) -> dict[str, list[bytes]]:
        """For each of its lists, the JSON of each row."""
        known, texts, by_id = self._last[1], {}, dict[int, bytes]()
        for name in _LISTS:
            rows: tuple[Model, ...] = getattr(schedule, name)
            ids = list(map(id, rows))
            found = list(map(known.get, ids))
            new = _texts_of([row for row, text in zip(rows, found, strict=True) if text is None])
            texts[name] = [text or next(new) for text in found]
            by_id.update(zip(ids, texts[name], strict=True))
        self._last = schedule, by_id
        return texts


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


def split(schedule: Schedule, max_bytes: int = PART_BYTES, row_texts: RowTexts | None = None) -> list[Part]:
    """The records that carry a schedule, in order. Most schedules need one."""
    texts = (row_texts or RowTexts()).of(schedule)
    rows = max(map(len, texts.values()))
    count = 1 + sum(sum(map(len, listed)) + len(listed) for listed in texts.values()) // max_bytes
    while True:
        parts = [_part(schedule, texts, number, count) for number in range(1, count + 1)]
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


def _texts_of(rows: Sequence[Model]) -> Iterator[bytes]:
    """Written together and cut at each row's first key, which takes half as long as writing them one by one."""
    listed = to_json(rows, exclude_none=True)
    opening = listed[1 : listed.find(b":") + 1]
    return map(opening.__add__, listed[1 + len(opening) : -1].split(b"," + opening))


def _part(schedule: Schedule, texts: Mapping[str, list[bytes]], number: int, count: int) -> Part:
    empty = schedule.model_copy(update={"part": number, "parts": count, **dict.fromkeys(_LISTS, ())})
    event_id = f"{schedule.shop}/{schedule.revision}/{number}"
    rest = cloud_event(SCHEDULE_PUBLISHED, event_id, schedule.shop, schedule.now, empty.to_json())
    pieces: list[bytes] = []
    for name in _LISTS:
        size = -(-len(texts[name]) // count)
        # No id or message is taken for the key, since its quotes would be escaped.
        before, key, rest = rest.partition(f'"{name}":['.encode())
        pieces += before, key, b",".join(texts[name][(number - 1) * size : number * size])
    return Part(part_key(schedule.shop, number), b"".join([*pieces, rest]))


def _joined(parts: list[Schedule]) -> Schedule:
    if len(parts) == 1:
        return parts[0]
    lists = {name: tuple(chain.from_iterable(getattr(part, name) for part in parts)) for name in _LISTS}
    return parts[0].model_copy(update={**lists, "parts": 1})
