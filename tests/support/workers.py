"""Real workers, and events and topics to try them with. Benchmarks use these too."""

from __future__ import annotations

import json
import sys
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import ConfigResource
from kafka.errors import RequestTimedOutError

from reshop_schemas import Problem, Schedule
from reshop_service.demo.worker import WorkerProcess
from reshop_service.kafka.clients import event_sender, schedule_follower, topic_reader
from reshop_service.kafka.connection import Connection
from reshop_service.live import Record, decode, encode, problem_as_events

MONDAY = datetime(2027, 3, 22, 6, tzinfo=UTC)
PATIENCE = 90
_Found = TypeVar("_Found")
_USUAL = "--listen", "127.0.0.1:0", "--clock", "event", "--budget", "0.1", "--idle-budget", "0"
# For `WorkerProcess.program`: the same worker, with its long waits shortened.
IMPATIENT = (
    sys.executable,
    "-c",
    """
from reshop_service.cli import main
from reshop_service.kafka import health, monitor, worker

health.STALLED_AFTER_SECONDS = 3
monitor.CHECK_SECONDS = monitor.CONFIRM_SECONDS = 0.3
worker.FENCING_RETRY_SECONDS = 1
main()
""",
)


def new_connection(broker: str) -> Connection:
    """With a topic prefix of its own."""
    return Connection(broker, prefix=f"test-{uuid.uuid4().hex[:8]}")


def launch(connection: Connection, *arguments: str, variables: Mapping[str, str] | None = None) -> WorkerProcess:
    """A worker on a free port and the event clock, not yet ready. Later arguments override earlier ones."""
    return WorkerProcess([*usual_arguments(connection), *arguments], variables)


def usual_arguments(connection: Connection) -> list[str]:
    return ["--broker", connection.broker, "--prefix", connection.prefix, "--partitions", "4", *_USUAL]


def launch_on_folder(folder: Path, *arguments: str, variables: Mapping[str, str] | None = None) -> WorkerProcess:
    """As `launch`, with no broker."""
    return WorkerProcess(["--data", str(folder), *_USUAL, *arguments], variables)


