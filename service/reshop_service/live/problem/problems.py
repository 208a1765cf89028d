"""From the floor's state to the problem to plan. Each order's part is kept until an event changes it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from reshop_schemas import (
    Changeover,
    Done,
    Downtime,
    Operation,
    Order,
    Pin,
    Problem,
    Receipt,
    ResourceOvertime,
    Shop,
    limits,
)
from reshop_schemas.base import EMPTY
from reshop_schemas.shop import ANY_FAMILY
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.stock import TakenAt
from reshop_service.live.problem.begun_work import BegunWork
from reshop_service.live.problem.factors import STANDARD, Factors
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import DAY

OVERDUE_RECEIPT_DELAY = DAY
_BEING_SET_UP = "(being set up)"


class _Part(NamedTuple):
    """What one order adds to a problem, apart from what depends on the time."""

    order: Order
    done: list[Done]
    pins: list[Pin]
    begun: list[Operation]


class _Corrected(NamedTuple):
    """An order with learnt times, and the definition and factors that it was made from."""

    source: Order
    factors: tuple[float, ...]
    order: Order


class _Revised(NamedTuple):
    """An order as it is in the problem, and what that was made from."""

    source: Order
    replanned: Mapping[str, Operation]
    order: Order


class ProblemBuilder:
    """What has not changed stays the very same object, since the engine remembers its work by identity."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._parts: dict[str, _Part] = {}
        self._factors = STANDARD
        self._corrected: dict[str, _Corrected] = {}
        self._revised: dict[str, _Revised] = {}
        self._amended: tuple[Shop, list[Changeover], Shop] | None = None

    def build(self, now: int, factors: Factors = STANDARD, spreads: Mapping[str, float] = EMPTY) -> Problem:
        """Lists are sorted, so that a problem does not depend on the order of arrival."""
        floor, book = self._floor, self._floor.book
        if factors is not self._factors:
            self._factors = factors
            kept = (item for item in self._corrected.items() if item[0] in book.open)
            book.changed.update(name for name, known in kept if known.factors != factors.of_order(known.source))
        self._parts = {
            name: self._part(name) if name in book.changed or name not in self._parts else self._parts[name]
            for name in sorted(book.open)
        }
        book.changed.clear()
        if len(self._corrected) > len(self._parts):
            self._corrected = {name: self._corrected[name] for name in self._parts}
        parts = self._parts.values()
        begun = BegunWork(
            Timekeeping(floor, now), [(part.order, item) for part in parts for item in part.begun], spreads
        )
        shop, last_family = self._with_setups_under_way(begun.being_set_up)
        stock, receipts = self._materials(now, begun.taken_at)
        overtime = sorted(period[:3] for period in floor.overtime.of(floor.index.equipment) if period[2] > now)
        # Every piece was validated on its way in, and doing so again would cost more than the repair.
        return Problem.model_construct(
            shop=shop,
            now=to_instant(now),
            orders=self._orders(begun.replanned),
            downtime=self._downtime(now),
            overtime=tuple(
                ResourceOvertime.model_construct(resource=name, start=to_instant(start), end=to_instant(end))
                for name, start, end in overtime
            ),
            progress=(*(done for part in parts for done in part.done), *begun.running),
            pins=(*(pin for part in parts for pin in part.pins), *begun.pins.values()),
            last_family=last_family,
            stock=stock or EMPTY,
            receipts=receipts,
        )

    def _part(self, name: str) -> _Part:
        book, progress = self._floor.book, self._floor.progress
        part, ending = _Part(book.with_settings(self._with_learnt_times(name)), [], [], []), book.endings.get(name)
        for operation in part.order.operations:
            history = progress.history((name, operation.id))
            end = ending.time if history.done is None and ending and ending.finished else history.done
            if end is not None:
                part.done.append(Done.model_construct(order=name, operation=operation.id, end=to_instant(end)))
                continue
            if history.reports:
                part.begun.append(operation)
            if not history.is_running and (pin := progress.pinning((name, operation.id))):
                earliest = None if pin.not_before is None else to_instant(pin.not_before)
                place = {"order": name, "operation": operation.id, "machine": pin.machine or ""}
                part.pins.append(Pin.model_construct(None, **place, not_before=earliest, firm=pin.firm))
        return part

    def _with_learnt_times(self, name: str) -> Order:
        order, known = self._floor.book.open[name].order, self._corrected.get(name)
        factors = self._factors.of_order(order)
        if not (known and known.source is order and known.factors == factors):
            known = self._corrected[name] = _Corrected(order, factors, self._factors.applied_to(order))
        return known.order

    def _orders(self, replanned: Mapping[str, Mapping[str, Operation]]) -> tuple[Order, ...]:
        orders, kept = [], {}
        for name, part in self._parts.items():
            order, operations = part.order, replanned.get(name, EMPTY)
            after = self._unfinished_predecessors(order) if order.after else ()
            if operations or after != order.after:
                known = self._revised.get(name)
                if not (
                    known and known.source is order and (known.replanned, known.order.after) == (operations, after)
                ):
                    routing = tuple(operations.get(operation.id, operation) for operation in order.operations)
                    known = _Revised(
                        order, operations, order.model_copy(update={"operations": routing, "after": after})
                    )
                kept[name], order = known, known.order
            orders.append(order)
        self._revised = kept
        return tuple(orders)

    def _unfinished_predecessors(self, order: Order) -> tuple[str, ...]:
        """An order that has left the plan is replaced by those that it overtook, if it was finished out of turn."""
        book, after, seen = self._floor.book, [], {order.id}
        own_ending = book.endings.get(order.id)
        pending = [(name, not (own_ending and own_ending.finished)) for name in reversed(order.after)]
        while pending:
            name, is_required = pending.pop()
            ending = book.endings.get(name)
            if ending and ending.finished and name not in book.open:
                pending += [] if name in seen else [(earlier, False) for earlier in reversed(book.after.get(name, ()))]
                seen.add(name)
            # Finished work shows that a cancelled or unknown order before it was not needed after all.
            elif is_required or (name in book.open and name != order.id and (ending is None or ending.finished)):
                after.append(name)
        return tuple(dict.fromkeys(after))

    def _downtime(self, now: int) -> tuple[Downtime, ...]:
        """The planned downtime, and each breakdown as a downtime that lasts until the machine is expected back."""
        floor, index = self._floor, self._floor.index
        stops = [stop for stop in floor.downtime.of(index.equipment) if stop[2] > now]
        for name, (failed, expected_up, amount) in floor.machines.outages(index.equipment).items():
            back = math.floor(failed + index.repair_seconds(name) if expected_up is None else expected_up)
            stops.append((name, math.floor(failed), back if back > now else now + index.repair_seconds(name), amount))
        return tuple(
            Downtime.model_construct(resource=name, start=to_instant(start), end=to_instant(end), amount=amount)
            for name, start, end, amount in sorted(stops, key=lambda stop: (stop[:3], stop[3] is None, stop[3]))
        )

    def _materials(self, now: int, taken_at: TakenAt) -> tuple[dict[str, float], tuple[Receipt, ...]]:
        stock, levels = self._floor.stock, {}
        to_come = [
            (delivery.at if delivery.at >= now else now + OVERDUE_RECEIPT_DELAY, delivery.material, delivery.quantity)
            for delivery in self._floor.receipts.expected.values()
        ]
        taken_late = stock.moved_by(taken_at)
        for material in stock.materials():
            balance = stock.balance(material, now, taken_at if material in taken_late else EMPTY)
            levels[material] = balance.level
            to_come += [(change.time, material, change.quantity) for change in balance.to_come]
        receipts = (
            Receipt.model_construct(material=material, quantity=quantity, at=to_instant(time))
            for time, material, quantity in sorted(to_come)
        )
        return levels, tuple(receipts)

    def _with_setups_under_way(self, being_set_up: Mapping[str, tuple[Operation, int]]) -> tuple[Shop, dict[str, str]]:
        """The shop and `last_family`, such that work which is being set up has just the setup that it has left.

        A changeover outranks an option's `setup_minutes`. Where one would apply, the machine gets a family of its own.
        """
        index, machines = self._floor.index, self._floor.machines
        latest = ((machine, machines.uses(machine)) for machine in index.with_changeovers)
        families = {machine: family for machine, uses in latest if uses and (family := uses[-1].family)}
        added = []
        for machine, (operation, setup) in being_set_up.items():
            if index.changeovers.setup_seconds(machine, families.get(machine), operation.family, setup / 60) != setup:
                families[machine] = f"{_BEING_SET_UP} {operation.family or ''}".strip()[: limits.ID_LENGTH]
                pair = {"from": families[machine], "to": operation.family or ANY_FAMILY}
                added.append(Changeover.model_validate({"machines": (machine,), "minutes": setup / 60, **pair}))
        if not added:
            return index.shop, families
        if self._amended is None or self._amended[0] is not index.shop or self._amended[1] != added:
            changeovers = (*index.shop.changeovers, *added)
            self._amended = index.shop, added, index.shop.model_copy(update={"changeovers": changeovers})
        return self._amended[2], families
