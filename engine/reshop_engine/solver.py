"""The engine's entry points."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from datetime import timedelta

from reshop_engine.arrays import Plan
from reshop_engine.cancel import Abandoned, Abandoning, Cancel
from reshop_engine.kernel_cache import mark_compiled
from reshop_engine.model.build import Instance
from reshop_engine.model.gc_pause import collector_paused
from reshop_engine.model.row_time import seconds_to_write_a_row
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search.budget import Budget
from reshop_engine.search.hybrid import gcpso, hybrid
from reshop_engine.search.pricing import find_urgencies
from reshop_engine.search.search import Progress, Search
from reshop_engine.search.start import Start, final_plan, starting_plan
from reshop_schemas import InputError, Problem, Schedule
from reshop_schemas.schedule import Kind

Method = Callable[[Search], None]

_SEARCHES: dict[str, Method] = {"hybrid": hybrid, "gcpso": gcpso}
_ALGORITHMS = (*_SEARCHES, "insertion", "paper")
_MOST_THREADS = 256
_SHORT_BUDGET = 5
# Timing the best plan once more and collecting garbage take about this share of the time that the first plan took.
_FINISHING_SHARE = 0.2

_warming = threading.Lock()
_is_warm = threading.Event()


def repair(problem: Problem, previous: Schedule | None = None) -> Schedule:
    """A valid schedule at once: the previous one re-timed, with new and displaced work inserted, or a first plan."""
    return _unsearched(*starting_plan(problem, previous), "repair")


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
) -> Schedule:
    """The best schedule found in `budget` seconds. With "hybrid" or "gcpso" it never costs more than `repair`'s.

    `iterations` replaces the budget by a number of search moves, made on one thread so that `seed` fixes the result.
    The search ends early if it proves a plan optimal, exhausts a tiny problem or is cancelled.
    `progress` is called, from any thread, with the cost of the first plan and of each better one.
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
        return _unsearched(*starting_plan(problem, previous, may_dispatch=False), "improved")
    warm_up()
    method, cancel = _SEARCHES[algorithm], cancel or Cancel()
    if iterations is None:
        return run_search(method, problem, previous, Budget(budget, math.inf, cancel), seed, threads, progress)
    return run_search(method, problem, previous, Budget(math.inf, iterations, cancel), seed, 1, progress)


def improve(
    problem: Problem, previous: Schedule, budget: float, seed: int, threads: int, cancel: Cancel
) -> Schedule | None:
    """`solve` for a caller with no use for a cancelled search's plan, and no time to wait while it is written."""
    with suppress(Abandoned):
        return run_search(hybrid, problem, previous, Budget(budget, math.inf, Abandoning(cancel)), seed, threads)
    return None


def refit(problem: Problem, found: Schedule, previous: Schedule) -> Schedule:
    """A plan that was found for an earlier state of the shop, repaired for this one as the successor of `previous`."""
    return _unsearched(*starting_plan(problem, previous, like=found), "improved")


def run_search(
    method: Method,
    problem: Problem,
    previous: Schedule | None,
    budget: Budget,
    seed: int,
    threads: int,
    progress: Progress | None = None,
) -> Schedule:
    # One full collection over a large problem's objects would overrun a short budget by a quarter of a second.
    with collector_paused() if budget.seconds <= _SHORT_BUDGET else nullcontext():
        began = time.perf_counter()
        instance, start = starting_plan(problem, previous)
        size, starting = len(instance.keys), time.perf_counter() - began
        seconds = budget.seconds - starting * (1 + _FINISHING_SHARE) - seconds_to_write_a_row() * size
        # By this many moves, a problem of a few dozen operations has nothing left to give.
        rest = Budget(seconds, min(budget.moves, 40_000 + 40 * size**3), budget.cancel)
        if rest.progress >= 1 or start is None:
            return _unsearched(instance, start, "improved")
        search = Search(start, rest, seed % 2**64, threads, progress)
        method(search)
        return to_schedule(instance, final_plan(start, search.best), "improved")


def _unsearched(instance: Instance, start: Start | None, kind: Kind) -> Schedule:
    return to_schedule(instance, start.candidate.plan if start else Plan.blank(0), kind)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to."""
    with _warming, collector_paused():
        if _is_warm.is_set():
            return
        # With no previous plan only makespan counts, which runs tabu search. With one, it anneals and waits.
        first = run_search(hybrid, _sample_problem(None), None, Budget(math.inf, 500, Cancel()), 0, 1)
        run_search(hybrid, _sample_problem(0), first, Budget(math.inf, 500, Cancel()), 0, 1)
        # An hour later, the repair has delayed work to deal with.
        repair(_sample_problem(None).model_copy(update={"now": first.now + timedelta(hours=1)}), first)
        run_search(_sweep_and_price, _sample_problem(None), None, Budget(math.inf, 100, Cancel()), 0, 1)
        seconds_to_write_a_row()
        mark_compiled()
        _is_warm.set()


def _sweep_and_price(search: Search) -> None:
    find_urgencies(search, search.model, 0.5)
    search.threads[0].sweeper.improve(search.best, 1.0, 1.0)


def _sample_problem(max_wait: int | None) -> Problem:
    options = [{"machine": machine, "run_minutes": minutes} for machine, minutes in (("M", 1), ("N", 3))]
    operations = [{"id": name, "machines": options, "max_wait_minutes": max_wait} for name in "12"]
    return Problem.model_validate(
        {
            "shop": {
                "id": "warm-up",
                "machines": [{"id": "M"}, {"id": "N"}],
                "objective": {"makespan": 1, "start_shift": 1},
            },
            "now": "2000-01-01T00:00:00Z",
            "orders": [{"id": name, "operations": operations} for name in "ABCD"],
            "progress": [
                {
                    "order": "A",
                    "operation": "1",
                    "status": "running",
                    "machine": "M",
                    "start": "2000-01-01T00:00:00Z",
                    "remaining_minutes": 1,
                }
            ],
        }
    )
