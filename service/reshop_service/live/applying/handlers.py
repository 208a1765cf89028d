"""One function for each type of event. A handler raises Missing or InputError before it changes anything."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from reshop_schemas import InputError, Operation, Order, Pin, ScheduledOperation, Shop, events, limits
from reshop_service.live.floor.definitions import Definition, newer, summary
from reshop_service.live.floor.floor import CONFIGURATION, Awaited, Floor, Missing
from reshop_service.live.floor.history import COMPLETED, INTERRUPTED, PROGRESSED, REOPENED, STARTED
from reshop_service.live.state.rows import (
    PROGRESS_KEPT,
    Assignment,
    Count,
    Delivery,
    Notice,
    OperationKey,
    OrderRow,
    Period,
    PeriodRow,
    Pinning,
    Report,
    ReportKind,
    ResetRow,
    Setting,
    Signal,
    Use,
)
from reshop_service.live.state.versions import Effect


class EventContext(NamedTuple):
    """An event's time and fingerprint, the shop's now once it is applied, and the current plan's row for a key.

    `synced_by` names the export that the event came from, if it came from one.
    """

    time: float
    fingerprint: int
    now: float
    planned: Callable[[OperationKey], ScheduledOperation | None]
    synced_by: str | None


def shop_configured(floor: Floor, shop: Shop, context: EventContext) -> Effect:
    # These two faults show only once the zone is applied, and would make the stored definition unreadable.
    for place, calendar in enumerate(shop.calendars):
        years = [moment.year for extra in calendar.overtime for moment in (extra.start, extra.end)]
        if years and (min(years) < limits.FIRST_YEAR or max(years) > limits.LAST_YEAR):
            raise InputError(f"data.calendars[{place}].overtime: in UTC, the year is out of range")
        if any(extra.end < extra.start for extra in calendar.overtime):
            raise InputError(f"data.calendars[{place}].overtime: end is before start")
    return floor.configure(shop, context.time, context.fingerprint)


def order_placed(floor: Floor, order: Order, context: EventContext) -> Effect:
    return floor.book.place(order, context.time, floor.index.zone, context.synced_by, context.fingerprint, context.now)


def order_released(floor: Floor, data: events.OrderReleased, context: EventContext) -> Effect:
    _order_row(floor, data.order)
    return _set(floor, data.order, context, held=False, release=floor.seconds(data.at) if data.at else context.time)


def order_held(floor: Floor, data: events.OrderHeld, context: EventContext) -> Effect:
    return _set(floor, data.order, context, held=True)


def order_overridden(floor: Floor, data: events.OrderOverridden, context: EventContext) -> Effect:
    _order_row(floor, data.order)
    values = {"due": _seconds(floor, data.due), "weight": data.weight}
    return _set(floor, data.order, context, **{name: values[name] for name in values.keys() & data.model_fields_set})


def order_cancelled(floor: Floor, data: events.OrderCancelled, context: EventContext) -> Effect:
    known = _order_row(floor, data.order).cancelled
    latest = context.time if known is None else max(known, context.time)
    return floor.book.update(data.order, context.fingerprint, context.now, cancelled=latest)


def order_closed(floor: Floor, data: events.OrderClosed, context: EventContext) -> Effect:
    known = _order_row(floor, data.order).closed
    earliest = context.time if known is None else min(known, context.time)
    return floor.book.update(data.order, context.fingerprint, context.now, closed=earliest)


def machine_down(floor: Floor, data: events.MachineDown, context: EventContext) -> Effect:
    stated = data.model_fields_set
    cleared = tuple(name for name in ("amount", "expected_up") if name in stated and getattr(data, name) is None)
    signal = Signal(context.time, True, _seconds(floor, data.expected_up), data.amount, cleared)
    return floor.machines.add_signal(_equipment(floor, data.machine, "machine"), signal, context.fingerprint)


def machine_up(floor: Floor, data: events.MachineUp, context: EventContext) -> Effect:
    machine = _equipment(floor, data.machine, "machine")
    return floor.machines.add_signal(machine, Signal(context.time, False), context.fingerprint)


def machine_set_up(floor: Floor, data: events.MachineSetUp, context: EventContext) -> Effect:
    machine = _equipment(floor, data.machine, "machine")
    return floor.machines.set_up(machine, Use(context.time, None, data.family, context.synced_by), context.fingerprint)


def downtime_planned(floor: Floor, data: events.DowntimePlanned, context: EventContext) -> Effect:
    period = Period((_equipment(floor, data.resource, "resource"),), *_span(floor, data.start, data.end), data.amount)
    return floor.downtime.replace(data.id, PeriodRow(context.time, period, context.synced_by), context.fingerprint)


def downtime_cancelled(floor: Floor, data: events.DowntimeCancelled, context: EventContext) -> Effect:
    return floor.downtime.replace(data.id, PeriodRow(context.time, None, context.synced_by), context.fingerprint)


def overtime_planned(floor: Floor, data: events.OvertimePlanned, context: EventContext) -> Effect:
    # One unknown name does not hold up the overtime of all the others. It gets a warning instead.
    if floor.index.equipment.isdisjoint(data.resources):
        _equipment(floor, data.resources[0], "resources")
    period = Period(tuple(sorted(set(data.resources))), *_span(floor, data.start, data.end))
    return floor.overtime.replace(data.id, PeriodRow(context.time, period, context.synced_by), context.fingerprint)


def overtime_cancelled(floor: Floor, data: events.OvertimeCancelled, context: EventContext) -> Effect:
    return floor.overtime.replace(data.id, PeriodRow(context.time, None, context.synced_by), context.fingerprint)


def stock_counted(floor: Floor, data: events.StockCounted, context: EventContext) -> Effect:
    count = Count(context.time, data.quantity)
    return floor.stock.count(data.material, count, context.synced_by, context.fingerprint, context.now)


def receipt_expected(floor: Floor, data: events.ReceiptExpected, context: EventContext) -> Effect:
    delivery = Delivery(data.material, data.quantity, floor.seconds(data.at))
    notice = Notice(context.time, expected=delivery, synced_by=context.synced_by)
    return floor.receipts.add(data.id, notice, context.fingerprint)


def receipt_arrived(floor: Floor, data: events.ReceiptArrived, context: EventContext) -> Effect:
    if not floor.receipts.was_expected(data.id):
        raise Missing(f"data.id: unknown; no receipt {data.id!r} has been expected", ("receipt", data.id))
    notice = Notice(context.time, arrived=True, quantity_arrived=data.quantity)
    return floor.receipts.add(data.id, notice, context.fingerprint)


def receipt_cancelled(floor: Floor, data: events.ReceiptCancelled, context: EventContext) -> Effect:
    return floor.receipts.add(data.id, Notice(context.time, synced_by=context.synced_by), context.fingerprint)


def operation_started(floor: Floor, data: events.OperationStarted, context: EventContext) -> Effect:
    target, stated = _target(floor, data), Assignment(data.machine, data.resources, data.setup_resources)
    default = _planned_assignment(target.key, context)
    if default is None and data.machine is None and target.operation:
        if target.operation.machines:
            default = Assignment(target.operation.machines[0].machine)
        elif not floor.progress.history(target.key).is_running:
            raise InputError(f"data.machine: field required, since operation {data.operation!r} lists no machines")
    return _report(floor, target, Report(context.time, STARTED, stated=stated, default=default), context)


def operation_progressed(floor: Floor, data: events.OperationProgressed, context: EventContext) -> Effect:
    return _report_amount(floor, data, PROGRESSED, context)


def operation_interrupted(floor: Floor, data: events.OperationInterrupted, context: EventContext) -> Effect:
    return _report_amount(floor, data, INTERRUPTED, context)


def operation_completed(floor: Floor, data: events.OperationCompleted, context: EventContext) -> Effect:
    return _report(floor, _target(floor, data), Report(context.time, COMPLETED), context)


def operation_reopened(floor: Floor, data: events.OperationReopened, context: EventContext) -> Effect:
    target = _target(floor, data)
    if target.definition is None and target.row.completed is not None and context.time >= target.row.completed:
        raise InputError(
            f"data.order: {data.order!r} was finished more than {PROGRESS_KEPT // 86_400} days ago, and its routing "
            "is no longer kept; place it again with the rework as a further operation"
        )
    return _report(floor, target, Report(context.time, REOPENED, float(data.quantity_done)), context)


def operation_pinned(floor: Floor, pin: Pin, context: EventContext) -> Effect:
    target = _target(floor, pin)
    return _pin(floor, target, Pinning(context.time, pin.machine, _seconds(floor, pin.not_before), pin.firm), context)


def operation_unpinned(floor: Floor, data: events.OperationUnpinned, context: EventContext) -> Effect:
    return _pin(floor, _target(floor, data), Pinning(context.time, None, None), context)


def learning_reset(floor: Floor, data: events.LearningReset, context: EventContext) -> Effect:
    machine = _equipment(floor, data.machine, "machine") if data.machine else ""
    table, key = floor.tables.resets, (machine, data.item or "", data.family or "", data.operation or "")
    if any(key) and key not in table.rows and len(table.rows) >= limits.RESETS_PER_SHOP:
        raise InputError(f"data: a shop keeps at most {limits.RESETS_PER_SHOP:,} resets; reset everything instead")
    old = table.rows.get(key, ResetRow(context.time))
    table.put_event(key, old._replace(time=max(old.time, context.time)), context.fingerprint)
    if not any(key) and len(table.rows) >= limits.RESETS_PER_SHOP:
        for covered in [other for other, row in table.rows.items() if any(other) and row.time <= context.time]:
            table.remove(covered)
    return Effect.EDIT


HANDLERS: Mapping[str, Callable[[Floor, Any, EventContext], Effect]] = {
    "reshop.shop.configured": shop_configured,
    "reshop.order.placed": order_placed,
    "reshop.order.released": order_released,
    "reshop.order.held": order_held,
    "reshop.order.overridden": order_overridden,
    "reshop.order.cancelled": order_cancelled,
    "reshop.order.closed": order_closed,
    "reshop.machine.down": machine_down,
    "reshop.machine.up": machine_up,
    "reshop.machine.set_up": machine_set_up,
    "reshop.downtime.planned": downtime_planned,
    "reshop.downtime.cancelled": downtime_cancelled,
    "reshop.overtime.planned": overtime_planned,
    "reshop.overtime.cancelled": overtime_cancelled,
    "reshop.stock.counted": stock_counted,
    "reshop.receipt.expected": receipt_expected,
    "reshop.receipt.arrived": receipt_arrived,
    "reshop.receipt.cancelled": receipt_cancelled,
    "reshop.operation.started": operation_started,
    "reshop.operation.progressed": operation_progressed,
    "reshop.operation.interrupted": operation_interrupted,
    "reshop.operation.completed": operation_completed,
    "reshop.operation.reopened": operation_reopened,
    "reshop.operation.pinned": operation_pinned,
    "reshop.operation.unpinned": operation_unpinned,
    "reshop.learning.reset": learning_reset,
}
# For the events that others may be waiting for: what each makes known.
MAKES_KNOWN: Mapping[str, Callable[[Any], Awaited]] = {
    "reshop.shop.configured": lambda _: CONFIGURATION,
    "reshop.order.placed": lambda order: ("order", order.id),
    "reshop.receipt.expected": lambda receipt: ("receipt", receipt.id),
}


class _Target(NamedTuple):
    """The operation that an event names. `operation` is None if the order's newest definition does not list it."""

    key: OperationKey
    row: OrderRow
    definition: Definition | None
    operation: Operation | None


