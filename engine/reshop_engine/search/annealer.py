"""Simulated annealing: its temperatures and guide, set from the problem's own scales."""

from __future__ import annotations

import math
from functools import partial
from typing import ClassVar

import numpy as np

from reshop_engine.arrays import Array, Model, Plan
from reshop_engine.kernels.anneal import moves
from reshop_engine.kernels.anneal.run import anneal, prepare
from reshop_engine.kernels.anneal.state import Annealing, Guide, new_annealing
from reshop_engine.kernels.cost import term_value
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.tally import TALLY
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, cheapest
from reshop_engine.search.local_search import LEAST_TEMPERATURES, Run
from reshop_engine.search.move_mix import MOVE_NAMES, learn, new_mix
from reshop_engine.search.objective import serves_due_dates, values_stability
from reshop_engine.search.utilisation import competing_groups, count_machines

# Below this size a problem can afford to forget its start and to try everything, with no guide to bias it.
_TINY = 24
# The last temperature, as a share of `cold`.
_FROZEN = 0.07
_LEAST_REASSIGNED = 20
_RESTORING_KINDS = moves.RESTORE, moves.OVERTAKE, moves.EXCHANGE, moves.RELOCATE
_RESTORING_MOVES_PER_OPERATION = 100
# As a share of the lightest weight: too little to pay for a single second of anything that counts.
_RESTORING_START_SHIFT = 1e-7


