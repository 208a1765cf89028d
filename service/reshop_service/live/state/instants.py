"""Between instants and the seconds that rows hold, and keeping reports in time order."""

from __future__ import annotations

import math
from bisect import bisect_right
from datetime import UTC, datetime, tzinfo
from operator import itemgetter
from typing import Any, TypeVar

from reshop_schemas import limits

_FIRST = datetime(limits.FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp()
_LAST = datetime(limits.LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp() - 1

Timed = TypeVar("Timed", bound=tuple[Any, ...])


def to_seconds(moment: datetime, zone: tzinfo) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def to_instant(seconds: float) -> datetime:
    """In whole seconds, and within the years that the models read, which an offset can push an instant past."""
    return datetime.fromtimestamp(min(max(_FIRST, math.floor(seconds)), _LAST), UTC)


def inserted(reports: tuple[Timed, ...], report: Timed) -> tuple[Timed, ...]:
    """`reports` with one more, in the order of their first field and then of arrival."""
    place = bisect_right(reports, report[0], key=itemgetter(0))
    if place and reports[place - 1] == report:
        return reports
    return (*reports[:place], report, *reports[place:])
