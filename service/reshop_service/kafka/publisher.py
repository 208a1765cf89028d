"""The runtime's `ScheduleOutput` on Kafka: the schedules, dispatch and forecasts topics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reshop_schemas import Schedule
from reshop_schemas.events import DISPATCH_PUBLISHED, DispatchList
from reshop_schemas.forecast import Forecast
from reshop_schemas.parts import cloud_event, part_key, split
from reshop_service.kafka.changelog import RevisionRecord, ScheduleLocation
from reshop_service.kafka.checkpoint import Checkpointer
from reshop_service.kafka.clients import STRUCTURED
from reshop_service.kafka.context import WorkerContext
from reshop_service.kafka.producer import Outgoing, Producer
from reshop_service.runtime.ports import LastPublished


@dataclass
class ShopOutput:
    """What has been published for a shop.

    `stored` is what the changelog says, `parts` the number of keys in use in the schedules topic, and `location`
    where the last schedule is. `recovered` is the schedule that an earlier owner published.
    """

    stored: RevisionRecord | None = None
    parts: int = 1
    location: ScheduleLocation | None = None
    recovered: Schedule | None = None


class Publisher:
    """A revision is sent only once the one before it is in the changelog.

    So an owner that dies or freezes has sent at most one revision that its successor cannot know of, and the
    successor skips that number. Recovery fills `shops`.
    """

    def __init__(self, context: WorkerContext, producers: Mapping[int, Producer], checkpointer: Checkpointer) -> None:
        self.shops: dict[str, ShopOutput] = {}
        self._context, self._producers, self._checkpointer = context, producers, checkpointer
        self._schedules = context.topics[context.connection.schedules_topic]
        self._dispatch = context.topics[context.connection.dispatch_topic]

    def last_published(self, shop: str) -> LastPublished:
        output = self.shops.get(shop, ShopOutput())
        schedule, output.recovered = output.recovered, None
        known = output.stored or schedule
        return LastPublished(schedule, known.revision + 1 if known else 0)

    async def reserve_revision(self, schedule: Schedule) -> None:
        stored = self.shops.setdefault(schedule.shop, ShopOutput()).stored
        if stored is None or stored.revision < schedule.revision - 1:
            await self._store_revision(schedule.shop, schedule.revision - 1)

    async def send_schedule(self, schedule: Schedule) -> None:
        shop, revision, topic = schedule.shop, schedule.revision, self._schedules
        output = self.shops[shop]
        parts = split(schedule, topic.part_bytes)
        partition, unused = topic.partition_of(shop), range(len(parts) + 1, output.parts + 1)
        records = [Outgoing(topic.name, partition, key, value, STRUCTURED) for key, value in parts]
        tombstones = [Outgoing(topic.name, partition, part_key(shop, number), None) for number in unused]
        offsets = await self._producer_of(shop).send(records + tombstones)
        output.parts = len(parts)
        output.location = ScheduleLocation(
            revision=revision, partition=partition, start=offsets[0], stop=offsets[-1] + 1
        )

    async def send_dispatch_lists(self, schedule: Schedule, lists: Sequence[DispatchList]) -> None:
        shop, topic, records = schedule.shop, self._dispatch, []
        for queue in lists:
            key = f"{shop}/{queue.machine}"
            value = cloud_event(DISPATCH_PUBLISHED, f"{key}@{queue.revision}", shop, schedule.now, queue.to_json())
            records.append(Outgoing(topic.name, topic.partition_of(key), key.encode(), value, STRUCTURED))
        await self._producer_of(shop).send(records)

    async def checkpoint_revision(self, schedule: Schedule) -> None:
        await self._store_revision(schedule.shop, schedule.revision)

    def offer_forecast(self, forecast: Forecast) -> None:
        self._context.forecasts.offer(forecast)

    async def _store_revision(self, shop: str, revision: int) -> None:
        output = self.shops[shop]
        record = RevisionRecord(revision=revision, parts=output.parts, place=output.location)
        await self._checkpointer.store_revision(shop, record)
        output.stored = record

    def _producer_of(self, shop: str) -> Producer:
        return self._producers[self._context.partition_of(shop)]
