"""What some events would do to one order, and what they would cost the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from pydantic import BaseModel

from reshop_engine.explanation.wording import duration
from reshop_schemas import Problem, Schedule
from reshop_schemas.base import Model
from reshop_service.live import LiveShop, Record, WhatIf, decode, encode, what_if
from reshop_service.live.trials.what_ifs import ITERATIONS

_MINUTE = timedelta(minutes=1)


class ProposedEvent(BaseModel, frozen=True):
    """An event without its envelope. A null in `data` is kept, since it clears a value."""

    type: str
    data: dict[str, Any]


def proposed(name: str, /, **data: Any) -> ProposedEvent:
    return ProposedEvent(type=f"reshop.{name}", data=data)


class Delay(Model):
    """Another order that ends later. With no `end_after` it can no longer be planned, and has no `minutes`."""

    order: str
    end_before: datetime
    end_after: datetime | None = None
    minutes: float | None = None
    added_late_minutes: float = 0
    becomes_late: bool = False


class Consequences(Model):
    """`end` and `late_minutes` are the order's own. `delays` and `added_late_minutes` are those of the others."""

    events: tuple[ProposedEvent, ...]
    undo: tuple[ProposedEvent, ...]
    end: datetime
    late_minutes: float
    delays: tuple[Delay, ...]
    added_late_minutes: float
    cost_text: str

    @property
    def harm(self) -> tuple[int, float]:
        """For ranking: the orders that drop out of the plan, then the lateness that is added."""
        return sum(delay.end_after is None for delay in self.delays), self.added_late_minutes


class Sandbox:
    """Tries events on copies of a shop. `schedule` and `problem` are the shop as it is, brought up to now."""

    def __init__(self, shop: LiveShop, wall_now: datetime | None) -> None:
        self.shop, self._wall_now = shop, wall_now
        self.schedule = self.what_if(()).schedule
        self.problem = shop.copy().problem_at(self.schedule.now)

    def what_if(self, events: Sequence[ProposedEvent], *, search: bool = True) -> WhatIf:
        """Without `search`, the plan is the repair that the service would publish at once."""
        return self._tried(self.shop.copy(), events, search=search)

    def plan_after(self, events: Sequence[ProposedEvent]) -> tuple[Problem, Schedule]:
        """The what-if's schedule, and the problem behind it."""
        shop = self.shop.copy()
        schedule = self._tried(shop, events, search=True).schedule
        return shop.problem_at(schedule.now), schedule

    def _tried(self, shop: LiveShop, events: Sequence[ProposedEvent], *, search: bool) -> WhatIf:
        encoded = [
            encode(event.type, self.shop.id, event.data, source="reshop/advice", id=str(number))
            for number, event in enumerate(events)
        ]
        decoded = [decode(Record(value)) for value in encoded]
        return what_if(shop, decoded, self._wall_now, iterations=ITERATIONS if search else 0)

    def consequences(
        self, order: str, events: Sequence[ProposedEvent], undo: Sequence[ProposedEvent], *, search: bool = True
    ) -> Consequences | None:
        """None if the order is not planned after the events."""
        outcome = self.what_if(events, search=search)
        own = next((planned for planned in outcome.schedule.orders if planned.id == order), None)
        if own is None:
            return None
        delays = sorted(self._delays(outcome, order), key=_severity, reverse=True)
        return Consequences(
            events=tuple(events),
            undo=tuple(undo),
            end=own.end,
            late_minutes=own.late_minutes,
            delays=tuple(delays),
            added_late_minutes=sum(delay.added_late_minutes for delay in delays),
            cost_text=_cost_text(delays),
        )

    def _delays(self, outcome: WhatIf, own: str) -> Iterator[Delay]:
        dues = {order.id: order.due for order in self.problem.orders}
        for change in outcome.changes:
            name, before, after = change.order, change.end_before, change.end_after
            if name == own or before is None:
                continue
            if after is None:
                yield Delay(order=name, end_before=before)
            elif after > before:
                due = dues.get(name) or after
                yield Delay(
                    order=name,
                    end_before=before,
                    end_after=after,
                    minutes=(after - before) / _MINUTE,
                    added_late_minutes=max(0, (after - max(due, before)) / _MINUTE),
                    becomes_late=before <= due < after,
                )


def _severity(delay: Delay) -> tuple[bool, float, float]:
    return delay.end_after is None, delay.added_late_minutes, delay.minutes or 0


def _cost_text(delays: Sequence[Delay]) -> str:
    if not delays:
        return "No other order ends later."
    worst = delays[0]
    if worst.end_after is None:
        others = sum(delay.end_after is None for delay in delays) - 1
        return f"{worst.order}{f' and {others} more' if others else ''} can no longer be planned."
    count = "1 order ends later" if len(delays) == 1 else f"{len(delays)} orders end later"
    if not worst.added_late_minutes:
        return f"{count}, and no due date is missed because of it."
    added = duration(round(worst.added_late_minutes * 60))
    effect = f"becomes {added} late" if worst.becomes_late else f"is late by a further {added}"
    others = sum(delay.added_late_minutes > 0 for delay in delays) - 1
    rest = f", and {others} more {'is' if others == 1 else 'are'} late or later than before" if others else ""
    return f"{count}; {worst.order} {effect}{rest}."
