"""Finding the rows of a table whose time is up, without going through all of them."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from reshop_service.live.state.storage import Table

Row = TypeVar("Row")


class Expiries(Generic[Row]):
    def __init__(self, table: Table[str, Row], expiry_of: Callable[[Row], float]) -> None:
        self._table, self._expiry_of = table, expiry_of
        self._rebuild()

    def note(self, name: str) -> None:
        """Call it after a row has changed."""
        heapq.heappush(self._heap, (self._expiry_of(self._table.rows[name]), name))
        if len(self._heap) > 2 * len(self._table.rows) + 100:
            self._rebuild()

    def due(self, now: float) -> Iterator[str]:
        while self._heap and self._heap[0][0] <= now:
            name = heapq.heappop(self._heap)[1]
            if name in self._table.rows and self._expiry_of(self._table.rows[name]) <= now:
                yield name

    def _rebuild(self) -> None:
        self._heap = sorted((self._expiry_of(row), name) for name, row in self._table.rows.items())
