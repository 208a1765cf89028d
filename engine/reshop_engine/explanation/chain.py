"""Walks back from an order's end along its binding constraints, giving every second one cause."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from reshop_engine.checker.book import Step
from reshop_engine.checker.calendars import to_second
from reshop_engine.checker.timeline import Slot, Timeline

Kind = Literal[
    "release",
    "other_order",
    "pin",
    "wait",
    "off_shift",
    "downtime",
    "machine_busy",
    "resource_busy",
    "turn",
    "deferred",
    "setup",
    "work",
]


class Stretch(NamedTuple):
    """A time that `step` spends on one thing. `other` is the operation that it waits for."""

    start: int
    end: int
    kind: Kind
    step: Step
    resource: str | None = None
    other: Step | None = None


def chain(timeline: Timeline, last: Slot) -> list[Stretch]:
    """Stretches that cover the time from now to the end of `last` with no gap and no overlap, in time order."""
    backwards: list[Stretch] = []
    seen = set()
    slot: Slot | None = last
    while slot and slot not in seen:
        seen.add(slot)
        limits, earlier = _before_ready(timeline, slot)
        ready = max([timeline.book.now, *(limit.end for limit in limits)])
        backwards += reversed([*limits, *_queueing(timeline, slot, ready), *_running(timeline, slot)])
        slot = earlier
    return [stretch for stretch in reversed(backwards) if stretch.start < stretch.end]


def _before_ready(timeline: Timeline, slot: Slot) -> tuple[list[Stretch], Slot | None]:
    """What keeps the operation from being ready, and the order's own operation to go on with, if that binds."""
    step, now = slot.step, timeline.book.now
    if step.running:
        return [], None
    ready = timeline.ready(step)
    binding = next((other for other in step.predecessors if timeline.through(other) == ready), None)
    limits, earlier = [], None
    if step.order.release and to_second(step.order.release) > ready:
        ready = to_second(step.order.release)
        limits.append(Stretch(now, ready, "release", step))
    elif binding and binding.order is not step.order:
        limits.append(Stretch(now, ready, "other_order", step, other=binding))
    elif binding:
        earlier = timeline.slots.get(binding)
        limits.append(Stretch(earlier.end if earlier else now, ready, "wait", binding))
    if step.pin and step.pin.not_before:
        limits.append(Stretch(ready, to_second(step.pin.not_before), "pin", step, step.pin.machine))
    return limits, earlier


def _queueing(timeline: Timeline, slot: Slot, ready: int) -> list[Stretch]:
    if slot.step.running or ready >= slot.start:
        return []
    busy, turns = [], []
    # Where the machine and a resource are both taken, blame the one that comes free last.
    for name in sorted(slot.ahead, key=lambda name: -slot.ahead[name].end):
        kind: Kind = "machine_busy" if name == slot.machine else "resource_busy"
        free = ready
        for other in timeline.queues[name]:
            if other is slot:
                break
            if other.end > ready:
                start = ready if other.step.running else other.start
                busy.append(Stretch(start, other.end, kind, slot.step, name, other.step))
                turns.append(Stretch(free, start, "turn", slot.step, name, other.step))
                free = max(free, other.end)
    closed = _closed(timeline, slot, ready, slot.start)
    return _first_cause(Stretch(ready, slot.start, "deferred", slot.step, slot.machine), [*closed, *busy, *turns])


def _running(timeline: Timeline, slot: Slot) -> Iterator[Stretch]:
    start = timeline.book.now if slot.step.running else slot.start
    whole = Stretch(start, slot.end, "work", slot.step, slot.machine)
    setup_left = slot.setup
    for stretch in _first_cause(whole, list(_closed(timeline, slot, start, slot.end))):
        if stretch.kind == "work":
            set_up = min(stretch.end, stretch.start + setup_left)
            setup_left -= set_up - stretch.start
            yield stretch._replace(end=set_up, kind="setup")
            stretch = stretch._replace(start=set_up)
        yield stretch


def _closed(timeline: Timeline, slot: Slot, start: int, end: int) -> Iterator[Stretch]:
    """Closed shifts come first: a breakdown costs nothing in the hours when nobody would have worked."""
    availability = timeline.book.availability
    for name in slot.crew:
        yield from (Stretch(*span, "off_shift", slot.step, name) for span in availability.off_shift(name, start, end))
    for name in slot.crew:
        yield from (Stretch(*span, "downtime", slot.step, name) for span in availability.downtime(name, start, end))


def _first_cause(whole: Stretch, causes: list[Stretch]) -> list[Stretch]:
    """`whole`, cut into pieces that each have the first of the causes covering them, or else its own."""
    inner = {edge for cause in causes for edge in (cause.start, cause.end) if whole.start < edge < whole.end}
    edges = [whole.start, *sorted(inner), whole.end]
    owners = [whole] * (len(edges) - 1)
    for cause in reversed(causes):
        for index in range(bisect_left(edges, cause.start), bisect_left(edges, min(cause.end, whole.end))):
            owners[index] = cause
    return [owner._replace(start=start, end=end) for owner, (start, end) in zip(owners, pairwise(edges), strict=True)]
