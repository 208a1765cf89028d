"""Merging an `order.placed` into the order's row, whichever of its definitions arrives first."""

from __future__ import annotations

from datetime import tzinfo
from typing import NamedTuple

from reshop_schemas import Operation, Order
from reshop_service.live.state.instants import inserted, to_instant, to_seconds
from reshop_service.live.state.rows import FormerOperation, OrderRow, Setting

_QUANTITIES_KEPT = 16


class Definition(NamedTuple):
    """An order, parsed and with its operations by id."""

    order: Order
    operations: dict[str, Operation]

    @classmethod
    def of(cls, order: Order) -> Definition:
        return cls(order, {operation.id: operation for operation in order.operations})


class Merged(NamedTuple):
    """`known` has every operation that any definition has listed, and `known_before` those before this event."""

    row: OrderRow
    definition: Definition | None
    is_newest: bool
    known: dict[str, FormerOperation]
    known_before: dict[str, FormerOperation]


def merged(
    row: OrderRow, old: Definition | None, order: Order, time: float, zone: tzinfo, synced_by: str | None
) -> Merged:
    new = Definition.of(as_stored(order, zone))
    # Operations are remembered across definitions, so that a late report still finds its operation.
    before = row.former | (summaries(old, row.placed) if old else {})
    known = before | {name: its for name, its in summaries(new, time).items() if time >= before.get(name, its).placed}
    quantities = row.quantities or (((row.placed, float(old.order.quantity)),) if old else ())
    is_newest = time >= row.placed and (old is not None or _reopens(row, new, time))
    if is_newest:
        text = new.order.model_dump_json(exclude_defaults=True, exclude={"held", "release"})
        row = row._replace(placed=time, definition=text, completed=None, synced_by=synced_by)
    current = new if is_newest else old
    former = {name: known[name] for name in sorted(known) if not (current and name in current.operations)}
    # Many exports leave out finished operations, and their runs are still compared with their standard times.
    for name, its in former.items():
        source = new if name in new.operations and its.placed == time else old
        if current and source and name in source.operations:
            former[name] = its._replace(definition=_alone(source.order, source.operations[name]))
    row = row._replace(former=former, quantities=_thinned(inserted(quantities, (time, float(order.quantity)))))
    if "held" in order.model_fields_set:
        held = Setting(time, 0, order.held)
        row = row._replace(held=newer(row.held, held), placed_held=newer(row.placed_held, held))
    if order.release is not None:
        release = Setting(time, 0, to_seconds(order.release, zone))
        row = row._replace(release=newer(row.release, release), placed_release=newer(row.placed_release, release))
    return Merged(row, current, is_newest, known, before)


def newer(old: Setting | None, new: Setting) -> Setting:
    return new if old is None or new[:2] >= old[:2] else old


def summary(operation: Operation, placed: float) -> FormerOperation:
    if not (operation.uses or operation.makes):
        return FormerOperation(placed, operation.family)
    uses, makes = tuple(operation.uses.items()), tuple(operation.makes.items())
    return FormerOperation(placed, operation.family, uses, makes, float(operation.wait_minutes))


def summaries(definition: Definition, placed: float) -> dict[str, FormerOperation]:
    return {name: summary(operation, placed) for name, operation in definition.operations.items()}


def as_stored(order: Order, zone: tzinfo) -> Order:
    """In UTC, and without its release, which the row keeps apart."""
    operations = tuple(
        item.model_copy(update={"release": to_instant(to_seconds(item.release, zone))}) if item.release else item
        for item in order.operations
    )
    due = to_instant(to_seconds(order.due, zone)) if order.due else None
    return order.model_copy(update={"operations": operations, "due": due, "release": None})


def _alone(order: Order, operation: Operation) -> str:
    alone = order.model_copy(update={"operations": (operation.model_copy(update={"after": None}),)})
    return alone.model_dump_json(exclude_defaults=True, include={"id", "operations", "quantity", "labels"})


def _reopens(row: OrderRow, definition: Definition, time: float) -> bool:
    """Whether a definition is needed for an order that is new, or of which only the ids are kept."""
    if row.closed is not None:
        return False
    if row.cancelled is not None and row.cancelled >= row.placed:
        return time > row.cancelled
    return not definition.operations.keys() <= row.former.keys()


def _thinned(quantities: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """A daily export repeats the quantity, so the oldest repeat goes first."""
    if len(quantities) <= _QUANTITIES_KEPT:
        return quantities
    repeats = (place for place in range(1, len(quantities) - 1) if quantities[place][1] == quantities[place - 1][1])
    place = next(repeats, 0)
    return quantities[:place] + quantities[place + 1 :]
