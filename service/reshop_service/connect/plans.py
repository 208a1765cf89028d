"""Following a shop's newest schedule and forecast."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from reshop_schemas import Forecast, Schedule, ScheduledOperation
from reshop_service.connect.service import Service
from reshop_service.runtime.errors import PortError

_log = logging.getLogger(__name__)

_SECONDS_WITHOUT_FORECASTS = 10


class NewestPlan:
    """One thread calls `step`. Any may read `schedule`, and `running`, which has the running work by machine."""

    def __init__(self, service: Service, shop: str) -> None:
        self._service, self._shop = service, shop
        self._schedules: Iterator[Schedule | None] | None = None
        self.schedule: Schedule | None = None
        self.running: Mapping[str, Sequence[ScheduledOperation]] = {}

    def step(self) -> float:
        # An iterator that has raised is finished, so it is kept only after it has answered.
        schedules, self._schedules = self._schedules or self._service.schedules(self._shop), None
        if schedule := next(schedules):
            running = defaultdict(list)
            for row in schedule.operations:
                if row.status == "running":
                    running[row.machine].append(row)
            self.schedule, self.running = schedule, dict(running)
        self._schedules = schedules
        return 0


class NewestForecast:
    """A service may run without forecasts, or not let this client read them. So that is not counted as a failure."""

    def __init__(self, service: Service, shop: str) -> None:
        self._service, self._shop, self._cause = service, shop, ""
        self._forecasts: Iterator[Forecast | None] | None = None
        self.forecast: Forecast | None = None

    def step(self) -> float:
        self._forecasts = self._forecasts or self._service.forecasts(self._shop)
        try:
            self.forecast, self._cause = next(self._forecasts) or self.forecast, ""
        except PortError as error:
            if str(error) != self._cause:
                _log.warning("the plan is written without a forecast", extra={"cause": str(error)})
            self.forecast, self._forecasts, self._cause = None, None, str(error)
            return _SECONDS_WITHOUT_FORECASTS
        return 0
