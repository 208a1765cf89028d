"""The starting-time GCPSO of Grobler, Engelbrecht, Joubert and Kok. It is here to be compared with, not relied on."""

from __future__ import annotations

import time
from collections.abc import Iterator

from reshop_engine.arrays import Plan
from reshop_engine.cancel import Cancel
from reshop_engine.errors import Infeasible
from reshop_engine.features import PLAIN, unsupported
from reshop_engine.model.schedule import to_schedule
from reshop_engine.paper.method import COMPRESSION_FROM, PaperRun, Variant
from reshop_engine.search.builder import Builder
from reshop_engine.search.fixed_work import locked
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.start import starting_plan
from reshop_schemas import InputError, Problem, Schedule

# Operations converted between two looks at the clock: a millisecond or two.
_OPERATIONS_AT_A_TIME = 10_000


def solve_paper(
    problem: Problem,
    previous: Schedule | None,
    *,
    budget: float,
    iterations: int | None,
    seed: int,
    cancel: Cancel | None,
) -> Schedule:
    """The best feasible plan that the swarm sees, on the shop's own objective. An iteration is one particle's move.

    The swarm is not seeded, so the result may be worse than the repair. Raises `Infeasible` if it sees none.
    """
    began = time.monotonic()
    instance, start = starting_plan(problem, previous, Parameters())
    if start is None:
        return to_schedule(instance, Plan.blank(0), "improved")
    if declined := unsupported(instance.model.features, PLAIN):
        raise InputError(f"the paper's algorithm cannot plan {declined.in_words()}; use another algorithm")
    example = start.candidate.plan
    run = PaperRun(locked(instance.model, start.fixed, example), example, Variant(), seed)
    seconds_left = budget - (time.monotonic() - began)
    run.advance(0, 0.0)  # compiles the kernels, which the budget does not pay for
    turns = max(1, _OPERATIONS_AT_A_TIME // len(example.slots))
    for step in _for_seconds(seconds_left, turns) if iterations is None else counted(iterations, turns):
        if cancel and cancel.is_set():
            break
        run.advance(*step)
    plan = run.best_feasible
    if plan is None:
        raise Infeasible("the paper's algorithm found no feasible plan; give it more time, or use another algorithm")
    # The paper lets any slack stand that compression missed, but a schedule may wait only where that lowers its cost.
    return to_schedule(
        instance, Builder(run.model, start.routes, start.fixed, Parameters()).with_holds(plan, 0).plan, "improved"
    )


def counted(moves: int, turns: int) -> Iterator[tuple[int, float]]:
    """Arguments for `PaperRun.advance` that add up to `moves`, with a cut where compression begins."""
    roaming = int(moves * COMPRESSION_FROM)
    for count, progress in (roaming, 0.0), (moves - roaming, 1.0):
        yield from ((min(turns, count - done), progress) for done in range(0, count, turns))


def _for_seconds(seconds: float, turns: int) -> Iterator[tuple[int, float]]:
    began = time.monotonic()
    while (spent := time.monotonic() - began) < seconds:
        yield turns, spent / seconds
