"""What if: events tried on a copy of a shop."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from reshop_schemas import InputError, Order, Schedule
from reshop_schemas.base import Model
from reshop_service.live.messages.decoding import Event, Rejection
from reshop_service.live.plans.publishing import MIN_GAIN, Snapshot
from reshop_service.live.shop import LiveShop

if TYPE_CHECKING:
    from reshop_engine.planning import Improvement

# Counted in moves and not in seconds, so that the same question gets the same answer.
ITERATIONS = 20_000
# A search's plan is the answer only if it gains this many times what a search gains without the question.
_DUE_TO_THE_QUESTION = 2
_CLOCK_STEP = timedelta(minutes=1)


class OrderChange(Model):
    """An order whose end moves. An end is absent where the order is not planned."""

    order: str
    end_before: datetime | None
    end_after: datetime | None


class Promise(Model):
    """The date for which a newly placed order can be promised, or the reason why there is none."""

    order: str
    end: datetime | None
    reason: str | None = None


class WhatIf(Model):
    schedule: Schedule
    changes: tuple[OrderChange, ...]
    promises: tuple[Promise, ...]


def what_if(
    shop: LiveShop, events: Sequence[Event], wall_now: datetime | None = None, *, iterations: int = ITERATIONS
) -> WhatIf:
    """The plan after `events`. It changes `shop`, so give it a copy. Raises InputError.

    Ends are compared with the live plan brought up to now, so that the passing of time is not put down to the events.
    """
    # The engine takes a second to import, which commands that only send events should not wait for.
    from reshop_engine import repair

    if not shop.configured:
        raise InputError(f"subject: no shop.configured has come for {shop.id!r}")
    wall_now = _steady_now(shop, wall_now)
    without = shop.snapshot(wall_now)
    live = shop.schedule or shop.publish_repair(without, repair(without.problem))
    _apply_all(shop, events, wall_now)
    asked = shop.snapshot(wall_now)
    before = after = repair(without.problem, live)
    if asked.problem != without.problem:
        after = repair(asked.problem, live)
    after = shop.publish_repair(asked, after)
    if iterations and asked.problem != without.problem:
        found = _searched(asked, after, without, before, iterations)
        if found and (better := shop.publish_improvement(asked, found.schedule, gain=found.gain)):
            after = better.model_copy(update={"caused_by": after.caused_by})
    return _compared(before, after, [event.data.id for event in events if isinstance(event.data, Order)])


def _steady_now(shop: LiveShop, wall_now: datetime | None) -> datetime | None:
    """Whole minutes after the live plan's now, so that a question asked twice is asked of the same problem."""
    if wall_now is None or shop.schedule is None:
        return wall_now
    return shop.now(wall_now - (wall_now - shop.schedule.now) % _CLOCK_STEP)


def _searched(
    asked: Snapshot, after: Schedule, without: Snapshot, before: Schedule, iterations: int
) -> Improvement | None:
    """A better plan for the question, unless a further search would have gained about as much without it."""
    from reshop_engine.planning import Effort, refit_improvement
    from reshop_engine.solver import improve

    effort = Effort(iterations=iterations)
    found = improve(asked.problem, after, effort, asked.uncertainty)
    if not (found and found.gain > MIN_GAIN):
        return None
    others = (
        improve(without.problem, before, effort, without.uncertainty),
        refit_improvement(without.problem, found.schedule, before, without.uncertainty),
    )
    saved_without = max(other.cost_before - other.cost_after for other in others if other)
    return found if found.cost_before - found.cost_after > _DUE_TO_THE_QUESTION * saved_without else None


def _apply_all(shop: LiveShop, events: Sequence[Event], wall_now: datetime | None) -> None:
    shop.expire(None)
    rejections: list[Rejection] = []
    for event in events:
        rejections += shop.apply(event, wall_now).rejections
    rejections += shop.expire(None)
    if rejections:
        places = {id(event.record): place for place, event in enumerate(events)}
        raise InputError(*(f"events[{places[id(record)]}]: {reason}" for record, reason in rejections))


def _compared(before: Schedule, after: Schedule, placed: list[str]) -> WhatIf:
    old, new = ({order.id: order.end for order in schedule.orders} for schedule in (before, after))
    reasons = {entry.order: entry.reason for entry in after.unscheduled}
    return WhatIf(
        schedule=after,
        changes=tuple(
            OrderChange(order=name, end_before=old.get(name), end_after=new.get(name))
            for name in old | new
            if old.get(name) != new.get(name)
        ),
        promises=tuple(
            Promise(order=name, end=new.get(name), reason=reasons.get(name)) for name in dict.fromkeys(placed)
        ),
    )
