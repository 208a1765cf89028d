"""The worker as the HTTP server sees it."""

from __future__ import annotations

import asyncio
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from aiokafka.errors import KafkaError

from reshop_schemas import InputError
from reshop_service.kafka.clients import STRUCTURED
from reshop_service.kafka.context import WorkerContext
from reshop_service.kafka.dead_letters import record_bytes
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.producer import Outgoing, Producer
from reshop_service.kafka.standby import Standby
from reshop_service.kafka.worker import Worker
from reshop_service.live import Event
from reshop_service.runtime.errors import Unavailable
from reshop_service.runtime.planner import Planner
from reshop_service.runtime.revisions import Published

_SUBMIT_SECONDS = 10


class WorkerSource:
    """A `ShopSource`. What this worker has not planned itself, it reads from the broker."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._standbys: dict[int, Standby] = {}
        self._producer: Producer | None = None
        self._submitting = asyncio.Lock()

    @property
    def wall_clock(self) -> bool:
        return self._worker.runtime_context.settings.clock == "wall"

    def not_ready(self) -> str | None:
        return self._worker.not_ready()

    def warnings(self) -> Sequence[str]:
        trouble = self._worker.context and self._worker.context.forecasts.trouble
        return [*self._worker.health.recent_losses(), *([trouble] if trouble else [])]

    async def shop_ids(self) -> Collection[str]:
        assignment = self._worker.running_assignment
        others = set(range(self._context.events.partitions)) - (assignment.partitions if assignment else set())
        planners = assignment.runtime.planners if assignment else {}
        own = [shop for shop, planner in planners.items() if planner.newest or planner.was_resumed]
        found = await asyncio.gather(*(self._standby(number).revisions() for number in others))
        return {*own, *(shop for revisions in found for shop in revisions)}

    async def newest(self, shop: str) -> Published | None:
        known = self._find(shop)
        if isinstance(known, Standby):
            with _as_unavailable():
                return await known.newest(shop)
        return known.newest if known else None

    async def wait_for_revision(self, shop: str, after: int) -> None:
        while await self._revision(shop) <= after:
            await self._context.runtime.new_revision.wait(1)

    async def rows(self, shop: str) -> Mapping[str, bytes]:
        known = self._find(shop)
        if isinstance(known, Standby):
            return await known.rows(shop)
        return known.shop.rows() if known else {}

    async def submit(self, events: Sequence[Event]) -> None:
        context = self._context
        topic = context.connection.events_topic
        records = [
            Outgoing(topic, context.partition_of(event.shop), event.shop.encode(), event.value, STRUCTURED)
            for event in events
        ]
        for number, record in enumerate(records):
            if record_bytes(record.key, record.value, STRUCTURED) > (most := context.topics[topic].record_bytes):
                raise InputError(f"[{number}]: larger than the {most:,} bytes that {topic} takes")
        with _as_unavailable():
            async with asyncio.timeout(_SUBMIT_SECONDS), self._submitting:
                await self._send(records)

    async def close(self) -> None:
        for standby in self._standbys.values():
            standby.close()
        if self._producer:
            await self._producer.close()

    @property
    def _context(self) -> WorkerContext:
        if self._worker.context is None:
            raise Unavailable(self._worker.not_ready())
        return self._worker.context

    def _find(self, shop: str) -> Planner | Standby | None:
        """Whichever holds the shop's newest revision. None if this worker would own the shop and does not know it."""
        assignment, partition = self._worker.running_assignment, self._context.partition_of(shop)
        if assignment and partition in assignment.partitions:
            planner = assignment.runtime.planners.get(shop)
            if planner is None or planner.newest or not planner.was_resumed:
                return planner
        return self._standby(partition)

    def _standby(self, partition: int) -> Standby:
        if partition not in self._standbys:
            self._standbys[partition] = Standby(self._context, partition)
        return self._standbys[partition]

    async def _revision(self, shop: str) -> int:
        known = self._find(shop)
        if isinstance(known, Standby):
            return (await known.revisions()).get(shop, 0)
        return known.newest.schedule.revision if known and known.newest else 0

    async def _send(self, records: list[Outgoing]) -> None:
        producer, self._producer = self._producer, None
        try:
            if producer is None:
                producer = Producer(self._context.connection)
                await producer.open()
            await producer.send(records)
            self._producer, producer = producer, None
        finally:
            if producer:
                await producer.close()


@contextmanager
def _as_unavailable() -> Iterator[None]:
    try:
        yield
    except (StreamError, KafkaError, TimeoutError) as error:
        raise Unavailable(f"the broker is not available: {str(error) or 'no answer'}") from error
