"""Creating the topics, and knowing where in them a shop belongs."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from aiokafka.partitioner import murmur2
from kafka import KafkaAdminClient
from kafka.admin import ConfigResource
from kafka.errors import KafkaError, TopicAlreadyExistsError

from reshop_service.stream.connection import Connection
from reshop_service.stream.errors import StreamError
from reshop_service.stream.reaching import reached

_log = logging.getLogger(__name__)

DEFAULT_PARTITIONS = 12
LARGE_RECORD_BYTES = 32 * 2**20
_USUAL_RECORD_BYTES = 1_000_000
# Only closed segments are compacted. Small ones keep short what a recovering worker or a new consumer must read.
_COMPACTED = {
    "cleanup.policy": "compact",
    "segment.bytes": str(16 * 2**20),
    "segment.ms": str(60 * 60 * 1000),
    "min.cleanable.dirty.ratio": "0.2",
    "min.compaction.lag.ms": "30000",
}
_LARGE = {"max.message.bytes": str(LARGE_RECORD_BYTES)}


@dataclass(frozen=True)
class Layout:
    """What the broker has: each topic's partitions and largest record, and whether it can hold transactional ids."""

    partitions: Mapping[str, int]
    record_bytes: Mapping[str, int]
    has_transactions: bool

    def partition_of(self, topic: str, key: str) -> int:
        return partition_of(key, self.partitions[topic])


@lru_cache(maxsize=2**14)
def partition_of(key: str, partitions: int) -> int:
    """Where Java's and Python's producers put a key."""
    return (murmur2(key.encode(errors="replace")) & 0x7FFFFFFF) % partitions


def ensure_events_topic(connection: Connection) -> None:
    """For a sender that comes before any worker. Left to itself, a broker might make one partition or none."""
    with reached(connection), KafkaAdminClient(**connection.client_settings()) as admin:
        _ensure(admin, connection.events_topic, DEFAULT_PARTITIONS)


def ensure_topics(
    connection: Connection,
    inputs: Sequence[str] = (),
    partitions: int = DEFAULT_PARTITIONS,
    replicas: int | None = None,
) -> Layout:
    """Create the topics that are missing. `partitions` counts only if the events topic is one of them."""
    with reached(connection), KafkaAdminClient(**connection.client_settings()) as admin:
        count = _ensure(admin, connection.events_topic, partitions, replicas)
        counts = {
            connection.events_topic: count,
            connection.state_topic: _ensure(admin, connection.state_topic, count, replicas, _COMPACTED | _LARGE),
            connection.schedules_topic: _ensure(admin, connection.schedules_topic, count, replicas, _COMPACTED),
            connection.dispatch_topic: _ensure(admin, connection.dispatch_topic, count, replicas, _COMPACTED),
            connection.dead_letters_topic: _ensure(admin, connection.dead_letters_topic, 1, replicas, _LARGE),
            **{topic: _ensure(admin, topic, count, replicas) for topic in inputs},
        }
        require_same_partitions(connection, count, counts[connection.state_topic])
        has_transactions = _has_transactions(admin)
        configs = _configs(admin, "TOPIC", list(counts))
    _check_compaction(connection, configs)
    sizes = {topic: int(configs.get(topic, {}).get("max.message.bytes", _USUAL_RECORD_BYTES)) for topic in counts}
    return Layout(counts, sizes, has_transactions)


def require_same_partitions(connection: Connection, now: int, stored: int) -> None:
    if now != stored:
        raise StreamError(
            f"{connection.events_topic} has {now} partitions, but the state in {connection.state_topic} is laid out "
            f"for {stored}. Shops would move to other partitions and leave their state behind. "
            "To change the count, start under a new --prefix and send the shops' events there."
        )


def _ensure(
    admin: KafkaAdminClient,
    topic: str,
    partitions: int,
    replicas: int | None = None,
    configs: Mapping[str, str] | None = None,
) -> int:
    if topic not in admin.list_topics():
        wanted = {"num_partitions": partitions, "replication_factor": replicas or -1, "configs": configs or {}}
        try:
            admin.create_topics({topic: wanted})
        except TopicAlreadyExistsError:
            _log.debug("another client has just created the topic", extra={"topic": topic})
        admin.wait_for_topics([topic], timeout_ms=60_000)
    return len(admin.describe_topics([topic])[0]["partitions"])


def _has_transactions(admin: KafkaAdminClient) -> bool:
    # A broker with too few peers for its transaction log never says so: it asks the client to try again, for ever.
    brokers = [str(broker["broker_id"]) for broker in admin.describe_cluster()["brokers"]]
    settings = _configs(admin, "BROKER", brokers[:1]).get(brokers[0], {})
    return int(settings.get("transaction.state.log.replication.factor", 1)) <= len(brokers)


def _configs(admin: KafkaAdminClient, kind: str, names: list[str]) -> dict[str, dict[str, str]]:
    """Nothing, if the broker will not tell."""
    try:
        found = admin.describe_configs([ConfigResource(kind, name) for name in names], config_filter="all")
    except (KafkaError, ValueError):
        return {}
    return {
        name: {key: setting["value"] for key, setting in settings.items() if setting["value"] is not None}
        for name, settings in found.get(kind.lower(), {}).items()
    }


def _check_compaction(connection: Connection, configs: Mapping[str, Mapping[str, str]]) -> None:
    for topic in connection.state_topic, connection.schedules_topic, connection.dispatch_topic:
        if configs.get(topic, {}).get("cleanup.policy", "compact") != "compact":
            message = f"{topic} must have cleanup.policy=compact, or the broker will in time delete what is still valid"
            if topic == connection.state_topic:
                raise StreamError(message)
            _log.warning(message)
