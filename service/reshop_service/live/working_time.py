"""When machines and resources can work together: for crediting running work with the time that has passed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta

from reshop_schemas import Calendar, Shop, limits
from reshop_schemas.shop import DAYS
from reshop_service.live.rows import DAY

Span = tuple[int, int]
HORIZON = limits.HORIZON_DAYS * DAY
_WEEK = 7 * DAY
_WEEKS_CACHED = 4_096


class WorkingTime:
    """A shop's calendars, unrolled a week at a time."""

    def __init__(self, shop: Shop) -> None:
        calendars = {calendar.id: calendar for calendar in shop.calendars}
        named = [(item.id, item.calendar) for items in (shop.machines, shop.resources) for item in items]
        self._calendars = {name: calendars[calendar] for name, calendar in named if calendar}
        self._zone = shop.zone
        self._off_shift: dict[tuple[str, int], list[Span]] = {}

    def available(self, group: Iterable[str], stops: Sequence[Span], start: int, end: int) -> Iterator[Span]:
        """The parts of [start, end), in order, in which the whole group is on shift and none of `stops` applies."""
        calendars = [self._calendars[name] for name in group if name in self._calendars]
        if not calendars:
            yield from _gaps(stops, start, end)
            return
        for week in range(start // _WEEK, -(-end // _WEEK)):
            closed = [span for calendar in calendars for span in self._closed(calendar, week)]
            yield from _gaps([*closed, *stops], max(start, week * _WEEK), min(end, (week + 1) * _WEEK))

    def finish(self, group: Iterable[str], stops: Sequence[Span], start: int, work: int, end: int) -> int | None:
        """When `work` seconds from `start` are through, or None if that is after `end`."""
        if not work:
            return start
        for first, last in self.available(group, stops, start, end):
            if work <= last - first:
                return first + work
            work -= last - first
        return None

    def worked(self, group: Iterable[str], stops: Sequence[Span], start: int, end: int) -> int:
        return sum(last - first for first, last in self.available(group, stops, start, end))

    def _closed(self, calendar: Calendar, week: int) -> list[Span]:
        closed = self._off_shift.get((calendar.id, week))
        if closed is None:
            if len(self._off_shift) >= _WEEKS_CACHED:
                self._off_shift = {}
            first_day = datetime.fromtimestamp(week * _WEEK, self._zone).date() - timedelta(days=1)
            shifts = [span for days in range(10) for span in self._shifts(calendar, first_day + timedelta(days))]
            shifts += [(int(extra.start.timestamp()), int(extra.end.timestamp())) for extra in calendar.overtime]
            closed = self._off_shift[calendar.id, week] = list(_gaps(shifts, week * _WEEK, (week + 1) * _WEEK))
        return closed

    def _shifts(self, calendar: Calendar, day: date) -> Iterator[Span]:
        if day in calendar.closed:
            return
        for shift in calendar.shifts:
            if DAYS[day.weekday()] in shift.days:
                start, end = self._on_the_wall(day, shift.start), self._on_the_wall(day, shift.end)
                yield int(start.timestamp()), int((end + timedelta(days=end <= start)).timestamp())

    def _on_the_wall(self, day: date, clock: str) -> datetime:
        if clock.startswith("24"):
            return datetime.combine(day + timedelta(days=1), time(), self._zone)
        return datetime.combine(day, time.fromisoformat(clock), self._zone)


def _gaps(spans: Iterable[Span], start: int, end: int) -> Iterator[Span]:
    for first, last in sorted(spans):
        if first >= end:
            break
        if last > max(first, start):
            if first > start:
                yield start, first
            start = last
    if start < end:
        yield start, end
