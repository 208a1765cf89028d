"""What a client needs from the service, however it is reached."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

from reshop_schemas import Forecast, Schedule
from reshop_service.live import LiveShop
from reshop_service.runtime.errors import PortError


class ConnectError(PortError):
    """The service, a database, a broker or a file cannot be used. The message says which, and why."""


class EventStore(Protocol):
    def shop(self, id: str) -> LiveShop:
        """A copy of the shop with the events that have been sent. It is empty if the service does not know it."""

    def send(self, shop: str, events: Sequence[bytes]) -> None:
        """Return once these structured CloudEvents are stored, in order. Sending them again is harmless."""

    def wait_until_applied(self, shop: str, event: bytes) -> None:
        """Return once `shop` would include an event that has been sent."""


class Service(EventStore, Protocol):
    def schedules(self, shop: str) -> Iterator[Schedule | None]:
        """The newest schedule and then later ones, without end. None only says that the service still answers."""

    def forecasts(self, shop: str) -> Iterator[Forecast | None]:
        """The same for forecasts."""
