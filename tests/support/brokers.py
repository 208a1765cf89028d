"""Brokers for tests and benchmarks: Apache Kafka where Java and Maven are present, else the embedded one."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from reshop_service.demo import processes
from reshop_service.demo.embedded import embedded_broker

KAFKA_VERSION = "4.1.2"
_POM = f"""<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>reshop</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{KAFKA_VERSION}</version>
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
# One node, quick to start. The limits on message size and session length are left at their defaults.
_SETTINGS = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": "8000000",
}


def kafka_is_available() -> bool:
    return bool(shutil.which("java") and (_jar_folder().is_dir() or shutil.which("mvn")))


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


class ApacheKafka:
    """One KRaft node on loopback, for a `with` block. It can be stopped and started again with its data.

    `listeners` maps the names of further listeners to their security protocols; `addresses` has where they are.
    """

    def __init__(
        self,
        listeners: Mapping[str, str] | None = None,
        settings: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
    ) -> None:
        protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        ports: set[int] = set()
        while len(ports) < len(protocols):
            ports.add(processes.free_port())
        self.addresses = {name: f"127.0.0.1:{port}" for name, port in zip(protocols, ports, strict=True)}
        self.address = self.addresses["PLAINTEXT"]
        self._format_arguments = format_arguments
        self._settings = {
            **_SETTINGS,
            "listeners": ",".join(f"{name}://{address}" for name, address in self.addresses.items()),
            "listener.security.protocol.map": ",".join(f"{name}:{kind}" for name, kind in protocols.items()),
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            **(settings or {}),
        }
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self._folder = Path(tempfile.mkdtemp(prefix="reshop-kafka-"))
        self._config = self._folder / "server.properties"
        settings = {**self._settings, "log.dirs": self._folder / "data"}
        self._config.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        try:
            arguments = "format", "-t", "cmVzaG9wLXRlc3QtMDAwMQ", "-c", str(self._config), *self._format_arguments
            _run(_java("kafka.tools.StorageTool", *arguments))
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        shutil.rmtree(self._folder)

    def start(self) -> None:
        log = self._folder / "broker.log"
        with log.open("ab") as output:
            self._process = processes.start(_java("kafka.Kafka", str(self._config)), stdout=output, stderr=output)
        try:
            processes.wait_for_port(self._process, int(self.address.rpartition(":")[2]))
        except ChildProcessError as error:
            raise RuntimeError(f"{error}\n{log.read_text()[-4000:]}") from None

    def stop(self) -> None:
        if self._process:
            processes.stop(self._process, patience=60)


def _java(*arguments: str) -> list[str]:
    return ["java", *_QUICK_JVM, "-cp", f"{_fetched_jars()}/*", *arguments]


def _jar_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reshop-tests" / f"kafka-{KAFKA_VERSION}"


def _fetched_jars() -> Path:
    folder = _jar_folder()
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        # Renamed into place at the end, so that an interrupted download is never taken for a whole one.
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            pom, jars = Path(scratch, "pom.xml"), Path(scratch, "jars")
            pom.write_text(_POM)
            _run(["mvn", "-q", "-B", "-f", str(pom), _COPY_JARS, "-DincludeScope=runtime", f"-DoutputDirectory={jars}"])
            if not folder.is_dir():
                jars.rename(folder)
    return folder


def _run(command: list[str]) -> None:
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{result.stdout[-4000:]}{result.stderr[-4000:]}")
