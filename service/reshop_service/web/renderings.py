"""The JSON of recent revisions, made once however many clients ask for it."""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from collections.abc import Iterable

from reshop_schemas import Schedule
from reshop_schemas.forecast import Forecast
from reshop_service.web.pacing import joined

_CACHE_SIZE = 32


class Renderings:
    def __init__(self) -> None:
        self._cache: OrderedDict[tuple[str, str], tuple[int, bytes]] = OrderedDict()
        # One rendering at a time, so that more clients do not take more of the event loop's time.
        self._lock = asyncio.Lock()

    async def get(self, form: str, schedule: Schedule | Forecast, pieces: Iterable[str]) -> bytes:
        """This form of the revision. `pieces` is read only if it is not cached."""
        key = form, schedule.shop
        if not self._has(key, schedule.revision):
            async with self._lock:
                if not self._has(key, schedule.revision):
                    self._cache[key] = schedule.revision, await joined(pieces)
        self._cache.move_to_end(key)
        if len(self._cache) > _CACHE_SIZE:
            self._cache.popitem(last=False)
        return self._cache[key][1]

    def _has(self, key: tuple[str, str], revision: int) -> bool:
        return key in self._cache and self._cache[key][0] == revision
