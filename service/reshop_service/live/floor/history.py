"""An operation's reports, read in time order: where it ran and when, and whether it is done.

It needs no definition and no calendar. `work_left` adds those, to tell how much work remains.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from reshop_service.live.state.rows import Assignment, Report, ReportKind

STARTED, PROGRESSED, INTERRUPTED, COMPLETED, REOPENED = ReportKind
UNSTATED = Assignment()
# Above the first number, old reports that changed nothing are dropped. Above the second, the oldest are.
_REPORTS_KEPT, _MOST_REPORTS = 32, 128
_NEWEST_ALWAYS_KEPT = 16


class Stint(NamedTuple):
    """A stay on one machine, from a start to an interruption, a move or the completion. `end` is None until then.

    `machine` is None if neither a report nor a plan has named it.
    """

    start: float
    machine: str | None
    end: float | None = None


class History(NamedTuple):
    """`reports` are those that changed something. Each start among them has the whole assignment in `stated`."""

    reports: tuple[Report, ...] = ()
    stints: tuple[Stint, ...] = ()
    done: float | None = None

    @property
    def is_running(self) -> bool:
        return bool(self.stints) and self.stints[-1].end is None


NOT_STARTED = History()


def history_of(reports: Iterable[Report]) -> History:
    reader = _Reader()
    for _, of_one_instant in groupby(reports, attrgetter("time")):
        # A start on another machine comes after what is reported of the machine that the work leaves.
        moves: list[Report] = []
        for report in of_one_instant:
            while moves and report.kind > INTERRUPTED:
                reader.read(moves.pop(0))
            if reader.is_move(report):
                moves.append(report)
            else:
                reader.read(report)
        for move in moves:
            reader.read(move)
    return History(tuple(reader.reports), tuple(reader.stints), reader.done)


def with_report(reports: tuple[Report, ...], before: History, report: Report) -> tuple[tuple[Report, ...], History]:
    """The reports in the order of time, then of kind, then of arrival; and their history.

    `before` is the history without the new report.
    """
    place = bisect_right(reports, report[:2], key=lambda known: known[:2])
    reports = (*reports[:place], report, *reports[place:])
    # A machine that counts pieces sends report after report, so these are spared reading all the earlier ones again.
    follows_its_like = place == len(reports) - 1 and _is_superseded(reports, place - 1)
    if follows_its_like and before.reports[-1] == _without_default(reports[place - 1]):
        history = before._replace(reports=(*before.reports[:-1], _without_default(report)))
    else:
        history = history_of(reports)
    if len(reports) <= _REPORTS_KEPT:
        return reports, history
    needed = {known[:2] for known in history.reports}
    for place, old in enumerate(reports[:-_NEWEST_ALWAYS_KEPT]):
        if old[:2] not in needed or old[:2] == reports[place + 1][:2]:
            others = reports[:place] + reports[place + 1 :]
            if _is_superseded(reports, place) or history_of(others) == history:
                return others, history
    if len(reports) <= _MOST_REPORTS:
        return reports, history
    reports = reports[:1] + reports[2:]
    return reports, history_of(reports)


def shows_work_done(report: Report) -> bool:
    """A count of 0 does not: it is as true during the setup as on the first piece."""
    return report.remaining_minutes is not None or bool(report.quantity_done)


def _is_superseded(reports: tuple[Report, ...], place: int) -> bool:
    """Whether it is a progress report on started work that the next one replaces in every respect."""
    if place < 1 or reports[0].kind != STARTED:
        return False
    earlier, old, new = reports[place - 1 : place + 2]
    is_progress = old.kind == new.kind == PROGRESSED and shows_work_done(old) and shows_work_done(new)
    return is_progress and earlier.time < old.time and _minutes_stated(old) == _minutes_stated(new)


def _minutes_stated(report: Report) -> tuple[bool, bool]:
    return report.remaining_minutes is not None, report.setup_remaining_minutes is not None


def _without_default(report: Report) -> Report:
    return report._replace(default=None) if report.default else report


class _Reader:
    def __init__(self) -> None:
        self.reports: list[Report] = []
        self.stints: list[Stint] = []
        self.done: float | None = None
        self._assignment: Assignment | None = None
        self._start_is_implied = False

    def is_move(self, report: Report) -> bool:
        if self._assignment is None or self._start_is_implied or report.stated is None:
            return False
        return report.stated.machine not in (None, self._assignment.machine)

    def read(self, report: Report) -> None:
        if (report.kind == REOPENED) != (self.done is not None):
            return
        if report.kind == STARTED:
            self._start(report)
        elif report.kind == PROGRESSED:
            self._progress(report)
        elif report.kind != INTERRUPTED or self._assignment or report[2:4] != (None, None) or not self.reports:
            self._end_stint(report.time)
            self.reports.append(report)
            self.done = report.time if report.kind == COMPLETED else None

    def _start(self, report: Report) -> None:
        stated, default = report.stated or UNSTATED, report.default or UNSTATED
        if self._start_is_implied:
            self._confirm_implied_start(report.time, _filled(stated, default))
        elif self._assignment is None or self.is_move(report):
            self._begin_stint(report.time, _filled(stated, self._assignment or default))
        elif (changed := _filled(stated, self._assignment)) != self._assignment:
            self._assignment = changed
            self.reports.append(Report(report.time, STARTED, stated=changed))

    def _confirm_implied_start(self, time: float, assignment: Assignment) -> None:
        """The start says where the work has been since its first count. A count of 0 before it was no start."""
        counts = self.reports[1:]
        since = self.stints[0].start if counts else time
        self.reports, self.stints, self._assignment = [], [], None
        self._begin_stint(since, assignment)
        self.reports += counts

    def _progress(self, report: Report) -> None:
        if not self.reports:
            self._begin_stint(report.time, report.default or UNSTATED)
            self._start_is_implied = True
        if shows_work_done(report):
            if self.reports[-1].kind == PROGRESSED and _replaces(report, self.reports[-1]):
                self.reports.pop()
            self.reports.append(_without_default(report))

    def _begin_stint(self, time: float, assignment: Assignment) -> None:
        self._end_stint(time)
        self._assignment = assignment
        self.stints.append(Stint(time, assignment.machine))
        self.reports.append(Report(time, STARTED, stated=assignment))

    def _end_stint(self, time: float) -> None:
        if self._assignment:
            self.stints[-1] = self.stints[-1]._replace(end=time)
        self._assignment, self._start_is_implied = None, False


def _filled(stated: Assignment, otherwise: Assignment) -> Assignment:
    return Assignment._make(other if own is None else own for own, other in zip(stated, otherwise, strict=True))


def _replaces(report: Report, earlier: Report) -> bool:
    """Minutes alone do not say whether the setup is over, so an earlier count still matters."""
    says_all = report.remaining_minutes is None or report.setup_remaining_minutes is not None
    return says_all or earlier.remaining_minutes is not None
