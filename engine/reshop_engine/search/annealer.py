"""One run of simulated annealing: its temperatures, guide and mix of moves, set from the problem's own scales."""

from __future__ import annotations

from functools import partial

import numpy as np

from reshop_engine.arrays import NEVER, Model
from reshop_engine.kernels.anneal.moves import Mix
from reshop_engine.kernels.anneal.run import anneal
from reshop_engine.kernels.anneal.state import Guide, new_annealing
from reshop_engine.kernels.chance import new_state
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, cheapest, has_previous_plan, serves_due_dates
from reshop_engine.search.routes import Routes

# Temperatures are in units of what delaying one order by one typical operation costs.
_HOT = 0.3
_COLD = 0.01
_HASTE = 0.002
_THRIFT = 0.05
_CROWDING = 0.0
_CROWDED_OPERATIONS = 0.0
_MIX = Mix(aimed=0.7, wait=0.1, restore=0.1, overtake=0.2, exchange=0.25, route=0.1, reach=6.0)
_MOVES_PER_OPERATION = 4_000
_LEAST_TEMPERATURES = 20


def affordable_moves(budget: Budget, size: int) -> float:
    """What one thread can try. A move re-times a slice of the plan that grows with the width of the shop."""
    return max(1.0, budget.in_moves(1e8 / (size + 150)))


def affordable_runs(budget: Budget, size: int) -> float:
    return affordable_moves(budget, size) / (min(_MOVES_PER_OPERATION, 100 * size) * size)


class Annealer:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, builder: Builder, routes: Routes, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._budget, self._generator = builder, budget, generator
        model = builder.model
        size = len(model.operations)
        self._slicer = Slicer(budget, size)
        self._typical_work = routes.typical_work
        self._rate = _cost_of_a_second(model, routes.typical_work)
        machines = np.count_nonzero(np.bincount(model.options["machine"]))
        values_stability = has_previous_plan(model) and model.weights.start_shift + model.weights.machine_changes > 0
        self._mix = _MIX._replace(
            wait=_MIX.wait * builder.waits,
            restore=_MIX.restore * values_stability,
            reach=float(min(size + 1, 12 + _MIX.reach * machines)),
        )

    def improve(self, start: Candidate, until: float, least_cost: float) -> Candidate:
        """Cool from a plan until a share of the budget is spent."""
        builder, budget, model = self._builder, self._budget, self._builder.model
        state = new_annealing(model, start.plan, start.cost, new_state(self._generator))
        totals, began = state.totals[0], budget.progress
        unit = self._rate * self._typical_work
        while (progress := budget.progress) < until and totals["best_cost"] > least_cost:
            share = (progress - began) / (until - began)
            temperature = unit * _HOT * (_COLD / _HOT) ** share
            guide = self._guide(share, int(totals["last_end"]))
            search = partial(anneal, model, state, guide, self._mix, temperature, budget.cancel)
            self._slicer.run(search, budget.moves * (until - began) / _LEAST_TEMPERATURES)
        return cheapest(builder.timed(state.best), start)

    def _guide(self, share: float, last_end: int) -> Guide:
        builder = self._builder
        line = int(last_end - _CROWDED_OPERATIONS * self._typical_work) if _CROWDING and last_end else NEVER
        haste = 0.0 if builder.waits else _HASTE * self._rate
        return Guide(haste, _THRIFT * self._rate, _CROWDING * builder.model.weights.makespan, line)


def _cost_of_a_second(model: Model, typical_work: float) -> float:
    """Roughly what the weightiest term charges when a typical operation is a second worse."""
    weights, has_dues = model.weights, serves_due_dates(model)
    order_weight = float(model.orders["weight"].mean()) * has_dues
    per_count = max(weights.late_orders * has_dues, weights.machine_changes) / typical_work
    per_second = max(weights.makespan, weights.queue, weights.setup, weights.start_shift)
    return max(order_weight * max(weights.tardiness, weights.earliness), per_second, per_count)
