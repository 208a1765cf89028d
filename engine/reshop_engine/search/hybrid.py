"""The searches, as ways to divide a budget between the swarms and the two local searches."""

from __future__ import annotations

import math

from reshop_engine.search import annealer, tabu
from reshop_engine.search.builder import Candidate
from reshop_engine.search.calming import calmed, needs_calming
from reshop_engine.search.plan_swarm import Found, fly
from reshop_engine.search.rule_swarm import tune_rule
from reshop_engine.search.team import Team, Worker

_GCPSO_PARTICLES = 6
_MOST_ANNEALED_PARTICLES = 6
_MOST_TABU_PARTICLES = 16
_TABU_PARTICLES_FACTOR = 0.7
# What tabu search and annealing each get, to show which suits a shop where either may win.
_TRIAL_SHARE = 0.12
_CALMING_SHARE = 0.08
_RULE_SHARE = 0.03, 0.8
_RULE_SCALE = 10.0


def hybrid(team: Team) -> None:
    start, seeds = team.best, tune_rule(team, _rule_share(team))
    if needs_calming(team.model):
        _anneal(team, seeds, 1 - _CALMING_SHARE)
        if team.best is not start:
            team.best = calmed(team, _CALMING_SHARE)
    elif not tabu.is_worth_trying(team.model):
        _anneal(team, seeds, 1.0)
    elif tabu.is_sure_to_win(team.model):
        _tabu(team, seeds, 1.0)
    else:
        by_tabu = _tabu(team, seeds, team.budget.progress + _TRIAL_SHARE)
        by_annealing = _anneal(team, seeds, team.budget.progress + _TRIAL_SHARE)
        if by_tabu.cost <= by_annealing.cost:
            _tabu(team, [by_tabu, by_annealing, *seeds], 1 - _TRIAL_SHARE)
        _anneal(team, [team.best, *seeds], 1.0)


def gcpso(team: Team) -> None:
    """The two swarms with no local search."""
    fly(team, tune_rule(team, _rule_share(team)), _GCPSO_PARTICLES, lambda _, found: found.candidate)


def local_search(team: Team) -> None:
    """No swarm: each thread only ever goes on from the best plan so far. It is here for the ablation benchmark."""

    def work(worker: Worker) -> None:
        while team.has_time(1.0):
            if tabu.is_worth_trying(team.model) and tabu.is_sure_to_win(team.model):
                team.offer(worker.tabu.improve(team.best, 1.0, 1.0, team.least_cost))
            else:
                team.offer(worker.annealer.improve(team.best, 1.0, team.least_cost))

    team.run(work)


def annealing_only(team: Team) -> None:
    """The hybrid as it runs where tabu search does not apply, for the same benchmark."""
    _anneal(team, tune_rule(team, _rule_share(team)), 1.0)


def _rule_share(team: Team) -> float:
    """The fewer moves that local search could spend on each operation, the more a better rule is worth."""
    least, most = _RULE_SHARE
    return min(most, least + _RULE_SCALE * team.size / annealer.affordable_moves(team.budget, team.size))


def _tabu(team: Team, seeds: list[Candidate], until: float) -> Candidate:
    def polish(worker: Worker, found: Found) -> Candidate:
        return worker.tabu.improve(found.candidate, found.thrift, until, team.least_cost)

    runs = tabu.affordable_runs(team.budget, team.size) * len(team.workers) * max(0, until - team.budget.progress)
    return fly(team, seeds, min(_MOST_TABU_PARTICLES, int(_TABU_PARTICLES_FACTOR * math.sqrt(runs))), polish, until)


def _anneal(team: Team, seeds: list[Candidate], until: float) -> Candidate:
    left = until - team.budget.progress
    runs = max(1, int(left * annealer.affordable_runs(team.budget, team.size)))

    def polish(worker: Worker, found: Found) -> Candidate:
        end = team.budget.progress + left / runs
        return worker.annealer.improve(
            found.candidate, end if end < until - left / runs / 2 else until, team.least_cost
        )

    return fly(team, seeds[:runs], min(_MOST_ANNEALED_PARTICLES, runs // 2), polish, until)
