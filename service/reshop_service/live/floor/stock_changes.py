"""What an operation takes from stock and adds to it, and when."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

from reshop_engine.rules.spans import whole_seconds
from reshop_service.live.floor.history import COMPLETED, REOPENED, History, shows_work_done
from reshop_service.live.floor.stock import StockChange
from reshop_service.live.state.rows import FormerOperation


def stock_changes_of(operation: FormerOperation, history: History) -> list[StockChange]:
    taken, certain = first_run(history), first_proof_of_a_run(history)
    changes = [StockChange(name, taken, -quantity, certain) for name, quantity in operation.uses if taken < math.inf]
    for completed, reopened in _completions(history):
        made = completed + whole_seconds(operation.wait_minutes)
        if made <= reopened:
            changes += [StockChange(name, made, quantity) for name, quantity in operation.makes]
        if made <= reopened < math.inf:
            changes += [StockChange(name, reopened, -quantity) for name, quantity in operation.makes]
    return changes


def first_run(history: History, can_run_from: Callable[[str | None], float] = lambda _: -math.inf) -> float:
    """When an operation took its materials; infinity if it has not. `can_run_from` is asked about each machine."""
    times = [first_proof_of_a_run(history)]
    for start, machine, end in history.stints:
        time = max(start, can_run_from(machine))
        if end is None or time <= end:
            times.append(time)
    return min(times)


def first_proof_of_a_run(history: History) -> float:
    proofs = (report.time for report in history.reports if report.kind == COMPLETED or shows_work_done(report))
    return next(proofs, math.inf)


def _completions(history: History) -> Iterable[tuple[float, float]]:
    """When it was completed, and when that was taken back or else infinity."""
    times = [report.time for report in history.reports if report.kind in (COMPLETED, REOPENED)]
    return list(pairwise([*times, math.inf]))[::2]
