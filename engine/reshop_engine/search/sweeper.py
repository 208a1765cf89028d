"""One run of sweeps, and the shops that sweeps suit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from reshop_engine.arrays import Array, Model, Plan
from reshop_engine.kernels.cost import order_ends, overwaits, term_value
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.sweep.graph import WEIGHT, open_window
from reshop_engine.kernels.sweep.run import sweep
from reshop_engine.kernels.sweep.trial import Settings
from reshop_engine.search.budget import Budget, Slicer
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.objective import rewards_waiting, serves_due_dates, values_stability
from reshop_engine.search.shop_clock import ShopClock
from reshop_engine.search.sweep_graph import new_graph
from reshop_engine.search.utilisation import count_machines


@dataclass(frozen=True)
class SweepParameters:
    """Lengths are in typical operations, and costs in what it costs to delay a typical late order by one.

    They were chosen by random designs over job shops of all sizes, single machines and generated plants.
    """

    # The temperature falls from `hot` to `cold`. From `quench_from` on it falls to 0, and so do the added terms.
    hot: float = 0.72
    cold: float = 0.4
    quench_from: float = 0.75
    least_temperatures: int = 12
    # The fewer orders are late, the less a move changes. So the unit of cost falls with this power of their share.
    late_power: float = 0.5
    # No one setting suits every shop, so each run after the first draws its own unit, with this logarithmic spread.
    spread: float = 0.3
    # The price of any order's end, late or not, if all are late. It falls with the square of their share.
    completion: float = 0.045
    # The price of work on the busiest machines.
    work: float = 0.1
    # A path that is within `near` of an order's longest counts for a share of it, since a gain needs slack to last.
    # The share is the scale over the root of the number of sweeps: a long run finds that slack by chance.
    near: float = 2.0
    near_scale: float = 2.0
    most_near_share: float = 0.5
    # An operation moves in its queue by at most half the orders for each machine, within this range.
    reach: tuple[int, int] = 6, 25
    # The most places by which a block moves for shorter changeovers.
    regrouped: int = 34
    # How much chance has a say in choosing such blocks, and the share of moves that are to another machine.
    noise: float = 0.8
    reassigning: float = 0.35
    # The share of its present queueing that an order is expected to keep, beyond a window.
    queueing: float = 0.65
    # The price of a move away from the previous start, in a plan that people already follow.
    start_shift: float = 0.2
    # The graph stands for the shop if, after a few sweeps, it is this close to the orders' real ends on average.
    most_error: float = 0.3


PARAMETERS = SweepParameters()
# Beyond this many operations times orders, the tails take too long to work out.
_MOST_TAILS = 5_000_000
# On fewer operations annealing finds the optimum, also where that needs a move that sweeps lack.
_FEWEST_OPERATIONS = 24
# A sweep takes as long as one move of annealing for every so many operations.
_OPERATIONS_PER_MOVE = 8
# Sums of up to a few hundred single-precision numbers differ by less than this share.
_ROUNDING = 2e-6


def suits(model: Model) -> bool:
    """Whether due dates count, work is best done early, and the shop is neither tiny nor vast."""
    return serves_due_dates(model) and not (
        rewards_waiting(model)
        or len(model.operations) * len(model.orders) > _MOST_TAILS
        or len(model.operations) < _FEWEST_OPERATIONS
    )


def is_mostly_tardiness(model: Model, candidate: Candidate) -> bool:
    return 2 * model.weights.tardiness * term_value(model, candidate.plan.slots, "tardiness") > candidate.cost


def by_end(plan: Plan) -> Array:
    return plan.sequence[np.argsort(plan.slots["end"][plan.sequence], kind="stable")]


class Sweeper:
    """Holds scratch arrays, so each thread needs its own. The plan is any that is timed."""

    def __init__(self, builder: Builder, plan: Plan, budget: Budget, generator: np.random.Generator) -> None:
        self._builder, self._budget, self._generator = builder, budget, generator
        self._model = model = builder.model
        self._size, self._grain = len(model.operations), 1 + len(model.operations) // _OPERATIONS_PER_MOVE
        self._slicer = Slicer(budget, self._size, self._grain)
        self._clock, self._is_warm = ShopClock(model, plan), values_stability(model)
        self._graph = new_graph(model, plan, self._clock, new_state(generator))
        choices = np.diff(builder.routes.model.operations["end_option"], prepend=0)
        self._scarcity = np.zeros(len(model.equipment))
        self._scarcity[model.options["machine"]] = builder.routes.load.repeat(choices) ** 2
        self._machines = count_machines(model)
        self._has_run = False

    def affordable_sweeps(self, start: Candidate) -> float:
        """How many the whole budget buys on one thread, or 0 if rules that the graph leaves out decide the plan."""
        window = self._load(start.plan, (0, self._size))
        if not self._agrees_with(start.plan):
            return 0.0
        search = partial(sweep, self._model, self._graph, self._settings(start.plan, 1.0), window, self._budget.flag)
        search(2)
        swept = self._timed(start.plan)
        before, after = (overwaits(self._model, found.plan.slots).sum() for found in (start, swept))
        if swept.cost == math.inf or after > before or not self._agrees_with(swept.plan):
            return 0.0
        return self._budget.in_steps(search, self._grain)

    def improve(
        self, start: Candidate, until: float, sweeps: float, window: tuple[int, int] | None = None
    ) -> Candidate:
        """Cool from a plan until a share of the budget is spent, which should take about so many sweeps.

        A `window` is the range of positions, in the order of the ends, that may change. If work lies beyond it, the
        cost that is returned is an estimate.
        """
        budget, model, graph = self._budget, self._model, self._graph
        window = self._load(start.plan, window or (0, self._size))
        first, began, self._has_run = self._settings(start.plan, sweeps), budget.progress, True
        work_price = PARAMETERS.work * first.temperature / PARAMETERS.hot / self._builder.routes.typical_work
        while (progress := budget.progress) < until and graph.best_cost[0] > 0:
            share = (progress - began) / (until - began)
            strength = min(1.0, (1 - share) / (1 - PARAMETERS.quench_from))
            graph.machines["price"] = model.weights.setup + self._scarcity * (work_price * strength)
            settings = first._replace(
                temperature=first.temperature * (PARAMETERS.cold / PARAMETERS.hot) ** share * strength,
                completion=first.completion * strength,
                near_share=first.near_share * strength,
            )
            search = partial(sweep, model, graph, settings, window, budget.flag)
            self._slicer.run(search, max(1, sweeps / PARAMETERS.least_temperatures))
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
        open_window(self._model, self._graph, window, PARAMETERS.queueing)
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
        return bool(np.abs(errors).mean() <= PARAMETERS.most_error * self._builder.routes.typical_work)

    def _settings(self, plan: Plan, sweeps: float) -> Settings:
        """For the start of a run."""
        model, unit = self._model, self._builder.routes.typical_work
        weights = self._graph.orders[WEIGHT, : len(model.orders)]
        late = weights[(order_ends(model, plan.slots) > model.orders["due"]) & (weights > 0)]
        late_share = (1 + len(late)) / (1 + len(weights))
        rate = float(np.exp(np.log(late).mean()) if len(late) else weights.mean()) * late_share**PARAMETERS.late_power
        rate *= self._generator.lognormal(0, PARAMETERS.spread * self._has_run)
        return Settings(
            temperature=PARAMETERS.hot * rate * unit,
            completion=PARAMETERS.completion * late_share**2,
            near=PARAMETERS.near * unit,
            near_share=min(PARAMETERS.most_near_share, PARAMETERS.near_scale / math.sqrt(max(1, sweeps))),
            tolerance=_ROUNDING * self._clock.horizon,
            reach=int(np.clip(len(weights) // (2 * self._machines), *PARAMETERS.reach)),
            regrouped=PARAMETERS.regrouped,
            noise=PARAMETERS.noise,
            # Annealing makes the few changes of machine that a plan in use can bear.
            reassigning=0.0 if self._is_warm else PARAMETERS.reassigning,
            start_shift=PARAMETERS.start_shift * rate * self._is_warm,
        )
