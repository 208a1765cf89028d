"""The events that make a shop match a full export. Like the rest of `live`, it does no I/O.

The shop's rows say which export a value came from, so nothing else has to remember the last sync. Each event sets a
value and adds to none, so a sync that was cut short is finished by the next one.
"""

from __future__ import annotations

from collections import Counter
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import uuid4

from reshop_schemas import InputError, Problem
from reshop_service.live.messages.decoding import Record, decode
from reshop_service.live.messages.encoding import encode
from reshop_service.live.messages.exports import DEFAULT_EXPORT, source_of
from reshop_service.live.shop import LiveShop
from reshop_service.live.sync import equipment, materials, operations, orders
from reshop_service.live.sync.comparison import Comparison, Difference

__all__ = ["DEFAULT_EXPORT", "Difference", "SyncPlan", "plan_sync"]

_MOST_FAULTS = 20


class SyncPlan(NamedTuple):
    """`events` has a structured CloudEvent for each of `differences`, in the order in which to send them.

    `left_alone` says where the shop keeps a value that the export contradicts. With a `refusal`, the export looks
    incomplete, and the events are sent only if the user insists.
    """

    shop: str
    events: list[bytes]
    differences: list[Difference]
    left_alone: list[str]
    refusal: str | None

    @property
    def summary(self) -> str:
        counts = Counter(difference.type for difference in self.differences)
        return ", ".join(f"{count:,} {type}" for type, count in counts.items()) or "no differences"


def plan_sync(shop: LiveShop, export: Problem, wall_now: datetime, source: str = DEFAULT_EXPORT) -> SyncPlan:
    """`source` names the export. It does not change `shop`. Raises InputError if the shop would reject an event."""
    sender, comparison = source_of(source), Comparison(shop, export, wall_now, source)
    equipment.compare_shop(comparison)
    equipment.compare_periods(comparison)
    equipment.compare_families(comparison)
    orders.compare_orders(comparison)
    operations.compare_operations(comparison)
    orders.close_vanished(comparison)
    materials.compare_materials(comparison)
    # A value may change and change back, so ids that follow from the content would be dropped as repeats.
    run = uuid4().hex[:16]
    events = [
        encode(
            f"reshop.{type}", shop.id, data, source=sender, id=f"{run}-{number}", time=datetime.fromtimestamp(time, UTC)
        )
        for number, (type, _, data, time) in enumerate(comparison.differences, 1)
    ]
    _try_out(shop, events, comparison.differences)
    return SyncPlan(shop.id, events, comparison.differences, comparison.left_alone, orders.refusal(comparison))


def _try_out(shop: LiveShop, events: list[bytes], differences: list[Difference]) -> None:
    trial, faults = shop.copy() if events else shop, []
    for event, difference in zip(events, differences, strict=True):
        try:
            reasons = [rejection.reason for rejection in trial.apply(decode(Record(event))).rejections]
        except InputError as error:
            reasons = [str(error)]
        faults += [f"{difference.text}: {reason}" for reason in reasons]
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])
