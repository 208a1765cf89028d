"""Rule 8: everything is planned that can be, nothing else is, and what is left out is listed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from reshop_engine.checker.book import Book, Step, in_sequence
from reshop_engine.checker.timeline import Timeline
from reshop_schemas import Option, Schedule


def set_aside(book: Book, schedule: Schedule) -> set[str]:
    """The orders that the schedule does not plan: those held or listed as unscheduled, and their followers."""
    held = {order.id for order in book.problem.orders if order.held}
    return book.with_followers(held | {entry.order for entry in schedule.unscheduled}) & book.orders.keys()


def row_faults(book: Book, schedule: Schedule, aside: set[str]) -> Iterator[str]:
    """Operations that are missing from the schedule or do not belong in it."""
    listed = Counter((row.order, row.operation) for row in schedule.operations)
    for (order, operation), count in listed.items():
        step = book.steps.get((order, operation))
        if step is None:
            yield f"{order}/{operation}: is scheduled, but is not in the problem"
        elif count > 1:
            yield f"{step}: is listed {count} times"
        elif step.done_at is not None:
            yield f"{step}: is scheduled, but is done"
        elif step.is_open and order in aside:
            yield f"{step}: is scheduled, but its order is held, unscheduled or after one that is"
        elif step.is_open and (unknown := [name for name in step.order.after if name not in book.orders]):
            yield f"{step}: is scheduled, but its order is after the unknown order {unknown[0]}"
    for key, step in book.steps.items():
        if key not in listed and (step.running or (step.is_open and step.order.id not in aside)):
            yield f"{step}: is {'running, but is ' if step.running else ''}not scheduled"


def unscheduled_faults(timeline: Timeline, aside: set[str]) -> Iterator[str]:
    """Entries of `unscheduled` that are missing or have no excuse."""
    book = timeline.book
    listed = dict.fromkeys(entry.order for entry in timeline.schedule.unscheduled)
    for name in sorted(aside - listed.keys()):
        if any(step.is_open for step in book.routes[name]):
            yield f"{name}: is not planned, but is not listed as unscheduled"
    acyclic = set(in_sequence({order.id: order.after for order in book.problem.orders}))
    for name in listed:
        order = book.orders.get(name)
        if order is None:
            yield f"{name}: is listed as unscheduled, but is not in the problem"
            continue
        blocked = any(earlier in aside or earlier not in book.orders for earlier in order.after)
        if not order.held and not blocked and name in acyclic and _Appender(timeline).fits(book.routes[name]):
            yield f"{name}: is listed as unscheduled, but is not held and can be planned"


class _Appender:
    """Tries to add one order behind all the scheduled work. Success is proof that it could have been planned."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._book = timeline.book
        self._free = {name: slot.end for name, slot in timeline.last_holder.items()}
        self._family = dict(timeline.last_family)
        self._through: dict[Step, int] = {}

    def fits(self, route: list[Step]) -> bool:
        steps = in_sequence({step: step.predecessors for step in route})
        return len(steps) == len(route) and all(self._append(step) for step in steps if step.is_open)

    def _append(self, step: Step) -> bool:
        waits = (self._through.get(earlier, 0) for earlier in step.predecessors)
        ready = max(self._book.not_before(step), self._timeline.ready(step), *waits)
        options = (option for option in step.operation.machines if not step.pin or step.pin.machine == option.machine)
        return any(self._append_on(option, step, ready) for option in options)

    def _append_on(self, option: Option, step: Step, ready: int) -> bool:
        book = self._book
        work = book.setup(step, option, self._family.get(option.machine)) + step.run(option)

        def end_with(crew: tuple[str, ...]) -> int | None:
            start = max(ready, *(self._free.get(name, 0) for name in crew))
            return book.availability.finish_in_horizon(crew, start, work)

        crew = next(book.crews(step, option.machine, lambda crew: end_with(crew) is not None), None)
        if crew is None or (end := end_with(crew)) is None:
            return False
        self._free |= {name: end for name in crew if name not in book.unlimited}
        self._family[option.machine] = step.operation.family
        self._through[step] = end + step.wait
        return True
