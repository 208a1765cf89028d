"""What if: events tried on a copy of a shop."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from reshop_schemas import InputError, Order, Schedule
from reshop_schemas.base import Model
from reshop_service.live.decoding import Event, Rejection
from reshop_service.live.shop import LiveShop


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
    shop: LiveShop,
    events: Sequence[Event],
    wall_now: datetime | None = None,
    budget: float = 0.5,
    *,
    iterations: int | None = None,
) -> WhatIf:
    """Plan as the service would after `events`. It uses `shop` up, so hand it a copy. Raises InputError.

    Ends are compared with the live plan brought up to now, so that the passing of time is not put down to the events.
    """
    # The engine takes a second to import, which commands that only send events should not wait for.
    from reshop_engine import repair, solve

    if not shop.configured:
        raise InputError(f"subject: no shop.configured has come for {shop.id!r}")
    before = shop.schedule
    if before is None or shop.clock == "wall" or shop.snapshot().causes:
        snapshot = shop.snapshot(wall_now)
        before = shop.publish_repair(snapshot, repair(snapshot.problem, snapshot.previous))
    _apply_all(shop, events, wall_now)
    snapshot = shop.snapshot(wall_now)
    after = shop.publish_repair(snapshot, repair(snapshot.problem, before))
    if events and (budget or iterations):
        found = solve(snapshot.problem, after, budget=budget, iterations=iterations, threads=1)
        if better := shop.publish_improvement(snapshot, found):
            after = better.model_copy(update={"caused_by": after.caused_by})
    return _compared(before, after, [event.data.id for event in events if isinstance(event.data, Order)])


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
