"""What the HTTP server needs from the worker behind it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from reshop_schemas import Problem, Schedule

if TYPE_CHECKING:
    from reshop_service.live import Event


class Unavailable(Exception):
    """The source cannot answer just now: the broker is away, or the shop is changing hands. It becomes a 503."""


@dataclass(frozen=True)
class Published:
    """A schedule, the problem behind it, and what led to it. The page does without whatever is left out.

    `broken` names the machines that are down until a `machine.up`, which the problem does not tell from planned
    downtime. `before` is the schedule that was in force until `events`, the decoded events that changed it.
    """

    problem: Problem
    schedule: Schedule
    broken: Collection[str] = ()
    before: Schedule | None = None
    events: Sequence[Event] = ()

    def then(
        self, problem: Problem, schedule: Schedule, broken: Collection[str] = (), events: Sequence[Event] = ()
    ) -> Published:
        """The next revision. An improvement belongs to the repair before it: to a planner they are one change."""
        if schedule.kind == "improved" and not schedule.caused_by:
            return Published(problem, schedule, broken, self.before or self.schedule, self.events)
        return Published(problem, schedule, broken, self.schedule, events)


class ShopSource(Protocol):
    """Answers for every shop, whichever worker owns it. It is called on the event loop, and may raise Unavailable."""

    @property
    def wall_clock(self) -> bool:
        """False if a shop's now is its latest event's time."""

    def not_ready(self) -> str | None:
        """What the worker is still waiting for, or None once it has recovered, compiled and is consuming."""

    async def shop_ids(self) -> Collection[str]:
        """The shops that have a schedule."""

    async def newest(self, shop: str) -> Published | None:
        """The newest revision, or None if the shop has none."""

    async def wait_for_revision(self, shop: str, after: int) -> None:
        """Return once the shop has a revision above `after`. The server cancels a wait that lasts too long."""

    async def rows(self, shop: str) -> Mapping[str, bytes]:
        """A copy of the stored rows from which the shop's `LiveShop` is restored. A what-if starts from them."""

    async def submit(self, events: Sequence[tuple[str, bytes]]) -> None:
        """Send (shop id, structured CloudEvent) pairs to the events topic in order; return once the broker has all."""
