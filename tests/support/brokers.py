"""Brokers for tests and benchmarks: Apache Kafka where Java and Maven are present, else the embedded one."""

from __future__ import annotations

import fcntl
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from reshop_service.demo import processes
from reshop_service.demo.embedded import embedded_broker
from reshop_service.kafka.topics import running_brokers
from tests.support.ports import reserved_port

KAFKA_VERSION = "4.1.2"
OLDER_KAFKA_VERSION = "3.9.1"
# A cluster with these drops a silent broker after 3 s, where the default is 9 s.
QUICK_FAILOVER = {"broker.session.timeout.ms": "3000", "broker.heartbeat.interval.ms": "500"}
_POM = """<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>reshop</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{version}</version>
    </dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
  </dependencies>
</project>
"""
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_QUICK_JVM = (
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-XX:-UsePerfData",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
)
# Quick to start and to compact. The limits on message size and session length are left at their defaults.
_SETTINGS = {
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": "8000000",
    "log.cleaner.backoff.ms": "500",
}
_IN_SYNC_SECONDS = 120


def kafka_is_available() -> bool:
    return bool(shutil.which("java") and (_jar_folder(KAFKA_VERSION).is_dir() or shutil.which("mvn")))


def broker_name() -> str:
    """Which broker `any_broker` starts."""
    if kafka_is_available():
        return f"Apache Kafka {KAFKA_VERSION}"
    return "the embedded one (Apache Kafka needs java and mvn)"


@contextmanager
def any_broker() -> Iterator[str]:
    """Run the best broker that this machine can, and give its HOST:PORT."""
    if kafka_is_available():
        with ApacheKafka() as kafka:
            yield kafka.address
    elif os.environ.get("CI"):
        raise RuntimeError("CI is set, so the tests need Apache Kafka: install Java 17 and Maven")
    else:
        with embedded_broker() as address:
            yield address


class Broker:
    """One KRaft node. It keeps its data when it is stopped or killed."""

    def __init__(self, number: int, addresses: Mapping[str, str], folder: Path, java: Sequence[str]) -> None:
        self.id, self.addresses, self.address = number, addresses, addresses["PLAINTEXT"]
        self.config, self.data = folder / f"{number}.properties", folder / f"data-{number}"
        self._log, self._java = folder / f"{number}.log", java
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """It opens its port only once a majority of the nodes is up."""
        with self._log.open("ab") as log:
            self._process = processes.start([*self._java, "kafka.Kafka", str(self.config)], stdout=log, stderr=log)

    def wait_for_port(self) -> None:
        assert self._process
        try:
            processes.wait_for_port(self._process, int(self.address.rpartition(":")[2]))
        except ChildProcessError as error:
            raise RuntimeError(f"{error}\n{self._log.read_text()[-4000:]}") from None

    def stop(self) -> None:
        if self._process:
            processes.stop(self._process, 60)

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    @contextmanager
    def frozen(self) -> Iterator[None]:
        assert self._process
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)


