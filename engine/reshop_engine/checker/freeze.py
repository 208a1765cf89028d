"""Rule 9: work that was about to start keeps its machine and its turn, and no other work delays it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from reshop_engine.checker.book import Book, Step, in_sequence, reachable
from reshop_engine.checker.calendars import to_second, whole_seconds
from reshop_engine.checker.timeline import Slot, Timeline
from reshop_schemas import Schedule, ScheduledOperation


def frozen_rows(book: Book, previous: Schedule) -> dict[Step, ScheduledOperation]:
    """The previous rows of the open operations that are frozen, in their previous running order."""
    window = whole_seconds(book.problem.shop.freeze_minutes)
    soon = [row for row in previous.operations if window and to_second(row.start) < book.now + window]
    return {
        step: row
        for row in sorted(soon, key=lambda row: (to_second(row.start), to_second(row.end)))
        if (step := book.steps.get((row.order, row.operation))) and step.is_open and _can_stay(book, step, row.machine)
    }


def _can_stay(book: Book, step: Step, machine: str) -> bool:
    option = step.option(machine)
    if option is None or (step.pin and step.pin.machine != machine):
        return False
    if book.availability.downtime(machine, book.now, book.now + 1):
        return False
    start, work, finish = book.not_before(step), step.run(option), book.availability.finish_in_horizon
    return any(book.crews(step, machine, lambda crew: finish(crew, start, work) is not None))


def freeze_faults(timeline: Timeline, previous: Schedule) -> Iterator[str]:
    frozen = {step: row for step, row in frozen_rows(timeline.book, previous).items() if step in timeline.slots}
    moved = [step for step, row in frozen.items() if timeline.slots[step].machine != row.machine]
    for step in moved:
        yield f"{step}: is frozen on {frozen[step].machine}, but was moved to {timeline.slots[step].machine}"
    if frozen and not moved:
        # A pin's earliest start is a planner's decision to put the operation off, and it comes first.
        in_turn = {step: row for step, row in frozen.items() if not (step.pin and step.pin.not_before)}
        yield from _turn_faults(timeline, in_turn)
        # Whatever frozen work has to wait for is not "other work".
        protected = reachable(frozen, lambda step: step.predecessors if step.is_open else ())
        for step, row in in_turn.items():
            yield from _delay_faults(timeline, timeline.slots[step], row, protected)


def _turn_faults(timeline: Timeline, frozen: Mapping[Step, ScheduledOperation]) -> Iterator[str]:
    turns = defaultdict(list)
    for step, row in frozen.items():
        if row.machine not in timeline.book.unlimited:
            turns[row.machine].append(step)
    ahead = {later: earlier for steps in turns.values() for earlier, later in pairwise(steps)}
    graph = {slot.step: list(slot.step.predecessors) for slot in timeline.planned}
    for later, earlier in ahead.items():
        graph[later].append(earlier)
    # Where a changed routing contradicts the frozen turns, the routing wins.
    consistent = set(in_sequence(graph))
    for later, earlier in ahead.items():
        if later in consistent and timeline.slots[later].start < timeline.slots[earlier].end:
            yield f"{later}: is frozen behind {earlier} on {frozen[later].machine}, but comes before it"


def _delay_faults(timeline: Timeline, slot: Slot, before: ScheduledOperation, protected: set[Step]) -> Iterator[str]:
    """Compares the row with where it would be, no earlier than it was, if the other work ahead of it were gone."""
    book, step = timeline.book, slot.step
    start = max(book.not_before(step), timeline.ready(step), to_second(before.start))
    family = book.problem.last_family.get(slot.machine)
    others = []
    for name in slot.crew:
        for earlier in timeline.queues.get(name, ()):
            if earlier is slot:
                break
            if not earlier.step.running and earlier.step not in protected:
                others.append(earlier)
                continue
            start = max(start, earlier.end)
            if name == slot.machine:
                family = earlier.step.operation.family
    start = book.availability.next_open(slot.crew, start) or start
    setup = book.setup(step, slot.option, family)
    end = book.availability.finish(slot.crew, start, setup + step.run(slot.option)) or slot.end
    if late := [other for other in others if other.end > start]:
        yield f"{step}: is frozen, but is delayed by {late[-1].step}"
    elif others and slot.setup > setup and slot.end > max(end, to_second(before.end)):
        yield f"{step}: is frozen, but is delayed by the changeover from {slot.ahead[slot.machine].step}"
