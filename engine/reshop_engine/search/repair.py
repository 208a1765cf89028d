"""The plan that is ready at once: the previous sequences, re-timed, with new and displaced work inserted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model
from reshop_engine.search.builder import Builder, Candidate, cheapest, free_requests
from reshop_engine.search.freeze import Freeze
from reshop_engine.search.routes import Routes


def by_due_date(builder: Builder, routes: Routes, freeze: Freeze) -> Candidate:
    """The insertion heuristic: orders by due date or, where none has one, operations by the work still behind them."""
    return builder.insert(freeze.imposed_on(free_requests(_due_date_keys(routes))))


def repaired(builder: Builder, routes: Routes, freeze: Freeze, before: Array) -> Candidate:
    """The cheapest of a few ways to mend the previous plan. On a tie, the one that changes least."""
    previous_starts = builder.model.operations["previous_start"]
    holds = np.where(previous_starts == NEVER, 0, previous_starts)

    def mended(requests: Array) -> Candidate:
        earliest = builder.insert(freeze.imposed_on(requests.copy()))
        if builder.waits and earliest.cost < np.inf:
            return cheapest(builder.with_holds(earliest.plan, holds), earliest)
        return earliest

    ways = _keeping_order(routes, before)
    shifted, requests = min(((mended(way), way) for way in ways), key=lambda pair: pair[0].cost)
    displaced = _hit_by_stops(builder.model, before) & (shifted.plan.slots["end"] > before["end"])
    if not displaced.any():
        return shifted
    requests["appends"] = False
    overtaking = mended(requests)
    requests["option"][displaced] = NONE
    return cheapest(shifted, overtaking, mended(requests))


def _due_date_keys(routes: Routes) -> Array:
    if (routes.model.orders["due"] == NEVER).all():
        return -routes.remaining_work()
    keys = np.empty(len(routes.listed))
    keys[np.argsort(routes.due_dates(), kind="stable")] = np.arange(len(keys))
    return keys


def _keeping_order(routes: Routes, before: Array) -> Iterator[Array]:
    """Requests that keep the previous sequences, and differ in where new work goes."""
    model = routes.model
    size = len(before)
    is_known, is_kept = before["rank"] != NONE, before["option"] != NONE
    known_starts = np.sort(model.operations["previous_start"][is_known])

    def requests_with(new_keys: Array) -> Array:
        keys = np.where(is_known, before["rank"], new_keys)
        requests = free_requests(np.where(is_known, keys, routes.pulled(keys) - 0.5))
        requests["option"], requests["crew"], requests["appends"] = before["option"], before["crew"], is_kept
        return requests

    due_keys = _due_date_keys(routes)
    yield requests_with(size + 1 + due_keys - due_keys.min())
    if not is_known.all():
        # A full machine has no gap, so new work must also be tried in front of old: just in time, and at once.
        soonest = routes.earliest_starts()
        in_time = np.maximum(soonest, routes.pulled(routes.due_dates(), 3 * routes.length))
        for starts in in_time, soonest:
            yield requests_with(np.searchsorted(known_starts, starts))


def _hit_by_stops(model: Model, before: Array) -> Array:
    """Marks operations whose previous place lies among the stops of their machine or crew."""
    kept = np.flatnonzero(before["crew"] != NONE)
    starts, ends = model.operations["previous_start"][kept], before["end"][kept]
    machines = model.operations["previous_machine"][kept]
    is_hit = np.zeros(len(before), np.bool_)
    for held, index in (model.equipment, machines), (model.crews, before["crew"][kept]):
        is_hit[kept] |= (starts < held["stops_until"][index]) & (ends > held["stops_from"][index])
    return is_hit
