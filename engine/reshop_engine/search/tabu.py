"""Tabu search, and the shops that it suits."""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import numpy as np

from reshop_engine.arrays import NONE, Model, Plan
from reshop_engine.features import Feature, unsupported
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.tabu.graph import load_plan, new_graph
from reshop_engine.kernels.tabu.moves import TabuSettings
from reshop_engine.kernels.tabu.run import tabu_search
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, sorted_by_start
from reshop_engine.search.local_search import Run
from reshop_engine.search.objective import serves_due_dates, values_stability
from reshop_engine.search.shop_clock import ShopClock

# Its graph has only the machines, but a plan that is short there is often short with these too.
_SUPPORTED = Feature.CALENDARS | Feature.DOWNTIME | Feature.RESOURCES | Feature.CHANGEOVERS
_MOST_FRUITLESS_STEPS = 100_000
_TRIAL_STEPS = 300


class TabuSearch:
    """The local search for makespan, on the graph of routings and machine queues."""

    moves: ClassVar[tuple[str, ...]] = "move in block", "change machine"
    ends_by_itself: ClassVar[bool] = True

    def __init__(self, builder: Builder, plan: Plan, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._budget, self._generator, self._plan = builder, budget, generator, plan
        self._model, self._settings, size = builder.model, builder.parameters.tabu, len(builder.model.operations)
        self._graph = new_graph(builder.model, new_state(generator))
        self.tally = self._graph.tally
        self._slicer = Slicer(budget, size)
        self._fruitless_steps = min(self._settings.run_steps * size, _MOST_FRUITLESS_STEPS)

    @staticmethod
    def supports(model: Model) -> bool:
        """Whether makespan is what counts, with nothing frozen, on machines that each do one thing at a time."""
        weights = model.weights
        has_other_aims = weights.queue > 0 or values_stability(model) or serves_due_dates(model)
        return weights.makespan > 0 and not (has_other_aims or unsupported(model.features, _SUPPORTED))

    @staticmethod
    def sees_everything(model: Model) -> bool:
        return not (model.features or (model.weights.setup > 0 and model.options["setup"].any()))

    def affordable_runs(self, start: Candidate) -> float:
        """A run lasts about twice as long as its fruitless end."""
        model, graph = self._model, self._graph
        self._load(start.plan)
        search = partial(tabu_search, model, graph, self._drawn_settings(1.0), self._budget.flag)
        steps = self._budget.in_steps(search)
        if not self.sees_everything(model):
            search(int(min(_TRIAL_STEPS, steps / 50)) + 1)
            real = ShopClock(model, self._plan).readings(self._timed().plan.slots["end"].max())
            if real > graph.totals[0]["best_makespan"] * (1 + self._settings.most_error):
                return 0.0
        return steps / (2 * self._fruitless_steps)

    def improve(self, start: Candidate, run: Run) -> Candidate:
        model, graph, budget, totals = self._model, self._graph, self._budget, self._graph.totals[0]
        shortest = math.ceil(run.least_cost / model.weights.makespan - 1e-6)
        self._load(start.plan)
        while True:
            step, search = (
                int(totals["step"]),
                partial(tabu_search, model, graph, self._drawn_settings(run.work), budget.flag),
            )
            asked = self._slicer.run(search, self._fruitless_steps + int(totals["best_step"]) - step)
            is_stuck = totals["step"] < step + asked or totals["step"] >= totals["best_step"] + self._fruitless_steps
            if is_stuck or totals["best_makespan"] <= shortest or budget.progress >= run.until:
                return self._timed()

    def _load(self, plan: Plan) -> None:
        load_plan(self._model, self._graph, plan)
        self._graph.totals["last_kind"] = NONE

    def _drawn_settings(self, work: float) -> TabuSettings:
        """Tenures are drawn anew for each slice, which breaks the cycles that any fixed one falls into."""
        tenure = self._settings.tenure
        arc_tenure, rest = self._generator.integers(np.ceil([tenure * 2 / 3, tenure / 3]), 1 + tenure * 3 // 2).tolist()
        return TabuSettings(self._settings.work_price * work, arc_tenure, tenure, rest)

    def _timed(self) -> Candidate:
        """Crews are taken first come, first served, so the sequence must be in time order."""
        return self._builder.timed(sorted_by_start(self._graph.best.copy()), may_change_crews=True)
