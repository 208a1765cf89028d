"""What the past has given to begun work: its working time, and the setup that each start called for."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from reshop_engine.rules.calendars import Availability, Group
from reshop_engine.rules.durations import option_on
from reshop_engine.rules.spans import HORIZON, Span
from reshop_schemas import Operation, Option
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.history import Stint
from reshop_service.live.floor.shop_index import ShopIndex
from reshop_service.live.state.rows import OperationKey, Use


class Timekeeping:
    """It holds for one `now`, and only until the next event. `index` gives other shifts than today's."""

    def __init__(self, floor: Floor, now: int, index: ShopIndex | None = None) -> None:
        self.floor, self.now, self._index = floor, now, index or floor.index
        self._planned_stops: dict[str, list[Span]] = defaultdict(list)
        self._overtime: dict[str, list[Span]] = defaultdict(list)
        for name, start, end, amount in floor.downtime.of(self._index.equipment):
            if amount is None and start < now:
                self._planned_stops[name].append((start, end))
        for name, start, end, _ in floor.overtime.of(self._index.equipment):
            self._overtime[name].append((start, end))

    def spend(self, group: Group, work: int, start: float, end: float) -> tuple[int, int]:
        """What is left of `work` seconds after the group's working time from `start` to `end`, and when it ran out."""
        first, last = max(math.floor(start), self.now - HORIZON), min(math.floor(end), self.now)
        if not work or first >= last:
            return work, first
        downtime = {name: self._stops(name, first) for name in group if name in self._index.equipment}
        availability = Availability(self._index.calendars, self.now, downtime, self._overtime)
        for opens, closes in availability.working(group, first, last):
            if work <= closes - opens:
                return 0, opens + work
            work -= closes - opens
        return work, last

    def working_time(self, group: Group, start: float, end: float) -> int:
        return HORIZON - self.spend(group, HORIZON, start, end)[0]

    def setup(self, key: OperationKey, operation: Operation, stint: Stint, group: Group) -> int:
        """The setup at the start of a stint. Work that joins a load has what is left of the load's one setup."""
        machine = group[0]
        uses = self._uses(machine)
        load = self._load(uses, key, stint)
        previous = uses[load.start - 1].family if load.start else None
        members = [operation, *(self._operation(use.operation) for use in uses[load] if use.operation != key)]
        options = (likeliest_option(member, machine) for member in members if member)
        own = max((option.setup_minutes for option in options if option), default=0)
        setup = self.floor.index.changeovers.setup_seconds(machine, previous, operation.family, own)
        return self.spend(group, setup, uses[load.start].time, stint.start)[0] if uses[load] else setup

    def resumes(self, key: OperationKey, earlier: Stint, stint: Stint) -> bool:
        """Whether nothing else was started on the machine between two stints of an operation."""
        if stint.machine is None or earlier.machine != stint.machine:
            return False
        uses = self._uses(stint.machine)
        first, second = self._load(uses, key, earlier), self._load(uses, key, stint)
        return bool(uses[first]) and first.stop >= second.start

    def _uses(self, machine: str) -> Sequence[Use]:
        """On a machine that the shop lacks only starts count, since a late `machine.set_up` for it would be waiting."""
        uses = self.floor.machines.uses(machine)
        return uses if machine in self.floor.index.equipment else [use for use in uses if use.operation]

    def _stops(self, name: str, since: int) -> list[Span]:
        stops = self.floor.machines.breakdowns(name).stops
        broken = ((math.floor(start), self.now if end is None else math.floor(end)) for start, end in stops)
        return [span for span in (*self._planned_stops.get(name, ()), *broken) if span[1] > since]

    def _load(self, uses: Sequence[Use], key: OperationKey, stint: Stint) -> slice:
        """Where a machine's starts have this one, with those that shared its load. Empty if it is no longer kept."""
        own = next((place for place, use in enumerate(uses) if use[:2] == (stint.start, key)), None)
        if own is None:
            place = bisect_left(uses, stint.start, key=lambda use: use.time)
            return slice(place, place)
        first, stop = own, own + 1
        if stint.machine in self.floor.index.with_shared_loads:
            while first and self._end_of(uses[first - 1]) > stint.start:
                first -= 1
            while stop < len(uses) and uses[stop].operation and (stint.end is None or uses[stop].time < stint.end):
                stop += 1
        return slice(first, stop)

    def _end_of(self, use: Use) -> float:
        """When the stint ended that began with this start. Closing an order ends its work too."""
        row = self.floor.tables.orders.rows.get(use.operation[0]) if use.operation else None
        if use.operation is None or row is None:
            return use.time
        stints = self.floor.progress.history(use.operation).stints
        end = next((stint.end for stint in reversed(stints) if stint.start == use.time), use.time)
        return min(math.inf if end is None else end, math.inf if row.closed is None else row.closed)

    def _operation(self, key: OperationKey | None) -> Operation | None:
        definition = self.floor.book.open.get(key[0]) if key else None
        return definition.operations.get(key[1]) if key and definition else None


def likeliest_option(operation: Operation, machine: str | None) -> Option | None:
    """For work reported on a machine that is no option, the first option is the best guess."""
    return option_on(operation, machine) or next(iter(operation.machines), None)
