"""Creating the topics that are missing, and checking the settings of all."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from kafka import KafkaAdminClient, errors

from reshop_service.kafka.connection import Connection
from reshop_service.kafka.connectivity import admin_client
from reshop_service.kafka.errors import BrokerUnavailable, StreamError
from reshop_service.kafka.topics import Topic, Topics, all_brokers, describe_topics

_log = logging.getLogger(__name__)

DEFAULT_PARTITIONS = 12
LARGE_RECORD_BYTES = 32 * 2**20
_MIB, _HOUR_MS = 2**20, 60 * 60 * 1000
_CREATION_SECONDS = 60
_SETTINGS_SECONDS = 3
_REFUSED_SETTING = errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError

# For each setting, the values to try, best first. If a hosted broker refuses them all, its default is used.
Preferences = Mapping[str, Sequence[object]]
# Only closed segments are compacted. Small ones keep short what a recovering worker or a new consumer must read.
_COMPACTED: Preferences = {
    "cleanup.policy": ["compact"],
    "segment.bytes": [16 * _MIB, 50 * _MIB],
    "segment.ms": [_HOUR_MS, 4 * _HOUR_MS],
    "min.cleanable.dirty.ratio": [0.2],
    "min.compaction.lag.ms": [30_000],
}
_LARGE: Preferences = {"max.message.bytes": [LARGE_RECORD_BYTES, 8 * _MIB, 2 * _MIB]}


def ensure_events_topic(connection: Connection) -> None:
    """For a sender that comes before any worker. Left to itself, a broker might make one partition or none."""
    name = connection.events_topic
    with admin_client(connection) as admin:
        topic = describe_topics(admin, [name]).get(name)
        if topic is None:
            _create(admin, name, DEFAULT_PARTITIONS)
            topic = _wait_for(admin, [name])[name]
    _refuse_compacted_events(topic)


def ensure_forecasts_topic(connection: Connection, partitions: int, replicas: int | None = None) -> Topic:
    """Apart from the others, because a worker goes on if it may not have this one."""
    name = connection.forecasts_topic
    with admin_client(connection) as admin:
        if name not in describe_topics(admin, [name]):
            _create(admin, name, partitions, replicas, _COMPACTED)
        topic = _wait_for(admin, [name])[name]
    if topic.cleanup_policies - {"compact"}:
        _log.warning(_needs_compaction(topic))
    return topic


def ensure_topics(
    connection: Connection,
    inputs: Sequence[str] = (),
    partitions: int = DEFAULT_PARTITIONS,
    replicas: int | None = None,
) -> Topics:
    """Create the topics that are missing. `partitions` is used only if both the events and the state topic are."""
    events, state = connection.events_topic, connection.state_topic
    wanted: dict[str, Preferences] = {
        **{name: {} for name in (events, *inputs)},
        state: {**_COMPACTED, **_LARGE},
        connection.schedules_topic: _COMPACTED,
        connection.dispatch_topic: _COMPACTED,
        connection.dead_letters_topic: _LARGE,
    }
    with admin_client(connection) as admin:
        existing = describe_topics(admin, wanted)
        if events not in existing:
            _create(admin, events, existing[state].partitions if state in existing else partitions, replicas)
        count = _wait_for(admin, [events])[events].partitions
        for name, preferences in wanted.items():
            if name != events and name not in existing:
                _create(admin, name, 1 if name == connection.dead_letters_topic else count, replicas, preferences)
        topics = _wait_for(admin, list(wanted))
        brokers = len(all_brokers(admin, topics))
    check_topics(connection, topics)
    for warning in _warnings(connection, topics, inputs, brokers):
        _log.warning(warning)
    return topics


def check_topics(connection: Connection, topics: Topics) -> None:
    """Raises StreamError for settings with which events or state would be lost."""
    events, state = topics[connection.events_topic], topics[connection.state_topic]
    _refuse_compacted_events(events)
    if state.cleanup_policies - {"compact"}:
        raise StreamError(
            f"{_needs_compaction(state)}. If it was deleted and another client has created it again, "
            "delete it once more, and let a worker create it."
        )
    require_same_partitions(connection, events.partitions, state.partitions)


def require_same_partitions(connection: Connection, now: int, stored: int) -> None:
    if now != stored:
        raise StreamError(
            f"{connection.events_topic} has {now} partitions, but the state in {connection.state_topic} is laid out "
            f"for {stored}. Shops would move to other partitions and leave their state behind. "
            "To change the count, start under a new --prefix and send the shops' events there."
        )


def _refuse_compacted_events(topic: Topic) -> None:
    if "compact" in topic.cleanup_policies:
        raise StreamError(
            f"{topic.name} is compacted. All events of a shop have the same key, so the broker would delete all but "
            "the last. Set its cleanup.policy to delete."
        )


def _needs_compaction(topic: Topic) -> str:
    return f"{topic.name} must have cleanup.policy=compact, or the broker will in time delete what is still valid"


def _warnings(connection: Connection, topics: Topics, inputs: Sequence[str], brokers: int) -> Iterator[str]:
    for name in connection.schedules_topic, connection.dispatch_topic:
        if topics[name].cleanup_policies - {"compact"}:
            yield _needs_compaction(topics[name])
    for name in (*inputs, connection.dead_letters_topic):
        if "compact" in topics[name].cleanup_policies:
            yield f"{name} is compacted, so the broker may delete an unread record that has the key of a later one"
    if brokers > 1 and (single := [name for name, topic in topics.items() if topic.replicas == 1]):
        yield (
            f"the cluster has {brokers} brokers, but these topics have only one replica: {', '.join(single)}. "
            "Losing one broker would lose their data. Add replicas; --replicas sets them for new topics."
        )
    if unknown := [name for name, topic in topics.items() if not topic.settings]:
        yield (
            f"cannot read the settings of {', '.join(unknown)}. Allow DescribeConfigs, or check yourself that "
            f"{connection.events_topic} is not compacted, that {connection.state_topic} is, and that each takes 1 MB."
        )


def _create(
    admin: KafkaAdminClient,
    name: str,
    partitions: int,
    replicas: int | None = None,
    preferences: Preferences | None = None,
) -> None:
    def request(settings: Mapping[str, object], **options: Any) -> None:
        configs = {key: str(value) for key, value in settings.items()}
        topic = {"num_partitions": partitions, "replication_factor": replicas or -1, "configs": configs}
        admin.create_topics({name: topic}, **options)

    def is_accepted(settings: Mapping[str, object]) -> bool:
        with suppress(*_REFUSED_SETTING):
            request(settings, validate_only=True)
            return True
        return False

    best = {key: values[0] for key, values in (preferences or {}).items()}
    # Another client may create the topic at any moment.
    with suppress(errors.TopicAlreadyExistsError):
        try:
            request(best)
        except _REFUSED_SETTING:
            accepted = {key: value for key, value in best.items() if key == "cleanup.policy"}
            for key, values in (preferences or {}).items():
                trials = ({**accepted, key: value} for value in values)
                accepted = next(filter(is_accepted, trials), accepted)
            request(accepted)
            _log.info("the broker refused the preferred settings", extra={"topic": name, "settings_used": accepted})
        _log.info("created a topic", extra={"topic": name, "partitions": partitions})


def _wait_for(admin: KafkaAdminClient, names: list[str]) -> Topics:
    """Each request may go to another broker, and each broker learns of a new topic at its own time."""
    began = time.monotonic()
    while True:
        topics, waited = describe_topics(admin, names), time.monotonic() - began
        missing = [name for name in names if name not in topics]
        settings_are_late = any(topic.may_read_settings and not topic.settings for topic in topics.values())
        if not missing and (not settings_are_late or waited > _SETTINGS_SECONDS):
            return topics
        if waited > _CREATION_SECONDS:
            raise BrokerUnavailable(f"the broker does not list the partitions of {', '.join(missing)}")
        time.sleep(0.1)
