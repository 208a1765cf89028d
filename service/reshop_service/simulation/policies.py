"""Ways to revise a plan after an event. Each yields the schedules that it would publish."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from reshop_engine import planning, repair, solve
from reshop_engine.solver import improve
from reshop_schemas import Problem, Schedule
from reshop_schemas.shop import Term
from reshop_service.live import LiveShop, repair_of
from reshop_service.live.plans.publishing import MIN_GAIN, STABILITY_TERMS
from reshop_service.simulation.dispatch_policies import ByApparentTardinessCost, ByDueDate, DispatchPolicy

_OPENING_EFFORT = 20


@dataclass(frozen=True)
class Effort:
    """The search for each revision: `iterations` moves, or if that is None `budget` seconds."""

    iterations: int | None = 5_000
    budget: float = 0
    min_gain: float = MIN_GAIN

    def of_the_engine(self, seed: int) -> planning.Effort:
        return planning.Effort(self.budget, self.iterations, seed, threads=1)

    def search(self, problem: Problem, previous: Schedule | None, seed: int, times: int = 1) -> Schedule:
        iterations = None if self.iterations is None else self.iterations * times
        return solve(problem, previous, budget=self.budget * times, iterations=iterations, seed=seed, threads=1)


Policy = Callable[[LiveShop, Effort], Iterator[Schedule]]


def opening_plan(shop: LiveShop, effort: Effort, times: int = _OPENING_EFFORT) -> Schedule:
    """Every policy with a plan starts from the same good one, searched for `times` as long as a revision."""
    snapshot = shop.snapshot()
    return shop.publish_repair(snapshot, effort.search(snapshot.problem, None, 0, times))


def right_shift(shop: LiveShop, effort: Effort) -> Iterator[Schedule]:
    snapshot = shop.snapshot()
    # With nothing to gain by any change, a repair keeps every sequence and fits new work in after the old.
    problem = _aiming_for(snapshot.problem, {"machine_changes": 1})
    yield shop.publish_repair(snapshot, repair(problem, snapshot.previous))


def from_scratch(shop: LiveShop, effort: Effort) -> Iterator[Schedule]:
    snapshot = shop.snapshot()
    weights = {term: weight for term, weight in snapshot.problem.shop.weights.items() if term not in STABILITY_TERMS}
    yield shop.publish_repair(snapshot, effort.search(_aiming_for(snapshot.problem, weights), None, shop.revision))


def as_the_service(shop: LiveShop, effort: Effort) -> Iterator[Schedule]:
    snapshot = shop.snapshot()
    repaired = shop.publish_repair(snapshot, repair_of(snapshot))
    yield repaired
    if not shop.needs_search:
        return
    found = improve(snapshot.problem, repaired, effort.of_the_engine(shop.revision), snapshot.uncertainty)
    shop.note_search(snapshot)
    if found and (better := shop.publish_improvement(snapshot, found.schedule, effort.min_gain, gain=found.gain)):
        yield better


def _aiming_for(problem: Problem, objective: Mapping[Term, float]) -> Problem:
    shop = problem.shop.model_copy(update={"objective": dict(objective), "freeze_minutes": 0})
    return problem.model_copy(update={"shop": shop})


# A dispatching rule makes no plan at all, and hindsight makes one that is never revised.
RULES: Mapping[str, Callable[[Problem], DispatchPolicy]] = {
    "dispatch": lambda _: ByDueDate(),
    "atc": ByApparentTardinessCost,
}
REPLANNERS: Mapping[str, Policy] = {"right-shift": right_shift, "from-scratch": from_scratch, "reshop": as_the_service}
HINDSIGHT = "hindsight"
POLICIES = (*RULES, *REPLANNERS, HINDSIGHT)
