"""Working time: when work that may begin at an instant starts and ends, given shifts and downtime."""

from __future__ import annotations

from reshop_engine.arrays import ALWAYS_OPEN, BUCKET_BITS, NEVER, NONE, Array, Calendars, Model, Record
from reshop_engine.kernels.jit import inlined, kernel, routine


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
def worked_before(calendars: Calendars, calendar: int, instant: int) -> int:
    if calendar == ALWAYS_OPEN:
        return instant
    span = calendars.spans[_span_from(calendars, calendar, instant)]
    return span.worked + max(0, instant - span.start)


@inlined
def first_stop_after(stops: Array, low: int, high: int, instant: int) -> int:
    """The first stop of a slice that ends after the instant, or the end of the slice."""
    while low < high:
        middle = (low + high) >> 1
        if stops[middle].end <= instant:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def _around_stops(model: Model, machine: int, crew: Record, ready: int, work: int) -> tuple[int, int]:
    first_start = NEVER
    while True:
        start, end = _on_calendar(model.calendars, crew.calendar, ready, work)
        stop_start, stop_end = NEVER, NEVER
        for member in range(crew.first_member, crew.end_member + 1):
            held = model.equipment[model.demands[member].equipment if member < crew.end_member else machine]
            stop = first_stop_after(model.stops, held.first_stop, held.end_stop, start)
            if stop < held.end_stop and model.stops[stop].start < stop_start:
                stop_start, stop_end = model.stops[stop].start, model.stops[stop].end
        if stop_start > start:
            first_start = min(first_start, start)
            if end <= stop_start:
                return first_start, end
            work -= worked_before(model.calendars, crew.calendar, stop_start)
            work += worked_before(model.calendars, crew.calendar, start)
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
    """`run_times` as a call, for code that runs too rarely to need it inlined."""
    return run_times(model, machine, model.crews[crew], ready, work)


@inlined
def never_pauses(model: Model, slot: Record) -> bool:
    """Whether the slot's machine and crew are available at every instant from its start on."""
    crew = model.crews[model.crews[slot.crew].setup_crew]
    last_stop = max(crew.stops_until, model.equipment[slot.machine].stops_until)
    return crew.calendar == ALWAYS_OPEN and last_stop <= slot.start


@inlined
def _is_interrupted(model: Model, equipment: int, start: int, end: int) -> bool:
    held, found = model.equipment[equipment], False
    for low, high in (held.first_stop, held.end_stop), (held.first_absence, held.end_absence):
        stop = first_stop_after(model.stops, low, high, start)
        found |= stop < high and model.stops[stop].start < end
    return found


@kernel
def find_interruptions(model: Model, places: Array, of_machine: Array, of_crew: Array) -> None:
    """Mark the places, each with an option, a crew, a start and an end, that a stop or an absence overlaps."""
    for index in range(len(places)):
        place = places[index]
        if place.crew != NONE:
            of_machine[index] = _is_interrupted(model, model.options[place.option].machine, place.start, place.end)
            crew = model.crews[model.crews[place.crew].setup_crew]
            for member in model.demands[crew.first_member : crew.end_member]:
                of_crew[index] |= _is_interrupted(model, member.equipment, place.start, place.end)
