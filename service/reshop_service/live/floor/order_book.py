"""The life of orders: placed, held, released, finished or cancelled, and in the end forgotten."""

from __future__ import annotations

import heapq
from copy import copy
from datetime import tzinfo
from typing import Any, NamedTuple

from reshop_engine.rules.precedence import last_operations
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import InputError, Order, limits
from reshop_service.live.floor.definitions import Definition, merged, summaries
from reshop_service.live.floor.machines import Machines
from reshop_service.live.floor.progress import Progress
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import ID_KEPT, PROGRESS_KEPT, FormerOperation, OrderRow
from reshop_service.live.state.storage import Tables
from reshop_service.live.state.versions import Effect

_GRACE_AFTER_RESTORE = 600


class Ending(NamedTuple):
    """An order is finished, or else cancelled, at `time`."""

    finished: bool
    time: float


class Enlargement(NamedTuple):
    """A finished order was sent again at `time` with more pieces than it was finished with."""

    time: float
    finished_with: float
    quantity: float


class OrderBook:
    """`open` has the orders that are in the plan, and `changed` those whose part of the problem is out of date.

    `after` has the predecessors of orders that have left the plan, for as long as their progress is kept.
    """

    def __init__(self, tables: Tables, progress: Progress, machines: Machines) -> None:
        self._tables, self._orders, self._progress, self._machines = tables, tables.orders, progress, machines
        self.open: dict[str, Definition] = {}
        self.endings: dict[str, Ending] = {}
        self.after: dict[str, tuple[str, ...]] = {}
        self.enlarged: dict[str, Enlargement] = {}
        self.changed: set[str] = set()
        self._open_operations = 0
        self._left_plan: dict[str, float] = {}
        self._forgets_from = 0.0
        self._reviews: list[tuple[float, str]] = []

    def recover(self, now: float) -> None:
        """Work out from freshly loaded rows what is open, and how it has moved the stock."""
        # A crash may have stored progress without its order, or forgotten an order before its progress.
        for key in list(self._tables.operations.rows):
            if key[0] not in self._orders.rows or self._orders.rows[key[0]].definition is None:
                self._tables.operations.remove(key, forget=True)
        # The stored clock may be ahead of events that are yet to be replayed, and those must find their orders whole.
        self._forgets_from = now + _GRACE_AFTER_RESTORE
        for name in list(self._orders.rows):
            definition = self.definition(name)
            self._move_stock(name, definition)
            self.review(name, now, definition, overdue=True)

    def copy(self, tables: Tables, progress: Progress, machines: Machines) -> OrderBook:
        twin = OrderBook(tables, progress, machines)
        twin.open, twin.endings, twin.changed = copy(self.open), copy(self.endings), set(self.open)
        twin.after, twin.enlarged = copy(self.after), copy(self.enlarged)
        twin._left_plan, twin._reviews = copy(self._left_plan), copy(self._reviews)
        twin._open_operations = self._open_operations
        return twin

    def definition(self, name: str) -> Definition | None:
        """None once only the order's id is kept. Only open orders stay parsed, since that takes far more memory."""
        if name in self.open:
            return self.open[name]
        text = self._orders.rows[name].definition
        return Definition.of(Order.model_validate_json(text)) if text else None

    def place(
        self, order: Order, time: float, zone: tzinfo, synced_by: str | None, fingerprint: int, now: float
    ) -> Effect:
        name, before = order.id, self._as_it_is_planned(order.id)
        old_row = self._orders.rows.get(name)
        old = self.definition(name) if old_row else None
        row, definition, is_newest, known, known_before = merged(
            old_row or OrderRow(time, None, {}), old, order, time, zone, synced_by
        )
        self._require_room(name, len(order.operations) if is_newest else 0, len(known))
        if is_newest and old_row and old_row.completed is not None:
            self._progress.mark_done(name, old_row.former, old_row.completed)
        if families := {
            (name, key): known[key].family for key, its in known_before.items() if its.family != known[key].family
        }:
            self._machines.change_families(families)
        self._orders.put_event(name, row, fingerprint)
        self._move_stock(name, definition)
        self.review(name, now, old if old_row and old_row.definition == row.definition else definition)
        return Effect.NONE if self._as_it_is_planned(name) == before else Effect.EDIT

    def update(self, name: str, fingerprint: int, now: float, **fields: Any) -> Effect:
        """Change those fields of an order's row."""
        before, row, definition = self._as_it_is_planned(name), self._orders.rows[name], self.definition(name)
        self._orders.put_event(name, row._replace(**fields), fingerprint)
        if "closed" in fields:
            self._move_stock(name, definition)
        self.review(name, now, definition)
        return Effect.NONE if self._as_it_is_planned(name) == before else Effect.EDIT

    def with_settings(self, order: Order) -> Order:
        """A definition with its hold, release and overrides. A cancelled one is held while its work runs out."""
        row, ending = self._orders.rows[order.id], self.endings.get(order.id)
        values: dict[str, Any] = {"held": not ending.finished if ending else bool(row.held and row.held.value)}
        for field, setting in ("release", row.release), ("due", row.due), ("weight", row.weight):
            if setting and setting.value is not None:
                values[field] = float(setting.value) if field == "weight" else to_instant(setting.value)
        is_the_same = all(getattr(order, field) == value for field, value in values.items())
        return order if is_the_same else order.model_copy(update=values)

    def forget_expired(self, now: float) -> None:
        while self._reviews and self._reviews[0][0] <= now:
            name = heapq.heappop(self._reviews)[1]
            if name in self._orders.rows:
                self.review(name, now, self.definition(name), overdue=True)

    def review(self, name: str, now: float, definition: Definition | None, *, overdue: bool = False) -> None:
        """Move an order to the stage that its rows and the time call for."""
        ending, known = self._ending(name, definition), self.endings.pop(name, None)
        if name in self.open:
            self._open_operations -= len(self.open.pop(name).operations)
        self.changed.discard(name)
        self.after.pop(name, None)
        self.enlarged.pop(name, None)
        if ending:
            self.endings[name] = ending
        if ending and (enlargement := _enlargement(self._orders.rows[name], ending)):
            self.enlarged[name] = enlargement
        leaves = self.leaves_plan_at(name, definition, ending) if ending else None
        if definition and (leaves is None or now < leaves):
            self.open[name] = definition
            self.changed.add(name)
            self._open_operations += len(definition.operations)
            self._left_plan.pop(name, None)
            if leaves is not None:
                heapq.heappush(self._reviews, (leaves, name))
        elif leaves is not None:
            self._progress.drop_cached(name)
            if definition and definition.order.after:
                self.after[name] = definition.order.after
            has_just_ended = ending != known or name not in self._left_plan
            if has_just_ended:
                # The 30 days count from when the end became known, so that a late backlog finds its orders whole.
                self._left_plan[name] = leaves if overdue else max(leaves, now)
            self._retire(name, definition, now, remind=has_just_ended or overdue)

    def leaves_plan_at(self, name: str, definition: Definition | None, ending: Ending) -> float | None:
        """When an order that has ended leaves the plan. None while a cancelled one's work is still running."""
        if definition is None:
            return ending.time
        if not ending.finished:
            is_running = any(self._progress.history((name, key)).is_running for key in definition.operations)
            return None if is_running else ending.time
        leaves = ending.time
        for operation in last_operations(definition.order):
            end = self._progress.history((name, operation.id)).done
            leaves = max(leaves, (ending.time if end is None else end) + whole_seconds(operation.wait_minutes))
        return leaves

    def _as_it_is_planned(self, name: str) -> object:
        """All of an order's row that a problem or a warning depends on, without the times at which it was said."""
        if (row := self._orders.rows.get(name)) is None:
            return None
        settings = [setting.value if setting else None for setting in (row.release, row.due, row.weight)]
        former = {key: operation[1:] for key, operation in row.former.items()}
        ending = self.endings.get(name)
        state = ending and (ending.finished, ending.finished and ending.time), bool(row.held and row.held.value)
        return row.definition, row.closed, former, settings, state, self.enlarged.get(name)

    def _move_stock(self, name: str, definition: Definition | None) -> None:
        row = self._orders.rows[name]
        if definition:
            self._progress.move_stock(name, row.former, None)
            self._progress.move_stock(name, summaries(definition, row.placed), row.closed)

    def _retire(self, name: str, definition: Definition | None, now: float, *, remind: bool) -> None:
        since = self._left_plan[name]
        if now < self._forgets_from and now >= since + (PROGRESS_KEPT if definition else ID_KEPT):
            if remind:
                heapq.heappush(self._reviews, (self._forgets_from, name))
            return
        if definition and now >= since + PROGRESS_KEPT:
            self._forget_progress(name, definition, now)
            definition, remind = None, True
        if now >= since + ID_KEPT:
            self._orders.remove(name)
            self.enlarged.pop(name, None)
            del self._left_plan[name], self.endings[name]
        elif remind:
            heapq.heappush(self._reviews, (since + (PROGRESS_KEPT if definition else ID_KEPT), name))

    def _forget_progress(self, name: str, definition: Definition, now: float) -> None:
        row = self._orders.rows[name]
        known = row.former | summaries(definition, row.placed)
        reported = [report.time for key in known for report in self._progress.history((name, key)).reports]
        longest_wait = max(whole_seconds(operation.wait_minutes) for operation in known.values())
        ids = {key: FormerOperation(operation.placed, operation.family) for key, operation in known.items()}
        completed = self._all_done(name, definition)
        self._progress.forget(
            name, known, min(max(row.closed or 0, self.endings[name].time, *reported) + longest_wait, now)
        )
        self._orders.put(name, row._replace(definition=None, former=ids, completed=completed))
        self.after.pop(name, None)

    def _ending(self, name: str, definition: Definition | None) -> Ending | None:
        row = self._orders.rows[name]
        done = self._all_done(name, definition) if definition else row.completed
        if row.closed is not None:
            return Ending(True, row.closed if done is None else min(row.closed, done))
        if row.cancelled is not None and row.cancelled >= row.placed and (done is None or row.cancelled < done):
            return Ending(False, row.cancelled)
        return None if done is None else Ending(True, done)

    def _all_done(self, name: str, definition: Definition) -> float | None:
        ends = []
        for operation in reversed(definition.operations):
            end = self._progress.history((name, operation)).done
            if end is None:
                return None
            ends.append(end)
        return max(ends)

    def _require_room(self, name: str, operations: int, ever_listed: int) -> None:
        replaced = len(self.open[name].operations) if name in self.open else 0
        if self._open_operations - replaced + operations > limits.OPERATIONS_PER_SHOP:
            raise InputError(f"data.operations: a shop may have at most {limits.OPERATIONS_PER_SHOP:,} open operations")
        if ever_listed > 2 * limits.OPERATIONS_PER_ORDER:
            most = 2 * limits.OPERATIONS_PER_ORDER
            raise InputError(f"data.operations: an order may use at most {most:,} operation ids in all its versions")


def _enlargement(row: OrderRow, ending: Ending) -> Enlargement | None:
    earlier = [quantity for time, quantity in row.quantities if time <= ending.time]
    if not (ending.finished and earlier) or row.quantities[-1][1] <= earlier[-1]:
        return None
    return Enlargement(row.quantities[-1][0], earlier[-1], row.quantities[-1][1])
