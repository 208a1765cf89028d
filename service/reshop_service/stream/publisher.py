"""Sending one shop's schedules and dispatch lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from reshop_schemas import Schedule, Shop
from reshop_schemas.events import DISPATCH_PUBLISHED
from reshop_schemas.parts import PART_BYTES, Part, cloud_event, part_key, split
from reshop_service.live import LiveShop, changed_dispatch_lists
from reshop_service.stream.clients import STRUCTURED
from reshop_service.stream.ledger import Ledger
from reshop_service.stream.outbox import Outgoing
from reshop_service.stream.recovery import Past
from reshop_service.stream.settings import Wiring
from reshop_service.stream.state import Bookmark, Place

_ROOM_FOR_FRAMING = 2_000


class Publisher:
    """A revision is sent only once the one before it is in the changelog.

    So an owner that dies or freezes has at most one revision out that its successor cannot know of, and the
    successor skips that number.
    """

    def __init__(self, wiring: Wiring, ledger: Ledger, shop: LiveShop, past: Past) -> None:
        self._wiring, self._ledger, self._shop = wiring, ledger, shop.id
        self._outbox = ledger.outboxes[wiring.home_of(shop.id)]
        self._bookmark = past.bookmark
        self._parts = past.parts
        self._dispatched: Schedule | None = None
        known = past.bookmark or past.schedule
        shop.resume(past.schedule, known.revision + 1 if known else 0)

    def split(self, schedule: Schedule) -> list[Part]:
        """It may be called on any thread."""
        allowed = self._wiring.layout.record_bytes[self._wiring.connection.schedules_topic] - _ROOM_FOR_FRAMING
        return split(schedule, min(PART_BYTES, allowed))

    async def send_schedule(self, revision: int, parts: Sequence[Part]) -> Place:
        if self._bookmark is None or self._bookmark.revision < revision - 1:
            await self._store(revision - 1, self._bookmark.place if self._bookmark else None)
        topic = self._wiring.connection.schedules_topic
        partition = self._wiring.layout.partition_of(topic, self._shop)
        unused = range(len(parts) + 1, self._parts + 1)
        offsets = await self._outbox.send(
            [
                *(Outgoing(topic, partition, key, value, STRUCTURED) for key, value in parts),
                *(Outgoing(topic, partition, part_key(self._shop, number), None) for number in unused),
            ]
        )
        self._parts = len(parts)
        return Place(revision=revision, partition=partition, start=offsets[0], stop=offsets[-1] + 1)

    async def follow_up(self, schedule: Schedule, shop: Shop, place: Place) -> None:
        """Send the dispatch lists that changed, and record the revision."""
        await self._outbox.send(self._dispatch_records(schedule, shop))
        self._dispatched = schedule
        await self._store(schedule.revision, place)

    def _dispatch_records(self, schedule: Schedule, shop: Shop) -> Iterator[Outgoing]:
        topic = self._wiring.connection.dispatch_topic
        for queue in changed_dispatch_lists(schedule, self._dispatched, shop):
            key = f"{shop.id}/{queue.machine}"
            value = cloud_event(DISPATCH_PUBLISHED, f"{key}@{queue.revision}", shop.id, schedule.now, queue.to_json())
            yield Outgoing(topic, self._wiring.layout.partition_of(topic, key), key.encode(), value, STRUCTURED)

    async def _store(self, revision: int, place: Place | None) -> None:
        bookmark = Bookmark(revision=revision, parts=self._parts, place=place)
        await self._ledger.store_bookmark(self._shop, bookmark)
        self._bookmark = bookmark
