"""The warnings that only the live shop can give, since a problem does not show their cause."""

from __future__ import annotations

from collections.abc import Iterator

from reshop_engine.warning_lists import as_warnings
from reshop_schemas import ScheduleWarning
from reshop_service.live.floor.floor import Floor
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import DAY

# Long enough to be seen after a holiday weekend.
_ENLARGEMENT_SHOWN = 7 * DAY


def find_warnings(floor: Floor, now: int) -> tuple[ScheduleWarning, ...]:
    kinds = {
        "finished_order_enlarged": _enlarged_orders(floor, now),
        "overdue_receipt": _overdue_receipts(floor, now),
        "unknown_equipment": _overtime_of_nobody(floor, now),
    }
    return tuple(as_warnings(kinds))


def _enlarged_orders(floor: Floor, now: int) -> Iterator[str]:
    for name, (time, finished_with, quantity) in sorted(floor.book.enlarged.items()):
        if now < time + _ENLARGEMENT_SHOWN:
            can_reopen = floor.tables.orders.rows[name].closed is None and floor.tables.orders.rows[name].definition
            yield (
                f"{name} was finished with a quantity of {finished_with:.10g}, and was then sent again with "
                f"{quantity:.10g}. The further pieces are not planned: place a new order for them"
                + (", or send operation.reopened for each operation" if can_reopen else "")
            )


def _overdue_receipts(floor: Floor, now: int) -> Iterator[str]:
    overdue = ((delivery.at, name, delivery) for name, delivery in floor.receipts.expected.items() if delivery.at < now)
    for at, name, delivery in sorted(overdue):
        yield (
            f"the receipt {name}, {delivery.quantity:.10g} of {delivery.material}, was expected at "
            f"{to_instant(at):%Y-%m-%dT%H:%M:%SZ} and has not arrived. The plan expects it a day from now"
        )


def _overtime_of_nobody(floor: Floor, now: int) -> Iterator[str]:
    periods = (row.period for row in floor.tables.overtime.rows.values() if row.period and row.period.end > now)
    for name in sorted({name for period in periods for name in period.resources} - floor.index.equipment):
        yield f"there is overtime for {name}, which the shop does not have"
