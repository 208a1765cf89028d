"""A swarm over priority keys, decoded by insertion, with a local search's result written back into each particle.

A position is a key for each operation (its start, in typical operations from now) and then an offset for each order.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NONE, Array
from reshop_engine.features import Feature
from reshop_engine.search.builder import Candidate, free_requests, load_leaders
from reshop_engine.search.search import Search, SearchThread
from reshop_engine.search.swarm import Swarm


@dataclass(frozen=True)
class PlanSwarmParameters:
    # How far the leader samples around its keys at first, in typical operations.
    radius: float = 0.5
    # The share of operations that choose their machine afresh, so that no choice is ever lost from the swarm.
    free_machines: float = 0.1
    # On a shop with changeovers, the share of moves in which a particle takes over a stretch of time from a good other
    # one. Keys that each move by their own chance would break up the runs of work that have short changeovers.
    splice: float = 0.8
    # The share of particles that also let a late order go first.
    rush: float = 0.4
    # Tabu search's price of work: for the first particles, its range, and its logarithmic drift from parent to child.
    first_work_prices: tuple[float, ...] = 0.3, 3.0, 1.0, 0.1
    work_price_range: tuple[float, float] = 0.02, 20.0
    work_price_drift: float = 0.8


PARAMETERS = PlanSwarmParameters()


class Found(NamedTuple):
    """A plan, and the price that the search which found it put on added work.

    Shops whose machines are all full want a high price and others a low one, so it is inherited with the plan.
    """

    candidate: Candidate
    work_price: float
    is_offspring: bool = False


Polish = Callable[[SearchThread, Found], Candidate]


def run_swarm(
    search: Search, seeds: list[Candidate], particles: int, polish: Polish, until: float = 1.0, *, patience: float = 0
) -> Candidate:
    """Start the particles from the seeds, in turn, and return the best that they find.

    After `patience` runs in a row with no better plan, some particles also put a late order first.
    """
    count, prices = max(particles, len(search.threads)), PARAMETERS.first_work_prices
    firsts = [Found(seeds[rank % len(seeds)], prices[rank % len(prices)]) for rank in range(count)]
    swarm = Swarm[Found]([_position(search, first.candidate) for first in firsts], PARAMETERS.radius)
    misses, splice = 0, PARAMETERS.splice * bool(search.model.features & Feature.CHANGEOVERS)

    def work(thread: SearchThread) -> None:
        nonlocal misses
        while search.has_time(until):
            particle = swarm.take(thread.generator)
            own, leading = particle.best_found, swarm.leader.best_found
            if own is None or leading is None:
                found = firsts[particle.number]
            else:
                position = particle.position
                if thread.generator.random() < splice:
                    leading = swarm.good_rival(particle, thread.generator).best_found or leading
                    position = _spliced(search, thread, own.candidate, leading.candidate)
                rushes = misses >= patience and thread.generator.random() < PARAMETERS.rush
                decoded = search.build(_decode, search, thread, position, own, leading, rushes)
                found = Found(decoded, _inherited_work_price(thread, own, leading), True)
            candidate = polish(thread, found) if found.candidate.cost < math.inf else found.candidate
            position = _position(search, candidate) if candidate.cost < math.inf else particle.best_position
            misses = 0 if candidate.cost < search.best.cost else misses + 1
            swarm.give_back(particle, candidate.cost, Found(candidate, found.work_price), position)
            search.offer(candidate)

    search.run(work)
    return (swarm.leader.best_found or firsts[0]).candidate


def _inherited_work_price(thread: SearchThread, own: Found, leading: Found) -> float:
    price = (own, leading)[thread.generator.integers(2)].work_price
    price *= thread.generator.lognormal(0, PARAMETERS.work_price_drift)
    return float(np.clip(price, *PARAMETERS.work_price_range))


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
    search: Search, thread: SearchThread, position: Array, own: Found, leading: Found, rushes: bool
) -> Candidate:
    """Each operation takes its machine from the particle's best plan or the swarm's; a few choose afresh."""
    requests = free_requests(position[: search.size] + position[search.size :][search.model.operations["order"]])
    parent, afresh = thread.generator.random((2, search.size))
    options = [found.candidate.plan.slots["option"] for found in (own, leading)]
    if not thread.builder.is_plain:
        requests["load"] = load_leaders(own.candidate.plan)
    requests["option"] = np.where(
        afresh < max(PARAMETERS.free_machines, 2 / search.size), NONE, np.where(parent < 0.5, *options)
    )
    if rushes:
        _rush_a_late_order(search, thread, own.candidate, requests)
    return thread.builder.insert(requests, work_price=1.0)


def _rush_a_late_order(search: Search, thread: SearchThread, candidate: Candidate, requests: Array) -> None:
    """Let one late order go first, on whichever machines it likes: too many steps at once for a local search."""
    orders = search.model.operations["order"]
    late = np.unique(orders[candidate.plan.slots["end"] > search.model.orders["due"][orders]])
    if len(late):
        rushed = orders == thread.generator.choice(late)
        requests["key"][rushed], requests["option"][rushed] = requests["key"].min() - 1, NONE
