"""What follows from a shop and its overtime alone: its numbering, changeovers, calendars and possible crews."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import TOLERANCE, Array, Calendars
from reshop_engine.model import calendars
from reshop_engine.model.changeovers import ChangeoverTable
from reshop_engine.model.flat_order import Needs
from reshop_engine.model.identity_cache import ByIdentity
from reshop_engine.model.units import instant
from reshop_schemas import InputError, Machine, Problem, Resource, Shop

Spans = tuple[tuple[int, int], ...]
# Calendars that must all be open. Each is a calendar's id, and the overtime of the machine or resource that has it.
JointCalendar = frozenset[tuple[str, Spans]]
_Overtime = tuple[tuple[str, int, int], ...]
NEVER_OPEN = JointCalendar([("", ())])

# Every combination is tried up to this many; past it, a spread of them in which every resource appears.
_MOST_CREWS = 64
_MOST_STEPS_TO_FIND_CREWS = 100_000
_MOST_JOINT_CALENDARS = 2_000
_MOST_REMEMBERED = 4_096
# A live shop's own tables, and those of a few what-ifs with overtime.
_MOST_TABLES_PER_SHOP = 4


class Crew(NamedTuple):
    """`amounts` are those of the `members`. Both calendars include the machine's."""

    members: tuple[str, ...]
    amounts: tuple[float, ...]
    setters: tuple[str, ...]
    calendar: JointCalendar
    setup_calendar: JointCalendar


class CalendarTable(NamedTuple):
    numbers: dict[JointCalendar, int]
    calendars: Calendars
    longest_shifts: list[int]


