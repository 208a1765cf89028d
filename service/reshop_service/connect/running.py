"""From a configuration to its parts, and the three ways to run them."""

from __future__ import annotations

import re
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from reshop_schemas import InputError
from reshop_service.connect.config import Config, DatabaseConfig, SignalsConfig, SourceConfig, WriteBackConfig
from reshop_service.connect.export_files import ExportFiles
from reshop_service.connect.jobs import ConnectMetrics, Job
from reshop_service.connect.kafka_topic import KafkaSubscription
from reshop_service.connect.machine_states import MachineStates
from reshop_service.connect.over_http import OverHttp
from reshop_service.connect.over_kafka import OverKafka
from reshop_service.connect.plan_rows import plan_rows
from reshop_service.connect.plans import NewestForecast, NewestPlan
from reshop_service.connect.readings import Message
from reshop_service.connect.service import ConnectError, Service
from reshop_service.connect.signals import SignalFilter, Signals, Subscription, send_stored_events
from reshop_service.connect.sources import Export, Source
from reshop_service.connect.state import ConnectState
from reshop_service.connect.write_back import PlanFile, PlanTarget, WriteBack
from reshop_service.files import ReadOptions, with_mapping, with_mapping_file
from reshop_service.files.faults import refusal
from reshop_service.runtime.errors import PortError
from reshop_service.tls import tls_context

if TYPE_CHECKING:
    from reshop_service.connect.databases import Database

_SECONDS_TO_STOP = 3
_SECONDS_FOR_A_PLAN = 10
Subscribe = Callable[..., Subscription]


