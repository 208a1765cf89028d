"""The engine's entry points."""

from __future__ import annotations

import math
from contextlib import suppress

from reshop_engine.accounts import Statistics
from reshop_engine.cancel import Abandoned, Abandoning, Cancel
from reshop_engine.compiling import warm_up
from reshop_engine.planning import Effort, Improvement, first_schedule, search_schedule
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.search import Progress
from reshop_engine.search.stages import GCPSO, HYBRID
from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import InputError, Problem, Schedule

_SEARCHES = {"hybrid": HYBRID, "gcpso": GCPSO}
_ALGORITHMS = (*_SEARCHES, "insertion", "paper")
_MOST_THREADS = 256


def repair(problem: Problem, previous: Schedule | None = None) -> Schedule:
    """A valid schedule at once: the previous one re-timed, with new and displaced work inserted, or a first plan."""
    return first_schedule(problem, previous, Parameters(), "repair")


def solve(
    problem: Problem,
    previous: Schedule | None = None,
    *,
    budget: float = 1.0,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 2,
    algorithm: str = "hybrid",
    cancel: Cancel | None = None,
    progress: Progress | None = None,
    statistics: Statistics | None = None,
) -> Schedule:
    """The best schedule found in `budget` seconds. With "hybrid" or "gcpso" it never costs more than `repair`'s.

    `iterations` replaces the budget by a number of search moves, made on one thread so that `seed` fixes the result.
    The search ends early if it proves a plan optimal, exhausts a tiny problem or is cancelled.
    `progress` is called, from any thread, with the cost of the first plan and of each better one.
    `statistics` is filled in with what each stage and kind of move took and gained.
    """
    if algorithm not in _ALGORITHMS:
        raise InputError(f"algorithm: {algorithm!r} is not one of {', '.join(_ALGORITHMS)}")
    if not 0 <= budget < math.inf or (iterations or 0) < 0:
        raise InputError("budget and iterations must be finite and not negative")
    if not 1 <= threads <= _MOST_THREADS:
        raise InputError(f"threads must be from 1 to {_MOST_THREADS}")
    if algorithm == "paper":
        from reshop_engine.paper import solve_paper

        return solve_paper(problem, previous, budget=budget, iterations=iterations, seed=seed, cancel=cancel)
    if algorithm == "insertion":
        return first_schedule(problem, previous, Parameters(without=frozenset({"first rule"})), "improved")
    effort = Effort(budget, iterations, seed, threads, cancel)
    if not effort.is_nothing:
        warm_up()
    stages = _SEARCHES[algorithm]
    return search_schedule(
        problem, previous, effort, stages, Parameters(), progress=progress, statistics=statistics
    ).schedule


def improve(problem: Problem, previous: Schedule, effort: Effort, uncertainty: Uncertainty) -> Improvement | None:
    """A live shop's search, which allows for delays and orders to come unless the shop states an objective.

    None if it is cancelled, since the caller then has no use for the plan, and no time to wait while it is written.
    """
    warm_up()
    with suppress(Abandoned):
        effort = effort._replace(cancel=Abandoning(effort.cancel or Cancel()))
        return search_schedule(problem, previous, effort, HYBRID, Parameters(), uncertainty=uncertainty)
    return None


def refit(problem: Problem, found: Schedule, previous: Schedule) -> Schedule:
    """A plan that was found for an earlier state of the shop, repaired for this one as the successor of `previous`."""
    return first_schedule(problem, previous, Parameters(), "improved", like=found)
