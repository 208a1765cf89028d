"""A member of the consumer group: a Faust app with one agent and one table. Each rebalance starts a new assignment."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Mapping
from contextlib import suppress

import faust
from aiokafka.errors import KafkaError
from faust.auth import OAuthCredentials
from faust.types import TP, StreamT

from reshop_service.kafka.assignment import PartitionAssignment
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.connectivity import admin_client
from reshop_service.kafka.context import WorkerContext
from reshop_service.kafka.corrections.app import CorrectedApp, QuietWorker
from reshop_service.kafka.corrections.connections import correct_connections
from reshop_service.kafka.errors import BrokerUnavailable, StreamError
from reshop_service.kafka.forecasts import ForecastTopic
from reshop_service.kafka.health import Health
from reshop_service.kafka.monitor import TopicMonitor, watch_topics
from reshop_service.kafka.producer import can_fence, is_temporary
from reshop_service.kafka.provisioning import ensure_topics
from reshop_service.kafka.settings import Settings
from reshop_service.kafka.state_table import StateTable
from reshop_service.kafka.topics import Topics, has_transaction_log
from reshop_service.runtime.context import RuntimeContext
from reshop_service.runtime.cores import in_thread, load_kernels
from reshop_service.runtime.tasks import BackgroundTasks

_log = logging.getLogger(__name__)

FENCING_RETRY_SECONDS = 30
_HEARTBEAT_SECONDS = 0.5
_LONGEST_RETRY_WAIT = 10
_LEAVE_SECONDS = 5
_EXPLAIN_SECONDS = 5


class Worker:
    """`run` until it is cancelled or fails; then `stop`. `context` is None until it has reached the broker."""

    def __init__(self, settings: Settings, runtime_context: RuntimeContext) -> None:
        self.runtime_context = runtime_context
        self.health = Health(runtime_context.metrics)
        self.context: WorkerContext | None = None
        self._settings = settings
        self._status = "connecting to the broker"
        self._fencing = False
        self._faust: QuietWorker | None = None
        self._assignment: PartitionAssignment | None = None
        self._revoking = asyncio.Lock()
        self._stopping = False
        self._tasks = BackgroundTasks(self._exit_with)
        self._failure: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()

    @property
    def running_assignment(self) -> PartitionAssignment | None:
        return self._assignment if self._assignment and self._assignment.running else None

    def not_ready(self) -> str | None:
        if self.context is None or self.running_assignment is None:
            return f"{self._status}; {self.health.stall}" if self.health.stall else self._status
        return self.health.stall if self.context.app.lease.held else "out of touch with the broker"

    async def run(self) -> None:
        """Raises StreamError for a fault that an operator must correct."""
        correct_connections()
        topics = await self._connect()
        self._status = "compiling"
        if await load_kernels():
            # Faust gives up if the broker is down as it starts, and the last check is now a minute old.
            topics = await self._connect()
        self._status = "joining the group"
        self.context = self._make_context(topics)
        self._faust = QuietWorker(self.context.app, override_logging=False, quiet=True)
        asyncio.create_task(self._faust.start()).add_done_callback(self._faust_ended)
        self._tasks.start(self._health_loop(self.context))
        self._tasks.start(watch_topics(self._settings.connection, topics))
        self._tasks.start(self._enable_fencing(self.context))
        self._tasks.start(self.context.forecasts.send_loop())
        raise await self._explained(await asyncio.shield(self._failure), topics)

    async def stop(self) -> None:
        """Answer and store the events consumed so far, then leave the group so that another worker need not wait."""
        self._stopping, self._status = True, "stopping"
        await self._tasks.cancel_all()
        if self.context and self._faust:
            await self.context.app.release()
            with suppress(TimeoutError):
                await asyncio.wait_for(self.context.consumer.leave(), _LEAVE_SECONDS)

    async def on_assigned(self, assigned: set[TP]) -> Mapping[TP, int]:
        assert self.context
        began = time.monotonic()
        await self.on_revoked()
        if self._stopping:
            return {}
        self._status = "recovering"
        assignment = self._assignment = PartitionAssignment(self.context, assigned, self._fail, fencing=self._fencing)
        try:
            offsets = await assignment.start()
        except Exception as error:
            self._fail(error)
            return {}
        details = {"partitions": sorted(assignment.partitions), "shops": len(assignment.runtime.planners)}
        _log.info("recovered", extra={**details, "seconds": round(time.monotonic() - began, 2)})
        return offsets

    async def on_revoked(self) -> None:
        async with self._revoking:
            assignment, self._assignment = self._assignment, None
            if assignment:
                self._status = "stopping" if self._stopping else "rebalancing"
                await assignment.stop(answer_events=self._stopping)

    async def on_offset_out_of_range(self, tp: TP, offset: int) -> int | None:
        if assignment := self.running_assignment:
            try:
                return await assignment.reset_offset(tp, offset)
            except KafkaError as error:
                if assignment.running:
                    self._fail(error)
        return None

    async def _consume(self, stream: StreamT[bytes]) -> None:
        """The Faust agent. Every input record enters the service here."""
        try:
            async for event in stream.events():
                if assignment := self.running_assignment:
                    await assignment.consume(event.message)
        except Exception as error:
            # Faust would restart the agent, and it would go on from the record after.
            self._fail(error)
            await self._failure

    async def _connect(self) -> Topics:
        """Create and check the topics, and find out whether the broker can fence a partition's earlier owner."""
        settings, wait = self._settings, 1
        while True:
            try:
                topics = await in_thread(
                    lambda: ensure_topics(settings.connection, settings.inputs, settings.partitions, settings.replicas)
                )
                self._fencing = await _offers_fencing(settings.connection, topics)
                return topics
            except BrokerUnavailable as error:
                self._status = str(error)
                _log.warning("%s; retrying in %d s", error, wait)
            await asyncio.sleep(wait)
            wait = min(2 * wait, _LONGEST_RETRY_WAIT)

    def _make_context(self, topics: Topics) -> WorkerContext:
        settings, connection = self._settings, self._settings.connection
        app = CorrectedApp(
            connection.group,
            self,
            broker=[f"kafka://{server}" for server in connection.servers],
            broker_client_id="reshop",
            broker_credentials=_faust_credentials(connection),
            broker_heartbeat_interval=_HEARTBEAT_SECONDS,
            broker_session_timeout=settings.session_seconds,
            broker_request_timeout=settings.session_seconds + 70,
            consumer_metadata_max_age_ms=10_000,
            Table=StateTable,
        )
        table = app.Table("shops", changelog_topic=app.topic(connection.state_topic, acks=False))
        assert isinstance(table, StateTable)
        events, *inputs = dict.fromkeys([connection.events_topic, *settings.inputs])
        app.agent(app.topic(events, *inputs, acks=False), name="events")(self._consume)
        forecasts = ForecastTopic(connection, app.lease, topics[events].partitions, settings.replicas)
        shared = self.health, self.runtime_context, forecasts
        return WorkerContext(connection, tuple(inputs), topics, app, table, *shared)

    async def _health_loop(self, context: WorkerContext) -> None:
        in_touch, previous = True, None
        while True:
            await asyncio.sleep(1)
            self.health.report_waits(self._assignment.waits() if self._assignment else ())
            if assignment := self.running_assignment:
                assignment.report_lag()
            # A new assignment has no lease until its first heartbeat.
            if assignment and assignment is previous and context.app.lease.held != in_touch:
                in_touch = not in_touch
                if in_touch:
                    _log.info("in touch with the broker again")
                else:
                    _log.warning("cannot reach the broker at %s; retrying", context.connection.broker)
            previous = assignment

    async def _enable_fencing(self, context: WorkerContext) -> None:
        """A cluster that gives no transactional ids at the start may do so later, when more brokers are up."""
        self.runtime_context.metrics.fencing(enabled=self._fencing)
        if self._fencing:
            return
        _log.warning("the broker gives no transactional ids, so only a timeout keeps a frozen worker from writing")
        while not self._fencing:
            await asyncio.sleep(FENCING_RETRY_SECONDS)
            with suppress(StreamError):
                self._fencing = await _offers_fencing(context.connection, context.topics)
        _log.info("the broker now gives transactional ids; rejoining the group to use them")
        self.runtime_context.metrics.fencing(enabled=True)
        context.consumer.rejoin()

    def _fail(self, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        if self._assignment:
            self._assignment.running = False
        if self.context and is_temporary(error):
            _log.warning("rejoining the group to recover", extra={"cause": str(error)})
            self._status = "rebalancing"
            asyncio.get_running_loop().call_later(1, self._rejoin, self._assignment)
        else:
            self._exit_with(error)

    def _rejoin(self, failed: PartitionAssignment | None) -> None:
        if self.context and self._assignment is failed and not self._stopping:
            self.context.consumer.rejoin()

    def _exit_with(self, error: BaseException) -> None:
        if not self._failure.done():
            self._failure.set_result(error)

    def _faust_ended(self, running: asyncio.Task[None]) -> None:
        if self._faust and not (running.cancelled() or self._stopping):
            self._exit_with(running.exception() or self._faust.crash_reason or StreamError("Faust stopped"))

    async def _explained(self, error: BaseException, topics: Topics) -> BaseException:
        """A changed topic causes all kinds of errors in the libraries, and none of them names the cause."""
        change = None
        with suppress(TimeoutError):
            async with asyncio.timeout(_EXPLAIN_SECONDS):
                change = await in_thread(TopicMonitor(self._settings.connection, topics).find_change)
        if change or isinstance(error, KafkaError):
            error = StreamError(change or f"the broker refused a request: {error!r}")
        if isinstance(error, StreamError):
            _log.error("cannot go on", extra={"cause": str(error)})
        if self._assignment:
            # No last checkpoint: it could go to a topic that has been replaced.
            self._assignment.running = False
        return error


async def _offers_fencing(connection: Connection, topics: Topics) -> bool:
    def has_log() -> bool:
        with admin_client(connection) as admin:
            return has_transaction_log(admin, topics)

    return await in_thread(has_log) and await can_fence(connection)


def _faust_credentials(connection: Connection) -> faust.types.auth.CredentialsT | None:
    if provider := connection.aiokafka_settings().get("sasl_oauth_token_provider"):
        return OAuthCredentials(oauth_cb=provider, ssl_context=connection.ssl_context)
    if connection.sasl_mechanism:
        return faust.SASLCredentials(
            username=connection.sasl_username,
            password=connection.sasl_password,
            mechanism=connection.sasl_mechanism,
            ssl_context=connection.ssl_context,
        )
    return faust.SSLCredentials(connection.ssl_context) if connection.ssl_context else None