class ApacheKafka:
    """`size` brokers on loopback, for a `with` block. Three have replication 3 and `min.insync.replicas=2`.

    `listeners` maps the names of further listeners to their security protocols; `addresses` has where the first
    broker's are. `plugins` are Java files for the brokers' class path. With `started`, only so many brokers start.
    """

    def __init__(
        self,
        listeners: Mapping[str, str] | None = None,
        settings: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
        *,
        size: int = 1,
        started: int | None = None,
        version: str = KAFKA_VERSION,
        plugins: Sequence[Path] = (),
    ) -> None:
        self._protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self._size, self._started, self._version, self._plugins = size, started, version, plugins
        self._format_arguments = format_arguments
        replicas, in_sync = str(min(size, 3)), str(min(size, 2))
        self._settings = {
            **_SETTINGS,
            "default.replication.factor": replicas,
            "min.insync.replicas": in_sync,
            "offsets.topic.replication.factor": replicas,
            "transaction.state.log.replication.factor": replicas,
            "transaction.state.log.min.isr": in_sync,
            "listener.security.protocol.map": ",".join(f"{name}:{kind}" for name, kind in self._protocols.items()),
            **(settings or {}),
        }
        self.brokers: list[Broker] = []

    def __enter__(self) -> Self:
        self._folder = Path(tempfile.mkdtemp(prefix="reshop-kafka-"))
        try:
            self._configure()
            self.start(self.brokers[: self._started])
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for broker in self.brokers:
            broker.kill()
        shutil.rmtree(self._folder)

    def start(self, brokers: Sequence[Broker]) -> None:
        """Return once these have caught up with the others."""
        for broker in brokers:
            broker.start()
        for broker in brokers:
            broker.wait_for_port()
        self.wait_until_in_sync()

    def wait_until_in_sync(self) -> None:
        """Until each running broker is in the cluster, and in sync for every partition that it has."""
        running = [broker for broker in self.brokers if broker.is_running]
        ids, deadline = {broker.id for broker in running}, time.monotonic() + _IN_SYNC_SECONDS
        while time.monotonic() < deadline:
            with suppress(KafkaError), self.admin(running) as admin:
                members = running_brokers(admin)
                partitions = [partition for topic in admin.describe_topics() for partition in topic["partitions"]]
                if ids <= members and all(ids & {*p["replica_nodes"]} <= {*p["isr_nodes"]} for p in partitions):
                    return
            time.sleep(0.2)
        raise TimeoutError(f"the brokers are not in sync after {_IN_SYNC_SECONDS} s")

    def restore_leaders(self) -> None:
        """Give each partition back to its first replica, which the cluster does by itself only every five minutes."""
        with suppress(KafkaError), self.admin() as admin:
            admin.elect_leaders(0)

    def members(self, asked: Sequence[Broker]) -> set[int]:
        """The ids of the brokers that one of the `asked` takes to be running."""
        with suppress(KafkaError), self.admin(asked) as admin:
            return running_brokers(admin)
        return {broker.id for broker in self.brokers}

    def admin(self, through: Sequence[Broker] = ()) -> KafkaAdminClient:
        addresses = [broker.address for broker in through or self.brokers]
        return KafkaAdminClient(bootstrap_servers=addresses, request_timeout_ms=2000)

    def _configure(self) -> None:
        class_path = f"{_fetched_jars(self._version)}/*{os.pathsep}{self._folder}"
        if self._plugins:
            _run(["javac", "-cp", class_path, "-d", str(self._folder), *map(str, self._plugins)])
        java = ["java", *_QUICK_JVM, "-cp", class_path]
        for number in range(1, self._size + 1):
            addresses = {name: f"127.0.0.1:{reserved_port()}" for name in self._protocols}
            self.brokers.append(Broker(number, addresses, self._folder, java))
        self.addresses = self.brokers[0].addresses
        self.address = ",".join(broker.address for broker in self.brokers)
        voters = ",".join(f"{broker.id}@{broker.addresses['CONTROLLER']}" for broker in self.brokers)
        for broker in self.brokers:
            listeners = ",".join(f"{name}://{address}" for name, address in broker.addresses.items())
            own = {"node.id": broker.id, "log.dirs": broker.data, "listeners": listeners}
            settings = {**self._settings, **own, "controller.quorum.voters": voters}
            broker.config.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        formatting = [
            *java,
            "kafka.tools.StorageTool",
            "format",
            "-t",
            "cmVzaG9wLXRlc3QtMDAwMQ",
            *self._format_arguments,
        ]
        with ThreadPoolExecutor() as threads:
            list(threads.map(_run, ([*formatting, "-c", str(broker.config)] for broker in self.brokers)))


def _jar_folder(version: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reshop-tests" / f"kafka-{version}"


def _fetched_jars(version: str) -> Path:
    folder = _jar_folder(version)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with (folder.parent / "maven.lock").open("w") as lock:
        # Several test processes need the jars at once, and Maven's own store is not safe for two writers.
        fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.is_dir():
            return folder
        # Renamed into place at the end, so that an interrupted download is never taken for a whole one.
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            pom, jars = Path(scratch, "pom.xml"), Path(scratch, "jars")
            pom.write_text(_POM.format(version=version))
            _run(["mvn", "-q", "-B", "-f", str(pom), _COPY_JARS, "-DincludeScope=runtime", f"-DoutputDirectory={jars}"])
            jars.rename(folder)
    return folder


def _run(command: list[str]) -> None:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{result.stdout[-4000:]}{result.stderr[-4000:]}")
