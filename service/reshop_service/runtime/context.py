"""The runtime's settings, and the parts that all shops of a process share."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass

from reshop_service.live import Clock, UnknownFields
from reshop_service.metrics import Metrics
from reshop_service.runtime.cores import Cores
from reshop_service.runtime.revisions import RevisionSignal


@dataclass(frozen=True)
class PlanningSettings:
    """`budget` is the seconds of search after each repair, and `threads` the number that one search uses.

    A quiet shop's further searches grow up to `idle_budget` seconds.
    """

    clock: Clock
    budget: float
    threads: int
    max_shops: int
    idle_budget: float


class RuntimeContext:
    """It lasts as long as the process, while an adapter may stop one `Runtime` and start another."""

    def __init__(self, settings: PlanningSettings, metrics: Metrics) -> None:
        self.settings = settings
        self.metrics = metrics
        self.cores = Cores(settings.budget)
        # One forecast at a time, so that together they never take more than one core.
        self.forecasting = asyncio.Lock()
        self.new_revision = RevisionSignal()
        self.unknown_fields = UnknownFields()
