"""A clock that runs only while most of the shop works, so that a route's length is a plain sum."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import ALWAYS_OPEN, Array, Model, Plan


def spans_of(model: Model, calendar: int) -> Array:
    first, last = model.calendars.buckets[calendar, [0, -1]]
    return model.calendars.spans[first : last + 1]


def worked_before(spans: Array, instants: Array) -> Array:
    """A calendar's working time before each instant."""
    near = spans[np.searchsorted(spans["end"], instants).clip(max=len(spans) - 1)]
    return near["worked"] + np.maximum(0, instants - near["start"])


def instants_at(spans: Array, worked: Array) -> Array:
    """The first instants before which a calendar has so much working time."""
    near = spans[(np.searchsorted(spans["worked"], worked) - 1).clip(0)]
    return near["start"] + worked - near["worked"]


class ShopClock:
    """It follows the calendar that has most of a plan's work, and reads 0 now."""

    def __init__(self, model: Model, plan: Plan) -> None:
        calendar = int(np.bincount(model.crews["calendar"][plan.slots["crew"]], plan.slots["run"] + 1).argmax())
        self._spans, self.ever_stops = spans_of(model, calendar), calendar != ALWAYS_OPEN
        self._worked = worked_before(self._spans, np.array(model.now))
        end = plan.slots["end"].max()
        self.horizon = float(self.readings(end)) + 1
        self.open_share = min(1.0, self.horizon / max(1, end - model.now))

    def readings(self, instants: Array) -> Array:
        return np.maximum(0, worked_before(self._spans, instants) - self._worked)

    def instants(self, readings: Array) -> Array:
        """The first at which it shows each reading."""
        return instants_at(self._spans, readings + self._worked)
