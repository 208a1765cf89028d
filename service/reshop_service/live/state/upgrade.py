"""Reading rows of format 1. A row is written in the present format the next time that it changes.

Format 2 is read as it is: format 3 added only tables, and fields with defaults. `Learner.recover` fills in its runs.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from reshop_service.live.state.rows import Assignment, OperationRow, Report, ReportKind

Fields = list[Any]


def from_format_1(table: str, fields: Fields) -> Any:
    """The other tables have only gained fields with defaults."""
    return _UPGRADES[table](fields) if table in _UPGRADES else fields


def _order(fields: Fields) -> Fields:
    """Further fields now come before `seen`."""
    return [*fields[:8], None, None, (), None, None, None, *fields[8:]] if len(fields) > 8 else fields


def _downtime(fields: Fields) -> Fields:
    """A period now has a list of resources."""
    time, stop, *seen = fields
    return [time, stop and [[stop[0]], *stop[1:]], None, *seen]


def _operation(fields: Fields) -> OperationRow:
    """Format 1 kept the starts, and only the newest count, the newest interruption and the first completion."""
    starts, implied_start, count, interrupted, done, pin, seen = fields
    reports = [Report(time, ReportKind.STARTED, stated=Assignment(*rest)) for time, *rest in starts]
    if implied_start:
        time, machine, resources = implied_start
        default = Assignment(machine, resources) if machine else None
        reports.append(Report(time, ReportKind.PROGRESSED, quantity_done=0, default=default))
    if count:
        time, interrupts, remaining_minutes, quantity_done = count
        kind = ReportKind.INTERRUPTED if interrupts else ReportKind.PROGRESSED
        reports.append(Report(time, kind, quantity_done, remaining_minutes))
    if interrupted is not None and not (count and count[:2] == [interrupted, True]):
        reports.append(Report(interrupted, ReportKind.INTERRUPTED))
    if done is not None:
        reports.append(Report(done, ReportKind.COMPLETED))
    return OperationRow(tuple(sorted(reports, key=lambda report: report[:2])), pin, seen)


_UPGRADES: Mapping[str, Callable[[Fields], Any]] = {"order": _order, "downtime": _downtime, "step": _operation}
