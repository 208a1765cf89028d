"""Sweeps, and the shops that sweeps suit."""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import numpy as np

from reshop_engine.arrays import Array, Model, Plan
from reshop_engine.kernels.cost import order_ends, overwaits
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.sweep.graph import MOST_MOVED, WEIGHT, open_window
from reshop_engine.kernels.sweep.run import sweep
from reshop_engine.kernels.sweep.trial import Settings
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.local_search import LEAST_TEMPERATURES, Run
from reshop_engine.search.objective import rewards_waiting, serves_due_dates, values_stability
from reshop_engine.search.shop_clock import ShopClock
from reshop_engine.search.sweep_graph import new_graph
from reshop_engine.search.utilisation import count_machines

# Beyond this many operations times orders, the tails take too long to work out.
_MOST_TAILS = 5_000_000
# On fewer operations annealing finds the optimum, also where that needs a move that sweeps lack.
_FEWEST_OPERATIONS = 24
_LONGEST_REACH = 25
# A sweep takes as long as one move of annealing for every so many operations.
_OPERATIONS_PER_MOVE = 8
# Sums of up to a few hundred single-precision numbers differ by less than this share.
_ROUNDING = 2e-6
# The price of moving the work of a plan in use.
_START_SHIFT = 0.2


def by_end(plan: Plan) -> Array:
    return plan.sequence[np.argsort(plan.slots["end"][plan.sequence], kind="stable")]


