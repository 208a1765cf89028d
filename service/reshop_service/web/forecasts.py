"""The forecast of a published revision, whichever worker plans its shop."""

from __future__ import annotations

import asyncio
from collections import OrderedDict

from reshop_schemas.forecast import Forecast
from reshop_service.live.trials.forecasts import Experience
from reshop_service.runtime.cores import in_thread
from reshop_service.web.source import Published

_SHOPS_KEPT = 32


class Forecasts:
    def __init__(self) -> None:
        self._of_other_workers: OrderedDict[str, Forecast] = OrderedDict()
        self._one_at_a_time = asyncio.Lock()

    async def of(self, published: Published) -> Forecast:
        """It waits until that is worked out, and may then be of a later revision."""
        schedule, known = published.schedule, self._of_other_workers
        if published.forecaster:
            return await published.forecaster.of_revision(schedule.revision)
        async with self._one_at_a_time:
            forecast = known.pop(schedule.shop, None)
            if forecast is None or forecast.revision < schedule.revision:
                experience = Experience.of(published.shop) if published.shop else Experience()
                forecast = await in_thread(lambda: experience.forecast(published.problem, schedule), low_priority=True)
            known[schedule.shop] = forecast
            if len(known) > _SHOPS_KEPT:
                known.popitem(last=False)
        return forecast
