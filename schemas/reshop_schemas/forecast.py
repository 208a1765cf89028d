"""A forecast: when the orders of a schedule will really end."""

from __future__ import annotations

from typing import Annotated

from pydantic import AwareDatetime

from reshop_schemas.base import Model, omitted_at

FORECAST_PUBLISHED = "reshop.forecast.published"
# Each date of a forecast, and the chance that an order ends by it.
LEVELS = {"p50": 0.5, "p80": 0.8, "p95": 0.95}
# An order whose chance of meeting its due date is below this is at risk.
AT_RISK_BELOW = 0.8


class OrderForecast(Model):
    """When a planned order will end."""

    id: str
    """The id of the order."""
    p50: AwareDatetime
    """It ends by this instant with a chance of 50%."""
    p80: AwareDatetime
    """It ends by this instant with a chance of 80%."""
    p95: AwareDatetime
    """It ends by this instant with a chance of 95%."""
    on_time: float | None = None
    """Its chance of meeting its due date, from 0 to 1. Absent if it has no due date."""

    @property
    def is_at_risk(self) -> bool:
        return self.on_time is not None and self.on_time < AT_RISK_BELOW


class DatesHeld(Model):
    """Of the dates that were given in the last four weeks and have passed, the share that held, for each kind."""

    orders: int
    """How many orders those dates were for."""
    planned_end: float
    """The share that ended by the end in the schedule."""
    p50: float
    """The share that ended by their `p50`."""
    p80: float
    """The share that ended by their `p80`."""
    p95: float
    """The share that ended by their `p95`."""


class Forecast(Model):
    """When the orders of one schedule will end, allowing for variation, failures, orders to come and replanning."""

    shop: str
    """The id of the shop."""
    revision: int
    """The revision of the schedule."""
    now: AwareDatetime
    """The instant that the schedule was planned from."""
    orders: tuple[OrderForecast, ...]
    """One for each planned order, in the order of the schedule."""
    reports: int = 0
    """How many finished runs of the shop its assumptions rest on."""
    notice: str | None = None
    """While the shop has little history, a sentence for a planner that states the defaults in use."""
    held: DatesHeld | None = None
    """How often the shop's dates have held. Absent until the dates of some order have passed."""
    omitted: Annotated[int, omitted_at(0)] = 0
    """On the topic only: how many orders did not fit in the message. Those most likely to be on time are left out."""
