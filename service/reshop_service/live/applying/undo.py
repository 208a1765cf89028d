"""The ordinary events that put back what other events are about to change."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from reshop_schemas import Order, Pin, Shop, events
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.history import history_of
from reshop_service.live.messages.decoding import Event
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import OperationRow, Setting

# An event's type after "reshop.", and its data as JSON values.
Draft = tuple[str, dict[str, Any]]


def undo_of(floor: Floor, coming: Sequence[Event]) -> list[Draft] | None:
    """To be sent after `coming`, each at a later time than the one before. None if one of those cannot be undone.

    Every one restores a value as it is now, so it does not matter if several of `coming` change the same value.
    """
    drafts: list[Draft] = []
    for event in reversed(coming):
        undo = _UNDO.get(event.type.removeprefix("reshop."))
        if undo is None:
            return None
        drafts += undo(floor, event.data)
    return drafts


def _text(seconds: float | None) -> str | None:
    return None if seconds is None else to_instant(seconds).isoformat()


def _value(setting: Setting | None) -> float | None:
    return setting.value if setting else None


def _shop(floor: Floor, _: Shop) -> list[Draft]:
    return [("shop.configured", floor.index.shop.model_dump(mode="json", exclude_defaults=True))]


def _definition(floor: Floor, name: str) -> list[Draft]:
    """An order that is not open now is cancelled again."""
    if name not in floor.book.open or name in floor.book.endings:
        return [("order.cancelled", {"order": name})]
    order = floor.book.open[name].order
    return [("order.placed", order.model_dump(mode="json", exclude_defaults=True, exclude={"held", "release"}))]


def _placed(floor: Floor, order: Order) -> list[Draft]:
    states_a_hold = not order.model_fields_set.isdisjoint({"held", "release"})
    return _definition(floor, order.id) + (_hold_and_release(floor, order.id) if states_a_hold else [])


def _hold_and_release(floor: Floor, name: str) -> list[Draft]:
    """Only a release ends a hold. For an order that had no release, the time at which it was placed does as well."""
    if (row := floor.tables.orders.rows.get(name)) is None:
        return []
    release = _value(row.release)
    released: Draft = "order.released", {"order": name, "at": _text(row.placed if release is None else release)}
    return [released, ("order.held", {"order": name})] if _value(row.held) else [released]


def _overridden(floor: Floor, data: events.OrderOverridden) -> list[Draft]:
    row = floor.tables.orders.rows.get(data.order)
    values = {"due": _text(_value(row.due)) if row else None, "weight": _value(row.weight) if row else None}
    stated = {name: value for name, value in values.items() if name in data.model_fields_set}
    return [("order.overridden", {"order": data.order, **stated})]


def _breakdown(floor: Floor, data: events.MachineDown | events.MachineUp) -> list[Draft]:
    outage = floor.machines.outages(floor.index.equipment).get(data.machine)
    if outage is None:
        return [("machine.up", {"machine": data.machine})]
    # A new breakdown would count its repair time from its own start.
    back = outage.expected_up or outage.failed + floor.index.repair_seconds(data.machine)
    return [("machine.down", {"machine": data.machine, "expected_up": _text(back), "amount": outage.amount})]


def _downtime(floor: Floor, data: events.DowntimePlanned | events.DowntimeCancelled) -> list[Draft]:
    row = floor.tables.downtime.rows.get(data.id)
    if row is None or (period := row.period) is None:
        return [("downtime.cancelled", {"id": data.id})]
    span = {"start": _text(period.start), "end": _text(period.end)}
    return [("downtime.planned", {"id": data.id, "resource": period.resources[0], "amount": period.amount, **span})]


def _overtime(floor: Floor, data: events.OvertimePlanned | events.OvertimeCancelled) -> list[Draft]:
    row = floor.tables.overtime.rows.get(data.id)
    if row is None or (period := row.period) is None:
        return [("overtime.cancelled", {"id": data.id})]
    span = {"start": _text(period.start), "end": _text(period.end)}
    return [("overtime.planned", {"id": data.id, "resources": period.resources, **span})]


def _receipt(floor: Floor, data: events.ReceiptExpected | events.ReceiptCancelled) -> list[Draft]:
    if (delivery := floor.receipts.expected.get(data.id)) is None:
        return [("receipt.cancelled", {"id": data.id})]
    return [("receipt.expected", {"id": data.id, **delivery._asdict(), "at": _text(delivery.at)})]


def _pin(floor: Floor, data: Pin | events.OperationUnpinned) -> list[Draft]:
    names = {"order": data.order, "operation": data.operation}
    if (pin := floor.progress.pinning((data.order, data.operation))) is None:
        return [("operation.unpinned", names)]
    return [
        ("operation.pinned", {**names, "machine": pin.machine, "not_before": _text(pin.not_before), "firm": pin.firm})
    ]


def _completed(floor: Floor, data: events.OperationCompleted) -> list[Draft]:
    """The operation is reopened with its last count. If it was running, it goes on where it was."""
    names = {"order": data.order, "operation": data.operation}
    history = history_of(floor.tables.operations.rows.get((data.order, data.operation), OperationRow()).reports)
    if history.done is not None:
        return []
    counts = [report.quantity_done for report in history.reports if report.quantity_done is not None]
    drafts: list[Draft] = [("operation.reopened", {**names, "quantity_done": counts[-1] if counts else 0})]
    if history.is_running:
        place = next(report.stated for report in reversed(history.reports) if report.stated)
        drafts.append(("operation.started", {**names, **place._asdict()}))
    return drafts


_UNDO: Mapping[str, Callable[[Floor, Any], list[Draft]]] = {
    "shop.configured": _shop,
    "order.placed": _placed,
    "order.cancelled": lambda floor, data: _definition(floor, data.order),
    "order.held": lambda floor, data: _hold_and_release(floor, data.order),
    "order.released": lambda floor, data: _hold_and_release(floor, data.order),
    "order.overridden": _overridden,
    "machine.down": _breakdown,
    "machine.up": _breakdown,
    "downtime.planned": _downtime,
    "downtime.cancelled": _downtime,
    "overtime.planned": _overtime,
    "overtime.cancelled": _overtime,
    "receipt.expected": _receipt,
    "receipt.cancelled": _receipt,
    "operation.pinned": _pin,
    "operation.unpinned": _pin,
    "operation.completed": _completed,
}
