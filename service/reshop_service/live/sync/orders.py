"""Orders: the export's definition wins, and a planner's hold, release or cancellation stays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from reshop_engine.rules.durations import quantity_of
from reshop_schemas import Done, Order
from reshop_service.live.floor.definitions import Definition, as_stored
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import OrderRow, Setting
from reshop_service.live.sync.comparison import Comparison

# An export is refused if it has lost more than half of the orders or operations, and at least this many.
_ORDERS_LOST, _OPERATIONS_LOST = 2, 10
_OPERATIONS_NAMED = 3


def compare_orders(comparison: Comparison) -> None:
    for order in comparison.orders.values():
        row = comparison.floor.tables.orders.rows.get(order.id)
        if row is None:
            comparison.send("order.placed", f"order {order.id} is new", order)
        elif reason := why_it_stays_out(row):
            if row.cancelled is not None or not _is_all_done(comparison, order):
                comparison.left_alone.append(f"order {order.id} is in the export, but is not planned: {reason}")
        else:
            _compare_order(comparison, order, row)


def close_vanished(comparison: Comparison) -> None:
    for name in comparison.vanished:
        placed = comparison.floor.tables.orders.rows[name].placed
        comparison.send("order.closed", f"order {name} is no longer in the export", {"order": name}, after=placed)
        for operation in comparison.floor.book.open[name].order.operations:
            comparison.moved_materials.update(operation.uses, operation.makes)


def refusal(comparison: Comparison) -> str | None:
    """Closing an order cannot be taken back, so an export that may have been cut short closes none."""
    own, vanished = len(comparison.own_open), len(comparison.vanished)
    if vanished and not comparison.orders:
        return f"the export is empty, and would close all {own:,} open orders that came from it"
    if vanished >= _ORDERS_LOST and 2 * vanished > own:
        return f"the export lacks {vanished:,} of the {own:,} open orders that came from it, and would close them"
    kept, floor = [name for name in comparison.own_open if name in comparison.orders], comparison.floor
    listed = {(name, operation.id) for name in kept for operation in comparison.orders[name].operations}
    known = ((name, operation) for name in kept for operation in floor.book.open[name].operations)
    unfinished = {key for key in known if floor.progress.history(key).done is None}
    if (lost := len(unfinished - listed)) >= _OPERATIONS_LOST and 2 * len(listed) < len(unfinished):
        return f"the export lacks {lost:,} of the {len(unfinished):,} unfinished operations of its orders"
    return None


def why_it_stays_out(row: OrderRow) -> str | None:
    if row.closed is not None:
        return "it has been closed, which is final; give it another id to plan it again"
    if row.cancelled is not None and row.cancelled >= row.placed:
        return "it has been cancelled in the shop; an order.placed plans it again"
    return None


def _is_all_done(comparison: Comparison, order: Order) -> bool:
    return all(isinstance(comparison.progress.get((order.id, item.id)), Done) for item in order.operations)


def _compare_order(comparison: Comparison, order: Order, row: OrderRow) -> None:
    definition = comparison.floor.book.definition(order.id)
    if definition:
        order = _with_begun_work_whole(comparison, order, definition)
    stored = as_stored(order, comparison.export.shop.zone)
    if definition is None:
        added = [operation.id for operation in order.operations if operation.id not in row.former]
        changes = [f"{_operations(added)} added"] if added else []
    else:
        changes = list(_changes(comparison, definition.order, stored))
    settings = _settings(comparison, order, row) if definition else {}
    if "held" in settings:
        changes.append("held" if settings["held"] else "no longer held")
    if "release" in settings:
        changes.append(f"release {comparison.local(order.release)}")
    if not changes and row.synced_by is None and order.id not in comparison.floor.book.endings:
        changes.append("unchanged, but from now on it follows the export")
    if changes:
        data = order.model_dump(exclude={"held", "release"}, exclude_defaults=True) | settings
        comparison.send("order.placed", f"order {order.id}: {', '.join(changes)}", data, after=row.placed)


def _with_begun_work_whole(comparison: Comparison, order: Order, known: Definition) -> Order:
    """An export lists only the rest of work that is partly done, and the floor's reports would shorten it again."""
    whole = {}
    for operation in order.operations if order.quantity == known.order.quantity else ():
        old, row = (
            known.operations.get(operation.id),
            comparison.floor.tables.operations.rows.get((order.id, operation.id)),
        )
        is_reported = row and any(not report.synced_by for report in row.reports)
        if old and is_reported and quantity_of(order, operation) < quantity_of(known.order, old):
            whole[operation.id] = old
            comparison.left_alone.append(
                f"operation {order.id}/{operation.id} has fewer pieces in the export, but the floor reports on it"
            )
    operations = tuple(whole.get(operation.id, operation) for operation in order.operations)
    return order.model_copy(update={"operations": operations}) if whole else order


def _settings(comparison: Comparison, order: Order, row: OrderRow) -> dict[str, Any]:
    """The hold and the release, where the export has changed them. What `order.placed` leaves out stays as it is."""
    settings: dict[str, Any] = {}
    is_held, by_planner = bool(row.held and row.held.value), bool(row.held and row.held.rank)
    if by_planner and is_held:
        if not order.held:
            comparison.left_alone.append(f"order {order.id} stays held, as a planner has set it")
    elif order.held != bool(_last_placed(row.held, row.placed_held, order.held if row.synced_by is None else False)):
        settings["held"] = order.held
    elif order.held and not is_held:
        comparison.left_alone.append(f"order {order.id} stays released, as a planner has set it")
    release = order.release.timestamp() if order.release else None
    before = _last_placed(row.release, row.placed_release, release if row.synced_by is None else None)
    if order.release and release != before:
        settings["release"] = order.release
    elif not order.release and before and before > comparison.now and row.release and not row.release.rank:
        # An event cannot remove a release, but one that has passed has no effect.
        settings["release"] = to_instant(comparison.as_of)
    return settings


def _last_placed(current: Setting | None, placed: Setting | None, unknown: float | None) -> float | None:
    """What `order.placed` last stated. Rows of format 1 know that only while no other event has outranked it."""
    if placed or current is None:
        return placed.value if placed else None
    return unknown if current.rank else current.value


def _changes(comparison: Comparison, old: Order, new: Order) -> Iterator[str]:
    if old.due != new.due:
        yield f"due {comparison.local(old.due)} → {comparison.local(new.due)}"
    for field in "quantity", "weight":
        if getattr(old, field) != getattr(new, field):
            yield f"{field} {getattr(old, field):.10g} → {getattr(new, field):.10g}"
    yield from (f"{field} changed" for field in ("after", "labels") if getattr(old, field) != getattr(new, field))
    if old.operations == new.operations:
        return
    before, after = ({operation.id: operation for operation in order.operations} for order in (old, new))
    found = {
        "added": [name for name in after if name not in before],
        "removed": [name for name in before if name not in after],
        "changed": [name for name in after if name in before and after[name] != before[name]],
    }
    yield from (f"{_operations(names)} {verb}" for verb, names in found.items() if names)
    if not any(found.values()):
        yield "operations in another order"


def _operations(names: list[str]) -> str:
    if len(names) > _OPERATIONS_NAMED:
        return f"{len(names):,} operations"
    return f"operation{'s' if len(names) > 1 else ''} {' and '.join(names)}"
