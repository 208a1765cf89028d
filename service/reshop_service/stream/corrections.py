"""Faust with its faults corrected. The versions of faust-streaming, mode-streaming and aiokafka are pinned for this.

In stock Faust:

1. Recovery resumes the source partitions, and only then seeks and clears its queues: what was fetched meanwhile
   is lost. Here nothing is fetched until the seek is done, and the task that fetches is the one that seeks.
2. Pausing every partition empties the set that a waiting fetch was given, which aiokafka reads as "all". Faust
   then drops the records as paused, and commits across the gap. Here whatever is fetched is delivered.
3. Offsets are committed once changelog writes have finished, even if they failed. Here Faust commits nothing by
   itself: the owner of the partitions does, after the broker has confirmed its writes.
4. A worker that was frozen until it lost its partitions carries on when it wakes. Here it holds a `Lease`.
5. A fetch waits 1.5 s, and the worker's own changelog is fetched and left unread, which holds up other fetches.
"""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Coroutine, Mapping
from types import MappingProxyType
from typing import Any, Protocol, TypeVar

import faust
import mode
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer.fetcher import READ_COMMITTED
from aiokafka.errors import IllegalStateError, KafkaError
from faust.tables.manager import TableManager
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from mode.threads import ServiceThread, WorkerThread

from reshop_service.stream.garbled_headers import tolerate_garbled_headers
from reshop_service.stream.lease import Lease

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")

_FETCH_WAIT_MS = 50
_POLL_MS = 250
# With a fetch on top, this stays below the level at which Faust's queues block or start pausing partitions.
_QUEUED_RECORDS = 500
_SETTINGS: dict[str, Any] = {
    "store": "memory://",
    "key_serializer": "raw",
    "value_serializer": "raw",
    "broker_max_poll_records": 500,
    "stream_buffer_maxsize": 8192,
    # Past this interval aiokafka will not rejoin until it is polled, and Faust will not poll until it has rejoined.
    "broker_max_poll_interval": 1e9,
    "stream_wait_empty": False,
    "table_standby_replicas": 0,
    "topic_allow_declare": False,
    "topic_disable_leader": True,
    "web_enabled": False,
    "worker_redirect_stdouts": False,
}


class Owner(Protocol):
    """Keeps the state of the partitions that the group gives to this worker."""

    async def take_over(self, assigned: set[TP]) -> Mapping[TP, int]:
        """Recover the state, and give the offset at which to read each source partition. It may be cancelled."""

    async def hand_over(self) -> None:
        """Store what can still be stored, and forget the rest. No record is delivered from here on."""


class CorrectedApp(faust.App):
    """Its agents must read topics with `acks=False`, and its tables are filled by the `owner`."""

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka_producer = False
        enable_sensors = False

    def __init__(self, group: str, owner: Owner, **settings: Any) -> None:
        super().__init__(group, TableManager=_TableManager, **_SETTINGS, **settings)
        tolerate_garbled_headers()
        self.owner = owner
        self.lease = Lease(self.conf.broker_session_timeout)

    @property
    def feed(self) -> Feed:
        assert isinstance(self.consumer, Feed)
        return self.consumer

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """Nothing is kept on disk, and the working directory may be read-only."""

    async def _on_partitions_revoked(self, revoked: set[TP]) -> None:
        await super()._on_partitions_revoked(revoked)
        await self.release()

    async def release(self) -> None:
        """Stop the flow of records, and have the owner hand its partitions over."""
        assert isinstance(self.tables, _TableManager)
        self.feed.stop_flow()
        self.flow_control.suspend()
        await self.tables.recovery.abandon()
        await self.owner.hand_over()


