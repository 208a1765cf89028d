"""A worker's Kafka settings."""

from __future__ import annotations

from dataclasses import dataclass

from reshop_schemas import InputError
from reshop_service.kafka.connection import TOPIC_NAME, Connection


@dataclass(frozen=True)
class Settings:
    """`inputs` are the topics read besides the events topic. With no `replicas`, the broker's default is used."""

    connection: Connection
    inputs: tuple[str, ...]
    partitions: int
    replicas: int | None
    session_seconds: float

    def __post_init__(self) -> None:
        own = self.connection
        for topic in self.inputs:
            if not TOPIC_NAME.fullmatch(topic):
                raise InputError(f"--input-topic: a name may hold only letters, digits and . _ - (got {topic!r})")
            outputs = own.schedules_topic, own.dispatch_topic, own.forecasts_topic, own.dead_letters_topic
            if topic in (*outputs, own.state_topic):
                raise InputError(f"--input-topic: {topic} is a topic that reshop writes")
