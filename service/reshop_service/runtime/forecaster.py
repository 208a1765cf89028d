"""When one shop's forecast is worked out, and publishing it."""

from __future__ import annotations

import asyncio
import logging
import time
from contextlib import suppress

from reshop_schemas import Problem, Schedule
from reshop_schemas.forecast import Forecast
from reshop_service.live import LiveShop
from reshop_service.live.trials.forecasts import Experience
from reshop_service.runtime.context import RuntimeContext
from reshop_service.runtime.cores import in_thread, let_compiling_finish
from reshop_service.runtime.errors import Unavailable
from reshop_service.runtime.ports import Ports

_log = logging.getLogger(__name__)

# Unless somebody asks, a forecast waits for this long a gap between revisions, but no longer than the second figure.
_QUIET_SECONDS, _LONGEST_WAIT = 0.3, 5.0
# After a forecast, the next one waits this many times the processor time that it took. Searches get the rest.
_REST, _REST_IF_ASKED = 4, 1
_LONGEST_REST = 10.0
_MOST_PAUSED_SECONDS = 4.0


class Forecaster:
    """It follows the revisions, and skips those that are replaced before their turn. Nothing waits for it but HTTP."""

    def __init__(self, context: RuntimeContext, ports: Ports, shop: LiveShop) -> None:
        self._context, self._ports, self._shop = context, ports, shop
        self._wanted: tuple[Problem, Schedule] | None = None
        self._wanted_since = self._revised_at = self._ended_at = self._seconds = 0.0
        self._asking = 0
        self._nudged, self._settled = asyncio.Event(), asyncio.Condition()
        self._newest: Forecast | None = None
        self._tried_revision = 0

    def on_revision(self, problem: Problem, schedule: Schedule) -> None:
        self._revised_at = time.monotonic()
        if self._wanted is None:
            self._wanted_since = self._revised_at
        self._wanted = problem, schedule
        self._nudged.set()

    async def of_revision(self, revision: int) -> Forecast:
        """The forecast of that revision or of a later one."""
        self._asking += 1
        self._nudged.set()
        try:
            async with self._settled:
                await self._settled.wait_for(lambda: self._tried_revision >= revision)
        finally:
            self._asking -= 1
        if self._newest is None or self._newest.revision < revision:
            raise Unavailable("there is no forecast of this schedule; the shop has moved, or the worker's log says why")
        return self._newest

    async def forecast_loop(self) -> None:
        try:
            while True:
                await self._wait_until_due()
                await let_compiling_finish()
                async with self._context.forecasting:
                    forecast = await self._work_out()
                await self._wake_askers()
                if forecast:
                    self._ports.schedules.offer_forecast(forecast)
        finally:
            self._tried_revision = 1 << 62
            await self._wake_askers()

    async def _wake_askers(self) -> None:
        async with self._settled:
            self._settled.notify_all()

    async def _wait_until_due(self) -> None:
        while (seconds := self._seconds_until_due()) is None or seconds > 0:
            self._nudged.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._nudged.wait()

    def _seconds_until_due(self) -> float | None:
        if self._wanted is None:
            return None
        due = self._ended_at + min(self._seconds * (_REST_IF_ASKED if self._asking else _REST), _LONGEST_REST)
        if not self._asking:
            due = max(due, min(self._revised_at + _QUIET_SECONDS, self._wanted_since + _LONGEST_WAIT))
        return due - time.monotonic()

    async def _work_out(self) -> Forecast | None:
        assert self._wanted
        (problem, schedule), self._wanted = self._wanted, None
        pausing, forecast = self._context.cores.new_cancel(_MOST_PAUSED_SECONDS), None

        def timed(experience: Experience) -> tuple[Forecast, float]:
            pausing.is_set()
            began = time.thread_time()
            return experience.forecast(problem, schedule, pausing), time.thread_time() - began

        try:
            experience = Experience.of(self._shop)
            forecast, self._seconds = await in_thread(lambda: timed(experience), low_priority=True)
            self._newest = forecast
            self._shop.note_forecast(schedule, forecast, experience.correction)
            self._context.metrics.forecast(forecast, schedule, self._seconds)
        except Exception:
            self._context.metrics.planning_failed(self._shop.id)
            _log.exception("the forecast failed; planning goes on", extra={"shop": self._shop.id})
        finally:
            # If the runtime is stopping, this ends the thread's work.
            pausing.set()
        self._tried_revision, self._ended_at = schedule.revision, time.monotonic()
        return forecast
