"""The stored runs. A run is measured when it ends, and again whenever a late event changes what it rests on."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from reshop_service.live.floor.breakdowns import may_be_thinned
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.history import Stint, history_of
from reshop_service.live.learning.measuring import Stopwatch
from reshop_service.live.learning.stays import Stays
from reshop_service.live.state.rows import MachineRow, OperationKey, OperationRow, OrderRow, PeriodRow, RunRow
from reshop_service.live.state.storage import ONLY, Table

RUNS_KEPT = 200  # for each machine


class RunLog:
    """It watches the tables and not the events, so a new kind of event needs nothing here."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._tables = floor, floor.tables
        for table in self._watched():
            table.replaced = {}
        self._configurations = self._read_configurations()
        self._stays: Stays | None = None
        self._stopwatch: Stopwatch | None = None
        self._by_machine: dict[str, list[tuple[float, OperationKey]]] | None = None
        self._last_end = max((run.end for run in self._tables.runs.rows.values()), default=-math.inf)

    def recover(self) -> None:
        """Measure the finished work of a state that has no runs, and finish what a crash left half done."""
        if self._tables.loaded_format < 3 and self._floor.configured:
            self._measure(list(self._tables.operations.rows))
            self._tables.head.put(ONLY, self._tables.head.rows[ONLY])
        for machine in list(self._runs_by_machine()):
            self._drop_oldest(machine)

    def catch_up(self) -> bool:
        """Call it after each event. Returns whether any run has changed."""
        tables, doubted = self._tables, set[OperationKey]()
        if tables.shop.replaced:
            self._stopwatch = None
            doubted.update(self._after_configuration())
        for periods in tables.downtime, tables.overtime:
            for name, period in _take(periods):
                self._stopwatch = None
                doubted.update(self._after_period(period, periods.rows.get(name)))
        if tables.operations.replaced:
            self._all_stays()
            for key, _ in _take(tables.operations):
                doubted.update(self._after_report(key))
        for name, machine in _take(tables.machines):
            doubted.update(self._after_signal(name, machine or MachineRow(), tables.machines.rows[name]))
        for name, order in _take(tables.orders):
            doubted.update(self._after_placing(name, order, tables.orders.rows.get(name)))
        return self._measure(sorted(doubted))

    def _watched(self) -> tuple[Table[Any, Any], ...]:
        tables = self._tables
        return tables.shop, tables.downtime, tables.overtime, tables.operations, tables.machines, tables.orders

    def _read_configurations(self) -> dict[float, str]:
        return dict(row[:2] for row in (*self._tables.former_shops.rows.values(), *self._tables.shop.rows.values()))

    def _after_configuration(self) -> Iterator[OperationKey]:
        _take(self._tables.shop)
        before, self._configurations = self._configurations, self._read_configurations()
        for time, _ in self._configurations.items() - before.items():
            since = -math.inf if time == min(self._configurations) else time
            yield from (key for key, run in self._tables.runs.rows.items() if run.end >= since)

    def _after_period(self, old: PeriodRow | None, new: PeriodRow | None) -> Iterator[OperationKey]:
        if new is not None and (old and old.period) != new.period:
            for period in filter(None, (old and old.period, new.period)):
                yield from self._runs_during(period.resources, period.start, period.end)

    def _after_signal(self, name: str, old: MachineRow, new: MachineRow) -> Iterator[OperationKey]:
        if old.signals is not new.signals:
            # Thinning rewrites old signals, and keeps their times.
            times = {signal.time for signal in old.signals}
            added = [signal.time for signal in new.signals if signal.time not in times]
            added = added or [signal.time for signal in set(new.signals).difference(old.signals)]
            if added and min(added) < self._last_end:
                yield from self._runs_during([name], min(added), math.inf)
        for use in () if old.uses is new.uses else new.uses:
            if use.operation is None and use.time < self._last_end and use not in old.uses:
                yield from self._neighbours([Stint(use.time, name, use.time)])

    def _after_report(self, key: OperationKey) -> Iterator[OperationKey]:
        row = self._tables.operations.rows.get(key)
        changed = self._all_stays().replace(key, self._stints(key, row))
        if row is None:
            return
        yield key
        yield from self._neighbours(changed)
        if self._floor.index.with_setup_ahead and row.reports and row.reports[0].time < self._last_end:
            yield from self._runs_of(key[0])

    def _after_placing(self, name: str, old: OrderRow | None, new: OrderRow | None) -> Iterator[OperationKey]:
        if old and new and new.definition and self._tables.runs.rows and _stated(old) != _stated(new):
            for key in self._operations_of(name):
                yield key
                yield from self._neighbours(self._all_stays().stints(key))

    def _operations_of(self, name: str) -> list[OperationKey]:
        definition = self._floor.book.definition(name)
        keys = (
            (name, id)
            for id in chain(self._tables.orders.rows[name].former, definition.operations if definition else ())
        )
        return [key for key in keys if key in self._tables.operations.rows]

    def _runs_of(self, name: str) -> Iterator[OperationKey]:
        runs, ahead = self._tables.runs.rows, self._floor.index.with_setup_ahead
        return (key for key in self._operations_of(name) if key in runs and runs[key].machine in ahead)

    def _neighbours(self, stints: Iterable[Stint]) -> Iterator[OperationKey]:
        """The runs that these stints overlap, and those whose setup follows them."""
        stays, runs = self._all_stays(), self._tables.runs.rows
        for start, machine, end in stints:
            if machine and start < self._last_end:
                # Where the machine runs one thing at a time, a run depends on the starts of others and not their ends.
                is_load = machine in self._floor.index.with_shared_loads
                until = (math.inf if end is None else end) if is_load else start
                last = math.nextafter(until, math.inf)
                around = chain(stays.during(machine, start, last), stays.first_after(machine, start))
                yield from (stay.key for stay in around if stay.key in runs)

    def _runs_during(self, equipment: Iterable[str], start: float, end: float) -> Iterator[OperationKey]:
        """Any machine's run may have held a resource."""
        if start >= self._last_end:
            return
        stays, names = self._all_stays(), set(equipment)
        is_machines = names <= {machine.id for machine in self._floor.index.shop.machines}
        for machine in names if is_machines else stays.machines():
            yield from (stay.key for stay in stays.during(machine, start, end) if stay.key in self._tables.runs.rows)

    def _all_stays(self) -> Stays:
        """Made on first use, since most copies of a shop never get a report."""
        if self._stays is None:
            self._stays, table = Stays(), self._tables.operations
            for key, row in {**table.rows, **(table.replaced or {})}.items():
                self._stays.replace(key, history_of(row.reports).stints if row else ())
        return self._stays

    def _stints(self, key: OperationKey, row: OperationRow | None) -> tuple[Stint, ...]:
        if row is None:
            return ()
        return (
            self._floor.progress.history(key) if key[0] in self._floor.book.open else history_of(row.reports)
        ).stints

    def _measure(self, keys: Iterable[OperationKey]) -> bool:
        has_changed = False
        for key in keys:
            self._stopwatch = self._stopwatch or Stopwatch(self._floor, self._all_stays())
            row, old = self._tables.operations.rows.get(key), self._tables.runs.rows.get(key)
            if row is None or (old and self._has_lost_its_stops(key, old)):
                continue
            if (run := self._stopwatch.run_of(key, row)) != old:
                self._store(key, old, run)
                has_changed = True
        return has_changed

    def _has_lost_its_stops(self, key: OperationKey, run: RunRow) -> bool:
        """Then the earlier measurement is the better one, for as long as the run's end stands."""
        signals, stints = (
            self._tables.machines.rows.get(run.machine, MachineRow()).signals,
            self._all_stays().stints(key),
        )
        is_old = may_be_thinned(signals) and run.end < signals[0].time
        return is_old and history_of(self._tables.operations.rows[key].reports).done == run.end and bool(stints)

    def _store(self, key: OperationKey, old: RunRow | None, run: RunRow | None) -> None:
        by_machine = self._runs_by_machine()
        if old:
            del by_machine[old.machine][bisect_left(by_machine[old.machine], (old.end, key))]
        if run is None:
            self._tables.runs.remove(key)
            return
        self._tables.runs.put(key, run)
        self._last_end = max(self._last_end, run.end)
        insort(by_machine.setdefault(run.machine, []), (run.end, key))
        self._drop_oldest(run.machine)

    def _runs_by_machine(self) -> dict[str, list[tuple[float, OperationKey]]]:
        if self._by_machine is None:
            self._by_machine = {}
            for end, key, machine in sorted((run.end, key, run.machine) for key, run in self._tables.runs.rows.items()):
                self._by_machine.setdefault(machine, []).append((end, key))
        return self._by_machine

    def _drop_oldest(self, machine: str) -> None:
        runs = self._runs_by_machine()[machine]
        while len(runs) > RUNS_KEPT:
            self._tables.runs.remove(runs.pop(0)[1])


def _take(table: Table[Any, Any]) -> Iterable[tuple[Any, Any]]:
    if not table.replaced:
        return ()
    replaced, table.replaced = table.replaced, {}
    return replaced.items()


def _stated(row: OrderRow) -> object:
    return row.definition, row.former, row.release
