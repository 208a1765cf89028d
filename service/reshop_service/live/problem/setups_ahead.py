"""Work that was started on a `setup_ahead` machine: since when it has had what it needs to run.

Until then it is only being set up, and has taken no material.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from reshop_engine.rules.durations import option_on, quantity_of, run_seconds
from reshop_engine.rules.precedence import (
    last_operations,
    lot_seconds,
    predecessors,
    release_of,
    seconds_to_first_lot,
    transfer_share,
)
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Operation, Order
from reshop_service.live.floor.history import UNSTATED, History, Stint
from reshop_service.live.floor.stock_changes import first_run
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.work_left import crew_of, work_left
from reshop_service.live.state.rows import OperationKey

NOT_YET = math.inf


class SetupsAhead:
    """`taken_at` says when each of these operations took its materials."""

    def __init__(self, timekeeping: Timekeeping, begun: Iterable[tuple[Order, Operation]]) -> None:
        self._timekeeping, self._floor, self._now = timekeeping, timekeeping.floor, timekeeping.now
        self._machines = self._floor.index.with_setup_ahead
        self._ready: dict[OperationKey, float] = {}
        self.taken_at: dict[OperationKey, float] = {}
        if not self._machines:
            return
        found = {(order.id, operation.id): (order, operation) for order, operation in (*begun, *self._in_doubt())}
        queue = []
        for key, (order, operation) in found.items():
            if stint := self._first_stint(key):
                self._ready[key] = self._parts_ready(order, operation, stint)
                queue.append((max(self._ready[key], stint.start), key, stint))
                self.taken_at[key] = self._first_run(key, NOT_YET)
        # Scarce material goes to the operation that could use it first.
        for since, key, stint in sorted(queue):
            if since < self.taken_at[key] > stint.start:
                self._wait_for_materials(key, found[key][1], since, stint)
        self.taken_at = {key: time for key, time in self.taken_at.items() if found[key][1].uses}

    def inputs_ready(self, key: OperationKey) -> float:
        """NOT_YET while a predecessor, a release or a material is still to come."""
        return self._ready.get(key, -math.inf)

    def _wait_for_materials(self, key: OperationKey, operation: Operation, since: float, stint: Stint) -> None:
        ready = self._floor.stock.first_time_with(operation.uses, since, self.taken_at | {key: NOT_YET})
        # It takes the material just after the count or the arrival that it was waiting for.
        ready = self._by_now(math.nextafter(ready, math.inf) if ready > stint.start else ready)
        self._ready[key] = min(ready, self.taken_at[key])
        self.taken_at[key] = self._first_run(key, ready)

    def _first_run(self, key: OperationKey, ready: float) -> float:
        history = self._floor.progress.history(key)
        return first_run(history, lambda machine: ready if machine in self._machines else -math.inf)

    def _first_stint(self, key: OperationKey) -> Stint | None:
        return next(
            (stint for stint in self._floor.progress.history(key).stints if stint.machine in self._machines), None
        )

    def _in_doubt(self) -> Iterable[tuple[Order, Operation]]:
        """Done work counts too, if the stock was counted between its start and its end."""
        stock, book = self._floor.stock, self._floor.book
        keys = {key for material in stock.materials() for key in stock.balance(material, self._now).in_doubt}
        for name, operation in sorted(filter(self._first_stint, keys)):
            if (definition := book.definition(name)) and operation in definition.operations:
                yield book.with_settings(definition.order), definition.operations[operation]

    def _parts_ready(self, order: Order, operation: Operation, stint: Stint) -> float:
        book, earlier = self._floor.book, predecessors(order)[operation.id]
        ready: list[float] = [release_of(order, operation)]
        ready += [self._through(order, other, operation, stint) for other in order.operations if other.id in earlier]
        for name in () if earlier else order.after:
            ending = book.endings.get(name)
            if ending and ending.finished:
                ready.append(book.leaves_plan_at(name, book.definition(name), ending) or 0)
            elif name in book.open:
                other = book.open[name].order
                ready += [self._through(other, last, operation, stint) for last in last_operations(other)]
            else:
                ready.append(NOT_YET)
        return self._by_now(max(ready))

    def _through(self, order: Order, operation: Operation, successor: Operation, its_stint: Stint) -> float:
        """When a predecessor let the successor run: at its end or, with transfer lots, at its first lot."""
        history, wait = self._floor.progress.history((order.id, operation.id)), whole_seconds(operation.wait_minutes)
        end = NOT_YET if history.done is None else history.done
        option = option_on(operation, history.stints[0].machine) if history.stints else None
        quantity = quantity_of(order, operation)
        share = transfer_share(operation, quantity, option, option_on(successor, its_stint.machine))
        if option is None or share == 1 or end <= its_stint.start:
            return end + wait
        run = run_seconds(option, quantity)
        if history.done is None:
            left = work_left(self._timekeeping, order, operation, self.inputs_ready((order.id, operation.id)))
            if left.crew is None or left.setup or seconds_to_first_lot(run, left.run, share):
                return NOT_YET
        first_lot = min(self._after_working(order, operation, history, lot_seconds(run, share)), end)
        return first_lot + wait if history.done is not None else min(first_lot + wait, self._now)

    def _after_working(self, order: Order, operation: Operation, history: History, run: int) -> float:
        """When an operation's first setup and that much of its run were over, or else now."""
        stint, crew = history.stints[0], crew_of(operation, history.reports[0].stated or UNSTATED)
        if crew is None:
            return self._now
        setup = self._timekeeping.setup((order.id, operation.id), operation, stint, crew.group)
        return self._timekeeping.spend(crew.group, setup + run, stint.start, self._now)[1]

    def _by_now(self, time: float) -> float:
        return time if time < self._now + 1 else NOT_YET
