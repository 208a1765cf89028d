"""A published revision as the HTTP server shows it, and waiting for the next one."""

from __future__ import annotations

import asyncio
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from reshop_schemas import Problem, Schedule
from reshop_schemas.forecast import Forecast
from reshop_service.runtime.changes import Change, with_change

if TYPE_CHECKING:
    from reshop_service.live import Event, LiveShop


class ForecastSource(Protocol):
    async def of_revision(self, revision: int) -> Forecast:
        """The forecast of that revision or of a later one, once it is worked out. It may raise Unavailable."""


@dataclass(frozen=True)
class Published:
    """A schedule, the problem behind it, and what led to it. The page does without whatever is left out.

    `machines_down` names the machines that are down until a `machine.up`, which the problem does not tell from planned
    downtime. `before` is the schedule that was in force until `events`, the decoded events that changed it.
    `changes` are the recent ones, newest first. `shop` may have taken later events; use it only on the event loop.
    There is a `forecaster` only in the worker that plans the shop.
    """

    problem: Problem
    schedule: Schedule
    machines_down: Collection[str] = ()
    before: Schedule | None = None
    events: Sequence[Event] = ()
    changes: Sequence[Change] = ()
    shop: LiveShop | None = None
    forecaster: ForecastSource | None = None

    def followed_by(
        self, problem: Problem, schedule: Schedule, machines_down: Collection[str] = (), events: Sequence[Event] = ()
    ) -> Published:
        """The next revision. An improvement belongs to the repair before it: to a planner they are one change."""
        before = self.schedule
        if schedule.kind == "improved" and not schedule.caused_by:
            before, events = self.before or self.schedule, self.events
        changes = with_change(self.changes, before, schedule, events)
        return Published(problem, schedule, machines_down, before, events, changes, self.shop, self.forecaster)


class RevisionSignal:
    """Wakes the requests that wait for a new revision."""

    def __init__(self) -> None:
        self._next = asyncio.Event()

    def notify(self) -> None:
        self._next.set()
        self._next = asyncio.Event()

    async def wait(self, seconds: float) -> None:
        """Until any shop has a new revision, or for `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._next.wait()
