"""A swarm over priority keys, decoded by insertion, with a local search's result written back into each particle.

A position is a key for each operation (its start, in typical operations from now) and then an offset for each order.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reshop_engine.arrays import NONE, Array
from reshop_engine.features import Feature
from reshop_engine.search.builder import Candidate, free_requests, load_leaders
from reshop_engine.search.local_search import LocalSearch, Run
from reshop_engine.search.search import Search, SearchThread
from reshop_engine.search.swarm import Swarm

_MOST_PARTICLES = 16

# It is given a particle's plan, and whether the particle has moved since it began.
Polish = Callable[[SearchThread, Candidate, bool], Candidate]


def polish_swarm(search: Search, method: type[LocalSearch], until: float) -> None:
    """Where the budget buys several runs of a local search, a swarm of plans beats one long run."""
    left, parameters = max(0, until - search.budget.progress), search.parameters
    affordable, have_run = left * search.affordable_runs(method), set()
    runs = max(1, int(affordable * parameters.uses("plan swarm")))

    def polish(thread: SearchThread, start: Candidate, has_moved: bool) -> Candidate:
        end = search.budget.progress + left / runs
        spread, work = thread.generator.lognormal(0, parameters.swarm.spread * (thread in have_run), 2).tolist()
        have_run.add(thread)
        run = Run(
            # The last run takes what would be too little for another.
            until=until if method.ends_by_itself or end >= until - left / runs / 2 else end,
            length=affordable / runs,
            heat=parameters.annealing.offspring_heat if has_moved else 1.0,
            spread=spread,
            work=work,
            least_cost=search.least_cost,
        )
        return thread.local_search(method).improve(start, run)

    particles = min(_MOST_PARTICLES, int(parameters.swarm.particles * math.sqrt(runs * len(search.threads))))
    run_swarm(search, [search.best, *search.seeds][:runs], particles, polish, until)


def run_swarm(search: Search, seeds: list[Candidate], particles: int, polish: Polish, until: float) -> None:
    """The particles start from the seeds, in turn."""
    settings = search.parameters.swarm
    firsts = [seeds[rank % len(seeds)] for rank in range(max(particles, len(search.threads)))]
    swarm = Swarm[Candidate]([_position(search, first) for first in firsts], settings.radius)
    splice = settings.splice * bool(search.model.features & Feature.CHANGEOVERS and search.parameters.uses("splice"))

    misses, rush = 0, settings.rush * search.parameters.uses("rush")

    def work(thread: SearchThread) -> None:
        nonlocal misses
        while search.has_time(until):
            particle = swarm.take(thread.generator)
            own, leading, position = particle.best_found, swarm.leader.best_found, particle.position
            found = firsts[particle.number]
            if own and leading:
                if thread.generator.random() < splice:
                    leading = swarm.good_rival(particle, thread.generator).best_found or leading
                    position = _spliced(search, thread, own, leading)
                # A short run seldom mends what rushing an order breaks, so that waits until the swarm is stuck.
                rushes = misses >= len(firsts) and thread.generator.random() < rush
                found = search.build(_decode, search, thread, position, own, leading, rushes)
            if found.cost < math.inf:
                found = polish(thread, found, own is not None)
            position = _position(search, found) if found.cost < math.inf else particle.best_position
            misses = 0 if found.cost < search.best.cost else misses + 1
            swarm.give_back(particle, found.cost, found, position)
            search.offer(found)

    search.on_all_threads(work)


def _position(search: Search, candidate: Candidate) -> Array:
    keys = (candidate.plan.slots["start"] - search.model.now) / search.routes.typical_work
    return np.concatenate([keys, np.zeros(len(search.model.orders))])


def _spliced(search: Search, thread: SearchThread, own: Candidate, other: Candidate) -> Array:
    """A position with the other's keys in a stretch of time. Own work that was there goes just before or after it."""
    position, theirs = _position(search, own), _position(search, other)[: search.size]
    keys, (first, last) = position[: search.size], np.sort(thread.generator.choice(theirs, 2))
    aside = np.where(theirs < first, first + (keys - last - 1) * 1e-9, last + (keys - first + 1) * 1e-9)
    keys[:] = np.where(
        (theirs >= first) & (theirs <= last), theirs, np.where((keys >= first) & (keys <= last), aside, keys)
    )
    return position


def _decode(
    search: Search, thread: SearchThread, position: Array, own: Candidate, leading: Candidate, rushes: bool
) -> Candidate:
    """Each operation takes its machine from the particle's best plan or the swarm's; a few choose afresh."""
    requests = free_requests(position[: search.size] + position[search.size :][search.model.operations["order"]])
    parent, afresh = thread.generator.random((2, search.size))
    if not thread.builder.is_plain:
        requests["load"] = load_leaders(own.plan)
    inherited = np.where(parent < 0.5, own.plan.slots["option"], leading.plan.slots["option"])
    requests["option"] = np.where(afresh < max(search.parameters.swarm.free_machines, 2 / search.size), NONE, inherited)
    if rushes:
        _rush_a_late_order(search, thread, own, requests)
    return thread.builder.insert(requests, work_price=1.0)


def _rush_a_late_order(search: Search, thread: SearchThread, candidate: Candidate, requests: Array) -> None:
    """Let one late order go first, on whichever machines it likes: too many steps at once for a local search."""
    orders = search.model.operations["order"]
    late = np.unique(orders[candidate.plan.slots["end"] > search.model.orders["due"][orders]])
    if len(late):
        rushed = orders == thread.generator.choice(late)
        requests["key"][rushed], requests["option"][rushed] = requests["key"].min() - 1, NONE
