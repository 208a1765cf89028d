"""The stages that improve whole plans, and the searches as lists of stages."""

from __future__ import annotations

from dataclasses import dataclass

from reshop_engine.kernels.cost import term_value
from reshop_engine.search import pricing
from reshop_engine.search.annealer import Annealer
from reshop_engine.search.dispatching import Dispatching, may_replan
from reshop_engine.search.local_search import Run
from reshop_engine.search.objective import values_stability
from reshop_engine.search.plan_swarm import polish_swarm, run_swarm
from reshop_engine.search.search import Search, Stage
from reshop_engine.search.sweeper import Sweeper
from reshop_engine.search.tabu import TabuSearch
from reshop_engine.search.windows import sweep_windows, window_length

# With less than this share of a run, annealing does not undo a stop's harm.
_LEAST_MENDING_RUNS = 0.05
_UNPOLISHED_PARTICLES = 6


@dataclass
class Mending:
    """A stop can double a plan's cost in ways that a few moves undo. A fresh plan has to beat the plan after those."""

    name: str = "mending"

    def supports(self, search: Search) -> bool:
        is_in_use = search.has_time() and values_stability(search.model) and pricing.supports(search.model)
        return is_in_use and search.affordable_runs(Annealer) >= _LEAST_MENDING_RUNS and may_replan(search)

    def run(self, search: Search) -> None:
        polish_swarm(search, Annealer, search.parameters.annealing.mending_share)


@dataclass
class Tabu:
    name: str = "tabu search"

    def supports(self, search: Search) -> bool:
        return search.has_time() and search.affordable_runs(TabuSearch) > 0

    def run(self, search: Search) -> None:
        is_exact = TabuSearch.sees_everything(search.model)
        polish_swarm(search, TabuSearch, 1.0 if is_exact else 1 - search.parameters.tabu.finishing_share)


@dataclass
class Sweeps:
    name: str = "sweeps"

    def supports(self, search: Search) -> bool:
        model, best = search.model, search.best
        # Sweeps know nothing of hedging, so they help a live shop only where annealing is far too slow.
        if model.weights.hedging and search.affordable_runs(Annealer) >= _LEAST_MENDING_RUNS:
            return False
        is_mostly_tardiness = 2 * model.weights.tardiness * term_value(model, best.plan.slots, "tardiness") > best.cost
        return search.has_time() and is_mostly_tardiness and search.affordable_runs(Sweeper) > 0

    def run(self, search: Search) -> None:
        settings = search.parameters.sweeps
        until = 1 - (settings.warm_finishing_share if values_stability(search.model) else settings.finishing_share)
        runs = max(0, until - search.budget.progress) * search.affordable_runs(Sweeper)
        if (length := window_length(search, runs)) < search.size:
            sweep_windows(search, length, runs, until)
        else:
            polish_swarm(search, Sweeper, until)


@dataclass
class Annealing:
    name: str = "annealing"

    def supports(self, search: Search) -> bool:
        return search.has_time()

    def run(self, search: Search) -> None:
        settings = search.parameters.annealing
        until = 1 - settings.restoring_share * _needs_restoring(search)
        if not search.has_run(Tabu.name, Sweeps.name):
            polish_swarm(search, Annealer, until)
            return
        start, run = search.best, Run(until, heat=settings.finishing_heat, least_cost=search.least_cost)
        search.on_all_threads(lambda thread: search.offer(thread.local_search(Annealer).improve(start, run)))


@dataclass
class Restoring:
    """Takes back the changes that the search made on its way and that gain nothing."""

    name: str = "restoring"

    def supports(self, search: Search) -> bool:
        return _needs_restoring(search) and search.best is not search.first

    def run(self, search: Search) -> None:
        search.best = search.threads[0].local_search(Annealer).restored(search.best)


@dataclass
class UnpolishedSwarm:
    name: str = "plan swarm"

    def supports(self, search: Search) -> bool:
        return search.has_time()

    def run(self, search: Search) -> None:
        run_swarm(search, [search.best, *search.seeds], _UNPOLISHED_PARTICLES, lambda _, plan, __: plan, 1.0)


def _needs_restoring(search: Search) -> bool:
    """Whether stability is wanted, but the objective itself does not care when work starts."""
    weights = search.model.weights
    is_wanted = search.parameters.uses(Restoring.name) and values_stability(search.model)
    return is_wanted and weights.start_shift == weights.hedging == 0


HYBRID: tuple[Stage, ...] = Mending(), Dispatching(), Tabu(), Sweeps(), Annealing(), Restoring()
GCPSO: tuple[Stage, ...] = Dispatching(), UnpolishedSwarm()
