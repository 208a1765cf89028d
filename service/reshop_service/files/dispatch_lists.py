"""A schedule as tables for the shop floor, in the shop's local time."""

from __future__ import annotations

from collections import Counter
from datetime import datetime

from reshop_schemas import Problem, Schedule
from reshop_service.files.table_writers import Rows, Value


def dispatch_rows(problem: Problem, schedule: Schedule) -> Rows:
    """Each machine's operations in running order, the machines in the shop's order."""
    orders = {order.id: order for order in problem.orders}
    families = {(order.id, step.id): step.family for order in problem.orders for step in order.operations}
    places = {machine.id: place for place, machine in enumerate(problem.shop.machines)}
    header = "machine position order operation start end setup_minutes resources status quantity family due timezone"
    rows: Rows = [list(header.split())]
    positions: Counter[str] = Counter()
    for row in sorted(schedule.operations, key=lambda row: (places.get(row.machine, len(places)), row.machine)):
        positions[row.machine] += 1
        order = orders[row.order]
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
                order.quantity,
                families[row.order, row.operation],
                _local(order.due, problem),
                problem.shop.timezone,
            ]
        )
    return rows


def plan_sheets(problem: Problem, schedule: Schedule) -> dict[str, Rows]:
    orders: Rows = [
        [order.id, _local(order.end, problem), _local(order.due, problem), order.late_minutes]
        for order in schedule.orders
    ]
    unscheduled: Rows = [[entry.order, entry.operation, entry.reason] for entry in schedule.unscheduled]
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
        "Orders": [["order", "end", "due", "late_minutes"], *orders],
        "Unscheduled": [["order", "operation", "reason"], *unscheduled],
        "Summary": [["item", "value"], *map(list, summary)],
    }


def _local(moment: datetime | None, problem: Problem) -> datetime | None:
    return moment and moment.astimezone(problem.shop.zone).replace(tzinfo=None)
