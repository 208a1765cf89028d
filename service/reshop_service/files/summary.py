"""A schedule in a screenful of text."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from functools import partial

from reshop_engine.accounts import Account, Statistics
from reshop_schemas import Forecast, Kpis, Problem, Schedule
from reshop_service.files.dispatch_lists import due_as_typed
from reshop_service.files.faults import printable

_MOST_LISTED = 10
_MOST_OPERATIONS = 30
_LABEL_WIDTH = 40
_COUNTS = {"late_orders", "machine_changes", "cost"}


def summary(problem: Problem, schedule: Schedule) -> str:
    """The figures, the whole plan if it is short, and what needs a planner's attention."""

    local = partial(_local, problem)

    def due(moment: datetime | None) -> str:
        typed = due_as_typed(moment, problem)
        return f"due {local(moment)}" if isinstance(typed, datetime) else f"due {typed:%a %Y-%m-%d}"

    operations = sorted(schedule.operations, key=lambda row: row.machine)
    labels = {order.id: ", ".join(order.labels.values())[:_LABEL_WIDTH] for order in problem.orders}
    late = sorted((order for order in schedule.orders if order.late_minutes > 0), key=lambda o: -o.late_minutes)
    lines = [
        f"Shop {schedule.shop}: {counted(len(operations), 'operation')} of {counted(len(schedule.orders), 'order')} "
        f"planned on {counted(len({row.machine for row in operations}), 'machine')}",
        f"From {local(schedule.now)} to {local(max((row.end for row in operations), default=schedule.now))} "
        f"({problem.shop.timezone})",
        "",
        *kpi_lines(schedule.kpis),
    ]
    if 0 < len(operations) <= _MOST_OPERATIONS:
        plan = [
            (
                row.machine,
                row.order,
                row.operation,
                local(row.start),
                local(row.end),
                row.load or "",
                " + ".join(row.setup_resources or ()),
                labels[row.order],
            )
            for row in operations
        ]
        header = "machine", "order", "operation", "start", "end", "load", "setters", "labels"
        filled = [column for column in zip(header, *plan, strict=True) if any(column[1:])]
        lines += ["", *_aligned(list(zip(*filled, strict=True)))]
    lines += _section(
        "Late",
        [(o.id, due(o.due), f"ends {local(o.end)}", f"{_figure(o.late_minutes)} min late", labels[o.id]) for o in late],
    )
    lines += _section("Not planned", [(entry.order, entry.reason) for entry in schedule.unscheduled])
    lines += _section("Warnings", [(warning.message,) for warning in schedule.warnings])
    return "\n".join(map(printable, lines))


def forecast_summary(problem: Problem, schedule: Schedule, forecast: Forecast) -> str:
    """A line for each order, those least likely to be on time first."""
    planned = {order.id: order for order in schedule.orders}
    rows: list[tuple[str, ...]] = [("order", "on time", "due", "planned end", "50% by", "80% by", "95% by")]
    for order in sorted(forecast.orders, key=lambda order: 2 if order.on_time is None else order.on_time):
        dates = planned[order.id].due, planned[order.id].end, order.p50, order.p80, order.p95
        chance = "" if order.on_time is None else f"{min(max(order.on_time, 0.01), 0.99):.0%}"
        rows.append((order.id, chance, *(_local(problem, date) for date in dates)))
    at_risk = counted(sum(order.is_at_risk for order in forecast.orders), "order")
    notice = ["", forecast.notice] if forecast.notice else []
    return "\n".join(map(printable, ["", f"Forecast: {at_risk} at risk", *_aligned(rows), *notice]))


def statistics_summary(statistics: Statistics) -> str:
    def row(account: Account, indent: str = "") -> tuple[str, ...]:
        share = account.gain / statistics.first_cost if statistics.first_cost else 0
        figures = f"{account.seconds:.3f}", f"{account.tries:,}", f"{account.gain:,.1f}", f"{share:.1%}"
        return indent + account.name, *(figure.rjust(14) for figure in figures)

    if not statistics.stages:
        return "\nNo stage of the search has run."
    rows = [("stage or move", *(heading.rjust(14) for heading in ("seconds", "tries", "gain", "of first cost")))]
    for stage in statistics.stages:
        rows += [row(stage), *(row(move, "  ") for move in stage.moves)]
    return "\n".join(["", f"Search, from a first plan that costs {_figure(statistics.first_cost)}", *_aligned(rows)])


def kpi_lines(kpis: Kpis) -> Iterator[str]:
    for term, value in kpis:
        yield f"  {term:<16}{_figure(value):>14}{'' if term in _COUNTS else ' min'}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _local(problem: Problem, moment: datetime | None) -> str:
    return f"{moment.astimezone(problem.shop.zone):%a %Y-%m-%d %H:%M}" if moment else ""


def _figure(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _section(title: str, rows: list[tuple[str, ...]]) -> list[str]:
    if not rows:
        return []
    rest = [f"  and {len(rows) - _MOST_LISTED:,} more"] if len(rows) > _MOST_LISTED else []
    return ["", f"{title} ({len(rows):,})", *_aligned(rows[:_MOST_LISTED]), *rest]


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
