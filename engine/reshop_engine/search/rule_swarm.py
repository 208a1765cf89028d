"""Searches that decode by dispatching. On a large shop, nothing else gains as much in a second.

A swarm tunes the rule's few settings. Then the orders' priorities follow their lateness.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model
from reshop_engine.kernels.cost import order_ends
from reshop_engine.search.builder import Candidate
from reshop_engine.search.dispatcher import Kept, Rule, on_same_machines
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
    # The most of the time that goes to the settings, where orders have priorities to tune too.
    settings_share: float = 0.5
    # Any change early in a plan changes all the rest by chance. So more and more of the best plan is kept as it is.
    most_kept: float = 0.6
    # A fresh plan moves nearly all work, so it must be this much cheaper than one that people already follow.
    worth_replanning: float = 0.1
    # Tuning gains about a third, so it is not tried where the usual rule costs more than this times the present plan.
    hopeless: float = 1.15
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


class _Stage:
    """Offers each plan that is worth having to the search, and knows when the gains have stopped."""

    def __init__(self, search: Search, until: float, worth_having: float, model: Model) -> None:
        self._search, self._until, self._worth_having, self._model = search, until, worth_having, model
        self._to_beat, self._misses, self._began = math.inf, 0, search.budget.progress

    @property
    def progress(self) -> float:
        """The share of its time that is spent."""
        return (self._search.budget.progress - self._began) / max(self._until - self._began, 1e-9)

    @property
    def goes_on(self) -> bool:
        return self._misses < PARAMETERS.patience and self._search.has_time(self._until)

    def dispatch(
        self, thread: SearchThread, rule: Rule, boosts: Array | None = None, kept: Kept | None = None
    ) -> Candidate:
        candidate = self._search.build(thread.dispatcher.plan, rule, boosts, self._model, kept)
        self._misses += 1
        if candidate.cost < self._to_beat:
            self._to_beat, self._misses = candidate.cost * (1 - PARAMETERS.least_gain), 0
        if candidate.cost < self._worth_having:
            self._search.offer(candidate)
        return candidate


def tune_dispatching(search: Search, until: float) -> list[Candidate]:
    """The search's best plan and then the particles' best, cheapest first."""
    worth_having, first, model = math.inf, search.threads[0], search.model
    if values_stability(model) and search.has_time(until):
        worth_having = search.best.cost * (1 - PARAMETERS.worth_replanning)
        narrowed = on_same_machines(model, search.best.plan) if model.weights.machine_changes > 0 else model
        free_cost = search.build(first.dispatcher.plan, Rule()).cost
        narrowed_cost = (
            free_cost if narrowed is model else search.build(first.dispatcher.plan, Rule(), None, narrowed).cost
        )
        if min(free_cost, narrowed_cost) > PARAMETERS.hopeless * search.best.cost:
            return [search.best]
        if free_cost > min(narrowed_cost, search.best.cost) * (1 - PARAMETERS.worth_reassigning):
            model = narrowed
    has_priorities = serves_due_dates(search.model)
    positions = np.resize(_FIRST_RULES, (max(len(search.threads), PARAMETERS.particles), len(Rule())))
    positions[len(_FIRST_RULES) :] += first.generator.normal(
        0, PARAMETERS.scatter, positions[len(_FIRST_RULES) :].shape
    )
    swarm = Swarm[Candidate](list(positions), radius=PARAMETERS.scatter)
    stage = _Stage(search, until * (PARAMETERS.settings_share if has_priorities else 1), worth_having, model)

    def work(thread: SearchThread) -> None:
        while stage.goes_on:
            particle = swarm.take(thread.generator)
            candidate = stage.dispatch(thread, _rule_at(particle.position))
            swarm.give_back(particle, candidate.cost, candidate)

    search.run(work)
    leader = swarm.leader
    search.rule = _rule_at(leader.best_position)
    if has_priorities and leader.best_found and leader.best_cost < math.inf:
        _tune_priorities(search, _Stage(search, until, worth_having, model), leader.best_found)
    found = [particle.best_found for particle in swarm.particles if particle.best_found is not None]
    others = [candidate for candidate in found if candidate.cost < worth_having and candidate is not search.best]
    return [search.best, *sorted(others, key=lambda candidate: candidate.cost)]


def _rule_at(position: Array) -> Rule:
    return Rule(*position.clip(*_SETTING_RANGE))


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
            boosts = search.boosts + steps * (chosen < generator.choice((0.03, 0.1, 0.3)))
            boosts[generator.integers(count)] += generator.normal()
            most_kept = int(search.size * PARAMETERS.most_kept * min(1.0, stage.progress))
            candidate = stage.dispatch(thread, search.rule, boosts, Kept.start_of(search.model, best.plan, most_kept))
            if candidate.cost <= best.cost:
                best, search.boosts = candidate, boosts

    search.run(work)
