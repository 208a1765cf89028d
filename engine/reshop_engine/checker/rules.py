"""Rules 1 to 7, a function for each family of them. Each yields what is wrong with one row."""

from __future__ import annotations

from collections.abc import Iterator

from reshop_engine.checker.calendars import to_instant, to_second
from reshop_engine.checker.timeline import Slot, Timeline
from reshop_schemas import Running, limits


def stamp(second: int) -> str:
    return to_instant(second).strftime("%Y-%m-%dT%H:%M:%SZ")


def placement_faults(timeline: Timeline, slot: Slot) -> Iterator[str]:
    """Faults after which the row cannot be timed: a wrong crew, or instants outside the plan's range."""
    book, step, row = timeline.book, slot.step, slot.row
    if step.running:
        yield from _progress_faults(slot, step.running)
        return
    if slot.start < book.now:
        yield f"starts before now, {stamp(book.now)}"
    elif slot.end < slot.start:
        yield "ends before it starts"
    elif slot.end > book.availability.last_known:
        yield f"ends past the {limits.HORIZON_DAYS}-day horizon"
    if step.option(row.machine) is None or row.machine not in book.machines:
        yield f"cannot run on {row.machine}"
    elif step.pin and step.pin.machine != row.machine:
        yield f"is on {row.machine}, but is pinned to {step.pin.machine}"
    needs = step.operation.needs
    if len(row.resources) != len(needs):
        yield f"holds {len(row.resources)} resources, but needs {len(needs)}"
    elif len(set(row.resources)) < len(needs):
        yield "holds one resource for two needs"
    for name, need in zip(row.resources, needs, strict=False):
        if name not in need:
            yield f"holds {name}, but needs one of {', '.join(need)}"
        elif name not in book.resources:
            yield f"holds {name}, which is not a resource of the shop"


def _progress_faults(slot: Slot, fact: Running) -> Iterator[str]:
    if slot.machine != fact.machine:
        yield f"is running on {fact.machine}, but is scheduled on {slot.machine}"
    if slot.start != to_second(fact.start):
        yield f"has been running since {stamp(to_second(fact.start))}, but is given another start"
    if fact.resources is not None and slot.row.resources != fact.resources:
        yield f"is running with {', '.join(fact.resources) or 'no resources'}, but is given others"


def status_faults(timeline: Timeline, slot: Slot) -> Iterator[str]:
    if "status" in slot.row.model_fields_set and (slot.row.status == "running") != bool(slot.step.running):
        yield f"has the status {slot.row.status}, but is {'' if slot.step.running else 'not '}running"


def overlap_faults(timeline: Timeline, slot: Slot) -> Iterator[str]:
    if not slot.step.running:
        for name, other in slot.ahead.items():
            if slot.start < other.end:
                yield f"overlaps {other.step} on {name}"


def duration_faults(timeline: Timeline, slot: Slot) -> Iterator[str]:
    book = timeline.book
    start = book.now if slot.step.running else slot.start
    if not slot.step.running:
        if abs(slot.row.setup_minutes * 60 - slot.setup) > 0.5:
            yield f"has a setup of {slot.row.setup_minutes:g} min, but needs {slot.setup / 60:g}"
        if slot.work and book.availability.next_open(slot.crew, start) != start:
            yield f"starts at {stamp(start)}, when {' with '.join(slot.crew)} cannot work"
    end = book.availability.finish(slot.crew, start, slot.work)
    if end is None:
        # Running work is a fact even where its crew never works again, and then no end is the right one.
        if not slot.step.running:
            yield f"cannot finish its {slot.work / 60:g} min of work within the horizon"
    elif end != slot.end:
        yield f"ends at {slot.row.end.isoformat()}, but its {slot.work / 60:g} min of work are done at {stamp(end)}"


def precedence_faults(timeline: Timeline, slot: Slot) -> Iterator[str]:
    step = slot.step
    if step.running:
        return
    for what, limit in ("its order's release", step.order.release), ("its pin", step.pin and step.pin.not_before):
        if limit and slot.start < to_second(limit):
            yield f"starts before {what}, {stamp(to_second(limit))}"
    for earlier in step.predecessors:
        through = timeline.through(earlier)
        if through is not None and slot.start < through:
            yield f"starts {(through - slot.start) / 60:g} min before {earlier} is through"


TIMING_RULES = status_faults, overlap_faults, duration_faults, precedence_faults
