"""Searches that decode by dispatching. On a large shop, nothing else gains as much in a second.

Capacity is priced, and a swarm tunes the rule's few settings.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import Array, Model
from reshop_engine.features import Feature
from reshop_engine.search import pricing
from reshop_engine.search.annealer import Annealer
from reshop_engine.search.builder import Candidate
from reshop_engine.search.dispatcher import Kept, Policy, Rule, Urgencies, on_same_machines
from reshop_engine.search.objective import late_rate, values_stability
from reshop_engine.search.search import Search, SearchThread
from reshop_engine.search.swarm import Swarm
from reshop_engine.search.sweeper import Sweeper

_PARTICLES = 6
# In a smaller live shop annealing keeps up with events, and no fresh plan beats the one in use.
_FEWEST_REPLANNED = 200
_LEAST_GAIN = 0.002
_SETTING_RANGE = -8, 4
_MOST_SETS_OF_PRICES = 24
# Prices are given up if their first plan costs more than this times the best plan without them.
_MOST_PRICED_COST = 1.15
# The usual rule, and ones for clear bottlenecks, for long chains of maximum waits, and for long routes.
_FIRST_RULES = (
    Rule(),
    Rule(bottleneck=1.2, lead=0.3, slack=-3.2, congestion=-1.5, idle=2.0, waste=1.3, brevity=-1.1),
    Rule(chain_idle=3.5),
    Rule(lead=1.2, slack=-3.1, proportion=-0.3, congestion=0.4, idle=2.3, remaining=-2.5, brevity=-0.3),
)
# Where prices say what is urgent: for shops whose time is best not lost, and for others.
_PRICED_RULES = (
    Rule(ratio=-3.2, slack=-6.0, congestion=-2.8, idle=1.0, waste=0.0),
    Rule(ratio=-2.2, slack=-7.0, congestion=-1.8, idle=0.4, waste=-0.1, chain_idle=-1.5, patience=-1.2),
)


class _Scope(NamedTuple):
    """The machines that dispatching may choose, the work that it goes on from, and the cost that a plan must beat."""

    model: Model
    kept: Kept | None = None
    worth_having: float = math.inf


class _Phase:
    """Offers each plan that is worth having to the search, and knows when the gains have stopped."""

    def __init__(self, search: Search, scope: _Scope, until: float) -> None:
        self._search, self._scope, self._until = search, scope, until
        self._to_beat, self._misses = math.inf, 0

    @property
    def goes_on(self) -> bool:
        return self._misses < self._search.parameters.dispatching.most_failures and self._search.has_time(self._until)

    def dispatch(self, thread: SearchThread, policy: Policy) -> Candidate:
        candidate = self._search.build(thread.dispatcher.plan, policy, self._scope.model, self._scope.kept)
        self._misses += 1
        if candidate.cost < self._to_beat:
            self._to_beat, self._misses = candidate.cost * (1 - _LEAST_GAIN), 0
        if candidate.cost < self._scope.worth_having:
            self._search.offer(candidate)
        return candidate


class _RuleSwarm(Swarm[Candidate]):
    def __init__(self, search: Search, rules: tuple[Rule, ...], urgencies: Urgencies) -> None:
        positions = np.resize(rules, (max(len(search.threads), _PARTICLES), len(Rule())))
        further = positions[len(rules) :]
        further += search.threads[0].generator.normal(0, search.parameters.dispatching.scatter, further.shape)
        super().__init__(list(positions), search.parameters.dispatching.scatter)
        self._urgencies, self.tried = urgencies, 0

    def policy_at(self, position: Array) -> Policy:
        return Policy(Rule(*position.clip(*_SETTING_RANGE)), self._urgencies)

    def tune(self, thread: SearchThread, phase: _Phase, most: float = math.inf) -> None:
        """Until the phase is over, or the swarm has tried so many rules in all."""
        while phase.goes_on and self.tried < most:
            self.tried += 1
            particle = self.take(thread.generator)
            candidate = phase.dispatch(thread, self.policy_at(particle.position))
            self.give_back(particle, candidate.cost, candidate)

    def try_first_rules(self, search: Search, phase: _Phase) -> None:
        search.on_all_threads(partial(self.tune, phase=phase, most=len(_FIRST_RULES)))


@dataclass
class Dispatching:
    name: str = "dispatching"

    def supports(self, search: Search) -> bool:
        return search.has_time()

    def run(self, search: Search) -> None:
        budget, parameters = search.budget, search.parameters
        until = budget.progress + _share(search) * (1 - budget.progress)
        if (scope := _scope_of(search, until)) is None:
            return
        swarm = _RuleSwarm(search, _FIRST_RULES, Urgencies())
        swarm.try_first_rules(search, _Phase(search, scope, until))
        if parameters.uses("prices") and pricing.is_worth_trying(search, until * parameters.pricing.share):
            swarm = _best_with_prices(search, scope, swarm, until)
        if parameters.uses("rule swarm"):
            search.on_all_threads(partial(swarm.tune, phase=_Phase(search, scope, until)))
        search.policy = swarm.policy_at(swarm.leader.best_position)
        found = [particle.best_found for particle in swarm.particles if particle.best_found is not None]
        others = [plan for plan in found if plan.cost < scope.worth_having and plan is not search.best]
        search.seeds = sorted(others, key=lambda candidate: candidate.cost)


def _share(search: Search) -> float:
    """The fewer moves that local search could spend on each operation, the more a better rule is worth."""
    settings = search.parameters.dispatching
    if search.parameters.uses("sweeps") and (runs := search.affordable_runs(Sweeper)):
        share = settings.least_swept_share + settings.swept_scale / (
            runs * search.parameters.sweeps.run_sweeps * search.size
        )
    else:
        moves = search.affordable_runs(Annealer) * search.threads[0].local_search(Annealer).run_moves
        share = settings.least_priced_share if pricing.supports(search.model) else settings.least_share
        share += settings.share_scale / moves
    return min(settings.most_share, share)


def may_replan(search: Search) -> bool:
    """Whether dispatching might beat a plan that people follow."""
    return values_stability(search.model) and _scope_of(search, 1.0) is not None


def _scope_of(search: Search, until: float) -> _Scope | None:
    """None if people follow a plan that dispatching is unlikely to beat."""
    model, best, dispatch = search.model, search.best, search.threads[0].dispatcher.plan
    if not (values_stability(model) and search.has_time(until)):
        return _Scope(model)
    settings, kept = search.parameters.dispatching, _frozen_work(search)
    if model.weights.hedging and search.size < _FEWEST_REPLANNED:
        return None
    narrowed = on_same_machines(model, best.plan) if model.weights.machine_changes > 0 else model
    free_cost = search.build(dispatch, Policy(), model, kept).cost
    narrowed_cost = free_cost if narrowed is model else search.build(dispatch, Policy(), narrowed, kept).cost
    if min(free_cost, narrowed_cost) > settings.most_rule_cost * best.cost:
        return None
    if model.weights.hedging:
        # Its cost has a real price for each change of machine, and much lateness is worth more than calm.
        all_moved = search.parameters.hedging.move * search.size * search.routes.typical_work * late_rate(model)
        least_gain = min(settings.replanning_gain * best.cost, all_moved)
        return _Scope(model if free_cost < narrowed_cost else narrowed, kept, best.cost - least_gain)
    is_free = free_cost <= min(narrowed_cost, best.cost) * (1 - settings.reassigning_gain)
    return _Scope(model if is_free else narrowed, kept, best.cost * (1 - settings.replanning_gain))


def _frozen_work(search: Search) -> Kept | None:
    """None where a pin may lie far ahead, or where the frozen work may be a part of a load or of a chain."""
    plan, fixed = search.best.plan, search.fixed
    if len(fixed.pinned) or search.model.features & (Feature.SHARED_LOADS | Feature.MAXIMUM_WAITS):
        return None
    return Kept(plan, plan.sequence[np.isin(plan.sequence, fixed.operations)])


def _best_with_prices(search: Search, scope: _Scope, unpriced: _RuleSwarm, until: float) -> _RuleSwarm:
    """The swarm that starts best. Sets of prices differ by chance, and their plans by a few percent."""
    budget, pricing_until, best, caution = search.budget, until * search.parameters.pricing.share, unpriced, 1.0
    for _ in range(_MOST_SETS_OF_PRICES if search.parameters.uses("more prices") else 1):
        began = budget.progress
        swarm = _RuleSwarm(search, _PRICED_RULES, pricing.find_urgencies(search, scope.model, pricing_until, caution))
        swarm.try_first_rules(search, _Phase(search, scope, until))
        best = swarm if swarm.leader.best_cost < best.leader.best_cost else best
        # Prices know nothing of sequences, and on some shops those matter most.
        is_hopeless = best is unpriced and swarm.leader.best_cost > _MOST_PRICED_COST * best.leader.best_cost
        if is_hopeless or not search.has_time(pricing_until - (budget.progress - began)):
            break
        caution = search.threads[0].generator.lognormal(0, search.parameters.dispatching.scatter)
    return best
