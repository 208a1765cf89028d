"""The crews and downtime of one problem, as arrays."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from reshop_engine.arrays import CREW, EQUIPMENT, NEVER, NONE, STOP, Array, Calendars
from reshop_engine.model.equipment import CalendarIds, Crew, Equipment, Needs
from reshop_engine.model.units import instant
from reshop_schemas import Downtime


class CrewList:
    """The crews that the operations can use, numbered. Operations with the same needs on like machines share theirs."""

    def __init__(self, equipment: Equipment, uses: Iterable[tuple[str, Needs]]) -> None:
        self.equipment = equipment
        self.crews: list[Crew] = []
        self.numbers = equipment.machines | equipment.resources
        self._ranges: dict[tuple[CalendarIds, Needs], tuple[int, int]] = {}
        # For a machine and needs: the machine's number and the range of its crews, empty if there is none.
        self.choices = {use: self._choice(*use) for use in dict.fromkeys(uses)}
        self.impossible = {use for use, (_, first, end) in self.choices.items() if first == end}

    def enrol(self, *names: str) -> None:
        """Number any of these that the shop lacks: work can be reported on equipment that has been taken off it."""
        for name in names:
            self.numbers.setdefault(name, len(self.numbers))

    def equipment_records(self, now: int) -> Array:
        records = np.zeros(len(self.numbers), EQUIPMENT)
        records["ready"], records["stops_from"] = now, NEVER
        for name, values in ("unlimited", self.equipment.unlimited), ("changes_over", self.equipment.changes_over):
            records[name][: len(values)] = values
        return records

    def add(self, crew: Crew) -> int:
        self.crews.append(crew)
        return len(self.crews) - 1

    def tabulate(self, records: Array, links: list[int]) -> tuple[Array, Calendars]:
        """The crews' records, their members appended to `links`, and the calendars that they refer to."""
        numbers, calendars = self.equipment.calendar_table({crew.calendars for crew in self.crews})
        stops_from, stops_until = records["stops_from"].tolist(), records["stops_until"].tolist()
        rows = []
        for crew in self.crews:
            members = [self.numbers[name] for name in crew.members]
            first = min([NEVER, *(stops_from[member] for member in members)])
            last = max([0, *(stops_until[member] for member in members)])
            rows.append((first, last, len(links), len(links) + len(members), numbers[crew.calendars]))
            links += members
        return np.array(rows, CREW), calendars

    def _choice(self, machine: str, needs: Needs) -> tuple[int, int, int]:
        if machine not in self.equipment.machines:
            return NONE, 0, 0
        key = self.equipment.calendars_of[machine], needs
        if key not in self._ranges:
            first = len(self.crews)
            self.crews += self.equipment.crews(*key)
            self._ranges[key] = first, len(self.crews)
        return self.equipment.machines[machine], *self._ranges[key]


def tabulate_stops(downtime: tuple[Downtime, ...], numbers: dict[str, int], records: Array, now: int) -> Array:
    """Each machine's and resource's stops from now on, merged, with its record pointed at them."""
    by_item = defaultdict(list)
    for stop in downtime:
        index = numbers.get(stop.resource)
        start, end = instant(stop.start), instant(stop.end)
        if index is not None and end > max(start, now):
            by_item[index].append((start, end))
    stops: list[tuple[int, int]] = []
    for index, spans in by_item.items():
        first = len(stops)
        for start, end in sorted(spans):
            if len(stops) > first and start <= stops[-1][1]:
                stops[-1] = stops[-1][0], max(end, stops[-1][1])
            else:
                stops.append((start, end))
        item = records[index]
        item["first_stop"], item["end_stop"] = first, len(stops)
        item["stops_from"], item["stops_until"] = stops[first][0], stops[-1][1]
    return np.array(stops, STOP)
