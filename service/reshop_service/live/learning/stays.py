"""The stints of all operations whose progress is kept, by machine and in the order of their starts."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from reshop_service.live.floor.history import Stint
from reshop_service.live.state.rows import OperationKey

# No more stays than these are searched for one that is still going on.
_MOST_AT_ONCE = 256


class Stay(NamedTuple):
    """`end` is infinite while it goes on."""

    start: float
    key: OperationKey
    end: float


class Stays:
    def __init__(self) -> None:
        self._on: dict[str, list[Stay]] = {}
        self._stints: dict[OperationKey, tuple[Stint, ...]] = {}

    def machines(self) -> Iterable[str]:
        return self._on.keys()

    def replace(self, key: OperationKey, stints: tuple[Stint, ...]) -> set[Stint]:
        """Returns the stints that came or went."""
        old = self._stints.pop(key, ())
        if stints:
            self._stints[key] = stints
        changed = set(old) ^ set(stints)
        for stint in changed:
            if stint.machine is None:
                continue
            stays = self._on.setdefault(stint.machine, [])
            stay = Stay(stint.start, key, math.inf if stint.end is None else stint.end)
            if stint in stints:
                insort(stays, stay)
            else:
                del stays[bisect_left(stays, stay)]
            if not stays:
                del self._on[stint.machine]
        return changed

    def stints(self, key: OperationKey) -> tuple[Stint, ...]:
        return self._stints.get(key, ())

    def last_before(self, machine: str, time: float) -> Stay | None:
        stays = self._on.get(machine, [])
        place = bisect_left(stays, (time,))
        return stays[place - 1] if place else None

    def first_after(self, machine: str, time: float) -> Iterator[Stay]:
        """Several, if they began at one instant."""
        stays = self._on.get(machine, [])
        place = bisect_left(stays, (math.nextafter(time, math.inf),))
        if place < len(stays):
            yield from self.begun(machine, stays[place].start, math.nextafter(stays[place].start, math.inf))

    def begun(self, machine: str, since: float, until: float) -> list[Stay]:
        stays = self._on.get(machine, [])
        return stays[bisect_left(stays, (since,)) : bisect_left(stays, (until,))]

    def during(self, machine: str, start: float, end: float) -> list[Stay]:
        stays = self._on.get(machine, [])
        first, stop = bisect_left(stays, (start,)), bisect_left(stays, (end,))
        return [stay for stay in stays[max(0, first - _MOST_AT_ONCE) : first] if stay.end > start] + stays[first:stop]
