"""The Faust app, with its recovery replaced. `corrections` lists the faults."""

from __future__ import annotations

import asyncio
import logging
from typing import Any

import faust
import mode
from faust.tables.manager import TableManager
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from reshop_service.kafka.corrections.batches import correct_batches
from reshop_service.kafka.corrections.connections import correct_connections
from reshop_service.kafka.corrections.consumer import GroupConsumer
from reshop_service.kafka.corrections.group_app import GroupApp, RebalanceListener
from reshop_service.kafka.lease import Lease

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


class CorrectedApp(GroupApp):
    """Its agents must read topics with `acks=False`, and its tables are filled by the `listener`."""

    class BootStrategy(faust.app.BootStrategy):
        enable_kafka_producer = False
        enable_sensors = False

    def __init__(self, group: str, listener: RebalanceListener, **settings: Any) -> None:
        super().__init__(group, TableManager=_TableManager, **_SETTINGS, **settings)
        correct_batches()
        correct_connections()
        self.listener = listener
        self.lease = Lease(self.conf.broker_session_timeout)

    @property
    def group_consumer(self) -> GroupConsumer:
        assert isinstance(self.consumer, GroupConsumer)
        return self.consumer

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """Nothing is kept on disk, and the working directory may be read-only."""

    async def _on_partitions_revoked(self, revoked: set[TP]) -> None:
        await super()._on_partitions_revoked(revoked)
        await self.release()

    async def release(self) -> None:
        """Stop the flow of records, and have the listener give up its partitions."""
        assert isinstance(self.tables, _TableManager)
        self.group_consumer.stop_flow()
        self.flow_control.suspend()
        await self.tables.recovery.abandon()
        await self.listener.on_revoked()


class QuietWorker(faust.Worker):
    """Runs the app inside a process that has its own signal handlers and output."""

    logger = logging.getLogger("faust.worker")

    def install_signal_handlers(self) -> None:
        """Faust's would stop without draining, and open a debugger on SIGUSR2."""

    async def on_startup_finished(self) -> None:
        """Faust would print a smiley."""


class _Transport(driver.Transport):
    Consumer = GroupConsumer


class _Recovery(mode.Service):
    """Replaces Faust's, which also goes on with half a table whenever one of its steps times out."""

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
        offsets = await self.app.listener.on_assigned(assigned)
        self.app.flow_control.resume()
        self.app.group_consumer.flow_from(offsets)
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
