"""How often the dates that a simulated shop was given came true."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timedelta

from reshop_schemas.forecast import LEVELS
from reshop_service.live import LiveShop
from reshop_service.live.trials.forecasts import Experience

KINDS_OF_DATE = ("planned_end", *LEVELS)


class Calibration:
    """It notes every order's dates once a day, from the second day to the last on which orders arrive.

    On the first day the shop has seen no order arrive, and after the last the forecast expects orders that never come.
    """

    def __init__(self, shop: LiveShop, start: datetime, orders_until: datetime) -> None:
        self._shop, self._next, self._until = shop, start + timedelta(days=1), orders_until
        self._dates: list[tuple[str, str, datetime]] = []

    def note(self) -> None:
        """Call it after each revision."""
        shop, schedule, snapshot = self._shop, self._shop.schedule, self._shop.planned_snapshot
        if not (schedule and snapshot and self._next <= schedule.now <= self._until):
            return
        self._next, experience = schedule.now + timedelta(days=1), Experience.of(shop)
        forecast = experience.forecast(snapshot.problem, schedule)
        shop.note_forecast(schedule, forecast, experience.correction)
        self._dates += [("planned_end", order.id, order.end) for order in schedule.orders]
        self._dates += [(level, order.id, getattr(order, level)) for order in forecast.orders for level in LEVELS]

    def outcome(self, ends: Mapping[str, int]) -> tuple[int, dict[str, int]]:
        """How many dates of each kind were given for orders that ended, and how many of them held."""
        judged = [(kind, ends[order] <= date.timestamp()) for kind, order, date in self._dates if order in ends]
        held = Counter(kind for kind, has_held in judged if has_held)
        return len(judged) // len(KINDS_OF_DATE), {kind: held[kind] for kind in KINDS_OF_DATE}
