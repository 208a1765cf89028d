"""Dates and chances, read from the ends that each order had in the simulated runs."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from reshop_engine.arrays import Array
from reshop_engine.forecasting.clocks import ShiftClock
from reshop_engine.model.units import DAY, instant
from reshop_schemas import Schedule, limits
from reshop_schemas.forecast import LEVELS, OrderForecast

# For each of `LEVELS`, the logarithm of the factor by which the working time until that date is stretched.
Correction = Sequence[float]
NO_CORRECTION: Correction = (0.0,) * len(LEVELS)
_FURTHEST = 4 * limits.HORIZON_DAYS * DAY
_MINUTE = 60


class Outcomes:
    """`ends` has a row for each order of the schedule, with its ends in rising order."""

    def __init__(self, schedule: Schedule, ends: Array) -> None:
        self._schedule = schedule
        self.ends = np.sort(ends.clip(instant(schedule.now), instant(schedule.now) + _FURTHEST), axis=1)
        self._places = {order.id: place for place, order in enumerate(schedule.orders)}

    def date(self, order: str, confidence: float) -> datetime:
        """The whole minute by which a planned order ends with that chance."""
        return datetime.fromtimestamp(int(self._dates(confidence)[self._places[order]]), UTC)

    def chance(self, order: str, by: datetime) -> float:
        """It is never 0 or 1: what no run has shown may still happen."""
        ends = self.ends[self._places[order]]
        return round((int(np.searchsorted(ends, instant(by), side="right")) + 0.5) / (len(ends) + 1), 3)

    def orders(self) -> tuple[OrderForecast, ...]:
        dates = zip(*(self._dates(level).tolist() for level in LEVELS.values()), strict=True)
        return tuple(
            OrderForecast(
                id=order.id,
                on_time=self.chance(order.id, order.due) if order.due else None,
                **{name: datetime.fromtimestamp(end, UTC) for name, end in zip(LEVELS, ends, strict=True)},
            )
            for order, ends in zip(self._schedule.orders, dates, strict=True)
        )

    def _dates(self, confidence: float) -> Array:
        # An end that a run had. One between two of them might lie in a weekend.
        runs = self.ends.shape[1]
        ends = self.ends[:, min(int(np.ceil(confidence * (runs + 1) - 0.5 - 1e-9)), runs) - 1]
        return -(-ends // _MINUTE) * _MINUTE


def stretched(ends: Array, now: int, clock: ShiftClock, correction: Correction, errors: Array) -> Array:
    """The ends of some orders, with the working time until each multiplied by its run's error, and corrected."""
    begun = clock.worked(now)
    work = np.sort((clock.worked(ends) - begun) * errors, axis=1)
    ranks = (np.arange(ends.shape[1]) + 0.5) / ends.shape[1]
    work *= np.exp(np.interp(ranks, list(LEVELS.values()), correction))
    # Releases and waits do not shrink, so nothing ends before it did in its best run.
    soonest = ends.min(axis=1, keepdims=True)
    return np.maximum(clock.instants(begun + np.rint(work.clip(max=_FURTHEST)).astype(np.int64)), soonest)


def rescued(ends: Array, dues: Array, rescuable: Array, clock: ShiftClock) -> Array:
    """The ends of some orders, with those on time that are late by less working time than each order's `rescuable`."""
    last = np.minimum(dues, ends.max(axis=1))[:, None]
    excess = clock.worked(ends) - clock.worked(last)
    return np.where((ends > last) & (excess < rescuable[:, None]), last, ends)


def even_errors(runs: int, spread: float) -> Array:
    """Factors at evenly spaced chances. Runs are in no order, so these need not be shuffled.

    Their logarithm has a long upper tail: a later plan may put an order far back, but cannot bring it far forward.
    """
    chances = (np.arange(runs) + 0.5) / runs
    return np.exp(spread * (np.log(np.log(2)) - np.log(-np.log(chances))))