def _seconds(floor: Floor, moment: datetime | None) -> float | None:
    return floor.seconds(moment) if moment else None


def _span(floor: Floor, start: datetime, end: datetime) -> tuple[float, float]:
    if floor.seconds(end) < floor.seconds(start):
        raise InputError("data: end is before start")
    return floor.seconds(start), floor.seconds(end)


def _equipment(floor: Floor, name: str, field: str) -> str:
    if name not in floor.index.equipment:
        raise Missing(f"data.{field}: unknown; the shop has no machine or resource {name!r}")
    return name


def _order_row(floor: Floor, name: str) -> OrderRow:
    if name not in floor.tables.orders.rows:
        raise Missing(f"data.order: unknown; no order {name!r} has been placed", ("order", name))
    return floor.tables.orders.rows[name]


def _set(floor: Floor, order: str, context: EventContext, **values: float | None) -> Effect:
    row = _order_row(floor, order)
    settings = {name: newer(getattr(row, name), Setting(context.time, 1, value)) for name, value in values.items()}
    return floor.book.update(order, context.fingerprint, context.now, **settings)


def _target(floor: Floor, data: Any) -> _Target:
    row, definition = _order_row(floor, data.order), floor.book.definition(data.order)
    operation = definition.operations.get(data.operation) if definition else None
    if operation is None and data.operation not in row.former:
        reason = f"data.operation: unknown; order {data.order!r} has no {data.operation!r}"
        raise Missing(reason, ("order", data.order))
    return _Target((data.order, data.operation), row, definition, operation)


