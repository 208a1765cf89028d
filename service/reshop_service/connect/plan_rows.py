"""A schedule as the rows of one table."""

from __future__ import annotations

from datetime import datetime
from typing import Any, NamedTuple

from reshop_schemas import Forecast, Schedule


class PlanRow(NamedTuple):
    """An operation, or with the status `unscheduled` an order that is left out. Its fields are the table's columns."""

    shop: str
    revision: int
    position: int
    order_id: str
    operation_id: str | None
    status: str
    machine: str | None = None
    resources: str | None = None
    start_at: datetime | None = None
    end_at: datetime | None = None
    setup_minutes: float | None = None
    load_id: str | None = None
    order_end_at: datetime | None = None
    due_at: datetime | None = None
    late_minutes: float | None = None
    reason: str | None = None
    p50_at: datetime | None = None
    p80_at: datetime | None = None
    p95_at: datetime | None = None
    on_time: float | None = None


# A table that was made before there were forecasts does not have these.
FORECAST_COLUMNS = PlanRow._fields[-4:]


def plan_rows(schedule: Schedule, forecast: Forecast | None = None) -> list[PlanRow]:
    orders, rows = {order.id: order for order in schedule.orders}, list[PlanRow]()
    dates: dict[str, tuple[Any, ...]]
    dates = {o.id: (o.p50, o.p80, o.p95, o.on_time) for o in forecast.orders} if forecast else {}
    for row in schedule.operations:
        order = orders.get(row.order)
        rows.append(
            PlanRow(
                *(schedule.shop, schedule.revision, len(rows) + 1, row.order, row.operation, row.status),
                machine=row.machine,
                resources=", ".join(row.resources) or None,
                start_at=row.start,
                end_at=row.end,
                setup_minutes=float(row.setup_minutes),
                load_id=None if row.load is None else str(row.load),
                order_end_at=order.end if order else None,
                due_at=order.due if order else None,
                late_minutes=float(order.late_minutes) if order else None,
                **dict(zip(FORECAST_COLUMNS, dates.get(row.order, ()), strict=False)),
            )
        )
    for entry in schedule.unscheduled:
        place = schedule.shop, schedule.revision, len(rows) + 1
        rows.append(PlanRow(*place, entry.order, entry.operation, "unscheduled", reason=entry.reason))
    return rows
