"""A group of workers, and the things that can be done to them."""

from __future__ import annotations

import random
import signal
import time
from collections.abc import Sequence
from contextlib import ExitStack

from kafka import KafkaAdminClient
from kafka.admin import ConfigResource

from reshop_service.demo.worker import WorkerProcess
from reshop_service.stream.connection import Connection
from reshop_service.stream.topics import LARGE_RECORD_BYTES
from tests.support.brokers import ApacheKafka
from tests.support.workers import eventually, launch


class Cluster(ExitStack):
    """Each fault leaves one to three workers alive. `complaints` lists whatever a worker did wrong."""

    def __init__(self, kafka: ApacheKafka, connection: Connection, arguments: Sequence[str], seed: int) -> None:
        super().__init__()
        self.workers: list[WorkerProcess] = []
        self.complaints: list[str] = []
        self._kafka, self._connection, self._arguments = kafka, connection, arguments
        self._random = random.Random(seed)
        self._all: list[WorkerProcess] = []

    @property
    def recoveries(self) -> int:
        return sum(map(_recoveries, self._all))

    def logs(self) -> str:
        return "\n".join(f"worker {worker.process.pid}:\n{worker.output()}" for worker in self._all)

    def settle(self) -> None:
        """Wait until all workers are consuming."""
        for worker in self.workers:
            worker.wait_until_ready()

    def add(self) -> None:
        if len(self.workers) == 3:
            self.remove()
        self._start()

    def remove(self) -> None:
        self._have_two()
        if code := (worker := self._pick()).stop():
            self.complaints.append(f"SIGTERM gave exit code {code}: {worker.last_words()}")

    def kill(self) -> None:
        self._pick().kill()
        self._start()

    def kill_while_recovering(self) -> None:
        newcomer = self._start()
        eventually(lambda: newcomer.readiness() in ("recovering", "ready"))
        time.sleep(self._random.uniform(0, 0.5))
        self.kill()
        self._pick().kill()

    def freeze(self) -> None:
        self._have_two()
        self.settle()
        sleeper = self._pick()
        sleeper.process.send_signal(signal.SIGSTOP)
        # The others hold every partition once the group has gone on without the sleeper.
        eventually(lambda: sum(len(_partitions(worker)) for worker in self.workers) == self._partition_count())
        time.sleep(self._random.uniform(0, 1))
        sleeper.process.send_signal(signal.SIGCONT)
        self.workers.append(sleeper)

    def restart_broker(self) -> None:
        self._kafka.stop()
        self._kafka.start()

    def fail_a_send(self) -> None:
        """The changelog refuses every write, until each worker has stopped for it."""
        self._limit_changelog(10)
        for worker in self.workers:
            if (code := worker.process.wait(120)) != 1 or "a write to" not in worker.last_words():
                self.complaints.append(f"a refused write gave exit code {code}: {worker.last_words()}")
        self._limit_changelog(LARGE_RECORD_BYTES)
        self.workers.clear()
        self._start()

    def _start(self) -> WorkerProcess:
        worker = self.enter_context(launch(self._connection, *self._arguments))
        self.workers.append(worker)
        self._all.append(worker)
        return worker

    def _have_two(self) -> None:
        if len(self.workers) < 2:
            self._start().wait_until_ready()

    def _pick(self) -> WorkerProcess:
        return self.workers.pop(self._random.randrange(len(self.workers)))

    def _partition_count(self) -> int:
        return int(self._arguments[self._arguments.index("--partitions") + 1])

    def _limit_changelog(self, record_bytes: int) -> None:
        with KafkaAdminClient(**self._connection.client_settings()) as admin:
            limit = {"max.message.bytes": str(record_bytes)}
            admin.alter_configs([ConfigResource("TOPIC", self._connection.state_topic, limit)])


def _recoveries(worker: WorkerProcess) -> int:
    return sum(record["message"] == "recovered" for record in worker.log())


def _partitions(worker: WorkerProcess) -> list[int]:
    return next((record["partitions"] for record in reversed(worker.log()) if record["message"] == "recovered"), [])
