"""Searches that decode by dispatching. On a large shop, nothing else gains as much in a second.

Capacity is priced, and a swarm tunes the rule's few settings. Then the orders' priorities follow their lateness.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model
from reshop_engine.kernels.cost import order_ends
from reshop_engine.search import pricing
from reshop_engine.search.builder import Candidate
from reshop_engine.search.dispatcher import Kept, Policy, Rule, Urgencies, on_same_machines
from reshop_engine.search.objective import serves_due_dates, values_stability
from reshop_engine.search.search import Search, SearchThread
from reshop_engine.search.swarm import Swarm


@dataclass(frozen=True)
class RuleSwarmParameters:
    particles: int = 6
    # How far further particles lie from the first rules, on their logarithmic scale.
    scatter: float = 0.7
    # Each stage ends after so many plans in a row that gain less than `least_gain`.
    patience: int = 80
    least_gain: float = 0.002
    # The most of the time that goes to prices, and the most sets of them. Each after the first draws its own caution,
    # with this logarithmic spread.
    pricing_share: float = 0.75
    most_pricings: int = 24
    caution: float = 0.7
    # No further set is tried after one whose plans cost this many times those without prices.
    hopeless_prices: float = 1.15
    # The most of the rest that goes to the settings, where orders have priorities to tune too.
    settings_share: float = 0.5
    # Any change early in a plan changes all the rest by chance. So more and more of the best plan is kept as it is.
    most_kept: float = 0.6
    # A fresh plan moves nearly all work, so it must be this much cheaper than one that people already follow.
    worth_replanning: float = 0.1
    # Prices and tuning gain over a third. They are not tried where the usual rule costs more than this times the plan.
    hopeless: float = 1.4
    # Where machine changes cost, it keeps that plan's machines, unless a free choice is this much cheaper again.
    worth_reassigning: float = 0.25


PARAMETERS = RuleSwarmParameters()
_SETTING_RANGE = -8, 4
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
    """The machines that dispatching may choose, and the cost below which its plans are worth having."""

    model: Model
    worth_having: float = math.inf


class _Stage:
    """Offers each plan that is worth having to the search, and knows when the gains have stopped."""

    def __init__(self, search: Search, scope: _Scope, until: float) -> None:
        self._search, self._scope, self._until = search, scope, until
        self._to_beat, self._misses, self._began = math.inf, 0, search.budget.progress

    @property
    def progress(self) -> float:
        """The share of its time that is spent."""
        return (self._search.budget.progress - self._began) / max(self._until - self._began, 1e-9)

    @property
    def goes_on(self) -> bool:
        return self._misses < PARAMETERS.patience and self._search.has_time(self._until)

    def dispatch(self, thread: SearchThread, policy: Policy, kept: Kept | None = None) -> Candidate:
        candidate = self._search.build(thread.dispatcher.plan, policy, self._scope.model, kept)
        self._misses += 1
        if candidate.cost < self._to_beat:
            self._to_beat, self._misses = candidate.cost * (1 - PARAMETERS.least_gain), 0
        if candidate.cost < self._scope.worth_having:
            self._search.offer(candidate)
        return candidate


class _RuleSwarm(Swarm[Candidate]):
    def __init__(self, search: Search, rules: tuple[Rule, ...], urgencies: Urgencies) -> None:
        positions = np.resize(rules, (max(len(search.threads), PARAMETERS.particles), len(Rule())))
        further = positions[len(rules) :]
        further += search.threads[0].generator.normal(0, PARAMETERS.scatter, further.shape)
        super().__init__(list(positions), PARAMETERS.scatter)
        self._urgencies, self.tried = urgencies, 0

    def policy_at(self, position: Array) -> Policy:
        return Policy(Rule(*position.clip(*_SETTING_RANGE)), self._urgencies)

    def tune(self, thread: SearchThread, stage: _Stage, most: float = math.inf) -> None:
        """Until the stage is over, or the swarm has tried so many rules in all."""
        while stage.goes_on and self.tried < most:
            self.tried += 1
            particle = self.take(thread.generator)
            candidate = stage.dispatch(thread, self.policy_at(particle.position))
            self.give_back(particle, candidate.cost, candidate)

    def try_first_rules(self, search: Search, stage: _Stage) -> None:
        search.run(partial(self.tune, stage=stage, most=len(_FIRST_RULES)))


def tune_dispatching(search: Search, until: float) -> list[Candidate]:
    """The search's best plan and then the particles' best, cheapest first."""
    scope, has_priorities = _scope_of(search, until), serves_due_dates(search.model)
    if scope is None:
        return [search.best]
    swarm, budget = _RuleSwarm(search, _FIRST_RULES, Urgencies()), search.budget
    swarm.try_first_rules(search, _Stage(search, scope, until))
    if pricing.is_worth_trying(search, until * PARAMETERS.pricing_share):
        swarm = _best_with_prices(search, scope, swarm, until)
    left = (until - budget.progress) * (PARAMETERS.settings_share if has_priorities else 1)
    search.run(partial(swarm.tune, stage=_Stage(search, scope, budget.progress + left)))
    leader = swarm.leader
    search.policy = swarm.policy_at(leader.best_position)
    if has_priorities and leader.best_found and leader.best_cost < math.inf:
        _tune_priorities(search, _Stage(search, scope, until), leader.best_found)
    found = [particle.best_found for particle in swarm.particles if particle.best_found is not None]
    others = [candidate for candidate in found if candidate.cost < scope.worth_having and candidate is not search.best]
    return [search.best, *sorted(others, key=lambda candidate: candidate.cost)]


def may_replan(search: Search) -> bool:
    """Whether dispatching might beat a plan that people follow."""
    return values_stability(search.model) and _scope_of(search, 1.0) is not None


def _scope_of(search: Search, until: float) -> _Scope | None:
    """None if people follow a plan that dispatching is unlikely to beat."""
    model, best, dispatch = search.model, search.best, search.threads[0].dispatcher.plan
    if not (values_stability(model) and search.has_time(until)):
        return _Scope(model)
    narrowed = on_same_machines(model, best.plan) if model.weights.machine_changes > 0 else model
    free_cost = search.build(dispatch, Policy()).cost
    narrowed_cost = free_cost if narrowed is model else search.build(dispatch, Policy(), narrowed).cost
    if min(free_cost, narrowed_cost) > PARAMETERS.hopeless * best.cost:
        return None
    is_free = free_cost <= min(narrowed_cost, best.cost) * (1 - PARAMETERS.worth_reassigning)
    return _Scope(model if is_free else narrowed, best.cost * (1 - PARAMETERS.worth_replanning))


def _best_with_prices(search: Search, scope: _Scope, unpriced: _RuleSwarm, until: float) -> _RuleSwarm:
    """The swarm that starts best. Sets of prices differ by chance, and their plans by a few percent."""
    budget, pricing_until, best, caution = search.budget, until * PARAMETERS.pricing_share, unpriced, 1.0
    for _ in range(PARAMETERS.most_pricings):
        began = budget.progress
        swarm = _RuleSwarm(search, _PRICED_RULES, pricing.find_urgencies(search, scope.model, pricing_until, caution))
        swarm.try_first_rules(search, _Stage(search, scope, until))
        best = swarm if swarm.leader.best_cost < best.leader.best_cost else best
        # Prices know nothing of sequences, and on some shops those matter most.
        is_hopeless = best is unpriced and swarm.leader.best_cost > PARAMETERS.hopeless_prices * best.leader.best_cost
        if is_hopeless or not search.has_time(pricing_until - (budget.progress - began)):
            break
        caution = search.threads[0].generator.lognormal(0, PARAMETERS.caution)
    return best


def _tune_priorities(search: Search, stage: _Stage, best: Candidate) -> None:
    """Raise some late orders and lower some early ones, shake one, and keep what gains."""
    dues, count = search.model.orders["due"], len(search.model.orders)

    def work(thread: SearchThread) -> None:
        nonlocal best
        generator = thread.generator
        while stage.goes_on:
            lateness = np.where(dues == NEVER, 0, order_ends(search.model, best.plan.slots) - dues)
            chosen, size = generator.random((2, count))
            steps = (lateness / (np.abs(lateness).mean() + 1)).clip(-1, 1) * size * generator.choice((0.3, 1.0))
            boosts = search.policy.boosts + steps * (chosen < generator.choice((0.03, 0.1, 0.3)))
            boosts[generator.integers(count)] += generator.normal()
            most_kept = int(search.size * PARAMETERS.most_kept * min(1.0, stage.progress))
            policy = search.policy._replace(boosts=boosts)
            candidate = stage.dispatch(thread, policy, Kept.start_of(search.model, best.plan, most_kept))
            if candidate.cost <= best.cost:
                best, search.policy = candidate, policy

    search.run(work)
