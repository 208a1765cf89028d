"""A schedule as tables for the shop floor, in the shop's local time."""

from __future__ import annotations

from collections import Counter
from datetime import date, datetime, time, timedelta

from reshop_schemas import Forecast, Problem, Schedule
from reshop_schemas.forecast import LEVELS
from reshop_service.files.table_writers import Rows, Value, workbook_bytes

# Each order may have labels of other names, and a table cannot have a column for them all.
_MOST_LABEL_COLUMNS = 30
_COLUMNS = "machine position order operation start end setup_minutes resources status quantity family due timezone"


def dispatch_rows(problem: Problem, schedule: Schedule) -> Rows:
    """Each machine's operations in running order. Loads, setters and labels have columns only if the plan has any."""
    orders = {order.id: order for order in problem.orders}
    operations = {(order.id, item.id): item for order in problem.orders for item in order.operations}
    places = {machine.id: place for place, machine in enumerate(problem.shop.machines)}
    planned = sorted(schedule.operations, key=lambda row: (places.get(row.machine, len(places)), row.machine))
    rows: Rows = [list(_COLUMNS.split())]
    positions: Counter[str] = Counter()
    labels, previous_load = [], None
    for row in planned:
        # The operations of one load go in together, so they share a position.
        positions[row.machine] += row.load is None or (row.machine, row.load) != previous_load
        previous_load = row.machine, row.load
        order, operation = orders[row.order], operations[row.order, row.operation]
        labels.append(order.labels | {f"operation {name}": text for name, text in operation.labels.items()})
        rows.append(
            [
                row.machine,
                positions[row.machine],
                row.order,
                row.operation,
                _local(row.start, problem),
                _local(row.end, problem),
                row.setup_minutes,
                " + ".join(row.resources),
                row.status,
                order.quantity if operation.quantity is None else operation.quantity,
                operation.family,
                due_as_typed(order.due, problem),
                problem.shop.timezone,
            ]
        )
    if any(row.load for row in planned):
        _add_column(rows, "load", [row.load for row in planned])
    if any(row.setup_resources for row in planned):
        _add_column(rows, "setup_resources", [" + ".join(row.setup_resources or ()) for row in planned])
        _add_column(rows, "setup_end", [_local(row.setup_end, problem) for row in planned])
    return _with_labels(rows, labels)


def plan_workbook(problem: Problem, schedule: Schedule, forecast: Forecast | None = None) -> bytes:
    sheets = plan_sheets(problem, schedule)
    if forecast:
        by_id = {order.id: order for order in forecast.orders}
        orders = [by_id.get(order.id) for order in schedule.orders]
        for level in LEVELS:
            _add_column(sheets["Orders"], level, [_local(getattr(order, level, None), problem) for order in orders])
        _add_column(sheets["Orders"], "on_time", [order.on_time if order else None for order in orders])
        sheets["Summary"] += [["forecast", forecast.notice]] if forecast.notice else []
    return workbook_bytes(sheets)


def plan_sheets(problem: Problem, schedule: Schedule) -> dict[str, Rows]:
    orders: Rows = [
        [order.id, _local(order.end, problem), due_as_typed(order.due, problem), order.late_minutes]
        for order in schedule.orders
    ]
    unscheduled: Rows = [[entry.order, entry.operation, entry.reason] for entry in schedule.unscheduled]
    labels = {order.id: order.labels for order in problem.orders}
    summary: list[tuple[str, Value]] = [
        ("shop", schedule.shop),
        ("timezone", problem.shop.timezone),
        ("now", _local(schedule.now, problem)),
        ("revision", schedule.revision),
        *schedule.kpis,
        *(("warning", warning.message) for warning in schedule.warnings),
    ]
    return {
        "Dispatch": dispatch_rows(problem, schedule),
        "Orders": _with_labels(
            [["order", "end", "due", "late_minutes"], *orders], [labels[item.id] for item in schedule.orders]
        ),
        "Unscheduled": _with_labels(
            [["order", "operation", "reason"], *unscheduled], [labels[item.order] for item in schedule.unscheduled]
        ),
        "Summary": [["item", "value"], *map(list, summary)],
    }


def _with_labels(rows: Rows, labels: list[dict[str, str]]) -> Rows:
    """`rows` with a column for each of the most common label names. `labels` has an entry for each row of data."""
    for name, _ in Counter(name for found in labels for name in found).most_common(_MOST_LABEL_COLUMNS):
        _add_column(rows, f"label: {name}" if name in rows[0] else name, [found.get(name) for found in labels])
    return rows


def _add_column(rows: Rows, header: str, values: list[Value]) -> None:
    for row, value in zip(rows, [header, *values], strict=True):
        row.append(value)


def due_as_typed(due: datetime | None, problem: Problem) -> date | None:
    """A due date in local time. Midnight is the end of the day before, and is shown as that day."""
    local = _local(due, problem)
    return local.date() - timedelta(days=1) if local and local.time() == time() else local


def _local(moment: datetime | None, problem: Problem) -> datetime | None:
    return moment and moment.astimezone(problem.shop.zone).replace(tzinfo=None)
