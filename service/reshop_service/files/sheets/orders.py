"""The orders, from the routings and the table of orders."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from reshop_schemas import Operation, Option, Order, limits
from reshop_service.files.sheets.equipment import Equipment, Rows
from reshop_service.files.sheets.headers import key
from reshop_service.files.sheets.names import Names, by_id, split
from reshop_service.files.sheets.rows import Row

_ORDER_FIELDS = ("quantity", "release", "due", "weight", "held")
_TIMES = ("run_minutes", "unit_minutes", "setup_minutes")
_NUMBERED = re.compile(r"(\D*)(\d{1,15}(?:\.\d{1,15})?)", re.ASCII)


def read_orders(rows: Rows, equipment: Equipment) -> list[Order]:
    """Routings belong to an order, or else to a part, and then serve every order for that part."""
    listed = by_id(rows["orders"], "order")
    names = Names("order", rows["orders"][0].table.sheet.place if listed else None, listed)
    routes: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows["routings"]:
        owner = "part" if "order" not in row.table.columns else "order"
        if row.require(owner) and (owner == "part" or names.accept(row, "order", row.get("order"))):
            routes[owner, row.get(owner)].append(row)
    operations = {owner: _operations(route, equipment) for owner, route in routes.items()}
    orders, count = [], 0
    for name in listed or [name for _, name in routes]:
        own = [listed[name]] if listed else []
        owners = [("order", name), ("part", own[0].get("part") if own else name)]
        if not (found := next((owner for owner in owners if owner in routes), None)):
            own[0].fault("order", f"there is no routing for {name[:60]!r}")
            continue
        if (count := count + len(operations[found])) > limits.OPERATIONS_PER_SHOP:
            routes[found][0].fault("", f"a shop may have at most {limits.OPERATIONS_PER_SHOP:,} operations")
            break
        orders.append(_order(name, own, routes[found], operations[found], names))
    _note_lot_times(rows["routings"], orders)
    return [order for order in orders if order]


def _order(name: str, own: list[Row], route: list[Row], steps: list[Operation | None], names: Names) -> Order | None:
    fields = _agreed([*own, *route], _ORDER_FIELDS, "order")
    if own:
        after = split(own[0].get("after"), names.ids)
        fields["after"] = [earlier for earlier in after if names.accept(own[0], "after", earlier)]
        if family := own[0].get("family"):
            steps = [step and step.model_copy(update={"family": step.family or family}) for step in steps]
    if not steps or any(step is None for step in steps):
        return None
    if "quantity" not in fields and any(row.get("unit_minutes") for row in route):
        [*own, *route][0].note(f"the order {name[:60]!r} has times per piece but no quantity, so it is one piece")
    return [*own, *route][0].record(Order, id=name, operations=steps, **fields)


def _operations(route: list[Row], equipment: Equipment) -> list[Operation | None]:
    steps = _steps(route)
    known = Names("operation", "this routing", steps)
    operations = []
    for name, rows in steps.items():
        fields = _agreed(rows, ("family", "wait_minutes", "after", "needs"), "operation")
        if after := fields.get("after"):
            row = next(row for row in rows if row.get("after"))
            earlier = [] if after.lower() == "none" and after not in steps else split(after, steps)
            fields["after"] = [step for step in earlier if known.accept(row, "after", step)]
        if "needs" in fields:
            fields["needs"] = _needs(next(row for row in rows if row.get("needs")), equipment.resources)
        operations.append(rows[0].record(Operation, id=name, machines=_options(rows, equipment), **fields))
    return operations


def _steps(route: list[Row]) -> dict[str, list[Row]]:
    """The rows of each operation. Numbered operations go by their numbers, as exports are often sorted otherwise."""
    grouped: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in route:
        if row.require(*(name for name in ("sequence", "operation") if name in row.table.columns)):
            grouped[row.get("sequence") or "", row.get("operation") or row.get("sequence")].append(row)
    steps = list(grouped)
    for part in 1, 0:
        numbered = {step: found for step in steps if (found := _NUMBERED.fullmatch(step[part]))}
        if len(numbered) == len(steps) and len({found[1] for found in numbered.values()}) == 1:
            steps.sort(key=lambda step: [int(digits) for digits in numbered[step][2].split(".")])
    if steps != list(grouped):
        route[0].note("operations run in the order of their numbers, not of the rows")
    sequences = defaultdict(list)
    for sequence, name in steps:
        sequences[name].append(sequence)
        if sequences[name][1:] and name.isdigit():
            row = grouped[sequence, name][0]
            header = row.table.columns["sequence"].header
            row.fault(
                "sequence", f"operation {name} has two places in the sequence; mend it or give --ignore {header!r}"
            )
    return {f"{place} {name}" if sequences[name][1:] else name: grouped[place, name] for place, name in steps}


def _options(rows: list[Row], equipment: Equipment) -> list[Option]:
    options, listed = [], dict[str, Row]()
    for row in rows:
        if not row.pick("run_minutes", "unit_minutes") and row.faulty.isdisjoint(_TIMES):
            column = "run_minutes" if "run_minutes" in row.table.columns else "unit_minutes"
            if row.get("setup_minutes") is None:
                row.fault(column, "no time is given; write 0 if the operation takes none")
            else:
                row.report.note(f"{row.place(column)}: no run time is given, so the operation is only its setup")
        for machine in equipment.machines_in(row, "machine"):
            if (first := listed.setdefault(machine, row)) is not row:
                row.fault("machine", f"row {first.number} already gives this operation on {machine[:60]!r}")
            elif option := row.record(Option, machine=machine, **row.pick(*_TIMES)):
                options.append(option)
    return options


def _needs(row: Row, resources: Names) -> list[list[str]]:
    """`Ann | Bo; jig` is one of Ann and Bo, and the jig."""
    text = row.get("needs")
    needs = [text] if text in resources.ids else [need for need in re.split(r"[;,+]", text) if need.strip()]
    choices = [split(need.strip(), resources.ids, r"\|| or ") for need in needs]
    return [[name for name in choice if resources.accept(row, "needs", name)] for choice in choices]


def _agreed(rows: list[Row], fields: tuple[str, ...], owner: str) -> dict[str, Any]:
    """Values that several rows may repeat or leave blank, but not contradict."""
    first: dict[str, Row] = {}
    for row in rows:
        for name, value in row.pick(*fields).items():
            if (earlier := first.setdefault(name, row)).get(name) != value:
                where = f"row {earlier.number}" if earlier.table is row.table else earlier.place()
                row.fault(name, f"differs from {where}; an {owner} has one {name} (see also --ignore)")
    return {name: row.get(name) for name, row in first.items()}


def _note_lot_times(routings: list[Row], orders: list[Order | None]) -> None:
    """Many ERP systems mean the time for one piece by "run time"."""
    table = routings[0].table
    column = table.columns.get("run_minutes")
    stated = not column or column.rank < 0 or key(column.header) == "runminutes" or "unit_minutes" in table.columns
    if column and not stated and any(order and order.quantity != 1 for order in orders):
        routings[0].report.note(
            f"{table.sheet.place}, {column.label}: read as the time for the whole order; "
            f"if it is for one piece, give --column {f'{column.header}=unit_minutes'!r}"
        )
