"""The timing rule: how long a setup is, and when work that may begin at an instant starts and ends."""

from __future__ import annotations

from reshop_engine.arrays import ALWAYS_OPEN, BUCKET_BITS, NEVER, NONE, Array, Calendars, Model, Record
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine


@inlined
def _changeover_place(table: Array, key: int) -> int:
    mask = len(table) - 1
    place = ((key * 0x2545F4914F6CDD1D) >> 36) & mask
    while table[place].key != key and table[place].key != NONE:
        place = (place + 1) & mask
    return place


@inlined
def _changeover_key(machine: int, from_family: int, to_family: int) -> int:
    return (machine << 40) + (from_family << 20) + to_family


@kernel
def fill_changeovers(table: Array, rows: Array) -> None:
    """Enter rows of machine, from, to and setup into an empty table whose length is a power of two."""
    for row in range(len(rows)):
        machine, from_family, to_family, setup = rows[row]
        key = _changeover_key(machine, from_family, to_family)
        entry = table[_changeover_place(table, key)]
        entry.key = key
        entry.setup = setup


@inlined
def setup_time(model: Model, option: Record, from_family: int, to_family: int) -> int:
    if model.equipment[option.machine].changes_over:
        key = _changeover_key(option.machine, from_family, to_family)
        entry = model.changeovers[_changeover_place(model.changeovers, key)]
        if entry.key == key:
            return entry.setup
    return option.setup


@inlined
def _span_from(calendars: Calendars, calendar: int, instant: int) -> int:
    """The calendar's first span that ends after the instant."""
    bucket = min((instant - calendars.origin) >> BUCKET_BITS, calendars.buckets.shape[1] - 1)
    span = calendars.buckets[calendar, bucket]
    while calendars.spans[span].end <= instant:
        span += 1
    return span


@inlined
def _on_calendar(calendars: Calendars, calendar: int, ready: int, work: int) -> tuple[int, int]:
    if calendar == ALWAYS_OPEN:
        return ready, ready + work
    spans = calendars.spans
    span = _span_from(calendars, calendar, ready)
    start = max(ready, spans[span].start)
    if start + work <= spans[span].end:
        return start, start + work
    target = spans[span].worked + start - spans[span].start + work
    span += 1
    # Work never runs faster than the clock, so jumping ahead by what is left cannot overshoot.
    while spans[span].start + target - spans[span].worked > spans[span].end:
        span = _span_from(calendars, calendar, spans[span].start + target - spans[span].worked - 1)
    return start, spans[span].start + target - spans[span].worked


@inlined
def _worked_before(calendars: Calendars, calendar: int, instant: int) -> int:
    if calendar == ALWAYS_OPEN:
        return instant
    span = calendars.spans[_span_from(calendars, calendar, instant)]
    return span.worked + max(0, instant - span.start)


@routine
def _around_stops(model: Model, machine: int, crew: Record, ready: int, work: int) -> tuple[int, int]:
    first_start = NEVER
    while True:
        start, end = _on_calendar(model.calendars, crew.calendar, ready, work)
        stop_start, stop_end = NEVER, NEVER
        for link in range(crew.first_member, crew.end_member + 1):
            held = model.equipment[model.links[link] if link < crew.end_member else machine]
            low, high = held.first_stop, held.end_stop
            while low < high:
                middle = (low + high) >> 1
                if model.stops[middle].end <= start:
                    low = middle + 1
                else:
                    high = middle
            if low < held.end_stop and model.stops[low].start < stop_start:
                stop_start, stop_end = model.stops[low].start, model.stops[low].end
        if stop_start > start:
            first_start = min(first_start, start)
            if end <= stop_start:
                return first_start, end
            work -= _worked_before(model.calendars, crew.calendar, stop_start)
            work += _worked_before(model.calendars, crew.calendar, start)
        ready = stop_end


@inlined
def run_times(model: Model, machine: int, crew: Record, ready: int, work: int) -> tuple[int, int]:
    """The start and end of `work` seconds that may begin at `ready`, pausing whenever machine or crew cannot work."""
    start, end = _on_calendar(model.calendars, crew.calendar, ready, work)
    held = model.equipment[machine]
    if (start < held.stops_until and end >= held.stops_from) or (start < crew.stops_until and end >= crew.stops_from):
        return _around_stops(model, machine, crew, start, work)
    return start, end


@routine
def called_run_times(model: Model, machine: int, crew: int, ready: int, work: int) -> tuple[int, int]:
    """`run_times` for callers that are not hot enough to deserve their own copy of it."""
    return run_times(model, machine, model.crews[crew], ready, work)


@kernel
def time_running_work(model: Model, slots: Array, remaining: Array) -> None:
    for index in range(len(slots)):
        slot = slots[index]
        end = called_run_times(model, as_int(slot.machine), as_int(slot.crew), model.now, remaining[index])[1]
        slot.end = end if remaining[index] else model.now
