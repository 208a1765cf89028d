"""A typed client for programs that report to reshop or follow its plans. It loads neither the engine nor Faust.

with Client("127.0.0.1:9092", source="mes") as client:
    client.send("my-shop", MachineDown(machine="Lathe 1"))
    for schedule in client.schedules("my-shop"):
        ...
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from time import monotonic
from typing import Self
from uuid import uuid4

from reshop_schemas import Cause, Forecast, Problem, Schedule
from reshop_schemas.base import Model
from reshop_schemas.events import EVENTS_IN
from reshop_service.kafka.clients import EventSender, event_sender, forecast_follower, schedule_follower
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.errors import StreamError
from reshop_service.live import Record, decode, encode, problem_as_events
from reshop_service.live.messages.encoding import NULL_CLEARS

__all__ = ["Client", "Connection", "StreamError"]

_TYPE_OF = {model: name for name, model in EVENTS_IN.items()}


class Client:
    """`connection` is HOST:PORT, or a `Connection` for a topic prefix, TLS or SASL. `source` names the sender.

    What the service would reject on sight raises `InputError`, and trouble with the broker raises `StreamError`.
    """

    def __init__(self, connection: Connection | str, *, source: str = "reshop-client") -> None:
        self._connection = Connection(connection) if isinstance(connection, str) else connection
        self._source = source
        self._open = ExitStack()
        self._sender: EventSender | None = None

    def send(self, shop: str, data: Model, *, id: str | None = None, time: datetime | None = None) -> Cause:
        """Send the event that `data` stands for, and return once the broker has it.

        `time` is when it happened, by default now. Give your own `id` to make sending it again harmless. The result
        appears in `caused_by` of the first schedule that reflects the event.
        """
        if type(data) not in _TYPE_OF:
            raise TypeError(f"{type(data).__name__} is not the data of an event; see reshop_schemas.events.EVENTS_IN")
        cause = Cause(source=self._source, id=id or str(uuid4()))
        # Stating a default is not the same as leaving it out: an order sent again keeps its hold unless it says so.
        stated = data.model_dump(exclude_unset=True, exclude_none=_TYPE_OF[type(data)] not in NULL_CLEARS)
        event = encode(
            _TYPE_OF[type(data)], shop, stated, source=cause.source, id=cause.id, time=time or datetime.now(UTC)
        )
        decode(Record(event))
        self._deliver(shop, [event])
        return cause

    def send_problem(self, problem: Problem) -> None:
        """Send a shop and its open work as events. Sending the same problem again changes nothing."""
        self._deliver(problem.shop.id, problem_as_events(problem))

    def newest(self, shop: str) -> Schedule | None:
        """The shop's current plan, if it has one."""
        with schedule_follower(self._connection, shop) as follower:
            return next(iter(follower.newest()), None)

    def schedules(self, shop: str | None = None, *, timeout: float = math.inf) -> Iterator[Schedule]:
        """The current plan of one shop or of each, then every newer one, whole, until `timeout` seconds have passed."""
        deadline = monotonic() + timeout
        with schedule_follower(self._connection, shop, patience=timeout) as follower:
            yield from follower.newest()
            while monotonic() < deadline:
                yield from follower.poll()

    def forecast(self, shop: str) -> Forecast | None:
        """The shop's newest forecast, if it has one. Its `revision` may be a little behind the schedule's."""
        with forecast_follower(self._connection, shop) as follower:
            return next(iter(follower.newest()), None)

    def forecasts(self, shop: str | None = None, *, timeout: float = math.inf) -> Iterator[Forecast]:
        """The newest forecast of one shop or of each, then every later one, until `timeout` seconds have passed."""
        deadline = monotonic() + timeout
        with forecast_follower(self._connection, shop, patience=timeout) as follower:
            yield from follower.newest()
            while monotonic() < deadline:
                yield from follower.poll()

    def close(self) -> None:
        self._sender = None
        self._open.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _deliver(self, shop: str, events: list[bytes]) -> None:
        sender, self._sender = self._sender, None
        # A failure unwinds the stack, which explains it and drops the producer; the next call then makes a new one.
        with self._open as stack:
            sender = sender or stack.enter_context(event_sender(self._connection, compress=True))
            sender.send((shop, event) for event in events)
            self._open, self._sender = stack.pop_all(), sender
