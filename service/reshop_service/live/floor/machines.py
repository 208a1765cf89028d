"""What has happened on each machine and resource: its breakdowns, and what was started on it."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from reshop_schemas import limits
from reshop_service.live.floor.breakdowns import Breakdowns, Outage, breakdowns_of, thinned
from reshop_service.live.floor.history import Stint
from reshop_service.live.state.instants import inserted
from reshop_service.live.state.rows import MachineRow, OperationKey, Signal, Use
from reshop_service.live.state.storage import Table
from reshop_service.live.state.versions import SHORT_STOP_SECONDS, Effect

_USES_KEPT = 16
# A load's setup depends on the start before its first member's.
_USES_KEPT_WITH_SHARED_LOADS = 256
_UNUSED = MachineRow()


class Machines:
    def __init__(self, table: Table[str, MachineRow]) -> None:
        self.with_shared_loads: Container[str] = ()
        self._table = table
        self._breakdowns = {name: breakdowns_of(row.signals) for name, row in table.rows.items() if row.signals}

    def add_signal(self, machine: str, signal: Signal, fingerprint: int) -> Effect:
        """Store a `machine.down` or `machine.up`. The end of a long stop is an edit, so that a search follows."""
        row, before = self._row(machine), self.breakdowns(machine)
        signals = inserted(row.signals, signal)
        after, kept = breakdowns_of(signals), thinned(signals)
        self._breakdowns[machine] = after if kept is signals else breakdowns_of(kept)
        self._table.put_event(machine, row._replace(signals=kept), fingerprint)
        if after == before:
            return Effect.NONE
        return Effect.STOP if abs(after.seconds_over - before.seconds_over) <= SHORT_STOP_SECONDS else Effect.EDIT

    def set_up(self, machine: str, use: Use, fingerprint: int) -> Effect:
        row = self._row(machine)
        self._table.put_event(machine, row._replace(uses=self._with_use(machine, row.uses, use)), fingerprint)
        is_known = row.uses and row.uses[-1].time <= use.time and row.uses[-1].family == use.family
        return Effect.NONE if is_known else Effect.EDIT

    def replace_starts(self, key: OperationKey, family: str | None, old: Sequence[Stint], new: Sequence[Stint]) -> None:
        """A late report can turn a start into a repeat, or the reverse, so an operation's starts are set as a whole."""
        for machine in dict.fromkeys(stint.machine for stint in (*old, *new) if stint.machine):
            # Work may be reported on machines that the shop lacks, and there is no end to their names.
            if machine not in self._table.rows and len(self._table.rows) >= 2 * (limits.MACHINES + limits.RESOURCES):
                continue
            row, starts = self._row(machine), {stint.start for stint in new if stint.machine == machine}
            uses = tuple(use for use in row.uses if use.operation != key or use.time in starts)
            for time in sorted(starts.difference(use.time for use in uses if use.operation == key)):
                uses = self._with_use(machine, uses, Use(time, key, family))
            if uses != row.uses:
                self._table.put(machine, row._replace(uses=uses))

    def change_families(self, families: Mapping[OperationKey, str | None]) -> None:
        """A start counts with its operation's newest family, whichever of the two arrived first."""
        for machine, row in list(self._table.rows.items()):
            if any(use.operation in families for use in row.uses):
                uses = tuple(
                    use._replace(family=families[use.operation]) if use.operation and use.operation in families else use
                    for use in row.uses
                )
                self._table.put(machine, row._replace(uses=uses))

    def uses(self, machine: str) -> tuple[Use, ...]:
        return self._row(machine).uses

    def breakdowns(self, machine: str) -> Breakdowns:
        return self._breakdowns.get(machine, Breakdowns())

    def outages(self, equipment: Container[str]) -> dict[str, Outage]:
        """Those of the machines and resources that the shop still has, by name."""
        found = ((name, breakdowns.outage) for name, breakdowns in self._breakdowns.items())
        return dict(sorted((name, outage) for name, outage in found if outage and name in equipment))

    def _row(self, machine: str) -> MachineRow:
        return self._table.rows.get(machine, _UNUSED)

    def _with_use(self, machine: str, uses: tuple[Use, ...], use: Use) -> tuple[Use, ...]:
        return inserted(uses, use)[
            -(_USES_KEPT_WITH_SHARED_LOADS if machine in self.with_shared_loads else _USES_KEPT) :
        ]
