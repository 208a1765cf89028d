"""The worker's table. It is apart from `changelog`, whose other readers should not have to import Faust."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import faust

ChangelogEntry = tuple[bytes, bytes | None]


class StateTable(faust.Table):
    """Rows of bytes, by partition and changelog key. Changes wait in order until `take_unsent` fetches them.

    A plain Faust table sends each change at once, cannot be written outside the agent, and only logs a failed write.
    """

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._unsent: defaultdict[int, list[ChangelogEntry]] = defaultdict(list)

    def load(self, partition: int, key: bytes, value: bytes | None) -> None:
        """Take in a record of the changelog."""
        if value is None:
            self.data.pop((partition, key), None)
        else:
            self.data[partition, key] = value

    def write(self, partition: int, key: bytes, value: bytes | None) -> None:
        """Set a row, or delete it with None."""
        if self.data.get((partition, key)) != value:
            self.load(partition, key, value)
            self._unsent[partition].append((key, value))

    def rows_of(self, partition: int) -> dict[bytes, bytes]:
        return {key: value for (at, key), value in self.data.items() if at == partition}

    def take_unsent(self, partition: int) -> list[ChangelogEntry]:
        return self._unsent.pop(partition, [])

    def unload(self) -> None:
        """Drop everything from memory, sent or not. The changelog stays as it is."""
        self.data.clear()
        self._unsent.clear()
