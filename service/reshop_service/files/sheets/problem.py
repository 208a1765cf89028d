"""A problem from its tables."""

from __future__ import annotations

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from pydantic import ValidationError

from reshop_schemas import Done, Downtime, Order, Pin, Problem, ResourceOvertime, Running, Shop
from reshop_schemas.errors import describe
from reshop_schemas.shop import TERMS
from reshop_service.files.faults import refusal
from reshop_service.files.options import ReadOptions
from reshop_service.files.sheets.conventions import conventions
from reshop_service.files.sheets.diagnostics import Diagnostics
from reshop_service.files.sheets.grid import Sheet
from reshop_service.files.sheets.ids import split
from reshop_service.files.sheets.materials import Materials
from reshop_service.files.sheets.orders import read_orders
from reshop_service.files.sheets.restating import restate
from reshop_service.files.sheets.rows import Row, RowReader, RowsByTable
from reshop_service.files.sheets.shop import ShopReader
from reshop_service.files.sheets.statuses import check_stated
from reshop_service.files.sheets.tables import find_tables
from reshop_service.files.sheets.work_done import WorkDone


def build_problem(path: str, name: str, sheets: list[Sheet], options: ReadOptions, diagnostics: Diagnostics) -> Problem:
    """`path` names the source in messages, and `name` is the shop's id unless something states one."""
    check_stated(options.statuses)
    tables = find_tables(sheets, options, diagnostics)
    rows: RowsByTable = defaultdict(list)
    for table, found in zip(tables, conventions(tables, options), strict=True):
        rows[table.kind] += RowReader(table, found, options, diagnostics).rows()
    if not rows["routings"] and all(table.complete for table in tables):
        diagnostics.fault(f"{path}: found no routings: a table with rows of order, operation, machine and run_minutes")
    if not rows["routings"] or not all(table.complete for table in tables):
        diagnostics.raise_faults()

    restate(rows)
    settings = _settings(path, name, rows["settings"], options, diagnostics)
    shop, materials = ShopReader(rows), Materials(rows)
    work_done = WorkDone(shop, settings["now"])
    orders = read_orders(rows, shop, materials, work_done)
    # The table of progress says more than a status does, so it comes last and counts.
    reports = [*work_done.progress, *(_progress(row, shop) for row in _of_known_operations(rows, "progress", orders))]
    data = {
        "now": settings.pop("now"),
        "shop": settings | shop.shop_fields(),
        "orders": orders,
        "downtime": [
            row.record(Downtime, resource=name, **row.pick("start", "end", "amount"))
            for row in rows["downtime"]
            if not row.faulty
            for name in shop.known_in(row, "resource")
        ],
        "overtime": [
            row.record(ResourceOvertime, resource=name, **row.pick("start", "end"))
            for row in rows["overtime"]
            if not row.faulty
            for name in shop.known_in(row, "resource")
        ],
        "stock": materials.stock(),
        "receipts": materials.receipts(),
        "progress": list({(item.order, item.operation): item for item in reports if item}.values()),
        "pins": [
            row.record(Pin, **row.values)
            for row in _of_known_operations(rows, "pins", orders)
            if shop.known_in(row, "machine")
        ],
        "last_family": {
            row.get("machine"): row.get("last_family") for row in rows["machines"] if row.get("last_family")
        },
    }
    diagnostics.raise_faults()
    try:
        return Problem.model_validate(data)
    except ValidationError as error:
        raise refusal(f"{path}: {fault}" for fault in describe(error)) from error


def _settings(path: str, shop: str, rows: list[Row], options: ReadOptions, diagnostics: Diagnostics) -> dict[str, Any]:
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
        diagnostics.note(f"{path}: planning from the present, {now:%Y-%m-%d %H:%M} UTC (see --now)")
    zone = options.timezone or stated.get("timezone")
    if not zone:
        diagnostics.note(f"{path}: no time zone is given, so times are read and written in UTC (see --timezone)")
    return {
        **{name: stated[name] for name in ("freeze_minutes", "repair_minutes", "overrun_minutes") if name in stated},
        **({"learn_times": stated["learn_times"]} if "learn_times" in stated else {}),
        "id": options.shop_id or stated.get("shop") or shop or "shop",
        "timezone": zone or "UTC",
        "now": now,
        "objective": {term: stated[term] for term in TERMS if term in stated} or None,
    }


def _of_known_operations(rows: RowsByTable, table: str, orders: list[Order]) -> list[Row]:
    known = {(order.id, operation.id) for order in orders for operation in order.operations}
    # An order that is missing is finished or cancelled, or its faults have been reported already.
    faulty = {row.get("order") for row in [*rows["orders"], *rows["routings"]]} - {order.id for order in orders}
    seen: dict[tuple[str, str], Row] = {}
    for row in rows[table]:
        named = row.get("order"), row.get("operation")
        if row.faulty or named[0] in faulty:
            continue
        if named not in known:
            row.fault("operation", f"the routings have no operation {named[1][:60]!r} of {named[0][:60]!r}")
        elif (first := seen.setdefault(named, row)) is not row:
            row.fault("operation", f"this operation is already listed in row {first.number}")
    return list(seen.values())


def _progress(row: Row, shop: ShopReader) -> Done | Running | None:
    status = row.get("status")
    if status == "done":
        return row.record(Done, **row.pick("order", "operation", "end")) if row.require("end") else None
    if status != "running":
        row.fault("status", "expected done or running")
    elif row.require("machine", "start", "remaining_minutes") and shop.known_in(row, "machine"):
        held = {name: split(row.get(name), shop.resources.ids) or None for name in ("resources", "setup_resources")}
        fields = row.pick("order", "operation", "machine", "start", "remaining_minutes", "setup_remaining_minutes")
        return row.record(Running, **held, **fields)
    return None
