"""The searches, as ways to divide a budget between the swarms and the local searches."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reshop_engine.search import pricing, sweeper, tabu
from reshop_engine.search.builder import Candidate
from reshop_engine.search.objective import values_stability
from reshop_engine.search.plan_swarm import Found, run_swarm
from reshop_engine.search.restoring import needs_restoring, restored
from reshop_engine.search.rule_swarm import may_replan, tune_dispatching
from reshop_engine.search.search import Search, SearchThread
from reshop_engine.search.windows import sweep_windows, window_length


@dataclass(frozen=True)
class HybridParameters:
    # Dispatching gets the least share, plus the scale over the moves that annealing could give each operation.
    least_dispatching: float = 0.03
    least_priced_dispatching: float = 0.3
    most_dispatching: float = 0.7
    dispatching_scale: float = 25.0
    # The same where sweeps follow, over the number of sweeps that the budget buys. They move no order as a whole, so
    # its priority matters more.
    least_sweep_dispatching: float = 0.15
    sweep_dispatching_scale: float = 50.0
    # A run needs this many sweeps for each operation. Particles are a factor on the root of the number of runs.
    run_sweeps: float = 4.0
    sweep_particles_factor: float = 0.75
    # A short run of sweeps seldom mends what rushing a late order breaks. So that waits for so many fruitless runs
    # for each particle.
    rush_patience: float = 2.0
    # What annealing gets after the sweeps, and how hot it starts.
    finishing_share: float = 0.05
    warm_finishing_share: float = 0.3
    finishing_heat: float = 0.2
    # A run of annealing needs this many moves for each operation, and more in a larger shop. The rest make more runs.
    run_moves: float = 500.0
    run_growth: float = 1.5
    # On a handful of operations it needs only this many times their number, and more starts find the optimum sooner.
    tiny_run_moves: float = 12.0
    # A run with fewer moves than that starts cooler, by this power, since it could not rebuild what the heat undoes.
    short_run_power: float = 0.4
    # A run from a moved particle starts cooler too, so that it keeps what its parents have in common.
    offspring_heat: float = 0.6
    # Each particle should be polished a few times, or the swarm never moves.
    runs_per_particle: float = 2.0
    most_annealed_particles: int = 6
    unpolished_particles: int = 6
    most_tabu_particles: int = 16
    tabu_particles_factor: float = 0.7
    # What tabu search and annealing each get, to show which suits a shop where either may win.
    trial_share: float = 0.12
    # What annealing gets before a warm search tries a fresh plan, if the budget buys so many moves for each operation.
    mending_share: float = 0.3
    mending_moves: float = 50.0
    # What a warm search keeps for taking back the changes that gain nothing.
    restoring_share: float = 0.08


PARAMETERS = HybridParameters()


def hybrid(search: Search) -> None:
    start, restores = search.best, needs_restoring(search.model)
    until = 1 - PARAMETERS.restoring_share * restores
    if sweeps := _affordable_sweeps(search):
        _with_sweeps(search, sweeps, until)
    elif tabu.is_worth_trying(search.model):
        _with_tabu(search, tune_dispatching(search, _dispatching_share(search)))
    else:
        _with_annealing(search, until)
    if restores and search.best is not start:
        search.best = restored(search, PARAMETERS.restoring_share)


def gcpso(search: Search) -> None:
    """The two swarms with no local search."""
    seeds = tune_dispatching(search, _dispatching_share(search))
    run_swarm(search, seeds, PARAMETERS.unpolished_particles, lambda _, found: found.candidate)


def local_search(search: Search) -> None:
    """No swarm: each thread only ever goes on from the best plan so far. It is here for the ablation benchmark."""
    sweeps = _affordable_sweeps(search)

    def work(thread: SearchThread) -> None:
        while search.has_time(1.0):
            if sweeps:
                search.offer(thread.sweeper.improve(search.best, 1.0, sweeps))
            elif tabu.is_worth_trying(search.model) and tabu.is_sure_to_win(search.model):
                search.offer(thread.tabu.improve(search.best, 1.0, 1.0, search.least_cost))
            else:
                search.offer(thread.annealer.improve(search.best, 1.0, search.least_cost))

    search.run(work)


def annealing_only(search: Search) -> None:
    """The hybrid as it runs where neither tabu search nor sweeps apply, for the same benchmark."""
    _anneal(search, tune_dispatching(search, _dispatching_share(search)), 1.0)


def _affordable_sweeps(search: Search) -> float:
    return search.threads[0].sweeper.affordable_sweeps(search.best) if sweeper.suits(search.model) else 0.0


def _with_sweeps(search: Search, affordable: float, until: float) -> None:
    """Sweeps never put work behind work that has yet to arrive, and move no route as a whole. Annealing adds that."""
    share = PARAMETERS.least_sweep_dispatching + PARAMETERS.sweep_dispatching_scale / affordable
    seeds = tune_dispatching(search, min(PARAMETERS.most_dispatching, share))
    if not sweeper.is_mostly_tardiness(search.model, search.best):
        _anneal(search, seeds, until)
        return
    finishing = PARAMETERS.warm_finishing_share if values_stability(search.model) else PARAMETERS.finishing_share
    _sweep(search, seeds, affordable, until - finishing)

    def finish(thread: SearchThread) -> None:
        if search.has_time(until):
            search.offer(thread.annealer.improve(search.best, until, search.least_cost, PARAMETERS.finishing_heat))

    search.run(finish)


def _with_annealing(search: Search, until: float) -> None:
    """A stop can double a plan's cost in ways that a few moves undo. A fresh plan has to beat the plan after those."""
    share = _dispatching_share(search)
    can_mend = search.affordable_moves >= PARAMETERS.mending_moves * search.size
    if can_mend and pricing.suits(search.model) and may_replan(search):
        _anneal(search, [search.best], PARAMETERS.mending_share)
        share += PARAMETERS.mending_share * (1 - share)
    _anneal(search, tune_dispatching(search, share), until)