class Annealer:
    """The local search on the whole model, for any objective."""

    moves: ClassVar[tuple[str, ...]] = MOVE_NAMES
    ends_by_itself: ClassVar[bool] = False

    def __init__(self, builder: Builder, _plan: Plan, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._routes, self._budget, self._generator = builder, builder.routes, budget, generator
        self._model, self._settings = builder.model, builder.parameters.annealing
        self._size = len(self._model.operations)
        self._is_tiny = self._size < _TINY
        self._slicer = Slicer(budget, self._size)
        self._rate = _cost_of_a_second(self._model, self._routes.typical_work)
        self._is_warm, self._has_dues = values_stability(self._model), serves_due_dates(self._model)
        self.tally: Array = np.zeros(moves.KINDS, TALLY)
        self._mix = new_mix(self._model, builder.parameters, self.tally)
        self._groups = competing_groups(self._routes.model)

    @staticmethod
    def supports(_model: Model) -> bool:
        return True

    @property
    def run_moves(self) -> float:
        """Those of a full run, for each operation. On a handful of operations, more starts find the optimum sooner."""
        return min(self._settings.run_moves + self._settings.run_growth * self._size, _TINY / 2 * self._size)

    def begin(self, start: Candidate, guide: Guide) -> Annealing:
        state = new_annealing(self._model, start.plan, start.cost, new_state(self._generator))
        state.marks["scarcity"], state.marks["group"] = self._routes.load**2, self._groups
        prepare(self._model, state, guide)
        return state

    def affordable_runs(self, start: Candidate) -> float:
        guide = self._guide(start.plan, 1.0, 1.0)
        temperature = self._settings.cold * self._rate * self._routes.typical_work
        state, flag = self.begin(start, guide), self._budget.flag
        affordable = self._budget.in_steps(partial(anneal, self._model, state, guide, self._mix, temperature, flag))
        return affordable / (self.run_moves * self._size)

    def improve(self, start: Candidate, run: Run) -> Candidate:
        budget, model, settings = self._budget, self._model, self._settings
        scale, work = self._scales(start.plan)
        state = self.begin(start, self._guide(start.plan, work * run.work, 1.0))
        hot = max(settings.cold, settings.hot * run.heat * min(1.0, run.length) ** settings.short_run_power)
        temperatures = np.log(
            [_TINY / self._size / 2 if self._is_tiny else hot, settings.cold, _FROZEN * settings.cold]
        )
        unit = self._rate * self._routes.typical_work * scale * run.spread
        began = budget.progress
        while (progress := budget.progress) < run.until and state.totals[0]["best_cost"] > run.least_cost:
            share = (progress - began) / (run.until - began)
            temperature = float(unit * math.exp(np.interp(share, (0, settings.quench_from, 1), temperatures)))
            guide = self._guide(state.plan, work * run.work, min(1.0, (1 - share) / (1 - settings.quench_from)))
            if self._builder.waits:
                prepare(model, state, guide)
            search = partial(anneal, model, state, guide, self._mix, temperature, budget.flag)
            self._slicer.run(search, budget.moves * (run.until - began) / LEAST_TEMPERATURES)
            if not self._is_tiny and self._builder.parameters.uses("move mix"):
                learn(self._mix)
        return cheapest(self._builder.timed(state.best), start)

    def restored(self, start: Candidate) -> Candidate:
        """The plan, or one that costs no more and is nearer the previous starts."""
        model, whole, share = self._model, self._budget, self._settings.restoring_share
        most_moves = min(share * whole.moves, _RESTORING_MOVES_PER_OPERATION * self._size)
        # A budget of its own, because the search may have ended early on a proven optimum.
        budget = Budget(share * whole.seconds, most_moves, whole.cancel)
        guide = Guide(0.0, 0.0, _RESTORING_START_SHIFT * min(weight for weight in model.weights if weight > 0), 0.0, 0)
        state, mix = self.begin(start, guide), new_mix(model, self._builder.parameters, self.tally, _RESTORING_KINDS)
        mix.lots[::2] = 2 * moves.RESTORE
        slicer = Slicer(budget, self._size)
        while budget.progress < 1:
            slicer.run(partial(anneal, model, state, guide, mix, 0.0, budget.flag), budget.moves)
        return cheapest(self._builder.timed(state.plan), start)

    def _scales(self, plan: Plan) -> tuple[float, float]:
        """Factors for the temperature and the price of work. Both grow with the late orders that one delay holds up."""
        settings = self._settings
        if self._is_tiny:
            return 1.0, 1.0
        if not self._has_dues:
            return settings.undated_heat, settings.undated_heat
        if self._is_warm:
            return settings.warm_heat, 2.0
        late = term_value(self._model, plan.slots, "late_orders") * min(1.0, 10 / count_machines(self._model))
        return max(1.0, late) ** settings.heat_power, math.sqrt(max(1.0, late))

    def _guide(self, plan: Plan, work: float, strength: float) -> Guide:
        settings, model, rate = self._settings, self._model, self._rate
        if self._is_tiny:
            return Guide(0.0, 0.0, 0.0, 0.0, self._size)
        reassignment, most = 0.0, self._size
        if self._is_warm and model.weights.machine_changes > 0:
            most = max(_LEAST_REASSIGNED, int(settings.reassigned_share * self._size))
            moved = term_value(model, plan.slots, "machine_changes") / max(
                10, 2.5 * settings.reassigned_share * self._size
            )
            reassignment = settings.reassignment * rate * self._routes.typical_work * min(moved, 1e3) ** 2
        completion = settings.warm_completion if self._is_warm else settings.completion
        completion = completion if self._has_dues else settings.completion * settings.undated_heat**2
        return Guide(
            completion=0.0 if self._builder.waits else completion * rate * strength,
            work=settings.work * rate * work * strength,
            # Among plans of equal cost, the one that moves least.
            start_shift=settings.start_shift * rate if self._is_warm and not model.weights.start_shift else 0.0,
            reassignment=reassignment,
            most_reassigned=most,
        )


def _cost_of_a_second(model: Model, typical_work: float) -> float:
    """Roughly what the weightiest term charges when a typical operation is a second worse."""
    weights, has_dues = model.weights, serves_due_dates(model)
    order_weight = float(model.orders["weight"].mean()) * has_dues
    per_count = max(weights.late_orders * has_dues, weights.machine_changes) / typical_work
    per_second = max(weights.makespan, weights.queue, weights.setup, weights.start_shift)
    return float(max(order_weight * max(weights.tardiness, weights.earliness), per_second, per_count, 1e-12))
