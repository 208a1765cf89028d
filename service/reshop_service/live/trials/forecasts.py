"""The forecast of a live shop's schedule."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Problem, Schedule
from reshop_schemas.forecast import DatesHeld, Forecast
from reshop_service.live.learning.track_record import Correction, track_record
from reshop_service.live.shop import LiveShop

if TYPE_CHECKING:
    from reshop_engine import Cancel
    from reshop_engine.forecasting import Outcomes


class Experience(NamedTuple):
    """What a shop knows that a forecast needs. Unlike the shop, it may be used on any thread."""

    uncertainty: Callable[[], Uncertainty] = Uncertainty
    correction: Correction = (0.0, 0.0, 0.0)
    held: DatesHeld | None = None

    @classmethod
    def of(cls, shop: LiveShop) -> Experience:
        now = shop.latest_event_time or 0
        return cls(shop.learner.uncertainty(now), *track_record(shop.floor, now)) if shop.configured else cls()

    @property
    def notice(self) -> str | None:
        from reshop_engine.forecasting.sampling import notice_for

        return notice_for(self.uncertainty())

    def forecast(self, problem: Problem, schedule: Schedule, cancel: Cancel | None = None) -> Forecast:
        # The engine takes a second to import, which commands that only send events should not wait for.
        from reshop_engine.forecasting import forecast

        found = forecast(problem, schedule, self.uncertainty(), correction=self.correction, cancel=cancel)
        return found.model_copy(update={"held": self.held})

    def outcomes(self, problem: Problem, schedule: Schedule) -> Outcomes:
        from reshop_engine.forecasting import sample_outcomes

        return sample_outcomes(problem, schedule, self.uncertainty(), correction=self.correction)
