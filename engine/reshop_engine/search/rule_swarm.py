"""A swarm over the dispatching rule's few settings. On a large shop, nothing else gains as much in a second."""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.search.builder import Candidate, values_stability
from reshop_engine.search.rules import Rule
from reshop_engine.search.swarm import Swarm
from reshop_engine.search.team import Team, Worker

_PARTICLES = 6
_HOPELESS = 1.15
_SPREAD = 0.7
_SETTING_RANGE = -8, 5


def tune_rule(team: Team, until: float) -> list[Candidate]:
    """The team's best plan and then the particles' best, cheapest first."""
    if values_stability(team.model) and team.has_time(until):
        # A fresh plan pays for everything that it moves, so it can only replace one that has become very bad.
        fresh = team.build(team.workers[0].dispatcher.plan, Rule())
        if fresh.cost > _HOPELESS * team.best.cost:
            return [team.best]
    usual = np.array(Rule())
    offsets = team.workers[0].generator.normal(0, _SPREAD, (max(len(team.workers), _PARTICLES), len(usual)))
    swarm = Swarm[Candidate]([usual, *(usual + offsets)], radius=_SPREAD)

    def work(worker: Worker) -> None:
        while team.has_time(until):
            particle = swarm.take(worker.generator)
            candidate = team.build(worker.dispatcher.plan, Rule(*particle.position.clip(*_SETTING_RANGE)))
            swarm.give_back(particle, candidate.cost, candidate)
            team.offer(candidate)

    team.run(work)
    found = [particle.best_found for particle in swarm.particles if particle.best_found is not None]
    others = [candidate for candidate in found if candidate.cost < math.inf and candidate is not team.best]
    return [team.best, *sorted(others, key=lambda candidate: candidate.cost)]
