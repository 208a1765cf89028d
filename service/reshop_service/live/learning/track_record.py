"""How often the shop's forecast dates have held, and the correction that would have made them hold as often as stated.

The dates of some orders are noted once a day. They count once they have passed, and not once the order ends: the orders
that end first are those whose dates hold. Unlike all else that a shop stores, the notes do not follow from its events.
"""

from __future__ import annotations

from statistics import NormalDist, fmean
from typing import NamedTuple

from reshop_schemas import Forecast, Schedule
from reshop_schemas.forecast import LEVELS, DatesHeld
from reshop_service.live.floor.floor import Floor
from reshop_service.live.state.rows import DAY, DatesRow

Correction = tuple[float, float, float]

_ORDERS_NOTED = 60
_DAYS_KEPT = 28
# How much a correction must change to move a date by one standard deviation of its error.
_DEVIATION = 0.25
# Orders share their luck, so it takes this many for half of the correction that their dates call for.
_ORDERS_FOR_HALF = 60
_GREATEST_CORRECTION = 1.0


class TrackRecord(NamedTuple):
    """The correction has, for each of `LEVELS`, the logarithm of a factor on the working time until that date."""

    correction: Correction = (0.0, 0.0, 0.0)
    held: DatesHeld | None = None


def note_dates(floor: Floor, schedule: Schedule, forecast: Forecast, correction: Correction) -> None:
    """It keeps the first forecast of each day that has orders. `correction` is the one that it was made with."""
    table, made = floor.tables.dates, forecast.now.timestamp()
    day = int(made // DAY)
    if str(day) in table.rows or not forecast.orders:
        return
    every = -(-len(forecast.orders) // _ORDERS_NOTED)
    ends = {order.id: order.end for order in schedule.orders}
    noted = tuple(
        (order.id, int(ends[order.id].timestamp()), *(int(getattr(order, level).timestamp()) for level in LEVELS))
        for order in forecast.orders[day % every :: every]
    )
    table.put(str(day), DatesRow(made, correction, noted))  # type: ignore[arg-type]
    for name in sorted(table.rows, key=int)[:-_DAYS_KEPT]:
        table.remove(name)


def track_record(floor: Floor, now: float) -> TrackRecord:
    everything = floor.tables.resets.rows.get(("", "", "", ""))
    names, held, used = set(), [], []
    for row in floor.tables.dates.rows.values():
        for name, *dates in row.orders if everything is None or row.made > everything.time else ():
            if max(dates) <= now and (end := _real_end(floor, name, now)) is not None and end > row.made:
                names.add(name)
                held.append([end <= date for date in dates])
                used.append(row.correction)
    if not names:
        return TrackRecord()
    planned_end, *shares = (round(fmean(column), 3) for column in zip(*held, strict=True))
    p50, p80, p95 = map(_corrected, map(fmean, zip(*used, strict=True)), LEVELS.values(), shares, [len(names)] * 3)
    dates_held = DatesHeld(orders=len(names), planned_end=planned_end, **dict(zip(LEVELS, shares, strict=True)))
    return TrackRecord((p50, p80, p95), dates_held)


def _real_end(floor: Floor, name: str, now: float) -> float | None:
    """Later than now if it is still open. None if it was cancelled or is held, which no forecast allows for."""
    if ending := floor.book.endings.get(name):
        return ending.time if ending.finished else None
    row = floor.tables.orders.rows.get(name)
    return None if row is None or (row.held and row.held.value) else now + 1


def _corrected(used: float, level: float, share: float, orders: int) -> float:
    """A step of Newton's method, from the correction with which that share held towards the one for the level."""
    trust, score = orders / (orders + _ORDERS_FOR_HALF), NormalDist().inv_cdf
    step = _DEVIATION * (score(level) - score(level + trust * (share - level)))
    return round(min(max(used + step, -_GREATEST_CORRECTION), _GREATEST_CORRECTION), 3)
