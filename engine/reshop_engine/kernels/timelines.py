"""Demands on equipment and materials at any time, for insertion into gaps: find room, book it and release it.

Each machine, resource and material has a line of events in time order, from one at 0 to one at NEVER. An event's
`level` is the amount that is free from it until the next. A line is a slice of one array, because finding a gap reads
many events in a row, and following links between them would wait for memory at each step on a large shop.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, TOLERANCE, UNPLACED, Array, Model, Record, places_in, record
from reshop_engine.kernels.jit import inlined, routine

_EVENT = record(times="time", reals="level", indexes="operation")
# The places of a line's first and last event, and of the one that ends the `latest` work booked on it.
_LINE = record(times="first last latest")
# What it takes to undo a booking: the places of its events as they were, and its line's `latest` before it.
_BOOKING = record(times="first until latest", reals="amount", indexes="equipment", flags="has_end")

# Looking no further back than this many events keeps insertion linear on a machine with a very long queue.
DEEPEST_LOOK = 800


class Timelines(NamedTuple):
    """`of[e]` is the line of equipment e, and `used[0]` the number of bookings."""

    events: Array
    of: Array
    bookings: Array
    used: Array


def new_timelines(model: Model) -> Timelines:
    equipment, operations = model.equipment, model.operations
    materials = model.demands["equipment"][places_in(operations["first_use"], operations["end_make"])]
    absences = equipment["end_absence"] - equipment["first_absence"]
    sizes = 3 + equipment["end_lane"] - equipment["first_lane"] + 2 * (absences + _most_holders(model))
    sizes += np.bincount(materials, minlength=len(equipment))
    lines = np.zeros(len(equipment), _LINE)
    lines["first"] = np.cumsum(sizes) - sizes
    held = 1 + int((model.crews["end_member"] - model.crews["first_member"]).max(initial=0))
    bookings = np.empty(held * len(operations) + len(materials) + len(model.stops), _BOOKING)
    return Timelines(np.empty(sizes.sum(), _EVENT), lines, bookings, np.zeros(1, np.int64))


def _most_holders(model: Model) -> Array:
    """For each machine and resource, no fewer than the operations that could hold it."""
    options, crews, count = model.options, model.crews, len(model.equipment)
    # Options have the same crews or none in common, and the members of an option's crews are listed together.
    uses, end_crews = np.bincount(options["first_crew"], minlength=len(crews)), np.zeros(len(crews), np.int64)
    end_crews[options["first_crew"]] = options["end_crew"]
    used = np.flatnonzero(uses)
    firsts, ends = crews["first_member"][used], crews["end_member"][crews["setup_crew"][end_crews[used] - 1]]
    pairs = set((np.repeat(used, ends - firsts) * count + model.demands["equipment"][places_in(firsts, ends)]).tolist())
    first_crews, members = np.divmod(np.fromiter(pairs, np.int64), count)
    holders = np.bincount(options["machine"], minlength=count) + np.bincount(members, uses[first_crews], count)
    return np.minimum(holders, len(model.operations)).astype(np.int64)


@inlined
def advance(events: Array, cursor: int, instant: int) -> int:
    """From a cursor on, the last event at or before an instant."""
    while events[cursor + 1].time <= instant:
        cursor += 1
    return cursor


@inlined
def seek(lines: Timelines, equipment: int, instant: int, steps: int) -> int:
    """The last event at or before an instant, or a later one if that is over `steps` before the latest booking."""
    cursor = lines.of[equipment].latest
    earliest = max(lines.of[equipment].first, cursor - steps)
    while cursor > earliest and lines.events[cursor].time > instant:
        cursor -= 1
    return advance(lines.events, cursor, instant)


@inlined
def blocked_until(events: Array, cursor: int, start: int, end: int, amount: float) -> int:
    """`start` if the amount is free from then to `end`, or else the end of the first time in which it is not."""
    while True:
        if events[cursor].level < amount - TOLERANCE:
            return events[cursor + 1].time
        if events[cursor + 1].time >= end:
            return start
        cursor += 1


@inlined
def first_room(events: Array, cursor: int, ready: int, length: int, amount: float) -> tuple[int, int]:
    """The first instant from `ready` at which the amount is free for so long, and the cursor for it."""
    while ready < UNPLACED:
        cursor = advance(events, cursor, ready)
        blocked = blocked_until(events, cursor, ready, ready + length, amount)
        if blocked == ready:
            break
        ready = blocked
    return ready, cursor


@inlined
def in_stock_from(lines: Timelines, material: int, ready: int, amount: float) -> int:
    """The first instant from `ready` at which the amount can be taken, and leave enough for all later bookings."""
    events, cursor = lines.events, lines.of[material].last - 1
    while events[cursor].level >= amount - TOLERANCE:
        if events[cursor].time <= ready:
            return ready
        cursor -= 1
    return min(UNPLACED, max(ready, events[cursor + 1].time))


@inlined
def _add_event(events: Array, line: Record, behind: int, time: int, operation: int) -> int:
    for place in range(line.last, behind - 1, -1):
        events[place + 1] = events[place]
    events[behind + 1].time, events[behind + 1].operation = time, operation
    line.last += 1
    line.latest += line.latest > behind
    return behind + 1


@inlined
def _remove_event(events: Array, line: Record, cursor: int) -> None:
    for place in range(cursor, line.last):
        events[place] = events[place + 1]
    line.last -= 1


@routine
def book_amount(
    lines: Timelines, equipment: int, start: int, end: int, amount: float, operation: int, is_ahead: bool
) -> None:
    """With an `end` of NEVER the amount is used up or, if it is negative, supplied.

    A booking that `is_ahead` of its turn does not count as the latest.
    """
    events, line, booking = lines.events, lines.of[equipment], lines.bookings[lines.used[0]]
    lines.used[0] += 1
    booking.equipment, booking.amount, booking.has_end, booking.latest = equipment, amount, end != NEVER, line.latest
    # At one instant, what is given comes before what is taken.
    first = last = _add_event(events, line, seek(lines, equipment, start - (amount < 0), NEVER), start, operation)
    until = line.last
    if end != NEVER:
        until = last = _add_event(events, line, advance(events, first, end - 1), end, operation)
    booking.first, booking.until = first, until
    for place in range(first, until):
        events[place].level -= amount
    if not is_ahead and events[last].time >= events[line.latest].time:
        line.latest = last


@routine
def release_since(lines: Timelines, used: int) -> None:
    """Take back every booking after the first so many."""
    for number in range(lines.used[0] - 1, used - 1, -1):
        booking = lines.bookings[number]
        line = lines.of[booking.equipment]
        for place in range(booking.first, booking.until):
            lines.events[place].level += booking.amount
        if booking.has_end:
            _remove_event(lines.events, line, booking.until)
        _remove_event(lines.events, line, booking.first)
        line.latest = booking.latest
    lines.used[0] = used


@routine
def reset_timelines(model: Model, lines: Timelines) -> None:
    """Enter what is free before anything is planned."""
    events, lines.used[0] = lines.events, 0
    for equipment in range(len(model.equipment)):
        held, line = model.equipment[equipment], lines.of[equipment]
        line.latest, line.last = line.first, line.first + 1
        head, tail = events[line.first], events[line.last]
        head.time, head.level, head.operation, tail.time, tail.operation = 0, 0.0, NONE, NEVER, NONE
        first, end = (held.first_lane, held.end_lane) if held.is_pooled else (equipment, equipment + 1)
        for lane in model.initial_fronts[first:end]:
            if lane.free < UNPLACED:
                events[_add_event(events, line, line.last - 1, lane.free, NONE)].level += lane.amount
        for absence in model.stops[held.first_absence : held.end_absence]:
            book_amount(lines, equipment, absence.start, absence.end, absence.amount, NONE, False)
        line.latest = line.first
