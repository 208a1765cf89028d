"""One run of simulated annealing: its temperatures, guide and mix of moves, set from the problem's own scales."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from reshop_engine.arrays import Model
from reshop_engine.kernels.anneal.moves import Mix
from reshop_engine.kernels.anneal.run import anneal
from reshop_engine.kernels.anneal.state import Guide, new_annealing
from reshop_engine.kernels.chance import new_state
from reshop_engine.kernels.cost import term_value
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, cheapest, serves_due_dates, values_stability
from reshop_engine.search.routes import Routes

# Temperatures are in units of what it costs to delay one order by one typical operation. The last part of a run
# is a quench, in which the guide fades out and only the objective is left.
_HOT = 1.5
_COLD = 0.05
_FROZEN = 0.002
_QUENCH_FROM = 0.85
_HEAT_POWER = 0.4
# A plan that people already follow is mended, not melted. And makespan alone changes in far smaller steps.
_GENTLENESS = 0.2
_HASTE = 0.003
_THRIFT = 0.7
_MIX = Mix(aimed=0.7, wait=0.1, restore=0.1, overtake=0.2, exchange=0.25, route=0.1, reach=6.0)
_MOVES_PER_OPERATION = 2_000
_LEAST_TEMPERATURES = 20
_SPREAD = 0.7
_TINY = 24


def affordable_moves(budget: Budget, size: int) -> float:
    """What one thread can try. A move re-times a slice of the plan that grows with the width of the shop."""
    return max(1.0, budget.in_moves(1e8 / (size + 150)))


def affordable_runs(budget: Budget, size: int) -> float:
    return affordable_moves(budget, size) / (min(_MOVES_PER_OPERATION, 150 + 20 * size) * size)


class Annealer:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, builder: Builder, routes: Routes, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._routes, self._budget, self._generator = builder, routes, budget, generator
        model = builder.model
        size = len(model.operations)
        self._slicer = Slicer(budget, size)
        self._rate = _cost_of_a_second(model, routes.typical_work)
        waiting = min(1.0, max(model.weights.earliness, model.weights.queue, model.weights.start_shift) / self._rate)
        self._machines = np.count_nonzero(np.bincount(model.options["machine"]))
        self._mix = _MIX._replace(
            wait=_MIX.wait * (1 + 2.5 * waiting) * builder.waits,
            restore=_MIX.restore * values_stability(model),
            reach=float(min(size + 1, 12 + _MIX.reach * self._machines)),
        )
        self._hot, self._thrift = _HOT, _THRIFT
        if size < _TINY:
            # A tiny problem can afford to forget its start and to try everything, with no guide to bias it.
            self._hot, self._thrift = _HOT * _TINY / size, 0.0
            self._mix = self._mix._replace(aimed=0.0, route=0.3)
        elif values_stability(model) or not serves_due_dates(model):
            self._rate *= _GENTLENESS
        self._has_run = False

    def improve(self, start: Candidate, until: float, least_cost: float) -> Candidate:
        """Cool from a plan until a share of the budget is spent."""
        builder, budget, model = self._builder, self._budget, self._builder.model
        state = new_annealing(model, start.plan, start.cost, new_state(self._generator))
        state.marks["price"] = self._routes.load**2
        # No one setting suits every shop, so each run after the first draws its own.
        heat, thrift = self._generator.lognormal(0, _SPREAD * self._has_run, 2)
        self._has_run = True
        pressure = self._late_orders_per_queue(start)
        unit = self._rate * self._routes.typical_work * pressure**_HEAT_POWER * heat
        thrift *= self._thrift * math.sqrt(pressure)
        totals, began = state.totals[0], budget.progress
        while (progress := budget.progress) < until and totals["best_cost"] > least_cost:
            share = (progress - began) / (until - began)
            temperature = unit * math.exp(np.interp(share, (0, _QUENCH_FROM, 1), np.log([self._hot, _COLD, _FROZEN])))
            rate = self._rate * min(1.0, (1 - share) / (1 - _QUENCH_FROM))
            guide = Guide(haste=0.0 if builder.waits else _HASTE * rate, thrift=float(thrift * rate))
            search = partial(anneal, model, state, guide, self._mix, float(temperature), budget.flag)
            self._slicer.run(search, budget.moves * (until - began) / _LEAST_TEMPERATURES)
        return cheapest(builder.timed(state.best), start)

    def _late_orders_per_queue(self, start: Candidate) -> float:
        """About how many late orders one delay holds up, which multiplies what every move is worth."""
        model = self._builder.model
        late = term_value(model, start.plan.slots, "late_orders") * serves_due_dates(model)
        return max(1.0, late * min(1.0, 10 / self._machines))


def _cost_of_a_second(model: Model, typical_work: float) -> float:
    """Roughly what the weightiest term charges when a typical operation is a second worse."""
    weights, has_dues = model.weights, serves_due_dates(model)
    order_weight = float(model.orders["weight"].mean()) * has_dues
    per_count = max(weights.late_orders * has_dues, weights.machine_changes) / typical_work
    per_second = max(weights.makespan, weights.queue, weights.setup, weights.start_shift)
    return max(order_weight * max(weights.tardiness, weights.earliness), per_second, per_count, 1e-12)
