"""The parts of a worker that last from one rebalance to the next."""

from __future__ import annotations

from dataclasses import dataclass

from reshop_service.kafka.connection import Connection
from reshop_service.kafka.corrections.app import CorrectedApp
from reshop_service.kafka.corrections.consumer import GroupConsumer
from reshop_service.kafka.forecasts import ForecastTopic
from reshop_service.kafka.health import Health
from reshop_service.kafka.state_table import StateTable
from reshop_service.kafka.topics import Topic, Topics
from reshop_service.runtime.context import RuntimeContext


@dataclass(frozen=True)
class WorkerContext:
    """`topics` are as they were at the start. The worker exits if one is replaced."""

    connection: Connection
    inputs: tuple[str, ...]
    topics: Topics
    app: CorrectedApp
    table: StateTable
    health: Health
    runtime: RuntimeContext
    forecasts: ForecastTopic

    @property
    def consumer(self) -> GroupConsumer:
        return self.app.group_consumer

    @property
    def events(self) -> Topic:
        return self.topics[self.connection.events_topic]

    def partition_of(self, shop: str) -> int:
        """The partition of the events topic, and of the changelog, that a shop belongs to."""
        return self.events.partition_of(shop)
