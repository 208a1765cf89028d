"""When machines and resources can work. Instants are whole seconds since 1970, and spans exclude their end."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, time, timedelta, tzinfo

from reshop_schemas import Calendar, Machine, Problem, Resource, limits
from reshop_schemas.shop import DAYS

Span = tuple[int, int]

DAY = 86_400
# Calendars are unrolled a page at a time, so a short plan never pays for the ten-year horizon.
_PAGE = 28 * DAY
# A planner has to reach the horizon, and may round it up.
_GRACE = 2 * _PAGE


def to_second(moment: datetime) -> int:
    return math.floor(moment.timestamp())


def to_instant(second: int) -> datetime:
    return datetime.fromtimestamp(second, UTC)


def whole_seconds(minutes: float) -> int:
    """Rounded up, though not on account of floating-point noise: 0.1 minutes are 6 seconds."""
    return math.ceil(round(minutes * 60, 6))


def shift_spans(calendar: Calendar, zone: tzinfo, start: int, end: int) -> list[Span]:
    """A calendar's working time from `start` to `end`, overtime included: sorted, and neither empty nor touching."""
    spans = [(to_second(extra.start), to_second(extra.end)) for extra in calendar.overtime]
    hours = [(shift.days, _since_midnight(shift.start), _since_midnight(shift.end)) for shift in calendar.shifts]
    closed = set(calendar.closed)
    first, last = (datetime.fromtimestamp(edge, zone).date() for edge in (start, end))
    for offset in range(-2, (last - first).days + 1):
        day = first + timedelta(days=offset)
        if day in closed:
            continue
        # Adding to an aware datetime moves the wall clock, which is what shifts follow.
        midnight = datetime.combine(day, time(), zone)
        for days, opens, closes in hours:
            if DAYS[day.weekday()] in days:
                overnight = timedelta(days=closes <= opens)
                spans.append((to_second(midnight + opens), to_second(midnight + closes + overnight)))
    return union(spans, start, end)


def off_shift_spans(calendar: Calendar, zone: tzinfo, start: int, end: int) -> list[Span]:
    """The time from `start` to `end` in which a calendar is closed."""
    return gaps(shift_spans(calendar, zone, start, end), start, end)


def union(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    """What the spans cover from `start` to `end`, as few sorted spans as can say it."""
    joined: list[Span] = []
    for opens, closes in sorted(spans):
        opens, closes = max(opens, start), min(closes, end)
        if opens >= closes:
            continue
        if joined and opens <= joined[-1][1]:
            opens, reached = joined.pop()
            closes = max(closes, reached)
        joined.append((opens, closes))
    return joined


def gaps(spans: Iterable[Span], start: int, end: int) -> list[Span]:
    """What the spans leave uncovered from `start` to `end`."""
    edges = [start, *(edge for span in union(spans, start, end) for edge in span), end]
    return [(opens, closes) for opens, closes in zip(edges[::2], edges[1::2], strict=True) if opens < closes]


def _since_midnight(clock: str) -> timedelta:
    hours, minutes, seconds, *_ = (*map(int, clock.split(":")), 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


class Availability:
    """When a crew (a machine with the resources held beside it) can work, up to a little past the horizon.

    A name that the shop lacks has no calendar, since running work may be reported on any machine.
    """

    def __init__(self, problem: Problem) -> None:
        shop = problem.shop
        self._now = to_second(problem.now)
        self.horizon = self._now + limits.HORIZON_DAYS * DAY
        self.last_known = self.horizon + _GRACE
        self._zone = shop.zone
        calendars = {calendar.id: calendar for calendar in shop.calendars}
        equipment: tuple[Machine | Resource, ...] = (*shop.machines, *shop.resources)
        self._calendars = {item.id: calendars[item.calendar] for item in equipment if item.calendar is not None}
        self._stops: dict[str, list[Span]] = defaultdict(list)
        for stop in problem.downtime:
            self._stops[stop.resource].append((to_second(stop.start), to_second(stop.end)))
        self._closed_pages: dict[tuple[str, int], list[Span]] = {}
        self._open_pages: dict[tuple[tuple[str, ...], int], list[Span]] = {}

    def downtime(self, name: str, start: int, end: int) -> list[Span]:
        return union(self._stops.get(name, ()), start, end)

    def off_shift(self, name: str, start: int, end: int) -> list[Span]:
        pages = range(self._page_of(start), self._page_of(end) + 1)
        return union((span for page in pages for span in self._closed(name, page)), start, end)

    def working(self, crew: tuple[str, ...], start: int) -> Iterator[Span]:
        """The crew's working time from `start` on. Spans may touch."""
        for page in range(self._page_of(start), self._page_of(self.last_known) + 1):
            for opens, closes in self._open(crew, page):
                if closes > start:
                    yield max(opens, start), closes

    def next_open(self, crew: tuple[str, ...], start: int) -> int | None:
        return next((opens for opens, _ in self.working(crew, start)), None)

    def finish(self, crew: tuple[str, ...], start: int, work: int) -> int | None:
        """When work begun at `start` is done, or None if not by `last_known`."""
        if not work:
            return start if start <= self.last_known else None
        for opens, closes in self.working(crew, start):
            if work <= closes - opens:
                return opens + work
            work -= closes - opens
        return None

    def finish_in_horizon(self, crew: tuple[str, ...], start: int, work: int) -> int | None:
        """As `finish`, for work that any planner must be able to place: even none needs a crew that is ever there."""
        end = self.finish(crew, start, max(work, 1))
        return end if end is not None and end <= self.horizon else None

    def _page_of(self, second: int) -> int:
        return (second - self._now) // _PAGE

    def _edges(self, page: int) -> Span:
        start = self._now + page * _PAGE
        return start, min(start + _PAGE, self.last_known)

    def _closed(self, name: str, page: int) -> list[Span]:
        calendar = self._calendars.get(name)
        if calendar is None:
            return []
        if (calendar.id, page) not in self._closed_pages:
            self._closed_pages[calendar.id, page] = off_shift_spans(calendar, self._zone, *self._edges(page))
        return self._closed_pages[calendar.id, page]

    def _open(self, crew: tuple[str, ...], page: int) -> list[Span]:
        if (crew, page) not in self._open_pages:
            lost = [span for name in crew for span in (*self._closed(name, page), *self._stops.get(name, ()))]
            self._open_pages[crew, page] = gaps(lost, *self._edges(page))
        return self._open_pages[crew, page]