def eventually(probe: Callable[[], _Found | None], patience: float = PATIENCE) -> _Found:
    """The first true thing that `probe` gives."""
    deadline = time.monotonic() + patience
    while not (found := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {patience} s: {probe}")
        time.sleep(0.05)
    return found


def http(worker: WorkerProcess, path: str, body: bytes | None = None) -> tuple[int, Any]:
    """The status and the answer, parsed if it is JSON."""
    request = urllib.request.Request(f"{worker.url}{path}", body, {"Content-Type": "application/json"})
    try:
        response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        text = response.read().decode()
        return response.status, json.loads(text) if "json" in response.headers.get_content_type() else text


def metric(worker: WorkerProcess, name: str, label: str = "") -> float:
    """The sum of a metric's series, or of those whose labels hold `label`."""
    series = (line.rpartition(" ") for line in http(worker, "metrics")[1].splitlines())
    return sum(float(value) for key, _, value in series if key.partition("{")[0] == name and label in key)


def logged(worker: WorkerProcess, words: str) -> list[dict[str, Any]]:
    """The log records whose message holds these words."""
    return [record for record in worker.log() if words in record["message"]]


def refusal(worker: WorkerProcess) -> str:
    """The message of a worker that must exit with 1."""
    assert worker.process.wait(120) == 1
    assert worker.output().splitlines()[-1].startswith("Error: "), worker.output()
    return worker.exit_message()


def admin(connection: Connection) -> KafkaAdminClient:
    return KafkaAdminClient(**connection.client_settings())


def configure(connection: Connection, topic: str, settings: Mapping[str, object]) -> None:
    """Change some of a topic's settings, and wait until a broker reports them."""
    wanted = {name: str(value) for name, value in settings.items()}

    def is_reported() -> bool:
        # A broker passes the change on to the controller. If that one has just frozen, no answer comes.
        impatient = {**connection.client_settings(), "request_timeout_ms": 3000}
        with suppress(RequestTimedOutError), KafkaAdminClient(**impatient) as client:
            client.alter_configs([ConfigResource("TOPIC", topic, wanted)])
            found = client.describe_configs([ConfigResource("TOPIC", topic)])["topic"][topic]
            return all(found.get(name, {}).get("value") == value for name, value in wanted.items())
        return False

    eventually(is_reported)


def is_consumed(connection: Connection, *topics: str) -> bool:
    """Whether the group has committed the end of every partition of these topics."""
    with admin(connection) as client:
        described = client.describe_topics(list(topics))
        inputs = [TopicPartition(t["name"], p["partition_index"]) for t in described for p in t["partitions"]]
        committed = client.list_group_offsets(connection.group)[connection.group]
        ends = client.list_partition_offsets(dict.fromkeys(inputs, -1))
    return all((committed[tp].offset if tp in committed else 0) >= ends[tp].offset for tp in inputs)


def event(shop: str, kind: str, data: Any, name: str, minute: float = 0, start: datetime = MONDAY) -> bytes:
    return encode(f"reshop.{kind}", shop, data, source="test", id=name, time=start + timedelta(minutes=minute))


def order(name: str, minutes: float = 30, steps: int = 1) -> dict[str, Any]:
    options = [{"machine": machine, "run_minutes": minutes} for machine in ("M1", "M2")]
    return {"id": name, "operations": [{"id": str(number), "machines": options} for number in range(1, steps + 1)]}


def small_shop(shop: str, orders: int = 3, start: datetime = MONDAY) -> list[bytes]:
    """Two machines, and orders o1, o2, ... of one operation each. An order's event has the order's id."""
    configured = event(
        shop, "shop.configured", {"id": shop, "machines": [{"id": "M1"}, {"id": "M2"}]}, "shop", 0, start
    )
    names = [f"o{number}" for number in range(1, orders + 1)]
    return [configured, *(event(shop, "order.placed", order(name), name, 0, start) for name in names)]


def plant_events(plant: Problem, shop: str) -> list[bytes]:
    """A problem as the events of a shop with another id."""
    return problem_as_events(plant.model_copy(update={"shop": plant.shop.model_copy(update={"id": shop})}))


def send(connection: Connection, events: Iterable[bytes], *, compress: bool = False) -> None:
    with event_sender(connection, compress=compress) as sender:
        sender.send((decode(Record(value)).shop, value) for value in events)


def records(connection: Connection, topic: str) -> list[Any]:
    with topic_reader(connection, topic, patience=PATIENCE) as reader:
        return list(reader.history())


def schedule_where(connection: Connection, shop: str, wanted: Callable[[Schedule], object]) -> Schedule:
    """The shop's first schedule of which `wanted` is true."""
    with schedule_follower(connection, shop, PATIENCE) as follower:
        return eventually(lambda: next(filter(wanted, follower.poll()), None))


def answer_to(connection: Connection, shop: str, event_id: str) -> Schedule:
    """The first schedule that reflects an event."""
    return schedule_where(connection, shop, lambda found: any(cause.id == event_id for cause in found.caused_by))


def post(worker: WorkerProcess, *events: bytes) -> None:
    status, answer = http(worker, "events", b"[%b]" % b",".join(events))
    assert status == 202, answer


def served_schedule(worker: WorkerProcess, shop: str, wanted: Callable[[Schedule], object] = bool) -> Schedule:
    """The shop's newest schedule over HTTP, once `wanted` is true of it."""

    def newest() -> Schedule | None:
        status, answer = http(worker, f"shops/{shop}/schedule")
        return schedule if status == 200 and wanted(schedule := Schedule.model_validate(answer)) else None

    return eventually(newest)


def has_orders(*names: str) -> Callable[[Schedule], bool]:
    return lambda schedule: {planned.id for planned in schedule.orders} >= set(names)
