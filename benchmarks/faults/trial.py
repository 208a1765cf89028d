"""One run: a broker, traffic, a list of faults, and the audit."""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from kafka import KafkaAdminClient, TopicPartition

from benchmarks.faults import audit
from benchmarks.faults.cluster import Cluster
from benchmarks.faults.traffic import Traffic
from reshop_service.stream.connection import Connection
from reshop_service.stream.topics import LARGE_RECORD_BYTES, ensure_topics
from tests.support.brokers import ApacheKafka
from tests.support.workers import eventually

FAULTS: dict[str, Callable[[Cluster], None]] = {
    "kill -9": Cluster.kill,
    "add a worker": Cluster.add,
    "freeze and wake": Cluster.freeze,
    "remove a worker": Cluster.remove,
    "restart the broker": Cluster.restart_broker,
    "refuse a write": Cluster.fail_a_send,
    "kill -9 two during a recovery": Cluster.kill_while_recovering,
}
_PARTITIONS = 4
_ORDERS_TOPIC = "orders"
# Sessions are short so that more faults fit in a minute, and the cleaner is eager so that recoveries meet its work.
_BROKER = {"group.min.session.timeout.ms": "1000", "log.cleaner.backoff.ms": "2000"}
_WORKER = "--session-seconds", "3", "--partitions", str(_PARTITIONS), "--input-topic", _ORDERS_TOPIC, "--threads", "1"
_CHANGELOG = {"cleanup.policy": "compact", "segment.ms": "10000", "max.message.bytes": str(LARGE_RECORD_BYTES)}
# The audit reads every revision.
_SCHEDULES = {"cleanup.policy": "compact", "min.compaction.lag.ms": str(10**9)}


@dataclass(frozen=True)
class Result:
    """`findings` is empty if all went well."""

    faults: Counter[str]
    recoveries: int
    events: int
    garbled: int
    schedules: int
    findings: list[str]


def run_trial(faults: Sequence[str], shops: int, rate: float, seed: int, say: Callable[[str], None]) -> Result:
    chance = random.Random(seed)
    with ApacheKafka(settings=_BROKER) as kafka:
        connection = Connection(kafka.address)
        _create_topics(connection)
        with Cluster(kafka, connection, _WORKER, seed) as cluster:
            try:
                cluster.add()
                with Traffic(connection, _ORDERS_TOPIC, shops, rate, seed) as traffic:
                    for number, fault in enumerate(faults, 1):
                        cluster.settle()
                        time.sleep(chance.uniform(0.3, 1.5))
                        say(f"{number}/{len(faults)}: {fault} ({len(traffic.events):,} events so far)")
                        FAULTS[fault](cluster)
                cluster.settle()
                # Twice in a row, since the first may have come between a record and its forwarded copy.
                eventually(lambda: _is_consumed(connection) and _is_consumed(connection))
                eventually(lambda: not any(audit.state_faults(connection, traffic)), patience=15)
            except TimeoutError as error:
                cluster.complaints.append(str(error))
            except BaseException:
                say(cluster.logs())
                raise
            revisions = audit.revisions(connection)
            findings = [
                *cluster.complaints,
                *audit.state_faults(connection, traffic),
                *audit.revision_faults(revisions),
                *audit.dead_letter_faults(connection, traffic),
            ]
            if findings:
                say(cluster.logs())
            counts = len(traffic.events), len(traffic.garbled), sum(map(len, revisions.values()))
            return Result(Counter(faults), cluster.recoveries, *counts, findings)


def _create_topics(connection: Connection) -> None:
    topics = {
        connection.state_topic: {"num_partitions": _PARTITIONS, "configs": _CHANGELOG},
        connection.schedules_topic: {"num_partitions": _PARTITIONS, "configs": _SCHEDULES},
        _ORDERS_TOPIC: {"num_partitions": _PARTITIONS - 1},
    }
    with KafkaAdminClient(**connection.client_settings()) as admin:
        admin.create_topics(topics, wait_for_metadata=True)
    ensure_topics(connection, partitions=_PARTITIONS)


def _is_consumed(connection: Connection) -> bool:
    inputs = [TopicPartition(_ORDERS_TOPIC, number) for number in range(_PARTITIONS - 1)]
    inputs += [TopicPartition(connection.events_topic, number) for number in range(_PARTITIONS)]
    with KafkaAdminClient(**connection.client_settings()) as admin:
        committed = admin.list_group_offsets(connection.group)[connection.group]
        ends = admin.list_partition_offsets(dict.fromkeys(inputs, -1))
    return all((committed[tp].offset if tp in committed else 0) >= ends[tp].offset for tp in inputs)
