"""How work arrives, from the times at which orders were first placed."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

from reshop_engine.uncertainty import Arrivals
from reshop_schemas import Order
from reshop_service.live.learning.estimates import HOUR
from reshop_service.live.problem.factors import Factors
from reshop_service.live.state.rows import DAY, OrderRow

# Whole weeks, so that each day of the week counts equally.
_WINDOW = 28 * DAY
_EXAMPLES = 60
# The orders of a shop's first hour are the book that it already had.
_OPENING = HOUR


def first_placed(row: OrderRow) -> float:
    return row.quantities[0][0] if row.quantities else row.placed


def arrivals_of(orders: Mapping[str, OrderRow], factors: Factors, now: float) -> Arrivals:
    placed = {name: first_placed(row) for name, row in orders.items()}
    opened = min(placed.values(), default=now) + _OPENING
    since = max(opened, now - _WINDOW)
    recent = sorted(
        (time, name)
        for name, time in placed.items()
        if time > since and ((cancelled := orders[name].cancelled) is None or cancelled < orders[name].placed)
    )
    examples = []
    for time, name in recent[-_EXAMPLES:]:
        if text := orders[name].definition:
            order = _parsed(text)
            examples.append((factors.applied_to(order), (order.due.timestamp() - time) / 60 if order.due else None))
    return Arrivals(len(recent) / max((now - since) / DAY, 1) if examples else 0, tuple(examples))


@lru_cache(maxsize=2 * _EXAMPLES)
def _parsed(text: str) -> Order:
    return Order.model_validate_json(text).model_copy(update={"after": ()})
