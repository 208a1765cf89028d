"""The crews of one problem, as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy

import numpy as np

from reshop_engine.arrays import CREW, DEMAND, NEVER, NONE, Array, Calendars
from reshop_engine.model.flat_order import NameLists, Needs
from reshop_engine.model.shop_tables import NEVER_OPEN, Crew, JointCalendar, ShopTables


class CrewList:
    """The crews that the operations can use, numbered. Operations with the same needs on like machines share theirs."""

    def __init__(self, tables: ShopTables, needs: Iterable[tuple[str, Needs]]) -> None:
        self.tables = tables
        self.crews: list[Crew] = []
        self.numbers = tables.machines | tables.resources
        self._ranges: dict[tuple[JointCalendar, Needs, NameLists], tuple[int, int]] = {}
        self._found: dict[tuple[int, tuple[str, ...], tuple[str, ...] | None], int] = {}
        # For a machine and needs: the machine's number and the range of its crews, empty if there is none.
        self.choices = {pair: self._choice(*pair) for pair in dict.fromkeys(needs)}
        self.impossible = {pair for pair, (_, first, end) in self.choices.items() if first == end}

    def copy(self) -> CrewList:
        """A list to add crews to."""
        twin = copy(self)
        twin.crews, twin.numbers = self.crews.copy(), self.numbers.copy()
        return twin

    def find(self, first: int, end: int, members: tuple[str, ...], setters: tuple[str, ...] | None) -> int:
        """Of an option's crews, the one with these members and, if possible, these setters. NONE if there is none."""
        key = first, members, setters
        found = self._found.get(key)
        if found is None:
            alike = [crew for crew in range(first, end) if self.crews[crew].members == members]
            found = self._found[key] = max(alike, key=lambda crew: self.crews[crew].setters == setters, default=NONE)
        return found

    def add(self, machine: str, crew: Crew) -> int:
        """The crew of running work, which may be reported on equipment that the shop lacks."""
        for name in machine, *crew.members, *crew.setters:
            self.numbers.setdefault(name, len(self.numbers))
        self.crews.append(crew)
        return len(self.crews) - 1

    def in_force(self, machine: str, needs: Needs) -> Needs:
        """The needs on a known machine. Setters count only where there can be a setup."""
        changeovers = self.tables.changeovers
        family = changeovers.families.get(needs.family, NONE)
        if needs.has_setup or (needs.setters and changeovers.longest_setup(self.numbers[machine], family) > 0):
            return Needs(*needs[:3])
        return Needs(*needs[:2])

    def tabulate(self, equipment: Array) -> tuple[Array, Array, Calendars]:
        """The crews' records, their demands, and the calendars that they refer to. Setup crews come last."""
        table = self.tables.calendar_table({joint for crew in self.crews for joint in crew[3:]})
        stops_from, stops_until = equipment["stops_from"].tolist(), equipment["stops_until"].tolist()
        rows: list[tuple[int, ...]] = []
        setup_rows: list[tuple[int, ...]] = []
        demands: list[tuple[float, int]] = []

        def row(members: list[int], joint: JointCalendar, setup_crew: int) -> tuple[int, ...]:
            first = min([NEVER, *(stops_from[member] for member in members)])
            last = max([0, *(stops_until[member] for member in members)])
            calendar, end = table.numbers[joint], len(demands) + len(members)
            return first, last, table.longest_shifts[calendar], len(demands), end, calendar, setup_crew

        for crew in self.crews:
            members = [self.numbers[name] for name in crew.members + crew.setters]
            has_setup_crew = crew.setters or crew.setup_calendar != crew.calendar
            setup_crew = len(self.crews) + len(setup_rows) if has_setup_crew else len(rows)
            rows.append(row(members[: len(crew.members)], crew.calendar, setup_crew))
            if has_setup_crew:
                setup_rows.append(row(members, crew.setup_calendar, setup_crew))
            demands += zip(crew.amounts + (1.0,) * len(crew.setters), members, strict=True)
        return np.array(rows + setup_rows, CREW), np.array(demands, DEMAND), table.calendars

    def _choice(self, machine: str, needs: Needs) -> tuple[int, int, int]:
        if machine not in self.tables.machines:
            return NONE, 0, 0
        number, own = self.tables.machines[machine], self.in_force(machine, needs) if needs.setters else needs
        # With no setup of its own, it still needs its setters for that of a load which it shares.
        for_loads = needs.setters if needs.setters and not own.setters and self.tables.shared_loads[number] else ()
        key = self.tables.calendar_of[machine], own, for_loads
        if key not in self._ranges:
            first = len(self.crews)
            self.crews += self._possible(*key)
            self._ranges[key] = first, len(self.crews)
        return number, *self._ranges[key]

    def _possible(self, calendar: JointCalendar, needs: Needs, setters_for_loads: NameLists) -> list[Crew]:
        crews = self.tables.crews(calendar, needs)
        if not setters_for_loads:
            return crews
        with_setters = self.tables.crews(calendar, needs._replace(setters=setters_for_loads))
        return with_setters or [crew._replace(setup_calendar=NEVER_OPEN) for crew in crews]
