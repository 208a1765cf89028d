"""Working time, for many instants at once. On a Friday evening, an hour of work is a weekend on the wall clock."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from reshop_engine.arrays import NEVER, Array, Calendars

_STEPS = 4096
# So that the shop's clock never stands still, and has an inverse.
_SHARE_OF_WALL_CLOCK = 0.02


class ShiftClock:
    """The working seconds of one calendar."""

    def __init__(self, calendars: Calendars, calendar: int) -> None:
        spans = calendars.spans[calendars.buckets[calendar, 0] :]
        self._spans = spans[: np.argmax(spans["end"] == NEVER) + 1]

    def worked(self, instants: ArrayLike) -> Array:
        instants = np.asarray(instants)
        spans = self._spans[np.searchsorted(self._spans["end"], instants.clip(max=NEVER - 1), side="right")]
        return spans["worked"] + (instants - spans["start"]).clip(min=0)

    def instants(self, worked: Array) -> Array:
        """The first at which that much has been worked."""
        spans = self._spans[(np.searchsorted(self._spans["worked"], worked) - 1).clip(min=0)]
        return spans["start"] + worked - spans["worked"]


class ShopClock:
    """The working seconds since now of several calendars, averaged by the `work` on each. It covers `span` seconds."""

    def __init__(self, calendars: Calendars, work: Array, now: int, span: int) -> None:
        self._now, self.step = now, span / _STEPS
        self._elapsed = np.arange(_STEPS + 1) * self.step
        self.readings = _SHARE_OF_WALL_CLOCK * self._elapsed
        # For each calendar, the share of the time that it is open.
        self.open_shares = np.ones(len(work))
        for calendar in np.flatnonzero(work).tolist():
            worked = ShiftClock(calendars, calendar).worked(now + self._elapsed.astype(np.int64))
            self.readings += (worked - worked[0]) * ((1 - _SHARE_OF_WALL_CLOCK) * work[calendar] / work.sum())
            self.open_shares[calendar] = max((worked[-1] - worked[0]) / span, _SHARE_OF_WALL_CLOCK)
        self.rate = float(self.readings[-1]) / span

    def at(self, instants: Array) -> Array:
        elapsed = (instants - self._now).astype(np.float64)
        beyond = elapsed - elapsed.clip(0, self._elapsed[-1])
        return np.interp(elapsed, self._elapsed, self.readings) + self.rate * beyond

    def inverse(self) -> tuple[Array, float]:
        """The seconds since now at even steps of this clock, and the step."""
        step = float(self.readings[-1]) / _STEPS
        return np.interp(np.arange(_STEPS + 1) * step, self.readings, self._elapsed), step
