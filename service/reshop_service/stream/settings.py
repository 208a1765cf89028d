"""What a worker is told, and what its parts share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from reshop_schemas import InputError
from reshop_service.stream.connection import TOPIC_NAME, Connection

if TYPE_CHECKING:
    from reshop_service.live import Clock
    from reshop_service.metrics import Metrics
    from reshop_service.stream.cores import Cores
    from reshop_service.stream.corrections import CorrectedApp
    from reshop_service.stream.news import News
    from reshop_service.stream.state import StateTable
    from reshop_service.stream.topics import Layout


@dataclass(frozen=True)
class Settings:
    """The options of `reshop serve`. With no `replicas`, the broker's default counts."""

    connection: Connection
    inputs: tuple[str, ...]
    clock: Clock
    budget: float
    threads: int
    partitions: int
    replicas: int | None
    max_shops: int
    session_seconds: float

    def __post_init__(self) -> None:
        own = self.connection
        for topic in self.inputs:
            if not TOPIC_NAME.fullmatch(topic):
                raise InputError(f"--input-topic: a name may hold only letters, digits and . _ - (got {topic!r})")
            if topic in (own.schedules_topic, own.dispatch_topic, own.dead_letters_topic, own.state_topic):
                raise InputError(f"--input-topic: {topic} is a topic that reshop writes")


@dataclass(frozen=True)
class Wiring:
    """The parts of a worker that last from one rebalance to the next."""

    settings: Settings
    layout: Layout
    fenced: bool
    app: CorrectedApp
    table: StateTable
    cores: Cores
    metrics: Metrics
    news: News

    @property
    def connection(self) -> Connection:
        return self.settings.connection

    @property
    def partitions(self) -> int:
        return self.layout.partitions[self.connection.events_topic]

    def home_of(self, shop: str) -> int:
        """The partition of the events topic, and of the changelog, that a shop belongs to."""
        return self.layout.partition_of(self.connection.events_topic, shop)
