"""The partitions and shops that a worker holds from one rebalance to the next."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from faust.types import TP, Message

from reshop_schemas import InputError
from reshop_service.live import LiveShop, UnknownFields
from reshop_service.stream.intake import Intake
from reshop_service.stream.ledger import Ledger
from reshop_service.stream.planner import Planner
from reshop_service.stream.recovery import Past, check_partition_count, recover
from reshop_service.stream.settings import Wiring

_log = logging.getLogger(__name__)

_UNSAVED_RECORDS = 2_000
# More than an earlier owner can have planned for and not saved.
_REPLAYED_RECORDS = 3 * _UNSAVED_RECORDS
_SAVE_SECONDS = 1
_HAND_OVER_SECONDS = 20


class Tenure:
    """Nothing in memory outlasts a rebalance, so nothing stale can: the next tenure starts from the changelog."""

    def __init__(
        self, wiring: Wiring, assigned: set[TP], unknown: UnknownFields, on_failure: Callable[[BaseException], None]
    ) -> None:
        connection = wiring.connection
        self.partitions = {tp.partition for tp in assigned if tp.topic == connection.events_topic}
        self.planners: dict[str, Planner] = {}
        self.running = False
        self._wiring, self._on_failure = wiring, on_failure
        self._sources = {tp for tp in assigned if tp.topic != connection.state_topic}
        self._ledger = Ledger(wiring, self.partitions)
        self._intake = Intake(wiring, self._ledger, unknown, self._planner_of)
        self._pasts: dict[str, Past] = {}
        self._replay_ends: dict[TP, int] = {}
        self._tasks: dict[str | None, list[asyncio.Task[None]]] = {}

    async def begin(self) -> Mapping[TP, int]:
        """Recover, and give the offsets to read from."""
        await check_partition_count(self._wiring)
        await self._ledger.open()
        async with asyncio.TaskGroup() as tasks:
            recoveries = [tasks.create_task(self._recover(tp)) for tp in self._sources]
        self.running = True
        for recovery in recoveries:
            for shop in recovery.result():
                self._adopt(shop)
        self._spawn(None, self._keep_saved(), self._keep_committed(), self._keep_house())
        return dict(self._ledger.offsets)

    async def consume(self, message: Message) -> None:
        self._intake.consume(message)
        if self._ledger.unsaved_records >= _UNSAVED_RECORDS:
            self._ledger.save_wanted.set()
            while self.running and self._ledger.unsaved_records:
                await asyncio.sleep(0.005)

    async def end(self, *, answer_events: bool) -> None:
        """Store what has been consumed, if the partitions are still this worker's, and let everything go."""
        was_running, self.running = self.running, False
        if was_running:
            draining = asyncio.create_task(self._drain(answer_events))
            deadline = time.monotonic() + _HAND_OVER_SECONDS
            while not draining.done() and self._wiring.app.lease.held and time.monotonic() < deadline:
                await asyncio.wait([draining], timeout=0.05)
            if draining.cancel() or draining.exception():
                _log.warning("the last events were not stored; the next owner will read them again")
        tasks = [task for own in self._tasks.values() for task in own]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._ledger.close()
        self._wiring.table.forget()
        for shop in self.planners:
            self._wiring.metrics.forget_shop(shop)
        for tp in self._sources:
            self._wiring.metrics.forget_partition(*tp)

    async def _drain(self, answer_events: bool) -> None:
        await asyncio.gather(*(planner.retire(answer_events=answer_events) for planner in self.planners.values()))
        await self._ledger.save()
        await self._ledger.commit()

    async def _recover(self, tp: TP) -> list[LiveShop]:
        if tp.topic != self._wiring.connection.events_topic:
            self._ledger.offsets[tp] = await self._wiring.app.feed.committed(tp)
            return []
        shops, pasts, unread = await recover(self._wiring, tp.partition, self._ledger.outboxes[tp.partition])
        self._ledger.offsets[tp] = unread.start
        self._replay_ends[tp] = min(unread.stop, unread.start + _REPLAYED_RECORDS)
        self._pasts.update(pasts)
        return shops

    def _planner_of(self, shop: str) -> Planner:
        if planner := self.planners.get(shop):
            return planner
        if len(self.planners) >= (most := self._wiring.settings.max_shops):
            raise InputError(f"subject: this worker has {most:,} shops already; add a worker or raise --max-shops")
        return self._adopt(LiveShop(shop, self._wiring.settings.clock))

    def _adopt(self, shop: LiveShop) -> Planner:
        planner = self.planners[shop.id] = Planner(self._wiring, self._ledger, shop, self._pasts.pop(shop.id, Past()))
        home = TP(self._wiring.connection.events_topic, self._wiring.home_of(shop.id))
        self._spawn(shop.id, planner.keep_repaired(lambda longest: self._lull(home, longest)), planner.keep_improved())
        return planner

    async def _lull(self, tp: TP, longest: float) -> None:
        # A plan made halfway through a replay would be older than the last one published.
        while self._is_replaying(tp):
            await asyncio.sleep(0.01)
        feed, deadline = self._wiring.app.feed, time.monotonic() + longest
        while (feed.queued() or feed.unfetched(tp)) and time.monotonic() < deadline:
            await asyncio.sleep(0.003)

    def _is_replaying(self, tp: TP) -> bool:
        # The last offsets may be transaction markers, which are never delivered.
        return self._ledger.offsets[tp] < self._replay_ends[tp] and not self._wiring.app.feed.has_delivered_all(tp)

    async def _keep_saved(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SAVE_SECONDS):
                    await self._ledger.save_wanted.wait()
            await self._ledger.save()

    async def _keep_committed(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_SECONDS)
            await self._ledger.commit()

    async def _keep_house(self) -> None:
        in_touch = True
        await asyncio.sleep(1)
        while self.running:
            if self._wiring.app.lease.held != in_touch:
                in_touch = not in_touch
                self._say_whether(in_touch=in_touch)
            now = datetime.now(UTC)
            for planner in list(self.planners.values()):
                self._look_after(planner, now)
            for tp in self._sources:
                self._wiring.metrics.consumer_lag(*tp, self._wiring.app.feed.unfetched(tp))
            await asyncio.sleep(1)

    def _say_whether(self, *, in_touch: bool) -> None:
        if in_touch:
            _log.info("in touch with the broker again")
        else:
            _log.warning("cannot reach the broker at %s; retrying", self._wiring.connection.broker)

    def _look_after(self, planner: Planner, now: datetime) -> None:
        shop = planner.shop
        # While events are still to be read, what a waiting one waits for may be among them.
        home = TP(self._wiring.connection.events_topic, self._wiring.home_of(shop.id))
        if not (self._is_replaying(home) or self._wiring.app.feed.unfetched(home)) and (expired := shop.expire(now)):
            self._intake.reject(expired)
            self._ledger.touch(shop)
        self._wiring.metrics.waiting_events(shop.id, shop.waiting)
        planner.tick(now)
        if shop.is_empty and not shop.revision:
            del self.planners[shop.id]
            self._wiring.metrics.forget_shop(shop.id)
            for task in self._tasks.pop(shop.id):
                task.cancel()

    def _spawn(self, shop: str | None, *jobs: Coroutine[Any, Any, None]) -> None:
        self._tasks[shop] = [asyncio.create_task(job) for job in jobs]
        for task in self._tasks[shop]:
            task.add_done_callback(self._report)

    def _report(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()) and self.running:
            self._on_failure(error)
