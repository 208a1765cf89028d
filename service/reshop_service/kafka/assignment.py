"""The partitions that a worker holds from one rebalance to the next, and the runtime that plans their shops."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Mapping

from faust.types import TP, Message

from reshop_service.kafka.checkpoint import Checkpointer
from reshop_service.kafka.context import WorkerContext
from reshop_service.kafka.corrections.batches import why_unreadable
from reshop_service.kafka.health import Wait
from reshop_service.kafka.inputs import RECORDS_PER_CHECKPOINT, Inputs, to_record
from reshop_service.kafka.producer import Producer
from reshop_service.kafka.provisioning import require_same_partitions
from reshop_service.kafka.publisher import Publisher
from reshop_service.kafka.recovery import recover_input, recover_partition, reset_offset
from reshop_service.kafka.relay import Relay
from reshop_service.live import LiveShop, Rejection
from reshop_service.runtime.ports import Ports
from reshop_service.runtime.runtime import Runtime
from reshop_service.runtime.tasks import BackgroundTasks

_log = logging.getLogger(__name__)

_DRAIN_SECONDS = 20


class PartitionAssignment:
    """Nothing in memory outlasts a rebalance, so nothing can be stale: each assignment starts from the changelog."""

    def __init__(
        self, context: WorkerContext, assigned: set[TP], on_failure: Callable[[BaseException], None], *, fencing: bool
    ) -> None:
        connection = context.connection
        self.partitions = {tp.partition for tp in assigned if tp.topic == connection.events_topic}
        self.running = False
        self._context, self._on_failure = context, on_failure
        self._sources = {tp for tp in assigned if tp.topic != connection.state_topic}
        self._producers = {
            number: Producer(connection, context.app.lease, f"{connection.group}.{number}" if fencing else None)
            for number in self.partitions
        }
        relay = Relay(context, lambda rejection: self.runtime.reject(rejection))
        self._all_producers = [relay.producer, *self._producers.values()]
        self._checkpointer = Checkpointer(context, self._producers, relay)
        self._inputs = Inputs(context, self._checkpointer, relay)
        self._publisher = Publisher(context, self._producers, self._checkpointer)
        self._tasks = BackgroundTasks(self._fail)
        ports = Ports(events=self._inputs, state=self._checkpointer, schedules=self._publisher)
        self.runtime: Runtime = Runtime(context.runtime, ports, self._fail)

    async def start(self) -> Mapping[TP, int]:
        """Recover, start the runtime, and give the offsets to read from."""
        known = self._context.events.partitions
        require_same_partitions(self._context.connection, max(known, max(self.partitions, default=0) + 1), known)
        async with asyncio.TaskGroup() as tasks:
            for producer in self._all_producers:
                tasks.create_task(producer.open())
        async with asyncio.TaskGroup() as tasks:
            recoveries = [tasks.create_task(self._recover(tp)) for tp in self._sources]
        self.running = True
        self.runtime.start(shop for recovery in recoveries for shop in recovery.result())
        self._tasks.start(self._checkpointer.checkpoint_loop())
        self._tasks.start(self._checkpointer.commit_loop())
        return dict(self._checkpointer.consumed)

    async def consume(self, message: Message) -> None:
        record = to_record(message)
        if cause := why_unreadable(record.headers):
            self.runtime.reject(Rejection(record, f"value: {cause}"))
        else:
            self.runtime.consume(record)
        self._checkpointer.mark_consumed(message.tp, message.offset)
        if self._checkpointer.records_since_checkpoint >= RECORDS_PER_CHECKPOINT:
            self._checkpointer.request_checkpoint()
            while self.running and self._checkpointer.records_since_checkpoint:
                await asyncio.sleep(0.005)

    async def reset_offset(self, tp: TP, out_of_range: int) -> int | None:
        """Report any loss, and give the offset to go on from. None if the assignment ends meanwhile."""
        while self.running and self._checkpointer.consumed[tp] < self._context.consumer.delivered_to(tp):
            await asyncio.sleep(0.01)
        if not self.running:
            return None
        unread = await reset_offset(self._context, tp, out_of_range)
        self._inputs.start_at(tp, unread)
        return unread.start

    def waits(self) -> Iterator[Wait]:
        """All that it is waiting for from the broker."""
        for producer in self._all_producers:
            yield from producer.waits()
        if self.running:
            yield from self._inputs.waits()

    def report_lag(self) -> None:
        for tp in self._sources:
            self._context.runtime.metrics.consumer_lag(*tp, self._inputs.lag(tp))

    async def stop(self, *, answer_events: bool) -> None:
        """Store what has been consumed, if the partitions are still this worker's, and release everything."""
        was_running, self.running = self.running, False
        if was_running:
            draining = asyncio.create_task(self._drain(answer_events))
            deadline = time.monotonic() + _DRAIN_SECONDS
            while not draining.done() and self._context.app.lease.held and time.monotonic() < deadline:
                await asyncio.wait([draining], timeout=0.05)
            if draining.cancel() or draining.exception():
                _log.warning("the last events were not stored; the next owner will read them again")
        await asyncio.gather(self.runtime.stop(), self._tasks.cancel_all())
        await asyncio.gather(*(producer.close() for producer in self._all_producers))
        self._context.forecasts.drop_unsent()
        self._context.table.unload()
        self._context.consumer.forget_fetches()
        for tp in self._sources:
            self._context.runtime.metrics.forget_partition(*tp)

    async def _recover(self, tp: TP) -> list[LiveShop]:
        if tp.topic != self._context.connection.events_topic:
            self._inputs.start_at(tp, await recover_input(self._context, tp))
            return []
        shops, outputs, unread = await recover_partition(self._context, tp.partition, self._producers[tp.partition])
        self._inputs.start_at(tp, unread)
        self._publisher.shops.update(outputs)
        return shops

    async def _drain(self, answer_events: bool) -> None:
        await self.runtime.drain(answer_events=answer_events)
        await self._checkpointer.checkpoint()
        await self._checkpointer.commit_offsets()

    def _fail(self, error: BaseException) -> None:
        if self.running:
            self._on_failure(error)
