"""A problem from its tables."""

from __future__ import annotations

from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reshop_schemas import Done, Downtime, Order, Pin, Problem, Running, Shop
from reshop_schemas.errors import describe
from reshop_schemas.shop import TERMS
from reshop_service.files.faults import refusal
from reshop_service.files.options import ReadOptions
from reshop_service.files.sheets.conventions import conventions
from reshop_service.files.sheets.equipment import Equipment, Rows
from reshop_service.files.sheets.grid import Sheet
from reshop_service.files.sheets.names import split
from reshop_service.files.sheets.orders import read_orders
from reshop_service.files.sheets.report import Report
from reshop_service.files.sheets.rows import Row, RowReader
from reshop_service.files.sheets.tables import find_tables

_DONE = {"done", "complete", "completed", "finished"}
_RUNNING = {"running", "started", "in progress"}


def assemble(path: Path, sheets: list[Sheet], options: ReadOptions, report: Report) -> Problem:
    tables = find_tables(sheets, options, report)
    rows: Rows = defaultdict(list)
    for table, found in zip(tables, conventions(tables, options), strict=True):
        rows[table.kind] += RowReader(table, found, options, report).rows()
    if not rows["routings"] and all(table.complete for table in tables):
        report.fault(f"{path}: found no routings: a table with rows of order, operation, machine and run_minutes")
    if not rows["routings"] or not all(table.complete for table in tables):
        report.raise_faults()

    equipment = Equipment(rows)
    orders = read_orders(rows, equipment)
    settings = _settings(path, rows["settings"], options, report)
    data = {
        "now": settings.pop("now"),
        "shop": settings | equipment.shop_fields(),
        "orders": orders,
        "downtime": [
            row.record(Downtime, resource=name, **row.pick("start", "end"))
            for row in rows["downtime"]
            if not row.faulty
            for name in equipment.known_in(row, "resource")
        ],
        "progress": [_progress(row, equipment) for row in _of_known_operations(rows, "progress", orders)],
        "pins": [
            row.record(Pin, **row.values)
            for row in _of_known_operations(rows, "pins", orders)
            if equipment.known_in(row, "machine")
        ],
        "last_family": {
            row.get("machine"): row.get("last_family") for row in rows["machines"] if row.get("last_family")
        },
    }
    report.raise_faults()
    try:
        return Problem.model_validate(data)
    except ValidationError as error:
        raise refusal(f"{path}: {fault}" for fault in describe(error)) from error


def _settings(path: Path, rows: list[Row], options: ReadOptions, report: Report) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for row in rows:
        for name, value in row.values.items():
            if stated.setdefault(name, value) != value:
                row.fault(name, "this setting is given twice")
        if row.get("timezone") and not options.timezone:
            row.record(Shop, id="shop", machines=(), timezone=row.get("timezone"))
    now = options.now or stated.pop("now", None) or options.default_now
    if not now:
        now = datetime.now(UTC).replace(second=0, microsecond=0)
        report.note(f"{path}: planning from the present, {now:%Y-%m-%d %H:%M} UTC (see --now)")
    zone = options.timezone or stated.get("timezone")
    if not zone:
        report.note(f"{path}: no time zone is given, so times are read and written in UTC (see --timezone)")
    return {
        **{name: stated[name] for name in ("freeze_minutes", "repair_minutes", "overrun_minutes") if name in stated},
        "id": options.shop_id or stated.get("shop") or path.resolve().stem or "shop",
        "timezone": zone or "UTC",
        "now": now,
        "objective": {term: stated[term] for term in TERMS if term in stated} or None,
    }


def _of_known_operations(rows: Rows, table: str, orders: list[Order]) -> list[Row]:
    known = {(order.id, operation.id) for order in orders for operation in order.operations}
    # An order that is missing because of its own faults has been reported already.
    faulty = {row.get("order") for row in [*rows["orders"], *rows["routings"]]} - {order.id for order in orders}
    seen: dict[tuple[str, str], Row] = {}
    for row in rows[table]:
        step = row.get("order"), row.get("operation")
        if row.faulty or step[0] in faulty:
            continue
        if step not in known:
            row.fault("operation", f"the routings have no operation {step[1][:60]!r} of {step[0][:60]!r}")
        elif (first := seen.setdefault(step, row)) is not row:
            row.fault("operation", f"this operation is already listed in row {first.number}")
    return list(seen.values())


def _progress(row: Row, equipment: Equipment) -> Done | Running | None:
    status = row.get("status").lower()
    if status in _DONE:
        return row.record(Done, **row.pick("order", "operation", "end")) if row.require("end") else None
    if status not in _RUNNING:
        row.fault("status", f"{status[:60]!r}: expected done or running")
    elif row.require("machine", "start", "remaining_minutes") and equipment.known_in(row, "machine"):
        held = split(row.get("resources"), equipment.resources.ids) or None
        fields = row.pick("order", "operation", "machine", "start", "remaining_minutes")
        return row.record(Running, resources=held, **fields)
    return None
