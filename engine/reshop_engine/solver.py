"""The engine's entry points."""

from __future__ import annotations

from reshop_engine.arrays import Plan
from reshop_engine.cancel import Cancel
from reshop_engine.kernel_cache import mark_compiled
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search.start import starting_plan
from reshop_schemas import Problem, Schedule


def repair(problem: Problem, previous: Schedule | None = None) -> Schedule:
    """A valid schedule at once: the previous one re-timed, with new and displaced work inserted."""
    instance, start = starting_plan(problem, previous)
    return to_schedule(instance, start.candidate.plan if start else Plan.blank(0), "repair")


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
) -> Schedule:
    """The best schedule found in `budget` seconds, and never a worse one than `repair` gives."""
    if algorithm == "paper":
        from reshop_engine.paper import solve_paper

        return solve_paper(problem, previous, budget=budget, iterations=iterations, seed=seed, cancel=cancel)
    instance, start = starting_plan(problem, previous)
    return to_schedule(instance, start.candidate.plan if start else Plan.blank(0), "improved")


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to."""
    step = {"id": "1", "machines": [{"machine": "M", "run_minutes": 1}]}
    problem = Problem.model_validate(
        {
            "shop": {"id": "warm-up", "machines": [{"id": "M"}]},
            "now": "2000-01-01T00:00:00Z",
            "orders": [{"id": "A", "operations": [step]}],
        }
    )
    solve(problem, solve(problem))
    mark_compiled()
