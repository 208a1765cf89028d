"""Planned downtime and overtime: periods that have an id, by which they are replaced or cancelled."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator

from reshop_schemas import InputError
from reshop_service.live.state.expiry import Expiries
from reshop_service.live.state.rows import ID_KEPT, PROGRESS_KEPT, PeriodRow
from reshop_service.live.state.storage import Table
from reshop_service.live.state.versions import Effect


class Periods:
    def __init__(self, table: Table[str, PeriodRow], limit: int) -> None:
        """A period counts towards `limit` once for each of its resources."""
        self._table, self._limit = table, limit
        self._expiries = Expiries(table, _expiry)
        self._size = sum(map(_size, table.rows.values()))

    def replace(self, name: str, row: PeriodRow, fingerprint: int) -> Effect:
        old = self._table.rows.get(name)
        new = row._replace(seen=old.seen if old else ()) if old is None or row.time >= old.time else old
        size = self._size + _size(new) - (_size(old) if old else 0)
        if size > max(self._limit, self._size):
            raise InputError(f"data.id: a shop may have at most {self._limit:,} planned {self._table.name}s")
        self._size = size
        self._table.put_event(name, new, fingerprint)
        self._expiries.note(name)
        return Effect.NONE if new.period == (old and old.period) else Effect.EDIT

    def forget_expired(self, now: float) -> None:
        for name in self._expiries.due(now):
            self._size -= _size(self._table.rows[name])
            self._table.remove(name)

    def of(self, equipment: Container[str]) -> Iterator[tuple[str, int, int, float | None]]:
        """(resource, start, end, amount) for those of the machines and resources that the shop still has."""
        for period in (row.period for row in self._table.rows.values()):
            for name in period.resources if period else ():
                if period and name in equipment:
                    yield name, math.floor(period.start), math.floor(period.end), period.amount


def _size(row: PeriodRow) -> int:
    return len(row.period.resources) if row.period else 1


def _expiry(row: PeriodRow) -> float:
    """Past periods still count for the time that running work has had."""
    return max(row.time, row.period.end) + PROGRESS_KEPT if row.period else row.time + ID_KEPT
