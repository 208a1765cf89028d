"""Stock: each material's last count, and the changes since.

Only counts are stored. Changes follow from the rows of operations and receipts, so a late or corrected report
corrects the stock too, and nothing is taken twice.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from types import MappingProxyType
from typing import NamedTuple

from reshop_engine.rules.materials import is_enough
from reshop_schemas import InputError, limits
from reshop_service.live.state.instants import inserted
from reshop_service.live.state.rows import Count, MaterialRow
from reshop_service.live.state.storage import Table
from reshop_service.live.state.versions import Effect

# An operation's key, or ("", id) for a receipt.
Source = tuple[str, str]
# For work that was set up ahead: when it really took its materials, or infinity if it has not yet.
TakenAt = Mapping[Source, float]

_AS_REPORTED: TakenAt = MappingProxyType({})
_COUNTS_KEPT = 8
_NEVER_COUNTED = Count(-math.inf, 0)
# So that 0.3 - 0.1 - 0.2 is not a shortage.
_DECIMALS = 9


class StockChange(NamedTuple):
    """What an operation takes has `taken_by`: on a machine that is set up ahead, it may be as late as that."""

    material: str
    time: float
    quantity: float
    taken_by: float | None = None


class Balance(NamedTuple):
    """One material at some second.

    `to_come` is what finished work made that is still within its wait. `in_doubt` are the operations that may have
    taken it either before or after the last count.
    """

    level: float
    to_come: tuple[StockChange, ...]
    in_doubt: tuple[Source, ...]


class Stock:
    """`resolve_doubts` is set by the owner, since it takes the whole floor to say when such work began to run."""

    def __init__(self, table: Table[str, MaterialRow]) -> None:
        self.resolve_doubts: Callable[[], TakenAt] = lambda: _AS_REPORTED
        self._table = table
        self._by_source: dict[Source, Sequence[StockChange]] = {}
        self._by_material: dict[str, dict[Source, list[StockChange]]] = {}
        self._balances: dict[str, Balance] = {}

    def copy(self, table: Table[str, MaterialRow]) -> Stock:
        twin = Stock(table)
        twin._by_source = dict(self._by_source)
        twin._by_material = {material: dict(sources) for material, sources in self._by_material.items()}
        return twin

    def count(self, material: str, count: Count, synced_by: str | None, fingerprint: int, now: float) -> Effect:
        row = self._table.rows.get(material)
        if row is None and len(self._table.rows) >= limits.MATERIALS_PER_SHOP:
            raise InputError(f"data.material: a shop may have at most {limits.MATERIALS_PER_SHOP:,} materials")
        before, row = self.balance(material, math.floor(now)), row or MaterialRow()
        if synced_by and (row.synced is None or count.time >= row.synced[0].time):
            row = row._replace(synced=(count, synced_by))
        self._table.put_event(material, row._replace(counts=inserted(row.counts, count)[-_COUNTS_KEPT:]), fingerprint)
        self._balances.pop(material, None)
        after = self.balance(material, math.floor(now))
        return Effect.NONE if row.counts and after == before and not after.in_doubt else Effect.EDIT

    def record(self, source: Source, changes: Sequence[StockChange]) -> None:
        """These replace the source's earlier changes."""
        for material in {change.material for change in self._by_source.pop(source, ())}:
            self._balances.pop(material, None)
            del self._by_material[material][source]
            if not self._by_material[material]:
                del self._by_material[material]
        for change in changes:
            self._by_source[source] = changes
            self._balances.pop(change.material, None)
            self._by_material.setdefault(change.material, {}).setdefault(source, []).append(change)

    def settle(self, sources: Sequence[Source], until: float) -> None:
        """Let sources go whose rows are about to be forgotten. A count at `until` stands in for their changes."""
        materials = sorted(self.moved_by(sources))
        in_doubt = any(self._in_doubt(material) for material in materials)
        taken_at = self.resolve_doubts() if in_doubt else _AS_REPORTED
        for material in materials:
            row = self._table.rows.get(material, MaterialRow())
            known = taken_at if self._in_doubt(material) else _AS_REPORTED
            counts = row.counts
            if not counts or counts[-1].time < until:
                counts = (Count(until, self._level(material, until, known)),)
            around = self._takings_around(material, counts[-1].time)
            included = (key for key in around if key in row.included or known.get(key, -math.inf) <= counts[-1].time)
            self._table.put(material, row._replace(counts=counts, included=tuple(included)))
        for source in sources:
            self.record(source, ())

    def materials(self) -> list[str]:
        return sorted(self._table.rows.keys() | self._by_material.keys())

    def moved_by(self, sources: Iterable[Source]) -> set[str]:
        return {change.material for source in sources for change in self._by_source.get(source, ())}

    def level_at(self, material: str, time: float) -> float:
        return self._level(material, time)

    def last_change(self, material: str, until: float) -> float:
        """When work or an arrival last moved the material, up to `until`."""
        return max((time for time, _ in self._changes(material, _AS_REPORTED) if time <= until), default=-math.inf)

    def balance(self, material: str, now: int, taken_at: TakenAt = _AS_REPORTED) -> Balance:
        if not taken_at and material in self._balances:
            return self._balances[material]
        end_of_second = math.nextafter(now + 1, 0)
        changes = (change for own in self._by_material.get(material, {}).values() for change in own)
        to_come = sorted(change for change in changes if change.time > end_of_second and change.quantity > 0)
        balance = Balance(self._level(material, end_of_second, taken_at), tuple(to_come), self._in_doubt(material))
        if not (taken_at or balance.to_come):
            self._balances[material] = balance
        return balance

    def first_time_with(self, needed: Mapping[str, float], since: float, taken_at: TakenAt) -> float:
        """The first instant from `since` at which all of `needed` is in stock; infinity if there is none."""
        time, previous = since, None
        while previous != time < math.inf:
            previous = time
            for material, quantity in needed.items():
                levels = self._levels(material, time, taken_at)
                time = next((at for at, level in levels if is_enough(level, quantity)), math.inf)
        return time

    def _in_doubt(self, material: str) -> tuple[Source, ...]:
        row = self._table.rows.get(material, MaterialRow())
        around = self._takings_around(material, row.counts[-1].time) if row.counts else ()
        return tuple(source for source in around if source not in row.included)

    def _takings_around(self, material: str, time: float) -> list[Source]:
        """The operations that had started by `time`, and were not known to have run until after it."""
        changes = ((source, change) for source, own in self._by_material.get(material, {}).items() for change in own)
        return sorted(source for source, change in changes if change.time <= time < (change.taken_by or -math.inf))

    def _counts(self, material: str) -> tuple[Count, ...]:
        return _NEVER_COUNTED, *self._table.rows.get(material, MaterialRow()).counts

    def _changes(self, material: str, taken_at: TakenAt) -> Iterator[tuple[float, float]]:
        included = self._table.rows.get(material, MaterialRow()).included
        for source, changes in self._by_material.get(material, {}).items():
            for _, time, quantity, taken_by in changes:
                if taken_by is None or source in included:
                    yield time, quantity
                else:
                    yield min(taken_at.get(source, time), taken_by), quantity

    def _level(self, material: str, time: float, taken_at: TakenAt = _AS_REPORTED) -> float:
        """A count includes the changes of its own instant."""
        count = next(count for count in reversed(self._counts(material)) if count.time <= time)
        changes = (change for at, change in self._changes(material, taken_at) if count.time < at <= time)
        level = round(math.fsum((count.quantity, *changes)), _DECIMALS)
        return max(-limits.QUANTITY, min(level, limits.QUANTITY)) + 0.0

    def _levels(self, material: str, since: float, taken_at: TakenAt) -> Iterator[tuple[float, float]]:
        level = self._level(material, since, taken_at)
        yield since, level
        counts = {time: quantity for time, quantity in self._counts(material) if time > since}
        changes = [change for change in self._changes(material, taken_at) if since < change[0] < math.inf]
        for time, of_one_instant in groupby(sorted([*changes, *((time, 0.0) for time in counts)]), itemgetter(0)):
            level = counts.get(time, level + sum(change for _, change in of_one_instant))
            yield time, level
