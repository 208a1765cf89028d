"""The service as its topics show it. No worker has to be running."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reshop_schemas import Forecast, Schedule
from reshop_schemas.parts import PART_BYTES
from reshop_service.kafka.clients import Follower, Revised, event_sender, forecast_follower, schedule_follower
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.stored_shop import read_shop
from reshop_service.live import Clock, LiveShop


@dataclass(frozen=True)
class OverKafka:
    connection: Connection
    clock: Clock = "wall"

    def shop(self, id: str) -> LiveShop:
        return read_shop(self.connection, id, self.clock)

    def send(self, shop: str, events: Sequence[bytes]) -> None:
        with event_sender(self.connection, compress=any(len(event) > PART_BYTES for event in events)) as sender:
            sender.send((shop, event) for event in events)

    def wait_until_applied(self, shop: str, event: bytes) -> None:
        """`shop` applies the events that no worker has consumed itself."""

    def schedules(self, shop: str) -> Iterator[Schedule | None]:
        with schedule_follower(self.connection, shop) as follower:
            yield from _newest_of(follower)

    def forecasts(self, shop: str) -> Iterator[Forecast | None]:
        with forecast_follower(self.connection, shop) as follower:
            yield from _newest_of(follower)


def _newest_of(follower: Follower[Revised]) -> Iterator[Revised | None]:
    found = follower.newest()
    while True:
        yield found[-1] if found else None
        found = follower.poll()