class Sweeper:
    """The quick local search for tardiness, on the graph of routings and machine queues."""

    moves: ClassVar[tuple[str, ...]] = "reorder", "change machine"
    ends_by_itself: ClassVar[bool] = False

    def __init__(self, builder: Builder, plan: Plan, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._budget = builder, budget
        self._model = model = builder.model
        self._size, self._grain = len(model.operations), 1 + len(model.operations) // _OPERATIONS_PER_MOVE
        self._slicer = Slicer(budget, self._size, self._grain)
        self._clock, self._is_warm = ShopClock(model, plan), values_stability(model)
        self._graph = new_graph(model, plan, self._clock, new_state(generator))
        choices = np.diff(builder.routes.model.operations["end_option"], prepend=0)
        self._scarcity = np.zeros(len(model.equipment))
        self._scarcity[model.options["machine"]] = builder.routes.load.repeat(choices) ** 2
        self._machines = count_machines(model)
        self._settings, self.tally = builder.parameters.sweeps, self._graph.tally

    @staticmethod
    def supports(model: Model) -> bool:
        """Whether due dates count, work is best done early, and the shop is neither tiny nor vast."""
        size = len(model.operations)
        has_fitting_size = size >= _FEWEST_OPERATIONS and size * len(model.orders) <= _MOST_TAILS
        return has_fitting_size and serves_due_dates(model) and not rewards_waiting(model)

    def affordable_runs(self, start: Candidate) -> float:
        window = self._load(start.plan, (0, self._size))
        if not self._agrees_with(start.plan):
            return 0.0
        search = partial(
            sweep, self._model, self._graph, self._first_settings(start.plan, 1.0, 1.0), window, self._budget.flag
        )
        search(2)
        swept = self._timed(start.plan)
        before, after = (overwaits(self._model, found.plan.slots).sum() for found in (start, swept))
        if swept.cost == math.inf or after > before or not self._agrees_with(swept.plan):
            return 0.0
        return self._budget.in_steps(search, self._grain) / (self._settings.run_sweeps * self._size)

    def improve(self, start: Candidate, run: Run, window: tuple[int, int] | None = None) -> Candidate:
        """A `window` is the range of positions, in the order of the ends, that may change.

        If work lies beyond it, the cost that is returned is an estimate.
        """
        budget, model, graph, until = self._budget, self._model, self._graph, run.until
        window, sweeps = (
            self._load(start.plan, window or (0, self._size)),
            run.length * self._settings.run_sweeps * self._size,
        )
        first, began = self._first_settings(start.plan, sweeps, run.spread), budget.progress
        work_price = self._settings.work * first.temperature / self._settings.hot / self._builder.routes.typical_work
        while (progress := budget.progress) < until and graph.best_cost[0] > 0:
            share = (progress - began) / (until - began)
            strength = min(1.0, (1 - share) / (1 - self._settings.quench_from))
            graph.machines["price"] = model.weights.setup + self._scarcity * (work_price * strength)
            settings = first._replace(
                temperature=first.temperature * (self._settings.cold / self._settings.hot) ** share * strength,
                completion=first.completion * strength,
                near_share=first.near_share * strength,
            )
            search = partial(sweep, model, graph, settings, window, budget.flag)
            self._slicer.run(search, max(1, sweeps / LEAST_TEMPERATURES))
        if graph.best_cost[0] == math.inf:
            return start
        graph.sequence[:], graph.nodes["option"][: self._size] = graph.best_sequence, graph.best_options
        found = self._timed(start.plan)
        return found if window[1] == self._size else Candidate(float(graph.best_cost[0]), found.plan)

    def _load(self, plan: Plan, window: tuple[int, int]) -> tuple[int, int]:
        """Fixed work goes first. Returns the window without it."""
        sequence, fixed = by_end(plan), self._builder.fixed.operations
        if len(fixed):
            sequence, window = sequence[np.argsort(~np.isin(sequence, fixed), kind="stable")], (len(fixed), window[1])
        self._graph.sequence[:], self._graph.nodes["option"][: self._size] = sequence, plan.slots["option"]
        open_window(self._model, self._graph, window, self._settings.queueing)
        self._graph.best_cost[0] = math.inf
        return window

    def _timed(self, old: Plan) -> Candidate:
        """The graph's plan on the whole model. Crews go to whichever work starts first."""
        graph, plan, nodes = self._graph, old.copy(), self._graph.nodes[: self._size]
        open_window(self._model, graph, (len(self._builder.fixed.operations), self._size), 0.0)
        plan.sequence[:] = graph.sequence[np.argsort(nodes["start"][graph.sequence], kind="stable")]
        plan.slots["option"], plan.slots["joins"] = nodes["option"], False
        return self._builder.timed(plan, may_change_crews=True)

    def _agrees_with(self, plan: Plan) -> bool:
        lasts = self._model.last_operations
        errors = self._graph.nodes["end"][lasts] - self._clock.readings(plan.slots["end"][lasts])
        return bool(np.abs(errors).mean() <= self._settings.most_error * self._builder.routes.typical_work)

    def _first_settings(self, plan: Plan, sweeps: float, spread: float) -> Settings:
        model, unit = self._model, self._builder.routes.typical_work
        weights = self._graph.orders[WEIGHT, : len(model.orders)]
        late = weights[(order_ends(model, plan.slots) > model.orders["due"]) & (weights > 0)]
        late_share = (1 + len(late)) / (1 + len(weights))
        # The fewer orders are late, the less a move changes.
        rate = spread * float(np.exp(np.log(late).mean()) if len(late) else weights.mean()) * math.sqrt(late_share)
        return Settings(
            temperature=self._settings.hot * rate * unit,
            completion=self._settings.completion * late_share**2,
            near=self._settings.near * unit,
            near_share=min(0.5, self._settings.near_scale / math.sqrt(max(1, sweeps))),
            tolerance=_ROUNDING * self._clock.horizon,
            reach=int(np.clip(len(weights) // (2 * self._machines), self._settings.reach, _LONGEST_REACH)),
            regrouped=min(self._settings.regrouped, MOST_MOVED - 2),
            noise=self._settings.noise,
            # Annealing makes the few changes of machine that a plan in use can bear.
            reassigning=0.0 if self._is_warm else self._settings.reassigning,
            start_shift=_START_SHIFT * rate * self._is_warm,
        )
