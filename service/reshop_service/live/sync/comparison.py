"""An export beside a shop, and the differences found so far."""

from __future__ import annotations

import math
from datetime import datetime
from typing import NamedTuple

from reshop_schemas import Problem
from reshop_service.live.messages.encoding import Data
from reshop_service.live.problem.problem_events import without_output_in_its_wait
from reshop_service.live.shop import LiveShop
from reshop_service.live.state.instants import to_instant

# An ERP books what the floor did some time later. A report this much older than the export still counts as newer.
BOOKING_DELAY = 60 * 60


class Difference(NamedTuple):
    """An event to send: its type after `reshop.`, a line for people, its data, and its time in seconds since 1970."""

    type: str
    text: str
    data: Data
    time: float


class Comparison:
    """`as_of` is the instant that the export describes, which on the wall clock cannot be in the future."""

    def __init__(self, shop: LiveShop, export: Problem, wall_now: datetime, source: str) -> None:
        self.floor, self.export, self.source = shop.floor, export, source
        wall = max(math.floor(wall_now.timestamp()), shop.latest_event_time or 0)
        self.as_of = export.now.timestamp() if shop.clock == "event" else min(export.now.timestamp(), wall)
        self.now = max(self.as_of, shop.latest_event_time or 0) if shop.clock == "event" else wall
        orders, self.receipts = without_output_in_its_wait(export)
        self.orders = {order.id: order for order in orders}
        self.progress = {(fact.order, fact.operation): fact for fact in export.progress}
        rows, book = self.floor.tables.orders.rows, self.floor.book
        self.own_open = [name for name in book.open if rows[name].synced_by == source and name not in book.endings]
        self.vanished = sorted(name for name in self.own_open if name not in self.orders)
        self.differences: list[Difference] = []
        self.left_alone: list[str] = []
        # The materials that the differences themselves move, or that a vanished receipt may have brought.
        self.moved_materials: set[str] = set()

    def send(self, type: str, text: str, data: Data, *, at: float = math.inf, after: float | None = None) -> None:
        """It happened `at`, or else when the export was made. It must outrank a value whose time is `after`."""
        time = min(at, self.as_of)
        self.differences.append(Difference(type, text, data, time if after is None else max(time, after)))

    def is_stated(self, moment: datetime) -> bool:
        """An export that does not say when work began or ended is read with its own now in that place."""
        return moment < self.export.now

    def local(self, moment: datetime | float | None) -> str:
        if moment is None:
            return "none"
        instant = moment if isinstance(moment, datetime) else to_instant(moment)
        return f"{instant.astimezone(self.export.shop.zone):%Y-%m-%d %H:%M}"
