"""From readings, which repeat and flap, to events, which report changes. It does no I/O and reads no clock."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

from reshop_schemas import ScheduledOperation, limits
from reshop_service.connect.config import SignalsConfig
from reshop_service.connect.readings import Message, Reading, Unreadable
from reshop_service.live.state.rows import DAY, OperationKey

# A sender's time outside these bounds, in seconds from the message's arrival, comes from a clock that is wrong.
_EARLIEST, _LATEST = -30 * DAY, 5 * 60
# A total counter that is first seen this long after an operation began cannot say how many of its pieces are done.
_SEEN_IN_TIME = 5 * 60
# A counter that drops to 0 and then jumps straight back to at least this was not reset: its gateway was restarted.
_SMALLEST_JUMP = 10
_TALLIES_KEPT = 20


class FloorEvent(NamedTuple):
    """An event: its type after `reshop.`, its time in seconds since 1970, and its data."""

    type: str
    time: float
    data: dict[str, Any]


class Stop(NamedTuple):
    """A stop that is held back. `noticed` is by this process's clock."""

    since: float
    noticed: float
    reason: str | None


class Tally(BaseModel):
    """The pieces of one operation. `pieces` is None if the counter was not seen from the operation's start."""

    operation: OperationKey
    pieces: float | None = 0
    counted_at: float = 0
    reported: float = 0
    reported_at: float = 0


class MachineState(BaseModel):
    """What is known of one machine. It is stored as JSON. `is_down` is what the shop has been told."""

    is_down: bool = False
    stop: Stop | None = None
    state_time: float = 0
    operation: OperationKey | None = None
    counter: float | None = None
    counter_before_zero: float = 0
    counter_time: float = 0
    tallies: list[Tally] = []


