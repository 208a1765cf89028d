"""When machines and resources can work: shifts and overtime, less downtime."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta, tzinfo
from operator import itemgetter

from reshop_engine.rules.spans import DAY, HORIZON, Span, gaps, to_second, union
from reshop_schemas import Calendar, Downtime, Machine, Problem, Resource, ResourceOvertime, Shop
from reshop_schemas.shop import DAYS

# A machine, and the resources that are held with it.
Group = tuple[str, ...]

# Calendars are unrolled a week at a time, so a short plan never pays for the ten-year horizon.
_WEEK = 7 * DAY
_WEEKS_CACHED = 16_384
# A planner has to reach the horizon, and may round it up.
_GRACE = 8 * _WEEK


def shift_spans(calendar: Calendar, zone: tzinfo, start: int, end: int) -> list[Span]:
    """A calendar's working time from `start` to `end`, its own overtime included."""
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


def pauses_work(downtime: Downtime) -> bool:
    """A downtime with an amount takes some capacity away instead: see `capacity.absences`."""
    return downtime.amount is None


def _since_midnight(clock: str) -> timedelta:
    hours, minutes, seconds, *_ = (*map(int, clock.split(":")), 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


class ShopCalendars:
    """A shop's calendars, unrolled as far as they have been asked for. Keep one for as long as the shop is the same."""

    def __init__(self, shop: Shop) -> None:
        calendars = {calendar.id: calendar for calendar in shop.calendars}
        equipment: tuple[Machine | Resource, ...] = (*shop.machines, *shop.resources)
        self._calendar_of = {item.id: calendars[item.calendar] for item in equipment if item.calendar is not None}
        self._zone = shop.zone
        self._closed: dict[tuple[str, int], list[Span]] = {}

    def closed_in_week(self, name: str, week: int) -> list[Span]:
        """A name that the shop lacks is always open, since running work may be reported on any machine."""
        calendar = self._calendar_of.get(name)
        if calendar is None:
            return []
        closed = self._closed.get((calendar.id, week))
        if closed is None:
            if len(self._closed) >= _WEEKS_CACHED:
                self._closed = {}
            closed = self._closed[calendar.id, week] = off_shift_spans(calendar, self._zone, *_edges(week))
        return closed


class Availability:
    """When groups can work, up to a little past the horizon from `now`. Work advances only while the whole group can.

    `downtime` and `overtime` are by machine or resource, and may overlap. Making one costs next to nothing.
    """

    def __init__(
        self,
        calendars: ShopCalendars | None,
        now: int,
        downtime: Mapping[str, Sequence[Span]] | None = None,
        overtime: Mapping[str, Sequence[Span]] | None = None,
    ) -> None:
        self.horizon = now + HORIZON
        self.last_known = self.horizon + _GRACE
        self._calendars = calendars
        self._downtime, self._overtime = downtime or {}, overtime or {}
        self._merged_downtime: dict[str, list[Span]] = {}
        self._open: dict[tuple[Group, int], list[Span]] = {}

    @classmethod
    def of(cls, problem: Problem) -> Availability:
        downtime = _by_resource(stop for stop in problem.downtime if pauses_work(stop))
        return cls(ShopCalendars(problem.shop), to_second(problem.now), downtime, _by_resource(problem.overtime))

    def ignoring_calendars(self) -> Availability:
        """For running work that its calendars leave no time to end. Only downtime pauses it."""
        return Availability(None, self.horizon - HORIZON, self._downtime)

    def add_downtime(self, name: str, start: int, end: int) -> None:
        self._merged_downtime[name] = union([*self._downtime_of(name), (start, end)], -self.last_known, self.last_known)
        self._open = {key: spans for key, spans in self._open.items() if name not in key[0]}

    def downtime(self, name: str, start: int, end: int) -> list[Span]:
        spans = self._downtime_of(name)
        first, last = bisect_right(spans, start, key=itemgetter(1)), bisect_left(spans, end, key=itemgetter(0))
        return union(spans[first:last], start, end)

    def off_shift(self, name: str, start: int, end: int) -> list[Span]:
        end = min(end, self.last_known)
        return union((span for week in _weeks(start, end) for span in self._off_shift_in(name, week)), start, end)

    def working(self, group: Group, start: int, end: int | None = None) -> Iterator[Span]:
        """The group's working time from `start` to `end`, in order. Spans may touch."""
        end = self.last_known if end is None else min(end, self.last_known)
        for week in _weeks(start, end):
            for opens, closes in self._open_in(group, week):
                if closes > start and opens < end:
                    yield max(opens, start), min(closes, end)

    def worked(self, group: Group, start: int, end: int) -> int:
        """The seconds from `start` to `end` in which the group can work."""
        return sum(closes - opens for opens, closes in self.working(group, start, end))

    def next_open(self, group: Group, start: int) -> int | None:
        return next((opens for opens, _ in self.working(group, start)), None)

    def next_unbroken(self, group: Group, start: int, work: int) -> int | None:
        """The first instant, from `start` on, at which the group can do `work` seconds with no pause."""
        since = reached = start
        for opens, closes in self.working(group, start):
            if opens > reached:
                since = opens
            reached = closes
            if reached - since >= work:
                return since
        return None

    def finish(self, group: Group, start: int, work: int) -> int | None:
        """When `work` seconds begun at `start` are done, or None if not by `last_known`."""
        if work <= 0:
            return start if start <= self.last_known else None
        for opens, closes in self.working(group, start):
            if work <= closes - opens:
                return opens + work
            work -= closes - opens
        return None

    def _downtime_of(self, name: str) -> list[Span]:
        if name not in self._merged_downtime:
            self._merged_downtime[name] = union(self._downtime.get(name, ()), -self.last_known, self.last_known)
        return self._merged_downtime[name]

    def _off_shift_in(self, name: str, week: int) -> list[Span]:
        closed = self._calendars.closed_in_week(name, week) if self._calendars else []
        if overtime := self._overtime.get(name):
            return gaps([*gaps(closed, *_edges(week)), *overtime], *_edges(week))
        return closed

    def _open_in(self, group: Group, week: int) -> list[Span]:
        spans = self._open.get((group, week))
        if spans is None:
            start, end = _edges(week)
            lost: list[Span] = []
            for name in group:
                lost += self._off_shift_in(name, week)
                if self._downtime_of(name):
                    lost += self.downtime(name, start, end)
            spans = self._open[group, week] = gaps(lost, start, end)
        return spans


def _weeks(start: int, end: int) -> range:
    return range(start // _WEEK, -(-end // _WEEK)) if start < end else range(0)


def _edges(week: int) -> Span:
    return week * _WEEK, (week + 1) * _WEEK


def _by_resource(items: Iterable[Downtime | ResourceOvertime]) -> dict[str, list[Span]]:
    spans = defaultdict(list)
    for item in items:
        spans[item.resource].append((to_second(item.start), to_second(item.end)))
    return spans