class _DaemonThread(WorkerThread):
    """Faust's would keep the process alive for as long as the broker does not answer."""

    def __init__(self, service: ServiceThread) -> None:
        super().__init__(service)
        self.daemon = True


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    Worker = _DaemonThread
    app: CorrectedApp

    def _create_worker_consumer(self, transport: driver.Transport) -> AIOKafkaConsumer:
        consumer = super()._create_worker_consumer(transport)
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        consumer = self._ensure_consumer()
        consumer._fetcher._isolation_level = READ_COMMITTED
        heartbeat = consumer._coordinator._do_heartbeat

        async def renewing_heartbeat() -> bool:
            sent = time.monotonic()
            if acknowledged := await heartbeat():
                self.app.lease.renew(sent)
            return acknowledged

        consumer._coordinator._do_heartbeat = renewing_heartbeat

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        consumer = self._ensure_consumer()
        consumer.pause(*consumer.assignment())
        await super().on_partitions_assigned(assigned, generation_id)

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's watchdog would report the paused changelog, and commits that are not its to make, as errors."""

    def raise_group_error(self) -> None:
        """aiokafka keeps a refusal to join for the next fetch, and Faust fetches nothing until it has joined."""
        if error := self._ensure_consumer()._coordinator._pending_exception:
            raise error

    async def run(self, work: Coroutine[Any, Any, _Result]) -> _Result:
        # Faust's own way in is a queue with two workers, which a fetch and a stuck commit would use up.
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def seek_and_resume(self, offsets: Mapping[TP, int]) -> None:
        consumer = self._ensure_consumer()
        try:
            for tp, offset in offsets.items():
                consumer.seek(TopicPartition(*tp), offset)
                consumer.resume(TopicPartition(*tp))
        except IllegalStateError:
            _log.debug("another rebalance came before the seek")

    async def fetch(self, partitions: frozenset[TP]) -> tuple[dict[TP, list[Any]], dict[TP, int]]:
        """The next records, and how many more each partition has where that is known."""
        consumer = self._ensure_consumer()
        records = await consumer.getmany(*(TopicPartition(*tp) for tp in partitions), timeout_ms=_POLL_MS)
        assignment = consumer._subscription.subscription.assignment
        states = {tp: assignment.state_value(tp) for tp in partitions & assignment.tps}
        known = {tp: state for tp, state in states.items() if state.has_valid_position and state.lso is not None}
        return records, {tp: max(state.lso - state.position, 0) for tp, state in known.items()}


class Feed(driver.Consumer):
    """The group's consumer. Between two rebalances it delivers every record from the given offsets, once, in order."""

    _thread: _ConsumerThread
    _start_offsets: Mapping[TP, int] | None = None
    _unfetched: Mapping[TP, int] = MappingProxyType({})

    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def flow_from(self, offsets: Mapping[TP, int]) -> None:
        self._start_offsets = dict(offsets)
        self.resume_partitions(offsets)
        self.resume_flow()

    def stop_flow(self) -> None:
        self._start_offsets, self._unfetched = None, {}
        super().stop_flow()

    def queued(self) -> int:
        """Records that are fetched, and wait for the agent."""
        return sum(channel.queue.qsize() for channel in self.app.topics)

    def unfetched(self, tp: TP) -> int:
        """Records that the broker was last known to have beyond those fetched."""
        return self._unfetched.get(tp, 0)

    def has_delivered_all(self, tp: TP) -> bool:
        return self._unfetched.get(tp) == 0 and not self.queued()

    async def committed(self, tp: TP) -> int:
        return await self._thread.run(self._thread._ensure_consumer().committed(TopicPartition(*tp))) or 0

    async def commit_stored(self, offsets: Mapping[TP, int]) -> bool:
        """Commit offsets whose effects are safely stored. If that fails, records are only read again."""
        wanted = {TopicPartition(*tp): offset for tp, offset in offsets.items()}
        try:
            await self._thread.run(self._thread._ensure_consumer().commit(wanted))
        except KafkaError as error:
            _log.debug("offsets not committed", extra={"cause": repr(error)})
            return False
        return True

    def rejoin(self) -> None:
        """Ask for a rebalance, from which this worker starts afresh."""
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
        records, unfetched = await self._thread.run(self._thread.fetch(wanted))
        for tp, record in self.scheduler.iterate(records):
            if self._start_offsets is offsets:
                await self.callback(self._to_message(TP(*tp), record))
        if self._start_offsets is offsets:
            self._unfetched = unfetched


class _Transport(driver.Transport):
    Consumer = Feed


class _Recovery(mode.Service):
    """Stands in for Faust's, which also goes on with half a table whenever one of its steps times out."""

    def __init__(self, app: CorrectedApp, **settings: Any) -> None:
        super().__init__(**settings)
        self.app = app
        self.completed = asyncio.Event()
        self._attempt: asyncio.Future[None] | None = None

    def on_partitions_revoked(self, revoked: set[TP]) -> None:
        if self._attempt:
            self._attempt.cancel()

    async def abandon(self) -> None:
        if self._attempt:
            self._attempt.cancel()
            await asyncio.wait([self._attempt])

    async def on_rebalance(self, assigned: set[TP], *_: Any) -> None:
        self._attempt = self.add_future(self._recover(assigned))

    async def _recover(self, assigned: set[TP]) -> None:
        offsets = await self.app.owner.take_over(assigned)
        self.app.flow_control.resume()
        self.app.feed.flow_from(offsets)
        self.app.on_rebalance_end()
        self.completed.set()


class _TableManager(TableManager):
    app: CorrectedApp
    _replacement: _Recovery | None = None

    @property
    def recovery(self) -> _Recovery:  # type: ignore[override]
        if self._replacement is None:
            self._replacement = _Recovery(self.app, beacon=self.beacon, loop=self.loop)
        return self._replacement

    async def on_start(self) -> None:
        # Faust first sleeps a second, in case tables are still being declared.
        await self._update_channels()
        await self.add_runtime_dependency(self.recovery)
        await self.app._fetcher.maybe_start()
