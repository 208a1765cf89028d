"""Storing what consumed records have led to, in an order that is safe to cut off at any point."""

from __future__ import annotations

import asyncio
from collections.abc import Collection

from faust.types import TP

from reshop_service.live import LiveShop
from reshop_service.stream.errors import BrokerAway
from reshop_service.stream.outbox import Outbox, Outgoing
from reshop_service.stream.settings import Wiring
from reshop_service.stream.state import CUT_ROW, POSITION_KEY, Bookmark, Key, Position


class Ledger:
    """A save writes dead letters and forwarded records, then the shops' rows, then the position in the input.

    Each waits for the one before, so whatever a crash cuts off is read again, and what was stored is a repeat.
    """

    def __init__(self, wiring: Wiring, partitions: Collection[int]) -> None:
        self._wiring = wiring
        connection, lease = wiring.connection, wiring.app.lease
        self.outboxes = {
            number: Outbox(connection, lease, f"{connection.group}.{number}" if wiring.fenced else None)
            for number in partitions
        }
        self.offsets: dict[TP, int] = {}
        self.unsaved_records = 0
        self.save_wanted = asyncio.Event()
        self._relay = Outbox(connection, lease)
        self._post: list[Outgoing] = []
        self._touched: dict[str, LiveShop] = {}
        self._saved: dict[TP, int] = {}
        self._committed: dict[TP, int] = {}
        self._saving = asyncio.Lock()
        self._torn = False

    async def open(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for outbox in self._relay, *self.outboxes.values():
                tasks.create_task(outbox.open())

    async def close(self) -> None:
        await asyncio.gather(*(outbox.close() for outbox in (self._relay, *self.outboxes.values())))

    def consumed(self, tp: TP, offset: int) -> None:
        self.offsets[tp] = offset + 1
        self.unsaved_records += 1

    def post(self, record: Outgoing) -> None:
        """Have the next save send a dead letter or a forwarded record."""
        self._post.append(record)
        self.save_wanted.set()

    def touch(self, shop: LiveShop) -> None:
        """Have the next save store whatever has changed in a shop."""
        if (earlier := self._touched.get(shop.id)) and earlier is not shop:
            self._collect(earlier)
        self._touched[shop.id] = shop

    def cut(self, shop: LiveShop) -> None:
        """Mark the shop's rows as they are now as those behind its next schedule."""
        self._collect(shop)
        self._write(Key(shop.id, CUT_ROW), b"%d" % shop.revision)

    async def store_bookmark(self, shop: str, bookmark: Bookmark) -> None:
        self._write(Key(shop, None), bookmark.to_json().encode())
        await self.save()

    async def save(self) -> None:
        async with self._saving:
            if self._torn:
                raise BrokerAway("an earlier save did not finish")
            self._torn = True
            post, offsets = self._post, dict(self.offsets)
            self._post, self.unsaved_records = [], 0
            self.save_wanted.clear()
            rows = self._take_rows()
            await self._relay.send(post)
            await asyncio.gather(*(self.outboxes[number].send(records) for number, records in rows.items() if records))
            self._saved, self._torn = offsets, False

    async def commit(self) -> None:
        """Tell the group how far the saves have come. The events topic's own position is in the changelog too."""
        offsets = {tp: offset for tp, offset in self._saved.items() if self._committed.get(tp) != offset}
        if offsets and await self._wiring.app.feed.commit_stored(offsets):
            self._committed.update(offsets)

    def _take_rows(self) -> dict[int, list[Outgoing]]:
        while self._touched:
            self._collect(self._touched.popitem()[1])
        connection, table = self._wiring.connection, self._wiring.table
        rows = {}
        for number in self.outboxes:
            tp = TP(connection.events_topic, number)
            if self.offsets[tp] != self._saved.get(tp):
                position = Position(partitions=self._wiring.partitions, offset=self.offsets[tp])
                table.write(number, POSITION_KEY, position.to_json().encode())
            rows[number] = [Outgoing(connection.state_topic, number, *change) for change in table.take_unsent(number)]
        return rows

    def _collect(self, shop: LiveShop) -> None:
        for row, value in shop.take_changes():
            self._write(Key(shop.id, row), value)

    def _write(self, key: Key, value: bytes | None) -> None:
        self._wiring.table.write(self._wiring.home_of(key.shop), key.written(), value)
