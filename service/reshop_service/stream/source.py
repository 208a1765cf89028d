"""The worker as the HTTP server sees it."""

from __future__ import annotations

import asyncio
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from aiokafka.errors import KafkaError

from reshop_schemas import InputError
from reshop_service.stream.clients import STRUCTURED
from reshop_service.stream.dead_letters import record_bytes
from reshop_service.stream.errors import StreamError
from reshop_service.stream.mirror import Mirror
from reshop_service.stream.outbox import Outbox, Outgoing
from reshop_service.stream.planner import Planner
from reshop_service.stream.settings import Wiring
from reshop_service.stream.worker import Worker
from reshop_service.web import Published, Unavailable

_SUBMIT_SECONDS = 10


class WorkerSource:
    """A `ShopSource`. What this worker has not planned itself, it reads from the broker."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._mirrors: dict[int, Mirror] = {}
        self._outbox: Outbox | None = None
        self._submitting = asyncio.Lock()

    @property
    def wall_clock(self) -> bool:
        return self._worker.settings.clock == "wall"

    def not_ready(self) -> str | None:
        return self._worker.not_ready()

    async def shop_ids(self) -> Collection[str]:
        tenure = self._worker.running_tenure
        others = set(range(self._wiring.partitions)) - (tenure.partitions if tenure else set())
        own = [shop for shop, planner in tenure.planners.items() if planner.shop.schedule] if tenure else []
        found = await asyncio.gather(*(self._mirror(number).revisions() for number in others))
        return {*own, *(shop for revisions in found for shop in revisions)}

    async def newest(self, shop: str) -> Published | None:
        known = self._find(shop)
        if isinstance(known, Mirror):
            with _as_unavailable():
                return await known.newest(shop)
        return known.newest if known else None

    async def wait_for_revision(self, shop: str, after: int) -> None:
        while await self._revision(shop) <= after:
            await self._wiring.news.wait(1)

    async def rows(self, shop: str) -> Mapping[str, bytes]:
        known = self._find(shop)
        if isinstance(known, Mirror):
            return await known.rows(shop)
        return known.shop.rows() if known else {}

    async def submit(self, events: Sequence[tuple[str, bytes]]) -> None:
        wiring = self._wiring
        topic = wiring.connection.events_topic
        records = [Outgoing(topic, wiring.home_of(shop), shop.encode(), event, STRUCTURED) for shop, event in events]
        for number, record in enumerate(records):
            if record_bytes(record.key, record.value, STRUCTURED) > (most := wiring.layout.record_bytes[topic]):
                raise InputError(f"[{number}]: larger than the {most:,} bytes that {topic} takes")
        with _as_unavailable():
            async with asyncio.timeout(_SUBMIT_SECONDS), self._submitting:
                await self._send(records)

    async def close(self) -> None:
        for mirror in self._mirrors.values():
            mirror.close()
        if self._outbox:
            await self._outbox.close()

    @property
    def _wiring(self) -> Wiring:
        if self._worker.wiring is None:
            raise Unavailable(self._worker.not_ready())
        return self._worker.wiring

    def _find(self, shop: str) -> Planner | Mirror | None:
        """Who knows a shop's newest revision. None if it is certain to have none."""
        tenure, home = self._worker.running_tenure, self._wiring.home_of(shop)
        if tenure and home in tenure.partitions:
            planner = tenure.planners.get(shop)
            if planner is None or planner.newest or not planner.shop.schedule:
                return planner
        return self._mirror(home)

    def _mirror(self, partition: int) -> Mirror:
        if partition not in self._mirrors:
            self._mirrors[partition] = Mirror(self._wiring, partition)
        return self._mirrors[partition]

    async def _revision(self, shop: str) -> int:
        known = self._find(shop)
        if isinstance(known, Mirror):
            return (await known.revisions()).get(shop, 0)
        return known.newest.schedule.revision if known and known.newest else 0

    async def _send(self, records: list[Outgoing]) -> None:
        outbox, self._outbox = self._outbox, None
        try:
            if outbox is None:
                outbox = Outbox(self._wiring.connection)
                await outbox.open()
            await outbox.send(records)
            self._outbox, outbox = outbox, None
        finally:
            if outbox:
                await outbox.close()


@contextmanager
def _as_unavailable() -> Iterator[None]:
    try:
        yield
    except (StreamError, KafkaError, TimeoutError) as error:
        raise Unavailable(f"the broker is not available: {str(error) or 'no answer'}") from error