def _with_tabu(search: Search, seeds: list[Candidate]) -> None:
    trial = PARAMETERS.trial_share
    if tabu.is_sure_to_win(search.model):
        _tabu(search, seeds, 1.0)
        return
    by_tabu = _tabu(search, seeds, min(1.0, search.budget.progress + trial))
    by_annealing = _anneal(search, seeds, min(1.0, search.budget.progress + trial))
    if by_tabu.cost <= by_annealing.cost:
        _tabu(search, [by_tabu, by_annealing, *seeds], 1 - trial)
    _anneal(search, [search.best, *seeds], 1.0)


def _dispatching_share(search: Search) -> float:
    """The fewer moves that local search could spend on each operation, the more a better rule is worth."""
    least = PARAMETERS.least_priced_dispatching if pricing.suits(search.model) else PARAMETERS.least_dispatching
    share = least + PARAMETERS.dispatching_scale * search.size / search.affordable_moves
    return min(PARAMETERS.most_dispatching, share)


def _end_of_run(search: Search, share: float, until: float) -> float:
    """The last run takes what would be too little for another."""
    end = search.budget.progress + share
    return end if end < until - share / 2 else until


def _sweep(search: Search, seeds: list[Candidate], affordable: float, until: float) -> None:
    left = max(0, until - search.budget.progress)
    sweeps = left * affordable
    if (length := window_length(search, sweeps)) < search.size:
        sweep_windows(search, length, sweeps, until)
        return
    runs = max(1, int(sweeps / PARAMETERS.run_sweeps / search.size))

    def polish(thread: SearchThread, found: Found) -> Candidate:
        return thread.sweeper.improve(found.candidate, _end_of_run(search, left / runs, until), sweeps / runs)

    particles = int(PARAMETERS.sweep_particles_factor * math.sqrt(runs * len(search.threads)))
    run_swarm(search, seeds[:runs], particles, polish, until, patience=PARAMETERS.rush_patience * particles)


def _tabu(search: Search, seeds: list[Candidate], until: float) -> Candidate:
    def polish(thread: SearchThread, found: Found) -> Candidate:
        return thread.tabu.improve(found.candidate, found.work_price, until, search.least_cost)

    runs = (
        search.threads[0].tabu.affordable_runs(seeds[0]) * len(search.threads) * max(0, until - search.budget.progress)
    )
    particles = min(PARAMETERS.most_tabu_particles, int(PARAMETERS.tabu_particles_factor * math.sqrt(runs)))
    return run_swarm(search, seeds, particles, polish, until)


def _anneal(search: Search, seeds: list[Candidate], until: float) -> Candidate:
    """Where each operation can get a few hundred moves several times over, short runs and a swarm beat one long run."""
    left, size = until - search.budget.progress, search.size
    run_moves = min(PARAMETERS.run_moves + PARAMETERS.run_growth * size, PARAMETERS.tiny_run_moves * size)
    affordable = left * search.affordable_moves / (run_moves * size)
    runs, heat = max(1, int(affordable)), float(np.clip(affordable, 0, 1)) ** PARAMETERS.short_run_power

    def polish(thread: SearchThread, found: Found) -> Candidate:
        end = _end_of_run(search, left / runs, until)
        return thread.annealer.improve(
            found.candidate, end, search.least_cost, heat * (PARAMETERS.offspring_heat if found.is_offspring else 1)
        )

    particles = int(runs * len(search.threads) / PARAMETERS.runs_per_particle)
    return run_swarm(search, seeds[:runs], min(PARAMETERS.most_annealed_particles, particles), polish, until)
