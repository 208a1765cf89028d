"""Faust's consumer, with its fetch loop and commits replaced. `corrections` lists the faults."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Coroutine, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import mode
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer.fetcher import READ_COMMITTED, OffsetResetStrategy
from aiokafka.errors import IllegalStateError, KafkaError, OffsetOutOfRangeError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from mode.threads import ServiceThread, WorkerThread

from reshop_service.kafka.corrections.group_app import GroupApp

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")

_FETCH_WAIT_MS = 50
_POLL_MS = 250
# With one more fetch added, this stays below the level at which Faust's queues block or start pausing partitions.
_QUEUED_RECORDS = 500


class FetchState(NamedTuple):
    """How far a partition has been fetched, and what the broker last said about its end.

    `position` is also past transaction markers and aborted records, which are never delivered. Records from
    `last_stable` up to `high_watermark` are behind an open transaction. `answered_at` is by `time.time`.
    """

    position: int
    last_stable: int
    high_watermark: int
    answered_at: float


class Committed(NamedTuple):
    """A group's offset, and the id of the topic that it is an offset into."""

    offset: int
    topic_id: str | None


class _DaemonThread(WorkerThread):
    """Faust's would keep the process alive for as long as the broker does not answer."""

    def __init__(self, service: ServiceThread) -> None:
        super().__init__(service)
        self.daemon = True


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    Worker = _DaemonThread
    app: GroupApp

    def _create_worker_consumer(self, transport: driver.Transport) -> AIOKafkaConsumer:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        consumer = self._ensure_consumer()
        consumer._fetcher._isolation_level = READ_COMMITTED
        consumer._fetcher._default_reset_strategy = OffsetResetStrategy.NONE
        heartbeat, assign = consumer._coordinator._do_heartbeat, consumer._coordinator._perform_assignment

        async def heartbeat_and_renew_lease() -> bool:
            sent = time.monotonic()
            if acknowledged := await heartbeat():
                self.app.lease.renew(sent)
            return acknowledged

        async def assign_once_topics_are_known(response: Any) -> Any:
            while not all(map(consumer._client.cluster.partitions_for_topic, consumer.subscription())):
                await asyncio.sleep(0.1)
                await consumer._client.force_metadata_update()
            return await assign(response)

        consumer._coordinator._do_heartbeat = heartbeat_and_renew_lease
        consumer._coordinator._perform_assignment = assign_once_topics_are_known

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        consumer = self._ensure_consumer()
        for tp in consumer.assignment():
            consumer.pause(tp)
            # Any offset will do until recovery seeks. With none, aiokafka would look for a committed one.
            consumer.seek(tp, 0)
        await super().on_partitions_assigned(assigned, generation_id)

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's watchdog would report the paused changelog, and the commits that it no longer makes, as errors."""

    def raise_group_error(self) -> None:
        """aiokafka keeps a refusal to join for the next fetch, and Faust fetches nothing until it has joined."""
        if error := self._ensure_consumer()._coordinator._pending_exception:
            raise error

    async def run(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        # Faust's own way to this thread is a queue with two workers, which a fetch and a stuck commit would use up.
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def seek_and_resume(self, offsets: Mapping[TP, int]) -> None:
        consumer = self._ensure_consumer()
        try:
            for tp, offset in offsets.items():
                consumer.seek(TopicPartition(*tp), offset)
                consumer.resume(TopicPartition(*tp))
        except IllegalStateError:
            _log.debug("another rebalance came before the seek")

    async def fetch(self, partitions: frozenset[TP]) -> tuple[dict[TP, list[Any]], dict[TP, FetchState]]:
        """The next records, and the state of each partition that the broker has answered for."""
        consumer = self._ensure_consumer()
        records = await consumer.getmany(*(TopicPartition(*tp) for tp in partitions), timeout_ms=_POLL_MS)
        assignment, states = consumer._subscription.subscription.assignment, {}
        for tp in partitions & assignment.tps:
            state = assignment.state_value(tp)
            if state.has_valid_position and state.lso is not None:
                # A partition is not fetched again while it has records in aiokafka's buffer.
                answered_at = time.time() if tp in consumer._fetcher._records else state.timestamp / 1000
                states[TP(*tp)] = FetchState(state.position, state.lso, state.highwater, answered_at)
        return records, states


class GroupConsumer(driver.Consumer):
    """Between two rebalances it delivers every record from the given offsets, once and in order."""

    app: GroupApp
    _thread: _ConsumerThread
    _start_offsets: Mapping[TP, int] | None = None
    fetch_states: Mapping[TP, FetchState] = MappingProxyType({})

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def flow_from(self, offsets: Mapping[TP, int]) -> None:
        self._start_offsets = dict(offsets)
        self._last_delivered: dict[TP, Any] = {}
        self.resume_partitions(offsets)
        self.resume_flow()

    def stop_flow(self) -> None:
        self._start_offsets = None
        super().stop_flow()

    def queued(self) -> int:
        """Records that are fetched, and wait for the agent."""
        return sum(channel.queue.qsize() for channel in self.app.topics)

    def last_delivered(self, tp: TP) -> Any:
        """The last record that was queued for the agent, or None."""
        return self._last_delivered.get(tp)

    def delivered_to(self, tp: TP) -> int:
        """The offset after that record."""
        return self._last_delivered[tp].offset + 1 if tp in self._last_delivered else 0

    def unfetched(self, tp: TP) -> int:
        """Readable records that the broker was last known to have beyond those fetched."""
        state = self.fetch_states.get(tp)
        return max(state.last_stable - state.position, 0) if state else 0

    def has_delivered_all(self, tp: TP) -> bool:
        return tp in self.fetch_states and not self.unfetched(tp) and not self.queued()

    def forget_fetches(self) -> None:
        """Call it when an assignment has made its last checkpoint."""
        self.fetch_states = {}

    async def committed(self, tp: TP) -> Committed | None:
        coordinator = self._thread._ensure_consumer()._coordinator
        found = (await self._thread.run(coordinator.fetch_committed_offsets([TopicPartition(*tp)]))).get(tp)
        return Committed(found.offset, found.metadata or None) if found else None

    async def commit_stored(self, offsets: Mapping[TP, Committed]) -> bool:
        """Commit offsets whose effects are safely stored. If that fails, records are only read again."""
        wanted = {TopicPartition(*tp): (offset, topic_id or "") for tp, (offset, topic_id) in offsets.items()}
        try:
            await self._thread.run(self._thread._ensure_consumer().commit(wanted))
        except KafkaError as error:
            _log.debug("offsets not committed", extra={"cause": repr(error)})
            return False
        return True

    def rejoin(self) -> None:
        """Ask for a rebalance, after which this worker recovers its state again."""
        self._thread.thread_loop.call_soon_threadsafe(self._thread._ensure_consumer()._coordinator.request_rejoin)

    async def leave(self) -> None:
        """Leave the group for good."""
        if self._thread._consumer is not None:
            await self._thread.run(self._thread._consumer._coordinator.close())

    async def _drain_messages(self, fetcher: mode.ServiceT) -> None:
        sought = None
        while not (self.should_stop or fetcher.should_stop):
            offsets = self._start_offsets
            wanted = frozenset(self._active_partitions.intersection(offsets or ()))
            if offsets is None or not wanted:
                self._thread.raise_group_error()
                await self.sleep(0.02)
            elif offsets is not sought:
                await self._thread.run(self._thread.seek_and_resume(offsets))
                sought = offsets
            elif self.queued() > _QUEUED_RECORDS:
                await asyncio.sleep(0.005)
            else:
                await self._deliver(wanted, offsets)

    async def _deliver(self, wanted: frozenset[TP], offsets: Mapping[TP, int]) -> None:
        """A rebalance replaces `_start_offsets`, and what was fetched before it is then dropped."""
        try:
            records, states = await self._thread.run(self._thread.fetch(wanted))
        except OffsetOutOfRangeError as error:
            for tp, offset in error.args[0].items():
                await self._reset(TP(*tp), offset, offsets)
            return
        for tp, record in self.scheduler.iterate(records):
            if self._start_offsets is offsets:
                self._last_delivered[TP(*tp)] = record
                await self.callback(self._to_message(TP(*tp), record))
        if self._start_offsets is offsets:
            self.fetch_states = states

    async def _reset(self, tp: TP, out_of_range: int, offsets: Mapping[TP, int]) -> None:
        if self._start_offsets is not offsets:
            return
        self.fetch_states = {other: state for other, state in self.fetch_states.items() if other != tp}
        offset = await self.app.listener.on_offset_out_of_range(tp, out_of_range)
        if offset is None:
            await asyncio.sleep(0.1)
        elif self._start_offsets is offsets:
            if offset != out_of_range:
                self._last_delivered.pop(tp, None)
            await self._thread.run(self._thread.seek_and_resume({tp: offset}))
