"""Sweeping a plan window by window, from now on.

Where routes are long, a change at their start shifts every later meeting of two orders. Searching the whole plan at
once would fit the start to the chance meetings of the rest, and the rest to the start, and neither could change.
"""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.search.builder import Candidate, cheapest
from reshop_engine.search.dispatcher import Kept
from reshop_engine.search.local_search import Run
from reshop_engine.search.objective import values_stability
from reshop_engine.search.search import Search
from reshop_engine.search.sweeper import Sweeper, by_end

# The share of a window that the next one leaves as it is.
_STEP = 0.4
# A window grows with this power of the sweeps that the budget buys.
_GROWTH = 0.15


def window_length(search: Search, runs: float) -> int:
    """The whole plan where orders queue for longer than they are worked on, since their routes then say too little."""
    if search.congestion > 1 or values_stability(search.model) or len(search.fixed.operations):
        return search.size
    if not search.parameters.uses("windows"):
        return search.size
    settings = search.parameters.sweeps
    growth = (1 + runs * settings.run_sweeps * search.size) ** _GROWTH
    return min(search.size, int(settings.window * growth * len(search.model.orders)))


def sweep_windows(search: Search, length: int, runs: float, until: float) -> None:
    """All threads search each window, and the best of them goes on."""
    count = 1 + math.ceil((search.size - length) / (_STEP * length))
    present = search.best
    for rank, first in enumerate(np.linspace(0, search.size - length, count).astype(int).tolist()):
        if present.cost == math.inf or not search.has_time(until):
            return
        end = search.budget.progress + (until - search.budget.progress) / (count - rank)
        found = _sweep_window(search, present, Run(end, runs * search.size / length / count), (first, first + length))
        if rank < count - 1:
            is_searched = np.isin(found.plan.sequence, by_end(present.plan)[: first + length])
            kept = Kept(found.plan, found.plan.sequence[is_searched])
            found = present = search.build(search.threads[0].dispatcher.plan, search.policy, None, kept)
        search.offer(found)


def _sweep_window(search: Search, start: Candidate, run: Run, window: tuple[int, int]) -> Candidate:
    found: list[Candidate] = []
    search.on_all_threads(lambda thread: found.append(thread.local_search(Sweeper).improve(start, run, window)))
    return cheapest(*found)
