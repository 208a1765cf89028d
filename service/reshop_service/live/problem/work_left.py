"""How much of a begun operation's setup and run is left, from its reports and the working time since."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from reshop_engine.rules.calendars import Group
from reshop_engine.rules.durations import quantity_of, run_minutes
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Operation, Option, Order, limits
from reshop_service.live.floor.history import COMPLETED, PROGRESSED, STARTED, UNSTATED, shows_work_done
from reshop_service.live.problem.timekeeping import Timekeeping, likeliest_option
from reshop_service.live.state.rows import Assignment, Report


class Rest(NamedTuple):
    """What is left of a run, in a form that holds on any machine: a share of the pieces, and of the time they take.

    Where minutes are reported for work that should have taken none, there is no share, and `minutes` has them.
    """

    pieces: float = 1
    time: float = 1
    minutes: float | None = None


WHOLE = Rest()


class Crew(NamedTuple):
    """An assignment with every part filled in."""

    machine: str
    resources: tuple[str, ...]
    setup_resources: tuple[str, ...]

    @property
    def group(self) -> Group:
        return self.machine, *self.resources


class WorkLeft(NamedTuple):
    """`crew` is None unless the operation is running. `setup` and `run` are in seconds, as of now.

    `reported` is the time of the last report since `start` that showed work done. `worked` is how long the run
    has lasted since then, and `expected` how long it was to last.
    """

    rest: Rest
    crew: Crew | None
    start: float
    setup: int
    run: int
    is_overdue: bool
    reported: float | None
    worked: int = 0
    expected: int = 0


def work_left(timekeeping: Timekeeping, order: Order, operation: Operation, inputs_ready: float) -> WorkLeft:
    """On a machine that is set up ahead, the run counts only from `inputs_ready`, or from a report of work done."""
    return _Tally(timekeeping, order, operation, inputs_ready).until_now()


def scaled(option: Option, quantity: float, rest: Rest) -> Option:
    """The option for the rest of a run. The quantity stays, so a transfer lot is the same share as before."""
    if rest == WHOLE:
        return option
    # More than the whole run may be left, and then only one figure is sure to stay within the limits.
    if rest.minutes is not None or rest.time > 1:
        minutes = rest.minutes or rest.time * run_minutes(scaled(option, quantity, Rest(rest.pieces)), quantity)
        total = 0.0 if rest.minutes == 0 else min(minutes, limits.MINUTES)
        return option.model_copy(update={"run_minutes": total, "unit_minutes": 0.0, "load_minutes": 0.0})
    share = rest.pieces * rest.time
    times = {"run_minutes": share * option.run_minutes, "unit_minutes": share * option.unit_minutes}
    # Fewer pieces need fewer loads, but no shorter ones.
    times["load_minutes"] = rest.time * option.load_minutes if rest.pieces else 0.0
    if option.load_size and rest.pieces:
        times["load_size"] = min(option.load_size / rest.pieces, limits.QUANTITY)
    return option.model_copy(update=times)


def crew_of(operation: Operation, assignment: Assignment) -> Crew | None:
    """What neither a report nor a plan has named is the first that the operation lists."""
    machine = assignment.machine or next((option.machine for option in operation.machines), None)
    if machine is None:
        return None
    resources, setters = assignment.resources, assignment.setup_resources
    resources = _first_choices(operation.needs, ()) if resources is None else resources
    return Crew(machine, resources, _first_choices(operation.setup_needs, resources) if setters is None else setters)


def _first_choices(needs: Sequence[Sequence[str]], taken: tuple[str, ...]) -> tuple[str, ...]:
    chosen: list[str] = []
    for need in needs:
        chosen += [name for name in need if name not in chosen and name not in taken][:1]
    return tuple(chosen)


class _Tally:
    """Goes through the reports. `_rest` is as of the last amount or start, and `_run_done` counts from there."""

    def __init__(self, timekeeping: Timekeeping, order: Order, operation: Operation, inputs_ready: float) -> None:
        self._timekeeping, self._operation, self._inputs_ready = timekeeping, operation, inputs_ready
        self._key, self._quantity = (order.id, operation.id), quantity_of(order, operation)
        self._history = timekeeping.floor.progress.history(self._key)
        self._rest, self._setup, self._run_done, self._is_overdue = WHOLE, 0, 0, False
        self._crew: Crew | None = None
        self._machine: str | None = None
        self._reported: float | None = None
        self._since, self._stints_begun, self._overrun = 0.0, 0, 0

    def until_now(self) -> WorkLeft:
        for report in self._history.reports:
            self._work_until(report.time)
            if report.kind == STARTED:
                self._start(report.stated or UNSTATED)
            elif report.kind == PROGRESSED and self._crew:
                self._take_progress(report)
            else:
                self._leave_machine()
                self._take_rest(report)
        self._work_until(self._timekeeping.now)
        start = self._history.stints[-1].start if self._history.stints else 0
        expected = self._run_seconds(self._rest)
        left = self._setup, expected - self._run_done, self._is_overdue
        return WorkLeft(self._rest, self._crew, start, *left, self._reported, self._run_done + self._overrun, expected)

    def _work_until(self, end: float) -> None:
        start, self._since, timekeeping = self._since, end, self._timekeeping
        if self._crew is None:
            return
        self._setup, start = timekeeping.spend(self._crew.group + self._crew.setup_resources, self._setup, start, end)
        if self._crew.machine in timekeeping.floor.index.with_setup_ahead and self._reported is None:
            start = max(start, self._inputs_ready)
        if not self._setup and start < end:
            run = self._run_seconds(self._rest)
            left, ran_out = timekeeping.spend(self._crew.group, run - self._run_done, start, end)
            self._run_done = run - left
            if not left and ran_out < math.floor(end):
                self._is_overdue = True
                self._overrun += timekeeping.working_time(self._crew.group, ran_out, end)

    def _start(self, assignment: Assignment) -> None:
        crew, stints = crew_of(self._operation, assignment), self._history.stints
        if self._crew and assignment.machine == stints[self._stints_begun - 1].machine:
            self._crew = crew
            return
        self._leave_machine()
        place, self._stints_begun = self._stints_begun, self._stints_begun + 1
        self._crew, self._machine, self._reported = crew, crew and crew.machine, None
        if crew and not (place and self._timekeeping.resumes(self._key, stints[place - 1], stints[place])):
            self._setup = self._timekeeping.setup(self._key, self._operation, stints[place], crew.group)

    def _leave_machine(self) -> None:
        """The time worked says how much is left."""
        if self._is_overdue:
            self._set_rest(self._rest_of(self._timekeeping.floor.index.shop.overrun_minutes))
        elif self._run_done:
            self._set_rest(self._rest_of((self._run_seconds(self._rest) - self._run_done) / 60))
        self._crew = None

    def _take_progress(self, report: Report) -> None:
        self._reported = report.time
        if report.remaining_minutes is None:
            self._setup = 0
            self._set_rest(Rest(time=self._share_not_done(report.quantity_done)))
            return
        total = whole_seconds(report.remaining_minutes)
        if report.setup_remaining_minutes is None:
            self._setup = min(self._setup, max(0, total - self._run_seconds(self._rest) + self._run_done))
        else:
            self._setup = whole_seconds(report.setup_remaining_minutes)
        self._set_rest(self._rest_of(report.remaining_minutes if not self._setup else (total - self._setup) / 60))

    def _take_rest(self, report: Report) -> None:
        """An amount for work that is on no machine."""
        self._machine = self._machine or (report.default and report.default.machine)
        if report.kind == COMPLETED or shows_work_done(report):
            self._setup = whole_seconds(report.setup_remaining_minutes or 0)
        if report.remaining_minutes is not None:
            self._set_rest(self._rest_of(report.remaining_minutes - (report.setup_remaining_minutes or 0)))
        elif report.quantity_done is not None:
            self._set_rest(Rest(pieces=self._share_not_done(report.quantity_done)))

    def _set_rest(self, rest: Rest) -> None:
        self._rest, self._run_done, self._overrun, self._is_overdue = rest, 0, 0, False

    def _share_not_done(self, done: float | None) -> float:
        return 1 if not done else max(0, self._quantity - done) / self._quantity if self._quantity else 0

    def _rest_of(self, minutes: float) -> Rest:
        whole = self._run_minutes(Rest(self._rest.pieces))
        return Rest(self._rest.pieces, minutes / whole) if whole * 60 >= 1 else Rest(minutes=minutes)

    def _run_minutes(self, rest: Rest) -> float:
        option = likeliest_option(self._operation, self._machine)
        return run_minutes(scaled(option, self._quantity, rest), self._quantity) if option else rest.minutes or 0

    def _run_seconds(self, rest: Rest) -> int:
        return whole_seconds(self._run_minutes(rest))