def _planned_assignment(key: OperationKey, context: EventContext) -> Assignment | None:
    row = context.planned(key)
    return Assignment(row.machine, row.resources, row.setup_resources or None) if row else None


def _report_amount(floor: Floor, data: events.OperationProgressed, kind: ReportKind, context: EventContext) -> Effect:
    target = _target(floor, data)
    stints = floor.progress.history(target.key).stints
    # It may be the first word of this operation, and then says that the work is where the plan has it.
    default = None if stints and stints[0].start <= context.time else _planned_assignment(target.key, context)
    amounts = data.quantity_done, data.remaining_minutes, data.setup_remaining_minutes
    return _report(floor, target, Report(context.time, kind, *amounts, default=default), context)


def _report(floor: Floor, target: _Target, report: Report, context: EventContext) -> Effect:
    (order, name), row = target.key, target.row
    if target.definition is None:
        return floor.book.update(order, context.fingerprint, context.now)
    operation, closed = (
        (summary(target.operation, row.placed), row.closed) if target.operation else (row.former[name], None)
    )
    report = report._replace(synced_by=context.synced_by)
    floor.progress.keep_planned_place(target.key, context.planned)
    effect = floor.progress.report(target.key, operation, closed, report, context.fingerprint)
    floor.book.review(order, context.now, target.definition)
    return Effect.EDIT if report.kind == REOPENED and effect != Effect.NONE else effect


def _pin(floor: Floor, target: _Target, pin: Pinning, context: EventContext) -> Effect:
    if target.definition is None:
        return floor.book.update(target.key[0], context.fingerprint, context.now)
    effect = floor.progress.pin(target.key, pin._replace(synced_by=context.synced_by), context.fingerprint)
    floor.book.review(target.key[0], context.now, target.definition)
    return effect
