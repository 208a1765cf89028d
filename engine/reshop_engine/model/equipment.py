"""What follows from a shop alone: its numbering, changeovers, calendars and possible crews."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import CHANGEOVER, NONE, Array, Calendars
from reshop_engine.kernels.timing import fill_changeovers
from reshop_engine.model import calendars
from reshop_engine.model.memory import ByIdentity
from reshop_engine.model.units import seconds
from reshop_schemas import InputError, Machine, Resource, Shop

Needs = tuple[tuple[str, ...], ...]
CalendarIds = frozenset[str]

# Every combination is tried up to this many; past it, a spread of them in which every resource appears.
_MOST_CREWS = 64
_MOST_STEPS_TO_FIND_CREWS = 100_000
_MOST_JOINT_CALENDARS = 2_000
_MOST_REMEMBERED = 4_096


class Crew(NamedTuple):
    members: tuple[str, ...]
    calendars: CalendarIds


class Equipment:
    """Safe to share between threads: it only ever fills caches whose entries do not depend on who came first."""

    def __init__(self, shop: Shop, origin: int) -> None:
        self.origin = origin
        self.horizon = calendars.horizon_from(origin)
        items: tuple[Machine | Resource, ...] = (*shop.machines, *shop.resources)
        self.ids = [item.id for item in items]
        self.machines = {machine.id: index for index, machine in enumerate(shop.machines)}
        self.resources = {item.id: index for index, item in enumerate(shop.resources, len(shop.machines))}
        self.calendars_of = {item.id: frozenset([item.calendar] if item.calendar else []) for item in items}
        self.unlimited = np.array([machine.unlimited for machine in shop.machines], np.bool_)
        self.changes_over = np.zeros_like(self.unlimited)
        self.families: dict[str | None, int] = {}
        self.changeovers = self._tabulate_changeovers(shop)
        self._zone = shop.zone
        self._calendars = {calendar.id: calendar for calendar in shop.calendars}
        self._spans: dict[CalendarIds, Array] = {frozenset(): np.array([[origin, self.horizon]])}
        self._crews: dict[tuple[CalendarIds, Needs], list[Crew]] = {}
        self._table: tuple[dict[CalendarIds, int], Calendars] | None = None

    def is_ever_open(self, ids: CalendarIds) -> bool:
        return len(self._open_spans(ids)) > 0

    def crews(self, machine_calendars: CalendarIds, needs: Needs) -> list[Crew]:
        """Ways to meet the needs with different, known resources that are sometimes open with the machine."""
        key = machine_calendars, needs
        found = self._crews.get(key)
        if found is None:
            if len(self._crews) >= _MOST_REMEMBERED:
                self._crews = {}
            found = self._crews[key] = self._find_crews(Crew((), machine_calendars), needs)
        return found

    def calendar_table(self, wanted: set[CalendarIds]) -> tuple[dict[CalendarIds, int], Calendars]:
        """A table with at least the wanted joint calendars, and their numbers in it."""
        table = self._table
        if table is None or not wanted <= table[0].keys():
            listed = sorted({frozenset(), *wanted, *(table[0] if table else ())}, key=sorted)
            spans = [self._open_spans(ids) for ids in listed]
            table = {ids: number for number, ids in enumerate(listed)}, calendars.tabulate(spans, self.origin)
            self._table = table
        return table

    def _open_spans(self, ids: CalendarIds) -> Array:
        if ids not in self._spans:
            if len(self._spans) > _MOST_JOINT_CALENDARS:
                raise InputError(f"shop.calendars: the needs combine them in more than {_MOST_JOINT_CALENDARS:,} ways")
            last = max(ids)
            self._spans[ids] = (
                calendars.common(self._open_spans(ids - {last}), self._open_spans(frozenset([last])))
                if len(ids) > 1
                else calendars.open_spans(self._calendars[last], self._zone, self.origin)
            )
        return self._spans[ids]

    def _find_crews(self, nobody: Crew, needs: Needs) -> list[Crew]:
        if not self.is_ever_open(nobody.calendars):
            return []
        lists = [[name for name in dict.fromkeys(need) if name in self.resources] for need in needs]
        steps = iter(range(_MOST_STEPS_TO_FIND_CREWS))
        if math.prod(map(len, lists)) <= _MOST_CREWS:
            return list(self._completions(nobody, lists, steps))
        found: dict[Crew, None] = {}
        longest = max(map(len, lists))
        for stride, turn in product(range(_MOST_CREWS), range(longest)):
            if stride and len(found) >= _MOST_CREWS:
                break
            cuts = [(turn + stride * rank) % len(names) for rank, names in enumerate(lists)]
            rotated = [names[cut:] + names[:cut] for names, cut in zip(lists, cuts, strict=True)]
            crew = next(self._completions(nobody, rotated, steps), None)
            if crew is None:
                break
            found[crew] = None
        return list(found)

    def _completions(self, crew: Crew, lists: list[list[str]], steps: Iterator[int]) -> Iterator[Crew]:
        if len(crew.members) == len(lists):
            yield crew
            return
        for name, _ in zip(lists[len(crew.members)], steps, strict=False):
            joint = crew.calendars | self.calendars_of[name]
            if name not in crew.members and self.is_ever_open(joint):
                yield from self._completions(Crew((*crew.members, name), joint), lists, steps)

    def _tabulate_changeovers(self, shop: Shop) -> Array:
        rows = []
        for change in shop.changeovers:
            names = change.from_family, change.to_family
            pair = [self.families.setdefault(name, len(self.families) + 1) for name in names]
            setup = seconds(change.minutes)
            rows += [(self.machines[name], *pair, setup) for name in change.machines if name in self.machines]
        listed = np.array(rows, np.int64).reshape(-1, 4)
        self.changes_over[listed[:, 0]] = ~self.unlimited[listed[:, 0]]
        table = np.zeros(1 << (4 * len(rows)).bit_length(), CHANGEOVER)
        table["key"] = NONE
        fill_changeovers(table, listed)
        return table


_by_origin = ByIdentity[Shop, dict[int, Equipment]](lambda _: {})


def equipment_of(shop: Shop, now: int) -> Equipment:
    origin, known = calendars.origin_for(now), _by_origin(shop)
    equipment = known.get(origin)
    if equipment is None:
        known.clear()
        equipment = known[origin] = Equipment(shop, origin)
    return equipment
