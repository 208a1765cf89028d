"""The life of orders: placed, held, released, finished or cancelled, and in the end forgotten."""

from __future__ import annotations

import heapq
from copy import copy
from datetime import tzinfo
from typing import NamedTuple

from reshop_schemas import InputError, Operation, Order, limits
from reshop_service.live import steps
from reshop_service.live.equipment import Equipment
from reshop_service.live.instants import duration, to_instant, to_seconds
from reshop_service.live.rows import ID_KEPT, PROGRESS_KEPT, OrderRow, Setting, StepRow
from reshop_service.live.storage import Tables

_GRACE_AFTER_RESTORE = 600


class Ending(NamedTuple):
    """An order is finished, or else cancelled, at `time`."""

    finished: bool
    time: float


class Routing(NamedTuple):
    """An order's definition, parsed and indexed."""

    order: Order
    operations: dict[str, Operation]

    @classmethod
    def of(cls, order: Order) -> Routing:
        return cls(order, {operation.id: operation for operation in order.operations})


class OrderBook:
    """`open` has the orders that are in the plan. `changed` names those whose part of the problem is out of date."""

    def __init__(self, tables: Tables, equipment: Equipment) -> None:
        self._orders, self._steps, self._equipment = tables.orders, tables.steps, equipment
        self.open: dict[str, Routing] = {}
        self.endings: dict[str, Ending] = {}
        self.changed: set[str] = set()
        self._open_operations = 0
        self._left_plan: dict[str, float] = {}
        self._forgets_from = 0.0
        self._reviews: list[tuple[float, str]] = []

    def recover(self, now: float) -> None:
        """Work out from freshly loaded rows what is open."""
        # A crash may have stored progress without its order, or forgotten an order before its progress.
        for key in list(self._steps.rows):
            if key[0] not in self._orders.rows or self._orders.rows[key[0]].definition is None:
                self._steps.remove(key, forget=True)
        # The stored clock may be ahead of events that are yet to be replayed, and those must find their orders whole.
        self._forgets_from = now + _GRACE_AFTER_RESTORE
        for name in list(self._orders.rows):
            self.review(name, now, overdue=True)

    def copy(self, tables: Tables, equipment: Equipment) -> OrderBook:
        twin = OrderBook(tables, equipment)
        twin.open, twin.endings, twin.changed = copy(self.open), copy(self.endings), set(self.open)
        twin._left_plan, twin._reviews = copy(self._left_plan), copy(self._reviews)
        twin._open_operations = self._open_operations
        return twin

    def routing(self, name: str) -> Routing | None:
        """None once only the order's id is kept. Only open orders stay parsed, since that takes far more memory."""
        if name in self.open:
            return self.open[name]
        definition = self._orders.rows[name].definition
        return Routing.of(Order.model_validate_json(definition)) if definition else None

    def place(self, order: Order, time: float, zone: tzinfo, digest: int, now: float) -> None:
        due = to_instant(to_seconds(order.due, zone)) if order.due else None
        name, new = order.id, Routing.of(order.model_copy(update={"due": due, "release": None}))
        row = self._orders.rows.get(name)
        old = self.routing(name) if row else None
        row = row or OrderRow(time, None, {})
        # Operation ids are remembered across definitions, so that a late report still finds its operation.
        before = row.former | (_families(old, row.placed) if old else {})
        known = before | {key: said for key, said in _families(new, time).items() if time >= before.get(key, said)[0]}
        replaces = time >= row.placed and (old is not None or self._reopens(row, new, time))
        self._require_room(name, len(new.operations) if replaces else 0, len(known))
        if replaces and row.completed is not None:
            for step in row.former:
                self._steps.put((name, step), StepRow(done=row.completed))
        if replaces:
            definition = new.order.model_dump_json(exclude_defaults=True, exclude={"held", "release"})
            row = row._replace(placed=time, definition=definition, completed=None)
        current = new if replaces else old
        row = row._replace(
            former={key: known[key] for key in sorted(known) if not (current and key in current.operations)}
        )
        if "held" in order.model_fields_set:
            row = row._replace(held=_later(row.held, Setting(time, 0, order.held)))
        if order.release is not None:
            row = row._replace(release=_later(row.release, Setting(time, 0, to_seconds(order.release, zone))))
        if changes := {(name, key): known[key][1] for key in before if before[key][1] != known[key][1]}:
            self._equipment.change_families(changes)
        self._orders.put_event(name, row, digest)
        self.review(name, now, current)

    def hold(self, name: str, time: float) -> OrderRow:
        row = self._orders.rows[name]
        return row._replace(held=_later(row.held, Setting(time, 1, True)))

    def release(self, name: str, time: float, at: float) -> OrderRow:
        row = self._orders.rows[name]
        return row._replace(
            held=_later(row.held, Setting(time, 1, False)), release=_later(row.release, Setting(time, 1, at))
        )

    def cancel(self, name: str, time: float) -> OrderRow:
        row = self._orders.rows[name]
        return row._replace(cancelled=time if row.cancelled is None else max(row.cancelled, time))

    def close(self, name: str, time: float) -> OrderRow:
        row = self._orders.rows[name]
        return row._replace(closed=time if row.closed is None else min(row.closed, time))

    def as_planned(self, name: str) -> Order:
        """An open order with its hold and release. A cancelled one is held while its work runs out."""
        order, row, ending = self.open[name].order, self._orders.rows[name], self.endings.get(name)
        held = not ending.finished if ending else bool(row.held and row.held.value)
        release = to_instant(row.release.value) if row.release else None
        if (held, release) == (order.held, order.release):
            return order
        order = order.model_copy(update={"held": held, "release": release})
        self.open[name] = self.open[name]._replace(order=order)
        return order

    def step(self, name: str, operation: str) -> StepRow:
        return self._steps.rows.get((name, operation), steps.NOT_STARTED)

    def tidy(self, now: float) -> None:
        while self._reviews and self._reviews[0][0] <= now:
            name = heapq.heappop(self._reviews)[1]
            if name in self._orders.rows:
                self.review(name, now, overdue=True)

    def review(self, name: str, now: float, routing: Routing | None = None, *, overdue: bool = False) -> None:
        """Move an order to the stage that its rows and the time call for."""
        routing = routing or self.routing(name)
        ending, known = self._ending(name, routing), self.endings.pop(name, None)
        if name in self.open:
            self._open_operations -= len(self.open.pop(name).operations)
        self.changed.discard(name)
        if ending:
            self.endings[name] = ending
        leaves = self._leaves(name, routing, ending) if ending else None
        if routing and (leaves is None or now < leaves):
            self.open[name] = routing
            self.changed.add(name)
            self._open_operations += len(routing.operations)
            self._left_plan.pop(name, None)
            if leaves is not None:
                heapq.heappush(self._reviews, (leaves, name))
        elif leaves is not None:
            is_news = ending != known or name not in self._left_plan
            if is_news:
                # Keeping time counts from when the end became known, so that a late backlog finds its orders whole.
                self._left_plan[name] = leaves if overdue else max(leaves, now)
            self._retire(name, routing, now, remind=is_news or overdue)

    def _retire(self, name: str, routing: Routing | None, now: float, *, remind: bool) -> None:
        since = self._left_plan[name]
        if now < self._forgets_from and now >= since + (PROGRESS_KEPT if routing else ID_KEPT):
            if remind:
                heapq.heappush(self._reviews, (self._forgets_from, name))
            return
        if routing and now >= since + PROGRESS_KEPT:
            row = self._orders.rows[name]
            former = row.former | _families(routing, row.placed)
            self._orders.put(
                name, row._replace(definition=None, former=former, completed=self._all_done(name, routing))
            )
            for operation in former:
                self._steps.remove((name, operation))
            routing, remind = None, True
        if now >= since + ID_KEPT:
            self._orders.remove(name)
            del self._left_plan[name], self.endings[name]
        elif remind:
            heapq.heappush(self._reviews, (since + (PROGRESS_KEPT if routing else ID_KEPT), name))

    def _ending(self, name: str, routing: Routing | None) -> Ending | None:
        row = self._orders.rows[name]
        done = self._all_done(name, routing) if routing else row.completed
        if row.closed is not None:
            return Ending(True, row.closed if done is None else min(row.closed, done))
        if row.cancelled is not None and row.cancelled >= row.placed and (done is None or row.cancelled < done):
            return Ending(False, row.cancelled)
        return None if done is None else Ending(True, done)

    def _all_done(self, name: str, routing: Routing) -> float | None:
        ends = []
        for operation in reversed(routing.operations):
            end = self.step(name, operation).done
            if end is None:
                return None
            ends.append(end)
        return max(ends)

    def _leaves(self, name: str, routing: Routing | None, ending: Ending) -> float | None:
        """When an order that has ended leaves the plan. None while a cancelled one's work is still running."""
        if routing is None:
            return ending.time
        if not ending.finished:
            running = any(steps.running_since(self.step(name, key), step) for key, step in routing.operations.items())
            return None if running else ending.time
        leaves = ending.time
        for operation in last_operations(routing.order):
            end = self.step(name, operation.id).done
            leaves = max(leaves, (ending.time if end is None else end) + duration(operation.wait_minutes))
        return leaves

    @staticmethod
    def _reopens(row: OrderRow, routing: Routing, time: float) -> bool:
        """Whether a definition is needed for an order that is new, or of which only the ids are kept."""
        if row.closed is not None:
            return False
        if row.cancelled is not None and row.cancelled >= row.placed:
            return time > row.cancelled
        return not routing.operations.keys() <= row.former.keys()

    def _require_room(self, name: str, operations: int, ever_listed: int) -> None:
        replaced = len(self.open[name].operations) if name in self.open else 0
        if self._open_operations - replaced + operations > limits.OPERATIONS_PER_SHOP:
            raise InputError(f"data.operations: a shop may have at most {limits.OPERATIONS_PER_SHOP:,} open operations")
        if ever_listed > 2 * limits.OPERATIONS_PER_ORDER:
            most = 2 * limits.OPERATIONS_PER_ORDER
            raise InputError(f"data.operations: an order may use at most {most:,} operation ids in all its versions")


def predecessors(order: Order) -> dict[str, tuple[str, ...]]:
    ids = tuple(operation.id for operation in order.operations)
    return {
        operation.id: ids[max(0, place - 1) : place] if operation.after is None else operation.after
        for place, operation in enumerate(order.operations)
    }


def last_operations(order: Order) -> list[Operation]:
    followed = {name for earlier in predecessors(order).values() for name in earlier}
    return [operation for operation in order.operations if operation.id not in followed]


def _families(routing: Routing, time: float) -> dict[str, tuple[float, str | None]]:
    return {name: (time, operation.family) for name, operation in routing.operations.items()}


def _later(old: Setting | None, new: Setting) -> Setting:
    return new if old is None or new[:2] >= old[:2] else old
