"""From a problem to a schedule: the first plan, the search within its budget, and the rows that are written."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

from reshop_engine.accounts import Statistics
from reshop_engine.arrays import Plan
from reshop_engine.cancel import Cancel
from reshop_engine.model.build import Instance
from reshop_engine.model.gc_pause import collector_paused
from reshop_engine.model.row_time import seconds_to_write_a_row
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search.budget import Budget
from reshop_engine.search.hedging import hedged
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.search import Progress, Search, Stage
from reshop_engine.search.start import Start, final_plan, starting_plan
from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Problem, Schedule
from reshop_schemas.schedule import Kind

_SHORT_BUDGET = 5
# Timing the best plan once more and collecting garbage take about this share of the time that the first plan took.
_FINISHING_SHARE = 0.2


class Effort(NamedTuple):
    """`iterations` replaces the seconds by a number of moves, which are made on one thread."""

    seconds: float = 1.0
    iterations: int | None = None
    seed: int = 0
    threads: int = 2
    cancel: Cancel | None = None

    @property
    def is_nothing(self) -> bool:
        return (self.seconds if self.iterations is None else self.iterations) == 0


class Improvement(NamedTuple):
    """The costs are those that the search minimises: of keeping the previous plan, and of this one."""

    schedule: Schedule
    cost_before: float
    cost_after: float

    @property
    def gain(self) -> float:
        """As a share of the cost before."""
        return 1 - self.cost_after / self.cost_before if self.cost_before > self.cost_after + 1e-6 else 0.0


def first_schedule(
    problem: Problem, previous: Schedule | None, parameters: Parameters, kind: Kind, like: Schedule | None = None
) -> Schedule:
    return _unsearched(*starting_plan(problem, previous, parameters, like=like), kind)


def search_schedule(
    problem: Problem,
    previous: Schedule | None,
    effort: Effort,
    stages: Sequence[Stage],
    parameters: Parameters,
    *,
    uncertainty: Uncertainty | None = None,
    progress: Progress | None = None,
    statistics: Statistics | None = None,
) -> Improvement:
    seconds, moves, threads = effort.seconds, math.inf, effort.threads
    if effort.iterations is not None:
        seconds, moves, threads = math.inf, effort.iterations, 1
    # One full collection over a large problem's objects would overrun a short budget by a quarter of a second.
    with collector_paused() if seconds <= _SHORT_BUDGET else nullcontext():
        began = time.perf_counter()
        instance, start = _start(problem, previous, parameters, uncertainty)
        size, first_cost = len(instance.keys), _cost(start)
        seconds -= (time.perf_counter() - began) * (1 + _FINISHING_SHARE) + seconds_to_write_a_row() * size
        # By this many moves, a problem of a few dozen operations has nothing left to give.
        budget = Budget(seconds, min(moves, 40_000 + 40 * size**3), effort.cancel or Cancel())
        statistics = statistics or Statistics()
        statistics.first_cost, statistics.stages = first_cost, []
        if effort.is_nothing or budget.progress >= 1 or start is None:
            return Improvement(_unsearched(instance, start, "improved"), first_cost, first_cost)
        search = Search(start, budget, parameters, seed=effort.seed % 2**64, threads=threads, progress=progress)
        search.go_through(stages)
        statistics.stages, best = search.accounts, final_plan(start, search.best, parameters)
        return Improvement(to_schedule(instance, best.plan, "improved"), first_cost, best.cost)


def refit_improvement(problem: Problem, found: Schedule, previous: Schedule, uncertainty: Uncertainty) -> Improvement:
    """What a live shop's search found for an earlier state of the shop, repaired for this one and judged again."""
    instance, start = _start(problem, previous, Parameters(), uncertainty, like=found)
    kept = _start(problem, previous, Parameters(), uncertainty)[1]
    return Improvement(_unsearched(instance, start, "improved"), _cost(kept), _cost(start))


def _start(
    problem: Problem,
    previous: Schedule | None,
    parameters: Parameters,
    uncertainty: Uncertainty | None,
    like: Schedule | None = None,
) -> tuple[Instance, Start | None]:
    instance, start = starting_plan(problem, previous, parameters, like=like)
    if start and uncertainty and problem.shop.objective is None and parameters.uses("hedging"):
        start = hedged(instance, start, uncertainty, parameters.hedging)
    return instance, start


def _cost(start: Start | None) -> float:
    return start.candidate.cost if start else 0.0


def _unsearched(instance: Instance, start: Start | None, kind: Kind) -> Schedule:
    return to_schedule(instance, start.candidate.plan if start else Plan.blank(0), kind)
