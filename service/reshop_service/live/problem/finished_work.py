"""Operations that were finished lately: where and when they ran, where they were planned, and how long they took."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from reshop_engine.rules.durations import option_on, quantity_of, run_seconds
from reshop_engine.rules.precedence import predecessors
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Operation, Order
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.history import COMPLETED, REOPENED, STARTED, UNSTATED, History, Stint, history_of
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.work_left import crew_of
from reshop_service.live.state.rows import OperationKey, OperationRow, PlannedPlace


class FinishedOperation(NamedTuple):
    """`worked` and `standard` are seconds of working time, setup included. Both are None if the reports do not say."""

    order: Order
    operation: Operation
    stints: tuple[Stint, ...]
    planned: PlannedPlace | None
    worked: int | None
    standard: int | None


def completed_since(floor: Floor, since: float) -> Iterator[tuple[OperationKey, OperationRow]]:
    """The rows that have a completion from `since` on. Events may be applied while they are being read."""
    for key, row in list(floor.tables.operations.rows.items()):
        is_recent = bool(row.reports) and row.reports[-1].time >= since
        if is_recent and any(report.kind == COMPLETED and report.time >= since for report in row.reports):
            yield key, row


def finished_operation(timekeeping: Timekeeping, key: OperationKey, row: OperationRow) -> FinishedOperation | None:
    """None if it has been reopened, or if its order no longer lists it."""
    floor, history = timekeeping.floor, history_of(row.reports)
    definition = floor.book.definition(key[0]) if key[0] in floor.tables.orders.rows else None
    if history.done is None or definition is None or (operation := definition.operations.get(key[1])) is None:
        return None
    default = row.planned.machine if row.planned else next((option.machine for option in operation.machines), None)
    reported = history.stints or (Stint(history.done, None, history.done),)
    stints = tuple(stint._replace(machine=stint.machine or default) for stint in reported)
    standard = _standard(timekeeping, definition.order, operation, row, stints)
    worked = None if standard is None else _worked(timekeeping, operation, history)
    return FinishedOperation(definition.order, operation, stints, row.planned, worked, standard)


def _standard(
    timekeeping: Timekeeping, order: Order, operation: Operation, row: OperationRow, stints: tuple[Stint, ...]
) -> int | None:
    """None unless its start was reported, and it ran once, on one of its own machines."""
    floor, kinds, machine = timekeeping.floor, {report.kind for report in row.reports}, stints[0].machine
    option = option_on(operation, machine)
    if option is None or STARTED not in kinds or REOPENED in kinds or any(item.machine != machine for item in stints):
        return None
    if machine in floor.index.with_setup_ahead and _waited_for_parts(floor, order, operation, stints[0].start):
        return None
    planned = row.planned if row.planned and row.planned.machine == machine else None
    if planned and machine in floor.index.with_shared_loads:
        # A load takes as long as its longest member.
        return timekeeping.working_time((planned.machine,), planned.start, planned.end)
    setup = planned.setup_minutes if planned else option.setup_minutes
    return whole_seconds(setup) + run_seconds(option, quantity_of(order, operation))


def _waited_for_parts(floor: Floor, order: Order, operation: Operation, start: float) -> bool:
    rows = (floor.tables.operations.rows.get((order.id, name)) for name in predecessors(order)[operation.id])
    return any(row and (history_of(row.reports).done or math.inf) > start for row in rows)


def _worked(timekeeping: Timekeeping, operation: Operation, history: History) -> int:
    stated = next((report.stated for report in reversed(history.reports) if report.stated), UNSTATED)
    crew = crew_of(operation, stated)
    group = crew.group if crew else ()
    return sum(timekeeping.working_time(group, start, end or start) for start, _, end in history.stints)
