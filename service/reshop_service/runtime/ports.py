"""What the runtime needs from an adapter: events in, state and schedules out.

The methods that are not `async` must not wait. A record is therefore consumed in one step of the event loop, and a
checkpoint sees all of its effects or none. Those that write raise `PortError` when they fail.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from reshop_schemas import Schedule
from reshop_schemas.events import DispatchList
from reshop_schemas.forecast import Forecast
from reshop_service.live import Event, LiveShop, Rejection


class EventInput(Protocol):
    """Where the records come from that the adapter passes to `Runtime.consume`."""

    def forward_if_misplaced(self, event: Event) -> bool:
        """If the event's shop is read elsewhere, send it there and return True. It may raise InputError."""

    def dead_letter(self, rejection: Rejection) -> None:
        """Keep a record that cannot be used. It must be stored no later than the shop's changed rows."""

    def has_backlog(self, shop: str) -> bool:
        """Whether there are accepted records, not consumed yet, that may be this shop's."""

    async def wait_for_pause(self, shop: str, longest: float) -> None:
        """Return once no record waits to be consumed, or after `longest` seconds.

        After a restart it must also wait, however long that takes, for the records behind the last published schedule.
        """


class StateStore(Protocol):
    """Stores shops' rows in checkpoints, each together with the position in the input that the rows reflect."""

    def mark_changed(self, shop: LiveShop) -> None:
        """Have the next checkpoint store what `shop.take_changes` gives."""

    def mark_snapshot(self, shop: LiveShop) -> None:
        """The shop's next schedule is planned from its rows as they are now."""


class LastPublished(NamedTuple):
    """A shop's newest schedule, if it is still there, and the highest revision that may have been used."""

    schedule: Schedule | None = None
    revision: int = 0


class ScheduleOutput(Protocol):
    """For each revision the four `async` methods are called in order. One shop's revisions never overlap."""

    def last_published(self, shop: str) -> LastPublished:
        """What was published before this runtime started. It is asked once, when the shop gets its planner."""

    async def reserve_revision(self, schedule: Schedule) -> None:
        """Return once no later runtime can use this revision again. Until then nobody is shown the schedule."""

    async def send_schedule(self, schedule: Schedule) -> None:
        """Return once consumers can read the schedule."""

    async def send_dispatch_lists(self, schedule: Schedule, lists: Sequence[DispatchList]) -> None:
        """`lists` are those that changed, or all of them for a shop's first schedule since the start."""

    async def checkpoint_revision(self, schedule: Schedule) -> None:
        """Store that this revision is published, together with the rows that are marked as changed."""

    def offer_forecast(self, forecast: Forecast) -> None:
        """Send it in the background, if that is possible. Some revisions have none."""


class Ports(NamedTuple):
    events: EventInput
    state: StateStore
    schedules: ScheduleOutput
