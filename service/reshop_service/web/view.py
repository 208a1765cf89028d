"""What the page draws, as JSON in small pieces. Instants are seconds since 1970, and rows are lists to save space.

This form is private to the page: `static/planner/model/plan.js` reads it, and `view.d.ts` there has its types.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from typing import Any

from reshop_engine.rules import precedence
from reshop_engine.rules.calendars import Availability, off_shift_spans
from reshop_engine.rules.capacity import absences
from reshop_engine.rules.durations import option_on, quantity_of, run_seconds
from reshop_engine.rules.freeze import is_frozen
from reshop_engine.rules.spans import DAY, Span, to_second, union, whole_seconds
from reshop_schemas import Machine, Operation, Order, Resource, ScheduledOperation
from reshop_service.runtime.changes import SMALLEST_MOVE, Change, NamedEvent
from reshop_service.web.pacing import list_pieces
from reshop_service.web.source import Published

Key = tuple[str, str]
# When, how much, and the order and the operation unless it is a receipt.
_Movement = tuple[int, float, str | None, str | None]

_SHADED_BEFORE = 14 * DAY
_SHADED_AFTER = 45 * DAY
_DESCRIBING_FIELDS = {"id", "order", "operation", "machine", "resource", "resources", "reason", "expected_up", "end"}
_DESCRIBING_FIELDS |= {"amount", "family", "firm", "material", "quantity", "at", "due", "weight"}
_json = json.JSONEncoder(separators=(",", ":")).encode


def view_pieces(published: Published, *, wall_clock: bool) -> Iterator[str]:
    view = _View(published)
    yield from view.index()
    yield _json(view.heading() | {"wall_clock": wall_clock}).removesuffix("}")
    for name, rows in view.lists().items():
        yield f',"{name}":'
        yield from list_pieces(map(_json, rows))
    yield "}"


class _View:
    def __init__(self, published: Published) -> None:
        self._published = published
        self._problem, self._schedule = published.problem, published.schedule
        self._now = self._end = to_second(self._schedule.now)
        freeze = whole_seconds(self._problem.shop.freeze_minutes)
        self._frozen_until = self._now + freeze if freeze else None
        self._availability = Availability.of(self._problem)
        self._pins = {(pin.order, pin.operation): pin for pin in self._problem.pins}
        self._set_up_ahead = {machine.id for machine in self._problem.shop.machines if machine.setup_ahead}
        self._order_ends = {order.id: order for order in self._schedule.orders}
        self._held: set[str] = set()
        self._used: set[str] = set()
        self._movements: dict[str, list[_Movement]] = defaultdict(list)
        self._operations: dict[Key, tuple[Order, Operation]] = {}
        self._predecessors: dict[str, dict[str, tuple[str, ...]]] = {}
        self._absences: dict[str, list[tuple[int, int, float]]] = defaultdict(list)
        self._overtime: dict[str, list[Span]] = defaultdict(list)
        self._before: dict[Key, ScheduledOperation] = {}

    def index(self) -> Iterator[str]:
        """Build the look-up tables. It yields empty pieces, at which the caller can let other tasks run."""
        for order in self._problem.orders:
            self._predecessors[order.id] = precedence.predecessors(order)
            self._operations.update(((order.id, item.id), (order, item)) for item in order.operations)
            self._used.update(name for item in order.operations for name in item.uses)
            if order.held and self._is_on_hold(order):
                self._held.add(order.id)
            yield ""
        for name, absence in absences(self._problem.downtime):
            self._absences[name].append((absence.start, absence.end, absence.amount))
            yield ""
        for extra in self._problem.overtime:
            self._overtime[extra.resource].append((to_second(extra.start), to_second(extra.end)))
            yield ""
        for row in self._published.before.operations if self._published.before else ():
            self._before[row.order, row.operation] = row
            yield ""
        for row in self._schedule.operations:
            self._end = max(self._end, to_second(row.end))
            yield ""

    def _is_on_hold(self, order: Order) -> bool:
        """A live shop's problem also has as held the orders that cannot be planned."""
        if self._published.shop is None:
            return True
        row = self._published.shop.floor.tables.orders.rows.get(order.id)
        return bool(row and row.held and row.held.value)

    def heading(self) -> dict[str, Any]:
        schedule = self._schedule
        return {
            "shop": schedule.shop,
            "timezone": self._problem.shop.timezone,
            "revision": schedule.revision,
            "kind": schedule.kind,
            "now": self._now,
            "frozen_until": self._frozen_until,
            "kpis": schedule.kpis.model_dump(),
        }

    def lists(self) -> dict[str, Iterator[Any]]:
        shop, schedule = self._problem.shop, self._schedule
        shaded = self._now - _SHADED_BEFORE, self._end + _SHADED_AFTER
        equipment: tuple[Machine | Resource, ...] = (*shop.machines, *shop.resources)
        return {
            "off_shift": ((item.id, off_shift_spans(item, shop.zone, *shaded)) for item in shop.calendars),
            "lanes": (self._lane(item, shaded) for item in equipment),
            "orders": map(self._order, self._problem.orders),
            "operations": map(self._operation, schedule.operations),
            "materials": self._materials(),
            "periods": iter(self._periods()),
            "changes": map(self._change, self._published.changes),
            "unscheduled": (item.model_dump() for item in schedule.unscheduled),
            "warnings": (item.model_dump() for item in schedule.warnings),
        }

    def _change(self, change: Change) -> dict[str, Any]:
        return change._asdict() | {"now": to_second(change.now), "events": list(map(self._event, change.events))}

    def _event(self, event: NamedEvent) -> dict[str, Any]:
        data = event.data and event.data.in_zone(self._problem.shop.zone)
        described = data and data.model_dump(mode="json", include=_DESCRIBING_FIELDS, exclude_unset=True)
        return event._asdict() | {"data": described}

    def _order(self, order: Order) -> tuple[Any, ...]:
        """What it uses is listed only if it is not planned, since its operations then have no rows."""
        planned, shop = self._order_ends.get(order.id), self._published.shop
        row = shop.floor.tables.orders.rows.get(order.id) if shop else None
        overrides = {"due": row.due, "weight": row.weight} if row else {}
        details = {
            "labels": order.labels,
            "held": order.id in self._held,
            "release": _second(order.release),
            "overridden": [name for name, setting in overrides.items() if setting and setting.value is not None],
            "uses": not planned and sorted({name for operation in order.operations for name in operation.uses}),
        }
        end, due, late = (planned.end, planned.due, planned.late_minutes) if planned else (None, order.due, 0)
        return order.id, _second(end), _second(due), late, order.quantity, order.weight, _stated(details)

    def _periods(self) -> list[dict[str, Any]]:
        """The overtime and downtime that is not over. The problem has these too, but not their ids."""
        if self._published.shop is None:
            return []
        tables = self._published.shop.floor.tables
        periods = [
            {"kind": table.name, "id": name, **row.period._asdict()}
            for table in (tables.overtime, tables.downtime)
            for name, row in table.rows.items()
            if row.period and row.period.end > self._now
        ]
        return sorted(periods, key=itemgetter("start"))

    def _materials(self) -> Iterator[tuple[str, float, list[_Movement]]]:
        """Read it after the operations, which add their movements. At one instant, supplies come first."""
        for receipt in self._problem.receipts:
            self._movements[receipt.material].append((to_second(receipt.at), receipt.quantity, None, None))
        for name in sorted({*self._problem.stock, *self._movements, *self._used}):
            movements = sorted(self._movements[name], key=lambda movement: (movement[0], movement[1] < 0))
            yield name, self._problem.stock.get(name, 0), movements

    def _add_movements(self, row: ScheduledOperation, operation: Operation, setup_end: int) -> None:
        """The problem's stock already reflects what running work took."""
        key, taken = (row.order, row.operation), to_second(row.start)
        if operation.uses and row.machine in self._set_up_ahead and setup_end < to_second(row.end):
            taken = self._availability.next_open((row.machine, *row.resources), setup_end) or setup_end
        for name, quantity in operation.uses.items() if row.status == "planned" else ():
            self._movements[name].append((taken, -quantity, *key))
        for name, quantity in operation.makes.items():
            self._movements[name].append((to_second(row.end) + whole_seconds(operation.wait_minutes), quantity, *key))

    def _lane(self, item: Machine | Resource, shaded: Span) -> dict[str, Any]:
        return {
            "id": item.id,
            "machine": isinstance(item, Machine),
            "calendar": item.calendar,
            "broken": item.id in self._published.machines_down,
            "downtime": self._availability.downtime(item.id, *shaded),
            "absences": sorted(self._absences.get(item.id, ())),
            "overtime": union(self._overtime.get(item.id, ()), *shaded),
            "capacity": None if isinstance(item, Machine) and item.unlimited else item.capacity,
            "shared_loads": isinstance(item, Machine) and item.shared_loads,
            "setup_ahead": isinstance(item, Machine) and item.setup_ahead,
            "labels": item.labels,
        }

    def _operation(self, row: ScheduledOperation) -> tuple[Any, ...]:
        key = row.order, row.operation
        start, end = to_second(row.start), to_second(row.end)
        setup_end = self._setup_end(row)
        place = row.machine, row.resources, start, setup_end, end, row.setup_minutes
        is_new = self._published.before is not None and key not in self._before
        pin = self._pins.get(key)
        marks = self._state(row), pin and ("firm" if pin.firm else "plain"), is_new
        predecessors = self._predecessors.get(row.order, {}).get(row.operation, ())
        return *key, predecessors, *place, *marks, self._former_place(row), self._details(row, setup_end)

    def _setup_end(self, row: ScheduledOperation) -> int:
        if row.setup_end:
            return to_second(row.setup_end)
        if not row.setup_minutes or row.status != "planned":
            return to_second(row.start)
        group = row.machine, *row.resources, *(row.setup_resources or ())
        setup_end = self._availability.finish(group, to_second(row.start), whole_seconds(row.setup_minutes))
        return setup_end or to_second(row.end)

    def _details(self, row: ScheduledOperation, setup_end: int) -> dict[str, Any]:
        """What only some operations have. The rest is left out, to keep the view of a large plan small."""
        details: dict[str, Any] = {"setters": row.setup_resources, "load": row.load}
        if pin := self._pins.get((row.order, row.operation)):
            details["notBefore"] = _second(pin.not_before)
        if found := self._operations.get((row.order, row.operation)):
            order, operation = found
            details |= {"amounts": operation.amounts, "uses": operation.uses, "makes": operation.makes}
            details |= {"labels": operation.labels, "quantity": operation.quantity}
            if len(operation.machines) > 1:
                details["options"] = [option.machine for option in operation.machines]
            self._add_movements(row, operation, setup_end)
            if operation.transfer_quantity:
                details["firstLot"] = self._first_lot(row, order, operation, setup_end)
            if operation.max_wait_minutes is not None:
                details["maxWait"] = {"minutes": operation.max_wait_minutes}
            details["unpausable"] = not operation.pausable
        return _stated(details)

    def _first_lot(
        self, row: ScheduledOperation, order: Order, operation: Operation, setup_end: int
    ) -> dict[str, float] | None:
        """The size of the first transfer lot and when it is done, which is now if running work has passed it."""
        option, quantity = option_on(operation, row.machine), quantity_of(order, operation)
        share = precedence.transfer_share(operation, quantity, option, None)
        if option is None or share == 1:
            return None
        group, run_start, end = (row.machine, *row.resources), max(setup_end, self._now), to_second(row.end)
        run_left = self._availability.worked(group, run_start, end)
        seconds = precedence.seconds_to_first_lot(run_seconds(option, quantity), run_left, share)
        return {"quantity": share * quantity, "at": self._availability.finish(group, run_start, seconds) or end}

    def _state(self, row: ScheduledOperation) -> str:
        """The row's status, or "frozen" if the next revision has to keep its machine and its place in the sequence."""
        frozen = is_frozen(self._problem.shop, self._availability, self._now, row.machine, to_second(row.start))
        return "frozen" if frozen and row.status == "planned" else row.status

    def _former_place(self, row: ScheduledOperation) -> tuple[str, int, int] | None:
        was = self._before.get((row.order, row.operation))
        if was is None:
            return None
        shift = max(abs(row.start - was.start), abs(row.end - was.end))
        if was.machine == row.machine and shift.total_seconds() < SMALLEST_MOVE:
            return None
        return was.machine, to_second(was.start), to_second(was.end)


def _stated(details: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in details.items() if value}


def _second(moment: datetime | None) -> int | None:
    return None if moment is None else to_second(moment)
