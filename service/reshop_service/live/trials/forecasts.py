"""The forecast of a live shop's schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Problem, Schedule
from reshop_schemas.forecast import DatesHeld, Forecast
from reshop_service.live.shop import LiveShop

if TYPE_CHECKING:
    from reshop_engine import Cancel
    from reshop_engine.forecast import Outcomes


class Experience(NamedTuple):
    """What a shop knows that a forecast needs. Unlike the shop, it may be used on any thread."""

    uncertainty: Uncertainty = Uncertainty()
    correction: tuple[float, ...] = (0.0, 0.0, 0.0)
    held: DatesHeld | None = None

    @classmethod
    def of(cls, shop: LiveShop) -> Experience:
        return cls()

    @property
    def notice(self) -> str | None:
        from reshop_engine.forecast.sampling import notice_for

        return notice_for(self.uncertainty)

    def forecast(self, problem: Problem, schedule: Schedule, cancel: Cancel | None = None) -> Forecast:
        # The engine takes a second to import, which commands that only send events should not wait for.
        from reshop_engine.forecast import forecast

        found = forecast(problem, schedule, self.uncertainty, correction=self.correction, cancel=cancel)
        return found.model_copy(update={"held": self.held})

    def outcomes(self, problem: Problem, schedule: Schedule) -> Outcomes:
        from reshop_engine.forecast import sample_outcomes

        return sample_outcomes(problem, schedule, self.uncertainty, correction=self.correction)
