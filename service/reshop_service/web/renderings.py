"""The JSON of recent revisions, made once however many clients ask for it."""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from collections.abc import Iterable

from reshop_schemas import Schedule
from reshop_service.web.pacing import joined

_KEPT = 32


class Renderings:
    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[str, str], tuple[int, bytes]] = OrderedDict()
        # One job at a time, so that the loop's share does not shrink with the number of clients.
        self._turn = asyncio.Lock()

    async def get(self, form: str, schedule: Schedule, pieces: Iterable[str]) -> bytes:
        """This form of the revision. `pieces` is read only if it is not at hand."""
        key = form, schedule.shop
        if not self._has(key, schedule.revision):
            async with self._turn:
                if not self._has(key, schedule.revision):
                    self._kept[key] = schedule.revision, await joined(pieces)
        self._kept.move_to_end(key)
        if len(self._kept) > _KEPT:
            self._kept.popitem(last=False)
        return self._kept[key][1]

    def _has(self, key: tuple[str, str], revision: int) -> bool:
        return key in self._kept and self._kept[key][0] == revision
