"""Who decides what starts next. A foreman yields (time, assignment); the factory starts those that are due at once."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Protocol

from reshop_schemas import Schedule
from reshop_service.live.layout import run_minutes
from reshop_service.live.rows import StepKey
from reshop_service.simulation.workshop import NEVER, Assignment, Workshop


class Foreman(Protocol):
    def openings(self, workshop: Workshop, now: int) -> Iterator[tuple[int, Assignment]]: ...


class BySchedule:
    """Each machine works down its list, and starts nothing before its planned time."""

    def __init__(self, schedule: Schedule | None) -> None:
        self._queues: dict[str, deque[tuple[int, Assignment]]] = defaultdict(deque)
        for row in schedule.operations if schedule else ():
            assignment = Assignment((row.order, row.operation), row.machine, row.resources)
            self._queues[row.machine].append((int(row.start.timestamp()), assignment))

    def openings(self, workshop: Workshop, now: int) -> Iterator[tuple[int, Assignment]]:
        heads: list[tuple[int, Assignment]] = []
        for machine, queue in self._queues.items():
            while queue and queue[0][1].key not in workshop.tasks:
                queue.popleft()
            if machine in workshop.layout.machines and workshop.layout.machines[machine].unlimited:
                heads += [entry for entry in queue if entry[1].key in workshop.tasks]
            elif queue:
                heads.append(queue[0])
        for planned, assignment in sorted(heads):
            ready = workshop.ready_at(assignment.key)
            if ready < NEVER and all(map(workshop.is_free, assignment.group)):
                yield workshop.available_at(assignment.group, max(now, planned, ready)), assignment


class ByDueDate:
    """No plan: the ready operation of the order due first takes the fastest machine that is free."""

    def openings(self, workshop: Workshop, now: int) -> Iterator[tuple[int, Assignment]]:
        def urgency(key: StepKey) -> tuple[float, float]:
            order = workshop.tasks[key].order
            return order.due.timestamp() if order.due else math.inf, -order.weight

        ready = {key: time for key in workshop.tasks if (time := workshop.ready_at(key)) < NEVER}
        for key in sorted(ready, key=urgency):
            if choices := list(self._choices(workshop, key, max(now, ready[key]))):
                yield min(choices, key=lambda choice: choice[0])

    @staticmethod
    def _choices(workshop: Workshop, key: StepKey, time: int) -> Iterator[tuple[int, Assignment]]:
        order, operation, _ = workshop.tasks[key]
        pin = workshop.pins.get(key)
        for option in sorted(operation.machines, key=lambda option: option.setup_minutes + run_minutes(order, option)):
            machine = option.machine
            if (
                machine not in workshop.layout.machines
                or not workshop.is_free(machine)
                or (pin and pin.machine != machine)
            ):
                continue
            group: tuple[str, ...] = (machine,)
            # The need with the fewest choices picks first, so that another does not take its only one.
            chosen: dict[int, str] = {}
            for place, need in sorted(enumerate(operation.needs), key=lambda item: len(item[1])):
                free = [n for n in need if n in workshop.layout.equipment and n not in group and workshop.is_free(n)]
                if not free:
                    break
                chosen[place] = min((workshop.available_at((*group, name), time), name) for name in free)[1]
                group = (*group, chosen[place])
            else:
                resources = tuple(chosen[place] for place in sorted(chosen))
                yield workshop.available_at(group, time), Assignment(key, machine, resources)
