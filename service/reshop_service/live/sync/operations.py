"""Progress and pins. What the floor or a planner has reported outranks an export that may not know of it yet."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from reshop_schemas import Done, Operation, Order, Pin, Running
from reshop_schemas.base import EMPTY
from reshop_service.live.floor.history import COMPLETED, INTERRUPTED, PROGRESSED, REOPENED, STARTED, History
from reshop_service.live.problem.problem_events import crew_and_work_left
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.work_left import work_left
from reshop_service.live.state.rows import OperationRow, Report, ReportKind
from reshop_service.live.sync.comparison import BOOKING_DELAY, Comparison
from reshop_service.live.sync.orders import why_it_stays_out

# Remaining times that differ by less are the same, since an export's now is often rounded to a minute.
_SAME_WITHIN_SECONDS = 90
_LATER = 0.001


def compare_operations(comparison: Comparison) -> None:
    tables, export = comparison.floor.tables, comparison.export
    pins = {(pin.order, pin.operation): pin for pin in export.pins}
    for order in comparison.orders.values():
        known = tables.orders.rows.get(order.id)
        if known and why_it_stays_out(known):
            continue
        for operation in order.operations:
            key = order.id, operation.id
            if known and known.definition is None and operation.id in known.former:
                continue
            fact, pin, row = comparison.progress.get(key), pins.get(key), tables.operations.rows.get(key)
            if fact or pin or row:
                _Operation(comparison, order, operation, row or OperationRow()).compare(fact, pin)


class _Operation:
    def __init__(self, comparison: Comparison, order: Order, operation: Operation, row: OperationRow) -> None:
        self._comparison, self._order, self._operation, self._row = comparison, order, operation, row
        self._history: History = comparison.floor.progress.history((order.id, operation.id))
        self._name = f"operation {order.id}/{operation.id}"
        self._last: Report | None = row.reports[-1] if row.reports else None
        self._floor_reported = max((report.time for report in row.reports if not report.synced_by), default=None)

    def compare(self, fact: Done | Running | None, pin: Pin | None) -> None:
        if isinstance(fact, Done):
            self._compare_done(fact)
        elif fact:
            self._compare_running(fact)
        else:
            self._take_back()
        self._compare_pin(pin)

    def _compare_done(self, fact: Done) -> None:
        comparison, end = self._comparison, fact.end.timestamp()
        if self._history.done is not None:
            return
        reopened = [report.time for report in self._row.reports if report.kind == REOPENED and not report.synced_by]
        is_newer = self._floor_reported is not None and self._floor_reported > comparison.as_of
        if is_newer or (reopened and not (comparison.is_stated(fact.end) and end > reopened[-1])):
            self._leave("is done in the export, but the floor has reported on it since")
        else:
            self._send("completed", "is done", COMPLETED, at=end)

    def _compare_running(self, fact: Running) -> None:
        comparison, history = self._comparison, self._history
        is_in_place = history.is_running and history.stints[-1].machine == fact.machine
        if self._floor_reported is not None and not self._outranks_the_floor(fact, is_in_place):
            if not is_in_place:
                self._leave(f"runs on {fact.machine} in the export, but the floor has reported otherwise")
            return
        if self._last and self._last.time > comparison.as_of + 1:
            return
        set_up_ahead = {machine.id for machine in comparison.export.shop.machines if machine.setup_ahead}
        crew, left = crew_and_work_left(fact, self._operation, set_up_ahead)
        if self._history.done is not None:
            self._send("reopened", "is no longer done", REOPENED, at=self._history.done)
        start = next((report.stated for report in reversed(history.reports) if report.stated), None)
        if not is_in_place or (start and fact.resources not in (None, start.resources)):
            self._send("started", f"runs on {fact.machine}", STARTED, crew, at=fact.start.timestamp())
        if not is_in_place or self._has_other_work_left(fact):
            self._send("progressed", f"has {fact.remaining_minutes:.6g} min left", PROGRESSED, left)

    def _outranks_the_floor(self, fact: Running, is_in_place: bool) -> bool:
        comparison, reported = self._comparison, self._floor_reported or 0
        if self._history.done is not None or not comparison.is_stated(fact.start):
            return False
        return reported < (comparison.as_of - BOOKING_DELAY if is_in_place else fact.start.timestamp())

    def _has_other_work_left(self, fact: Running) -> bool:
        """A figure is not sent if the export repeats it, or if it has only fallen by the time that has passed."""
        amounts = [report for report in self._row.reports if report.kind == PROGRESSED and report.synced_by]
        if amounts and amounts[-1].remaining_minutes == fact.remaining_minutes:
            return False
        timekeeping = Timekeeping(self._comparison.floor, math.floor(self._comparison.as_of))
        left = work_left(timekeeping, self._order, self._operation, -math.inf)
        return abs(left.setup + left.run - 60 * fact.remaining_minutes) > _SAME_WITHIN_SECONDS

    def _take_back(self) -> None:
        """The export no longer has the progress that it reported."""
        is_own = self._floor_reported is None and self._last and self._last.synced_by == self._comparison.source
        if not (is_own and self._last and self._last.time <= self._comparison.as_of + 1):
            return
        if self._history.done is not None:
            self._send("reopened", "is no longer done", REOPENED, at=self._history.done)
        elif self._history.is_running:
            self._send("interrupted", "is no longer running", INTERRUPTED)

    def _compare_pin(self, pin: Pin | None) -> None:
        known, key = self._row.pin, {"order": self._order.id, "operation": self._operation.id}
        wanted = (pin.machine, pin.not_before and pin.not_before.timestamp(), pin.firm) if pin else (None, None, False)
        if wanted == (known[1:4] if known else (None, None, False)):
            return
        if known and known.synced_by is None:
            if pin:
                self._leave("is pinned in the export, but a planner has pinned or unpinned it")
        elif pin:
            text = f"{self._name} is pinned to {pin.machine}"
            self._comparison.send("operation.pinned", text, pin, after=known and known.time)
        elif known and known.synced_by == self._comparison.source:
            self._comparison.send("operation.unpinned", f"{self._name} is no longer pinned", key, after=known.time)

    def _send(
        self, type: str, text: str, kind: ReportKind, fields: Mapping[str, Any] = EMPTY, at: float = math.inf
    ) -> None:
        """Reports of one instant apply by kind, so one of an earlier kind than the last must be a little later."""
        comparison, last = self._comparison, self._last
        after = None if last is None else last.time + (_LATER if kind < last.kind else 0)
        data = {"order": self._order.id, "operation": self._operation.id, **fields}
        comparison.send(f"operation.{type}", f"{self._name} {text}", data, at=at, after=after)
        self._last = Report(comparison.differences[-1].time, kind)
        comparison.moved_materials.update(self._operation.uses, self._operation.makes)

    def _leave(self, text: str) -> None:
        self._comparison.left_alone.append(f"{self._name} {text}")
