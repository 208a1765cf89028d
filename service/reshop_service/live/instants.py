"""Between instants and the seconds that rows hold, and keeping reports in time order."""

from __future__ import annotations

import math
from bisect import bisect_right
from datetime import UTC, datetime, tzinfo
from operator import itemgetter
from typing import Any, TypeVar

Timed = TypeVar("Timed", bound=tuple[Any, ...])


def to_seconds(moment: datetime, zone: tzinfo) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def to_instant(seconds: float) -> datetime:
    """Plans are made in whole seconds."""
    return datetime.fromtimestamp(math.floor(seconds), UTC)


def duration(minutes: float) -> int:
    """Rounded up to a second, but not for the noise in a float."""
    return math.ceil(round(minutes * 60, 6))


def inserted(reports: tuple[Timed, ...], report: Timed) -> tuple[Timed, ...]:
    """`reports` with one more, in the order of their first field and then of arrival."""
    place = bisect_right(reports, report[0], key=itemgetter(0))
    if place and reports[place - 1] == report:
        return reports
    return (*reports[:place], report, *reports[place:])