class ShopTables:
    """Safe to share between threads: it only ever fills caches whose entries do not depend on who came first."""

    def __init__(self, shop: Shop, origin: int, overtime: _Overtime) -> None:
        self.origin = origin
        self.horizon = calendars.horizon_from(origin)
        items: tuple[Machine | Resource, ...] = (*shop.machines, *shop.resources)
        self.machines = {machine.id: index for index, machine in enumerate(shop.machines)}
        self.resources = {item.id: index for index, item in enumerate(shop.resources, len(shop.machines))}
        self.capacities = {item.id: item.capacity for item in items}
        self.unlimited = np.array([machine.unlimited for machine in shop.machines], np.bool_)
        self.setup_ahead = np.array([machine.setup_ahead for machine in shop.machines], np.bool_)
        self.shared_loads = np.array([machine.shared_loads for machine in shop.machines], np.bool_)
        self.changeovers = ChangeoverTable(shop, self.machines)
        extra: dict[str, Spans] = defaultdict(tuple)
        for name, start, end in overtime:
            extra[name] += ((start, end),)
        self.calendar_of = {
            item.id: JointCalendar([(item.calendar, extra[item.id])] if item.calendar else []) for item in items
        }
        self._zone = shop.zone
        self._calendars = {calendar.id: calendar for calendar in shop.calendars}
        self._spans: dict[JointCalendar, Array] = {frozenset(): np.array([[origin, self.horizon]])}
        self._spans[NEVER_OPEN] = np.zeros((0, 2), np.int64)
        self._crews: dict[tuple[JointCalendar, Needs], list[Crew]] = {}
        self._table: CalendarTable | None = None

    def crew(
        self, machine_calendar: JointCalendar, needs: Needs, members: tuple[str, ...], setters: tuple[str, ...]
    ) -> Crew:
        """A name that the shop lacks is always available."""
        calendar = machine_calendar.union(*(self.calendar_of.get(name, ()) for name in members))
        setup_calendar = calendar.union(*(self.calendar_of.get(name, ()) for name in setters))
        amounts = dict(needs.amounts)
        return Crew(members, tuple(amounts.get(name, 1) for name in members), setters, calendar, setup_calendar)

    def crews(self, machine_calendar: JointCalendar, needs: Needs) -> list[Crew]:
        """Ways to meet the needs with different, known resources that are sometimes open with the machine."""
        key = machine_calendar, needs
        found = self._crews.get(key)
        if found is None:
            if len(self._crews) >= _MOST_REMEMBERED:
                self._crews = {}
            count = len(needs.resources)
            choices = self._choices(machine_calendar, self.candidates(needs))
            found = self._crews[key] = [self.crew(*key, names[:count], names[count:]) for names in choices]
        return found

    def candidates(self, needs: Needs) -> list[list[str]]:
        """For each need and then each setup need, the known resources that have the capacity for it."""
        amounts = dict(needs.amounts)
        lists = [(need, amounts) for need in needs.resources] + [(need, {}) for need in needs.setters]
        return [
            [n for n in dict.fromkeys(need) if n in self.resources and held.get(n, 1) <= self.capacities[n] + TOLERANCE]
            for need, held in lists
        ]

    def calendar_table(self, wanted: set[JointCalendar]) -> CalendarTable:
        """A table with at least the wanted calendars."""
        table = self._table
        if table is None or not wanted <= table.numbers.keys():
            listed = sorted({frozenset(), *wanted, *(table.numbers if table else ())}, key=sorted)
            spans = [self._open_spans(calendar) for calendar in listed]
            table = self._table = CalendarTable(
                numbers={calendar: number for number, calendar in enumerate(listed)},
                calendars=calendars.tabulate(spans, self.origin),
                longest_shifts=[int(np.diff(rows).max(initial=0)) for rows in spans],
            )
        return table

    def _is_ever_open(self, calendar: JointCalendar) -> bool:
        return len(self._open_spans(calendar)) > 0

    def _open_spans(self, calendar: JointCalendar) -> Array:
        if calendar not in self._spans:
            if len(self._spans) > _MOST_JOINT_CALENDARS:
                raise InputError(f"shop.calendars: the needs combine them in more than {_MOST_JOINT_CALENDARS:,} ways")
            last = name, overtime = max(calendar)
            self._spans[calendar] = (
                calendars.common(self._open_spans(calendar - {last}), self._open_spans(frozenset([last])))
                if len(calendar) > 1
                else calendars.open_spans(self._calendars[name], overtime, self._zone, self.origin)
            )
        return self._spans[calendar]

    def _choices(self, calendar: JointCalendar, lists: list[list[str]]) -> list[tuple[str, ...]]:
        if not self._is_ever_open(calendar):
            return []
        steps = iter(range(_MOST_STEPS_TO_FIND_CREWS))
        if math.prod(map(len, lists)) <= _MOST_CREWS:
            return list(self._completions((), calendar, lists, steps))
        found: dict[tuple[str, ...], None] = {}
        longest = max(map(len, lists))
        for stride, turn in product(range(_MOST_CREWS), range(longest)):
            if stride and len(found) >= _MOST_CREWS:
                break
            cuts = [(turn + stride * rank) % len(names) for rank, names in enumerate(lists)]
            rotated = [names[cut:] + names[:cut] for names, cut in zip(lists, cuts, strict=True)]
            chosen = next(self._completions((), calendar, rotated, steps), None)
            if chosen is None:
                break
            found[chosen] = None
        return list(found)

    def _completions(
        self, chosen: tuple[str, ...], calendar: JointCalendar, lists: list[list[str]], steps: Iterator[int]
    ) -> Iterator[tuple[str, ...]]:
        if len(chosen) == len(lists):
            yield chosen
            return
        for name, _ in zip(lists[len(chosen)], steps, strict=False):
            joint = calendar | self.calendar_of[name]
            if name not in chosen and self._is_ever_open(joint):
                yield from self._completions((*chosen, name), joint, lists, steps)


_known_tables = ByIdentity[Shop, dict[tuple[int, _Overtime], ShopTables]](lambda _: {})


def tables_for(problem: Problem) -> ShopTables:
    overtime = tuple(sorted((extra.resource, instant(extra.start), instant(extra.end)) for extra in problem.overtime))
    key, known = (calendars.origin_for(instant(problem.now)), overtime), _known_tables(problem.shop)
    tables = known.get(key)
    if tables is None:
        if len(known) >= _MOST_TABLES_PER_SHOP:
            known.clear()
        tables = known[key] = ShopTables(problem.shop, *key)
    return tables