class MachineStates:
    """`take_changes` gives the events since its last call. `changed` has the machines whose state must be stored."""

    def __init__(
        self,
        config: SignalsConfig,
        stored: dict[str, MachineState],
        down_in_shop: Collection[str],
        running_on: Callable[[str], Sequence[ScheduledOperation]],
    ) -> None:
        self._config, self._down_in_shop, self._running_on = config, down_in_shop, running_on
        self.machines = stored
        self.changed: set[str] = set()
        self._changes: list[FloorEvent] = []

    def take_changes(self) -> list[FloorEvent]:
        changes, self._changes = self._changes, []
        return changes

    def read(self, reading: Reading, message: Message, now: float) -> str:
        """Returns a few words on what the reading meant."""
        name, machine = reading.machine, self._machine(reading.machine)
        has_time = reading.time is not None and _EARLIEST < reading.time - message.received < _LATEST
        time = reading.time if reading.time and has_time else message.received
        said = [] if has_time or reading.time is None else ["its clock is wrong, so its time of arrival is used"]
        if reading.state in ("up", "down"):
            if has_time and time < machine.state_time:
                said.append("older than the last state")
            else:
                machine.state_time = time
                said.append(self._read_state(name, machine, reading, min(time, now), now))
        if reading.counter is not None or reading.operation:
            if has_time and time < machine.counter_time:
                said.append("older than the last count")
            else:
                may_repeat = time == machine.counter_time if has_time else message.may_repeat
                machine.counter_time = time
                said.append(self._read_work(name, machine, reading, min(time, now), may_repeat))
        return "; ".join(filter(None, said)) or "no change"

    def tick(self, now: float) -> None:
        """Report what has been held back long enough. Call it only when no message is waiting to be read."""
        for name, machine in self.machines.items():
            if machine.stop and now - machine.stop.noticed >= self._config.min_stop_seconds:
                self._report_stop(name, machine, machine.stop)
            if machine.tallies:
                self._report_progress(name, machine.tallies[-1], now)

    def _machine(self, name: str) -> MachineState:
        if name not in self.machines:
            if len(self.machines) >= limits.MACHINES + limits.RESOURCES:
                raise Unreadable("there are too many machines; is the machine read from the right place?")
            self.machines[name] = MachineState(is_down=name in self._down_in_shop)
            self.changed.add(name)
        return self.machines[name]

    def _read_state(self, name: str, machine: MachineState, reading: Reading, time: float, now: float) -> str:
        said, least = "", self._config.min_stop_seconds
        if reading.state == "down" and not (machine.is_down or machine.stop):
            machine.stop = Stop(time, now, reading.reason)
            said = f"{name} has stopped, which is held back for {least:g} s" if least else ""
            self.changed.add(name)
        if machine.stop and time - machine.stop.since >= least:
            self._report_stop(name, machine, machine.stop)
        if reading.state == "up" and machine.stop:
            said = f"{name} stopped for only {max(0, time - machine.stop.since):.0f} s, which is not reported"
            machine.stop = None
            self.changed.add(name)
        elif reading.state == "up" and machine.is_down:
            machine.is_down = False
            self._report(name, "machine.up", time, machine=name)
        return said

    def _report_stop(self, name: str, machine: MachineState, stop: Stop) -> None:
        machine.is_down, machine.stop = True, None
        self._report(name, "machine.down", stop.since, machine=name, reason=stop.reason)

    def _read_work(self, name: str, machine: MachineState, reading: Reading, time: float, may_repeat: bool) -> str:
        operation, started = reading.operation, time
        if operation and operation != machine.operation:
            machine.operation = operation
            self._report(name, "operation.started", time, order=operation[0], operation=operation[1], machine=name)
        if reading.counter is None or (may_repeat and reading.counter < (machine.counter or 0)):
            return ""
        if self._config.fields.order:
            operation = machine.operation
        elif len(running := self._running_on(name)) == 1:
            operation, started = (running[0].order, running[0].operation), running[0].start.timestamp()
        is_first, made = machine.counter is None, self._pieces_made(name, machine, reading.counter)
        is_total = self._config.counter == "total"
        if operation is None:
            return f"{made:g} more made, but not exactly one operation is running on {name}" if made else ""
        # Until the counter moves, it may still show the operation before.
        if not (made or is_first or (reading.operation and not is_total)):
            return ""
        tally = self._tally(name, machine, operation)
        if is_first and is_total and time - started > _SEEN_IN_TIME:
            tally.pieces = None
        pieces = reading.counter if not is_total else None if tally.pieces is None else tally.pieces + made
        if pieces is None:
            return f"{'/'.join(operation)} began before this counter was first seen, so its pieces are not known"
        if pieces == tally.pieces:
            return ""
        tally.pieces, tally.counted_at = pieces, time
        self._report_progress(name, tally, time)
        return f"{pieces:g} of {'/'.join(operation)} made"

    def _pieces_made(self, name: str, machine: MachineState, count: float) -> float:
        last = machine.counter
        if count == last:
            return 0
        self.changed.add(name)
        before_zero, machine.counter_before_zero = machine.counter_before_zero, (last or 0) if count == 0 else 0
        machine.counter = count
        if last is None:
            return 0
        if last == 0 and _SMALLEST_JUMP <= before_zero <= count:
            return count - before_zero
        return count - last if count > last else count

    def _tally(self, name: str, machine: MachineState, operation: OperationKey) -> Tally:
        """Work that returns to the machine goes on from the pieces that it had."""
        tallies = machine.tallies
        if not tallies or tallies[-1].operation != operation:
            if tallies:
                self._report_progress(name, tallies[-1], math.inf)
            own = next((tally for tally in tallies if tally.operation == operation), Tally(operation=operation))
            machine.tallies = [*(tally for tally in tallies if tally is not own), own][-_TALLIES_KEPT:]
            self.changed.add(name)
        return machine.tallies[-1]

    def _report_progress(self, name: str, tally: Tally, now: float) -> None:
        if tally.pieces and tally.pieces != tally.reported and now - tally.reported_at >= self._config.progress_seconds:
            tally.reported, tally.reported_at = tally.pieces, now if now < math.inf else tally.counted_at
            data = {"order": tally.operation[0], "operation": tally.operation[1]}
            done = min(tally.pieces, limits.QUANTITY)
            self._report(name, "operation.progressed", tally.counted_at, **data, quantity_done=done)

    def _report(self, name: str, type: str, time: float, **data: Any) -> None:
        self._changes.append(FloorEvent(type, time, data))
        self.changed.add(name)