class Connector:
    """Making one checks all that can be checked without reaching anything, and raises InputError."""

    def __init__(self, config: Config, file: Path) -> None:
        self._config, self._file = config, file
        self.metrics = ConnectMetrics()
        with self._about("service"):
            self.service = self._service()
        self._plan = NewestPlan(self.service, config.shop)
        self.sources = [self._source(source) for source in config.sources]
        self._subscribers = [(signals, self._subscriber(signals)) for signals in config.signals]
        self._targets = [(target, self._target(target)) for target in config.write_back]

    def run(self, state: ConnectState, stop: threading.Event) -> None:
        """Everything, until `stop` is set."""
        steps = [("source", source.name, source.step) for source in self.sources]
        dates = NewestForecast(self.service, self._config.shop)
        steps += [("service", "forecasts", dates.step)] if self._targets else []
        for config, target in self._targets:
            steps.append(("write_back", config.name, WriteBack(self._plan, dates, target, config.every_seconds).step))
        if self._config.signals:
            self.metrics.unsent.set_function(state.count_unsent)
            steps.append(("service", "events", partial(send_stored_events, state, self.service)))
        self._run([*steps, *self._signal_steps(state, None)], bool(self._targets), stop)

    def show_signals(self, show: Callable[[str], None], stop: threading.Event) -> None:
        """Say what each message would become, until `stop` is set. A running connector still gets them all."""
        self._run(self._signal_steps(ConnectState(None), show), False, stop)

    def show_saved_messages(self, lines: Sequence[bytes], show: Callable[[str], None]) -> None:
        """Each line is a topic, a space and a payload, or a payload alone. Time passes as the messages say."""
        for config in self._config.signals:
            signals = SignalFilter(config, self._config.zone, MachineStates(config, {}, (), lambda _: ()), show)
            now = 0.0
            for line in filter(None, map(bytes.strip, lines)):
                message = _saved_message(line, config)
                now = signals.time_of(message) or now or time.time()
                signals.tick(now)
                signals.read(message._replace(received=now), now)
            signals.tick(now + max(config.min_stop_seconds, config.progress_seconds))

    def write_back_once(self, *, dry_run: bool) -> Iterator[str]:
        deadline = time.monotonic() + _SECONDS_FOR_A_PLAN
        while self._targets and not self._plan.schedule:
            if time.monotonic() > deadline or dry_run:
                break
            self._plan.step()
        for _, target in self._targets:
            if dry_run:
                yield f"The plan would be written to {target.name}."
            elif schedule := self._plan.schedule:
                target.replace(plan_rows(schedule))
                yield f"Wrote revision {schedule.revision} to {target.name}."
            else:
                raise ConnectError(f"the shop {self._config.shop!r} has no schedule to write")

    def _run(self, steps: list[tuple[str, str, Callable[[], float]]], needs_plan: bool, stop: threading.Event) -> None:
        if needs_plan or any(item.fields.count and not item.fields.order for item in self._config.signals):
            steps.append(("service", "schedules", self._plan.step))
        threads = [Job(*step, self.metrics).start(stop) for step in steps]
        # In short waits, since on Windows a signal does not interrupt one.
        while not stop.wait(0.5):
            pass
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for (_, name, _), thread in zip(steps, threads, strict=True):
            thread.join(0 if name == "schedules" else max(0, deadline - time.monotonic()))

    def _signal_steps(
        self, state: ConnectState, show: Callable[[str], None] | None
    ) -> list[tuple[str, str, Callable[[], float]]]:
        def machines_down() -> Collection[str]:
            # A dry run is useful before there is a service.
            with suppress(*([PortError] if show else [])):
                return self.service.shop(self._config.shop).machines_down
            return ()

        shop, zone, steps = self._config.shop, self._config.zone, list[tuple[str, str, Callable[[], float]]]()
        for config, subscribe in self._subscribers:
            signals = Signals(
                *(config, shop, zone),
                subscribe=partial(subscribe, lasting=show is None),
                machines_down=machines_down,
                running_on=lambda machine: self._plan.running.get(machine, ()),
                state=state,
                metrics=self.metrics,
                show=show,
            )
            steps.append(("signals", config.name, signals.step))
        return steps

    def _service(self) -> Service:
        config = self._config.service
        if config.url is not None:
            return OverHttp(config.url, config.token.read() if config.token else None, config.tls_ca)
        connection = config.connection(config.prefix)
        connection.client_settings()
        return OverKafka(connection)

    def _source(self, config: SourceConfig) -> Source:
        notes: list[str] = []
        with self._about(f"source {config.name}"):
            options = ReadOptions(shop_id=self._config.shop, timezone=self._config.timezone, note=notes.append)
            options = with_mapping(options, config.mapping, "mapping")
            options = with_mapping_file(options, config.mapping_file) if config.mapping_file else options
            export: Export
            if config.database:
                database = self._database(config.database)
                from reshop_service.connect.databases import ExportQueries

                export = ExportQueries(database, config.queries, options, config.name)
            else:
                export = ExportFiles(config.path or Path(), options, config.settle_seconds, config.ready_file)
        return Source(config, export, notes, self.service, self.metrics)

    def _subscriber(self, config: SignalsConfig) -> Subscribe:
        with self._about(f"signals {config.name}"):
            if config.mqtt is None:
                assert config.kafka
                connection = config.kafka.connection()
                connection.client_settings()

                def subscribe(position: Mapping[str, str], *, lasting: bool) -> Subscription:
                    return KafkaSubscription(connection, config.topic, position)

                return subscribe
            _require("paho", "mqtt")
            from reshop_service.connect.mqtt import MqttSubscription

            tls_context(config.mqtt.tls_ca, config.mqtt.tls_cert, config.mqtt.tls_key)
            return partial(MqttSubscription, config.mqtt, config.topic)

    def _target(self, config: WriteBackConfig) -> PlanTarget:
        if config.database is None:
            return PlanFile(config.path or Path(), self._config.zone)
        with self._about(f"write_back {config.name}"):
            database = self._database(config.database)
        from reshop_service.connect.databases import PlanTable

        return PlanTable(database, config.table, self._config.shop)

    def _database(self, config: DatabaseConfig) -> Database:
        _require("sqlalchemy", "sql")
        from reshop_service.connect.databases import Database

        return Database(config, self._file.absolute().parent)

    @contextmanager
    def _about(self, part: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise refusal(f"{self._file}: {part}: {_as_setting(fault)}" for fault in error.faults) from None


def _as_setting(fault: str) -> str:
    """The file's settings have the names of the commands' options."""
    return re.sub(r"--([a-z][a-z-]*)", lambda option: option[1].replace("-", "_"), fault)


def _require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"this needs a library that is not installed: pip install 'reshop[{extra}]'")


def _saved_message(line: bytes, config: SignalsConfig) -> Message:
    """A topic may hold spaces, so a payload in JSON is found by its first bracket."""
    if config.kafka or line.startswith(b"{"):
        key, brace, rest = line.partition(b"{")
        return Message(config.topic, brace + rest or line, 0, key.strip() if brace else None)
    topic, _, payload = line.partition(b" {") if b" {" in line else line.rpartition(b" ")
    return Message(topic.decode(errors="replace"), line[len(topic) + 1 :] if topic else payload, 0)
