"""The form of the worker's changelog, which is the state topic.

| key | value |
| --- | --- |
| `/claim` | written first by each new owner of the partition, so that the broker fences the owner before it |
| `/start` | written once, before any `Position` with a `topic_id`; without it, the changelog has lost its beginning |
| `/position` | a `Position`: the format version, and how far the rows before it reflect the events topic |
| `/inputs` | in partition 0 only: the id of each further input topic, by name |
| `shop` | a `RevisionRecord`: the shop's last revision, and where its last schedule is |
| `shop/` | marks the moment at which the shop's rows were taken as a snapshot for planning |
| `shop/row` | one of the `LiveShop`'s rows |

A reader skips keys that start with `/` and fields that it does not know, so adding one needs no new format.
"""

from __future__ import annotations

import json
from typing import NamedTuple

from reshop_schemas.base import Model
from reshop_service.kafka.errors import StreamError

FORMAT = 1
CLAIM_KEY = b"/claim"
START_KEY = b"/start"
POSITION_KEY = b"/position"
INPUTS_KEY = b"/inputs"
SNAPSHOT_ROW = ""


class Position(Model):
    """`offset` is the next event to read, in the events topic that has this id and number of partitions."""

    format: int = FORMAT
    partitions: int
    offset: int
    topic_id: str | None = None


class ScheduleLocation(Model):
    """Where in the schedules topic a revision's parts are."""

    revision: int
    partition: int
    start: int
    stop: int


class RevisionRecord(Model):
    """No revision above `revision` + 1 has been sent. The schedules topic holds at most `parts` parts of the shop."""

    revision: int = 0
    parts: int = 1
    place: ScheduleLocation | None = None


class Key(NamedTuple):
    """A changelog key. `shop` is empty in the partition's own rows, and `row` is None for a `RevisionRecord`."""

    shop: str
    row: str | None

    @classmethod
    def read(cls, key: bytes) -> Key:
        shop, slash, row = key.decode().partition("/")
        return cls(shop, row if slash else None)

    def to_bytes(self) -> bytes:
        return (self.shop if self.row is None else f"{self.shop}/{self.row}").encode()


def read_position(value: bytes, topic: str) -> Position:
    """Refuses state that a later release wrote, before anything else in it is interpreted."""
    try:
        version = json.loads(value)["format"]
        if version == FORMAT:
            return Position.model_validate_json(value)
    except (ValueError, KeyError, TypeError):
        raise StreamError(f"{topic} does not hold reshop's state") from None
    raise StreamError(
        f"the state in {topic} has format {version}, and this release reads only format {FORMAT}. "
        "A newer release wrote it: run that one."
    )
