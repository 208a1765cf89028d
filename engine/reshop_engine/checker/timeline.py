"""A schedule laid over its problem: who follows whom on each machine and resource."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from reshop_engine.checker.book import Book, Step
from reshop_engine.checker.calendars import to_second, whole_seconds
from reshop_schemas import Option, Schedule, ScheduledOperation


@dataclass(slots=True, eq=False)
class Slot:
    """A row of the schedule. `setup` and `work` are what the rules ask for, not what the row claims."""

    step: Step
    row: ScheduledOperation
    start: int
    end: int
    crew: tuple[str, ...]
    setup: int = 0
    work: int = 0
    # For each member of the crew that does one thing at a time, the earlier work that holds it longest.
    ahead: dict[str, Slot] = field(default_factory=dict, repr=False)

    @property
    def machine(self) -> str:
        return self.crew[0]

    @property
    def option(self) -> Option:
        """The option in use. A machine that is none takes no time: that fault is reported elsewhere."""
        return self.step.option(self.machine) or Option.model_construct(machine=self.machine)


class Timeline:
    """The rows that name an operation of the problem, running work first and then by start."""

    def __init__(self, book: Book, schedule: Schedule) -> None:
        self.book = book
        self.schedule = schedule
        slots = [
            Slot(step, row, to_second(row.start), to_second(row.end), (row.machine, *row.resources))
            for row in schedule.operations
            if (step := book.steps.get((row.order, row.operation))) and step.done_at is None
        ]
        # The sort is stable, so operations of no length keep the order in which the schedule lists them.
        slots.sort(key=lambda slot: (slot.step.running is None, slot.start, slot.end))
        self.slots = {slot.step: slot for slot in slots}
        self.planned = [slot for slot in self.slots.values() if slot.step.running is None]
        self.queues: dict[str, list[Slot]] = defaultdict(list)
        self.last_holder: dict[str, Slot] = {}
        self.last_family: dict[str, str | None] = dict(book.problem.last_family)
        for slot in self.slots.values():
            self._measure(slot)
            self._enqueue(slot)

    def _measure(self, slot: Slot) -> None:
        step = slot.step
        if step.running:
            slot.work = whole_seconds(step.running.remaining_minutes)
        else:
            option = slot.option
            slot.setup = self.book.setup(step, option, self.last_family.get(slot.machine))
            slot.work = slot.setup + step.run(option)
        self.last_family[slot.machine] = step.operation.family

    def _enqueue(self, slot: Slot) -> None:
        for name in dict.fromkeys(slot.crew):
            if name in self.book.unlimited:
                continue
            self.queues[name].append(slot)
            if holder := self.last_holder.get(name):
                slot.ahead[name] = holder
            if not holder or slot.end >= holder.end:
                self.last_holder[name] = slot

    def through(self, step: Step) -> int | None:
        """When the successors of `step` may start, or None if it is neither done nor scheduled."""
        end = self.slots[step].end if step in self.slots else step.done_at
        return None if end is None else end + step.wait

    def ready(self, step: Step) -> int:
        """The later of now and when the predecessors of `step` are through."""
        return max([self.book.now, *(self.through(earlier) or 0 for earlier in step.predecessors)])

    def order_ends(self) -> dict[str, Slot]:
        """The row that ends each order."""
        return {slot.step.order.id: slot for slot in sorted(self.slots.values(), key=lambda slot: slot.end)}
