"""One run of simulated annealing: its temperatures and guide, set from the problem's own scales."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from reshop_engine.arrays import Model, Plan
from reshop_engine.kernels.anneal.run import anneal, prepare
from reshop_engine.kernels.anneal.state import Annealing, Guide, new_annealing
from reshop_engine.kernels.cost import term_value
from reshop_engine.kernels.rng import new_state
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate, cheapest
from reshop_engine.search.move_mix import learn, new_mix
from reshop_engine.search.objective import serves_due_dates, values_stability
from reshop_engine.search.utilisation import competing_groups, count_machines


@dataclass(frozen=True)
class AnnealingParameters:
    """Temperatures and prices are in units of what it costs to delay one order by one typical operation.

    They were chosen by random designs over job shops, single machines with changeovers, projects and generated plants.
    Within a factor of two, none of them matters much.
    """

    # The temperature falls from `hot` to `cold`. From `quench_from` on it falls to `frozen`, and the guide fades out.
    hot: float = 0.25
    cold: float = 0.028
    frozen: float = 0.002
    quench_from: float = 0.85
    # A run of a fixed number of moves is cut into at least this many steps of temperature.
    least_temperatures: int = 20
    # One delay holds up more orders the more are late, so the temperature grows with this power of their number.
    heat_power: float = 0.6
    # The factor in its place for a plan that people already follow, which should change little.
    warm_heat: float = 0.8
    # The factor with no due dates, where a move is worth far less than a whole operation's delay.
    undated_heat: float = 0.22
    # No one setting suits every shop, so each run after the first draws its own, with this logarithmic spread.
    spread: float = 0.5
    # The prices of the `Guide`. A running shop gains from early ends, since they leave room for what is still to come.
    completion: float = 0.003
    warm_completion: float = 0.025
    undated_completion: float = 0.00015
    work: float = 0.22
    warm_work_factor: float = 2.0
    start_shift: float = 0.006
    # On a large, late shop thousands of small gains would each pay for a change of machine. So the price of one rises
    # to `reassignment` when the share `costly_share` has changed, and no more than `reassigned_share` may.
    reassignment: float = 0.07
    costly_share: float = 0.05
    reassigned_share: float = 0.02
    least_reassigned: int = 20
    # Below this size a problem can afford to forget its start and to try everything, with no guide to bias it.
    tiny: int = 24


PARAMETERS = AnnealingParameters()


class Annealer:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, builder: Builder, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._routes, self._budget, self._generator = builder, builder.routes, budget, generator
        self._model = model = builder.model
        self._size = len(model.operations)
        self._machines = count_machines(model)
        self._slicer = Slicer(budget, self._size)
        self._rate = _cost_of_a_second(model, self._routes.typical_work)
        self._is_warm = values_stability(model)
        self._has_dues = serves_due_dates(model)
        self._mix = new_mix(model)
        self._groups = competing_groups(self._routes.model)
        self._has_run = False

    def begin(self, start: Candidate, guide: Guide) -> Annealing:
        state = new_annealing(self._model, start.plan, start.cost, new_state(self._generator))
        state.marks["scarcity"], state.marks["group"] = self._routes.load**2, self._groups
        prepare(self._model, state, guide)
        return state

    def affordable_moves(self, start: Candidate) -> float:
        guide = self._guide(start.plan, 1.0, 1.0)
        temperature = PARAMETERS.cold * self._rate * self._routes.typical_work
        state, flag = self.begin(start, guide), self._budget.flag
        return self._budget.in_steps(partial(anneal, self._model, state, guide, self._mix, temperature, flag))

    def improve(self, start: Candidate, until: float, least_cost: float, heat_factor: float = 1.0) -> Candidate:
        """Cool from a plan until a share of the budget is spent. `heat_factor` scales the first temperature."""
        budget, model, settings = self._budget, self._model, PARAMETERS
        heat, work = self._generator.lognormal(np.log(self._scales(start.plan)), settings.spread * self._has_run)
        self._has_run = True
        state = self.begin(start, self._guide(start.plan, float(work), 1.0))
        hot = (
            max(settings.cold, settings.hot * heat_factor)
            if self._size >= settings.tiny
            else settings.tiny / self._size / 2
        )
        temperatures = np.log([hot, settings.cold, settings.frozen])
        unit = self._rate * self._routes.typical_work * heat
        began = budget.progress
        while (progress := budget.progress) < until and state.totals[0]["best_cost"] > least_cost:
            share = (progress - began) / (until - began)
            temperature = float(unit * math.exp(np.interp(share, (0, settings.quench_from, 1), temperatures)))
            guide = self._guide(state.plan, float(work), min(1.0, (1 - share) / (1 - settings.quench_from)))
            if self._builder.waits:
                prepare(model, state, guide)
            search = partial(anneal, model, state, guide, self._mix, temperature, budget.flag)
            self._slicer.run(search, budget.moves * (until - began) / settings.least_temperatures)
            if self._size >= settings.tiny:
                learn(self._mix)
        return cheapest(self._builder.timed(state.best), start)

    def _scales(self, plan: Plan) -> tuple[float, float]:
        """Factors for the temperature and the price of work. Both grow with the late orders that one delay holds up."""
        settings = PARAMETERS
        if self._size < settings.tiny:
            return 1.0, 1.0
        if not serves_due_dates(self._model):
            return settings.undated_heat, settings.undated_heat
        late = max(1.0, term_value(self._model, plan.slots, "late_orders") * min(1.0, 10 / self._machines))
        return (
            (settings.warm_heat, settings.warm_work_factor)
            if self._is_warm
            else (late**settings.heat_power, math.sqrt(late))
        )

    def _guide(self, plan: Plan, work: float, strength: float) -> Guide:
        settings, model, rate = PARAMETERS, self._model, self._rate
        if self._size < settings.tiny:
            return Guide(0.0, 0.0, 0.0, 0.0, self._size)
        reassignment, most = 0.0, self._size
        if self._is_warm and model.weights.machine_changes > 0:
            most = max(settings.least_reassigned, int(settings.reassigned_share * self._size))
            moved = term_value(model, plan.slots, "machine_changes") / max(10, settings.costly_share * self._size)
            reassignment = settings.reassignment * rate * self._routes.typical_work * min(moved, 1e3) ** 2
        completion = settings.warm_completion if self._is_warm else settings.completion
        completion = completion if self._has_dues else settings.undated_completion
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
