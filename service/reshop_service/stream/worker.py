"""The Faust worker: one agent, one table, and a tenure for each assignment of partitions."""

from __future__ import annotations

import asyncio
import gc
import logging
import time
from collections.abc import Mapping
from contextlib import suppress

import faust
from aiokafka.errors import KafkaError
from faust.types import TP, StreamT

from reshop_engine import is_compiled, warm_up
from reshop_service.live import UnknownFields
from reshop_service.metrics import Metrics
from reshop_service.stream.connection import Connection
from reshop_service.stream.cores import Cores, in_thread
from reshop_service.stream.corrections import CorrectedApp
from reshop_service.stream.errors import BrokerAway, StreamError
from reshop_service.stream.news import News
from reshop_service.stream.outbox import can_fence, is_passing
from reshop_service.stream.settings import Settings, Wiring
from reshop_service.stream.state import StateTable
from reshop_service.stream.tenure import Tenure
from reshop_service.stream.topics import Layout, ensure_topics

_log = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 0.5
_LONGEST_RETRY_WAIT = 10
_LEAVE_SECONDS = 5


class Worker:
    """`run` until it is cancelled or fails; then `stop`."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self.settings = settings
        self.wiring: Wiring | None = None
        self._metrics = metrics
        self._unknown = UnknownFields()
        self._waiting_for = "connecting to the broker"
        self._faust: _FaustWorker | None = None
        self._tenure: Tenure | None = None
        self._changing_hands = asyncio.Lock()
        self._stopping = False
        self._failure: asyncio.Future[BaseException] = asyncio.get_running_loop().create_future()

    @property
    def running_tenure(self) -> Tenure | None:
        return self._tenure if self._tenure and self._tenure.running else None

    def not_ready(self) -> str | None:
        if self.wiring is None or self.running_tenure is None:
            return self._waiting_for
        return None if self.wiring.app.lease.held else "out of touch with the broker"

    async def run(self) -> None:
        """Raises StreamError for whatever an operator must put right."""
        layout, fenced = await self._connect()
        if not fenced:
            _log.warning("the broker gives no transactional ids, so only a timeout keeps a frozen worker from writing")
        self._waiting_for = "compiling"
        if compiling := not is_compiled():
            _log.info("compiling the planning kernels; this takes up to a minute, and only once")
        await in_thread(warm_up)
        if compiling:
            # Faust gives up if the broker is away as it starts, and the last word from it is a minute old.
            await self._connect()
        # All that exists by now lives for ever, and would lengthen every full collection.
        gc.freeze()
        self._waiting_for = "joining the group"
        self.wiring = self._wire(layout, fenced)
        self._faust = _FaustWorker(self.wiring.app, override_logging=False, quiet=True)
        running = asyncio.create_task(self._faust.start())
        running.add_done_callback(self._faust_ended)
        raise _explained(await asyncio.shield(self._failure))

    async def stop(self) -> None:
        """Answer and store the events consumed so far, then leave the group so that another worker need not wait."""
        self._stopping, self._waiting_for = True, "stopping"
        if self.wiring and self._faust:
            await self.wiring.app.release()
            with suppress(TimeoutError):
                await asyncio.wait_for(self.wiring.app.feed.leave(), _LEAVE_SECONDS)

    async def take_over(self, assigned: set[TP]) -> Mapping[TP, int]:
        assert self.wiring
        began = time.monotonic()
        await self.hand_over()
        if self._stopping:
            return {}
        self._waiting_for = "recovering"
        tenure = self._tenure = Tenure(self.wiring, assigned, self._unknown, self._fail)
        try:
            offsets = await tenure.begin()
        except Exception as error:
            self._fail(error)
            return {}
        details = {"partitions": sorted(tenure.partitions), "shops": len(tenure.planners)}
        _log.info("recovered", extra={**details, "seconds": round(time.monotonic() - began, 2)})
        return offsets

    async def hand_over(self) -> None:
        async with self._changing_hands:
            tenure, self._tenure = self._tenure, None
            if tenure:
                self._waiting_for = "stopping" if self._stopping else "rebalancing"
                await tenure.end(answer_events=self._stopping)

    async def _connect(self) -> tuple[Layout, bool]:
        """The topics, and whether the broker can fence a partition's earlier owner."""
        settings, wait = self.settings, 1
        while True:
            try:
                layout = await in_thread(
                    lambda: ensure_topics(settings.connection, settings.inputs, settings.partitions, settings.replicas)
                )
                return layout, layout.has_transactions and await can_fence(settings.connection)
            except BrokerAway as error:
                self._waiting_for = str(error)
                _log.warning("%s; retrying in %d s", error, wait)
            await asyncio.sleep(wait)
            wait = min(2 * wait, _LONGEST_RETRY_WAIT)

    def _wire(self, layout: Layout, fenced: bool) -> Wiring:
        settings, connection = self.settings, self.settings.connection
        app = CorrectedApp(
            connection.group,
            self,
            broker=[f"kafka://{server}" for server in connection.servers],
            broker_client_id="reshop",
            broker_credentials=_credentials(connection),
            broker_heartbeat_interval=_HEARTBEAT_SECONDS,
            broker_session_timeout=settings.session_seconds,
            broker_request_timeout=settings.session_seconds + 70,
            consumer_metadata_max_age_ms=10_000,
            Table=StateTable,
        )
        table = app.Table("shops", changelog_topic=app.topic(connection.state_topic, acks=False))
        assert isinstance(table, StateTable)
        inputs = dict.fromkeys([connection.events_topic, *settings.inputs])
        app.agent(app.topic(*inputs, acks=False), name="events")(self._consume)
        return Wiring(settings, layout, fenced, app, table, Cores(settings.budget), self._metrics, News())

    async def _consume(self, stream: StreamT[bytes]) -> None:
        try:
            async for event in stream.events():
                if tenure := self.running_tenure:
                    await tenure.consume(event.message)
        except Exception as error:
            # Faust would restart the agent, and it would go on from the record after.
            self._fail(error)
            await self._failure

    def _fail(self, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        if self._tenure:
            self._tenure.running = False
        if self.wiring and is_passing(error):
            _log.warning("rejoining the group to recover", extra={"cause": str(error)})
            self._waiting_for = "rebalancing"
            asyncio.get_running_loop().call_later(1, self._rejoin, self._tenure)
        elif not self._failure.done():
            self._failure.set_result(error)

    def _rejoin(self, failed: Tenure | None) -> None:
        if self.wiring and self._tenure is failed and not self._stopping:
            self.wiring.app.feed.rejoin()

    def _faust_ended(self, running: asyncio.Task[None]) -> None:
        if self._faust and not (running.cancelled() or self._stopping or self._failure.done()):
            self._failure.set_result(running.exception() or self._faust.crash_reason or StreamError("Faust stopped"))


class _FaustWorker(faust.Worker):
    logger = logging.getLogger("faust.worker")

    def install_signal_handlers(self) -> None:
        """The process has its own. Faust's would stop without draining, and open a debugger on SIGUSR2."""

    async def on_startup_finished(self) -> None:
        """Faust would print a smiley."""


def _credentials(connection: Connection) -> faust.types.auth.CredentialsT | None:
    if connection.sasl_mechanism:
        return faust.SASLCredentials(
            username=connection.sasl_username,
            password=connection.sasl_password,
            mechanism=connection.sasl_mechanism,
            ssl_context=connection.ssl_context,
        )
    return faust.SSLCredentials(connection.ssl_context) if connection.ssl_context else None


def _explained(error: BaseException) -> BaseException:
    if isinstance(error, KafkaError):
        return StreamError(f"the broker refused a request: {error!r}")
    return error
