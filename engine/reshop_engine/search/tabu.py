"""One run of tabu search, and the shops that it suits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from reshop_engine.arrays import Model
from reshop_engine.features import Feature, unsupported
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.tabu.graph import load_plan, new_graph
from reshop_engine.kernels.tabu.moves import TabuSettings
from reshop_engine.kernels.tabu.run import tabu_search
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, sorted_by_start
from reshop_engine.search.objective import serves_due_dates, values_stability


@dataclass(frozen=True)
class TabuParameters:
    # A run ends after this many steps with no shorter plan, for each operation and at most.
    patience: int = 25
    most_patience: int = 100_000
    # Tenures are drawn anew for each slice, which breaks the cycles that any fixed one falls into.
    arc_tenures: tuple[int, int] = 4, 9
    rests: tuple[int, int] = 2, 10
    option_tenure: int = 5


PARAMETERS = TabuParameters()
# Its graph has only the machines, but a plan that is short there is often short with these too.
_SUPPORTED = Feature.CALENDARS | Feature.DOWNTIME | Feature.RESOURCES | Feature.CHANGEOVERS


def is_worth_trying(model: Model) -> bool:
    """Whether makespan is what counts, with nothing frozen, on machines that each do one thing at a time."""
    weights = model.weights
    return not (
        weights.makespan == 0
        or weights.queue > 0
        or values_stability(model)
        or serves_due_dates(model)
        or unsupported(model.features, _SUPPORTED)
    )


def is_sure_to_win(model: Model) -> bool:
    """Whether its graph is the whole problem, and has no changeovers, which annealing sometimes groups better."""
    return not (model.features or (model.weights.setup > 0 and model.options["setup"].any()))


def _patience(size: int) -> int:
    return min(PARAMETERS.patience * size, PARAMETERS.most_patience)


class TabuSearch:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, builder: Builder, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._budget, self._generator = builder, budget, generator
        self._graph = new_graph(builder.model, new_state(generator))
        self._slicer = Slicer(budget, len(builder.model.operations))

    def affordable_runs(self, start: Candidate) -> float:
        """A run lasts about twice its patience."""
        model = self._builder.model
        load_plan(model, self._graph, start.plan)
        settings = TabuSettings(1.0, PARAMETERS.arc_tenures[0], PARAMETERS.option_tenure, PARAMETERS.rests[0])
        steps = self._budget.in_steps(partial(tabu_search, model, self._graph, settings, self._budget.flag))
        return steps / (2 * _patience(len(model.operations)))

    def improve(self, start: Candidate, work_price: float, until: float, least_cost: float) -> Candidate:
        """Search until nothing shorter has turned up for long, or until a share of the budget is spent."""
        model, graph, budget = self._builder.model, self._graph, self._budget
        totals, patience = graph.totals[0], _patience(len(model.operations))
        shortest = math.ceil(least_cost / model.weights.makespan - 1e-6)
        load_plan(model, graph, start.plan)
        while True:
            arc_tenure, rest = (
                int(self._generator.integers(*bounds)) for bounds in (PARAMETERS.arc_tenures, PARAMETERS.rests)
            )
            settings = TabuSettings(work_price, arc_tenure, PARAMETERS.option_tenure, rest)
            step = int(totals["step"])
            search = partial(tabu_search, model, graph, settings, budget.flag)
            asked = self._slicer.run(search, patience + int(totals["best_step"]) - step)
            is_stuck = totals["step"] < step + asked or totals["step"] >= totals["best_step"] + patience
            if is_stuck or totals["best_makespan"] <= shortest or budget.progress >= until:
                # Crews are taken first come, first served, so the sequence must be in time order.
                return self._builder.timed(sorted_by_start(graph.best.copy()), may_change_crews=True)
