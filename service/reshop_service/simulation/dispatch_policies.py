"""What starts next on the floor. A policy yields (time, assignment), and the factory starts those that are due now."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Hashable, Iterator
from functools import partial
from itertools import islice, takewhile
from operator import itemgetter
from statistics import fmean
from typing import Protocol

from reshop_engine.rules.calendars import Group
from reshop_engine.rules.capacity import amount_held, resource_choices
from reshop_engine.rules.durations import fit_in_one_load, load_share, option_on, quantity_of, run_minutes
from reshop_engine.rules.precedence import OperationNode
from reshop_engine.rules.spans import to_second
from reshop_schemas import Operation, Order, Problem, Schedule, ScheduledOperation
from reshop_service.simulation.arrivals import shifts_of
from reshop_service.simulation.stores import NEVER
from reshop_service.simulation.workshop import Assignment, Workshop

Start = tuple[int, Assignment]

# The ways of staffing an operation on one machine that are compared.
_STAFFINGS_COMPARED = 16
# The textbook's values: the slack that lowers a priority by a factor of e, in mean operations; and how many times its
# work an order is taken to need.
_LOOK_AHEAD, _FLOW = 3, 1.5


class DispatchPolicy(Protocol):
    def starts(self, workshop: Workshop, now: int) -> Iterator[Start]: ...


class BySchedule:
    """Each machine works down its list, a load at a time, and starts nothing before its planned time."""

    def __init__(self, schedule: Schedule | None) -> None:
        self._queues: dict[str, deque[ScheduledOperation]] = defaultdict(deque)
        for row in schedule.operations if schedule else ():
            self._queues[row.machine].append(row)

    def starts(self, workshop: Workshop, now: int) -> Iterator[Start]:
        due: list[Start] = []
        for machine, queue in self._queues.items():
            while queue and _node_of(workshop, queue[0]) not in workshop.waiting:
                queue.popleft()
            if queue and workshop.has_room(machine, 1, now):
                due += self._next_loads(workshop, queue)
        for planned, assignment in sorted(due, key=itemgetter(0)):
            yield workshop.earliest_start(assignment, now, planned), assignment

    @staticmethod
    def _next_loads(workshop: Workshop, queue: deque[ScheduledOperation]) -> Iterator[Start]:
        """On a machine that does several things at once, no operation has to wait for its turn."""
        head = queue[0]
        rows = queue if workshop.index.capacity(head.machine) > 1 else takewhile(lambda r: r.start == head.start, queue)
        loads: dict[Hashable, list[tuple[ScheduledOperation, OperationNode]]] = defaultdict(list)
        for row in rows:
            if (node := _node_of(workshop, row)) and node in workshop.waiting:
                loads[node if row.load is None else row.load].append((row, node))
        for load in islice(loads.values(), 1 if workshop.index.capacity(head.machine) == 1 else None):
            row, nodes = load[0][0], tuple(node for _, node in load)
            if all(node in workshop.next_in_turn for node in nodes):
                yield to_second(row.start), Assignment(nodes, (row.machine, *row.resources), row.setup_resources or ())


def _node_of(workshop: Workshop, row: ScheduledOperation) -> OperationNode | None:
    return workshop.index.nodes.get((row.order, row.operation))


class ByRule(ABC):
    """No plan: the ready operation that is first by some priority takes the machine that is quickest and free.

    Firm pins go first. A load is filled with what is ready by then, and waits for nothing more.
    """

    def starts(self, workshop: Workshop, now: int) -> Iterator[Start]:
        def turn(node: OperationNode) -> tuple[float, float, float, str]:
            pinned = node.pinned_start if node.pin and node.pin.firm else math.inf
            return pinned, self.priority(workshop, node, now), -node.order.weight, node.order.id

        by_turn = sorted(workshop.next_in_turn, key=turn)
        for node in by_turn:
            if node in workshop.waiting and (
                choices := list(_choices(workshop, node, self.machines(workshop, node, now), now))
            ):
                time, assignment = min(choices, key=itemgetter(0))
                if time == now and workshop.index.shares_loads(assignment.group[0]):
                    assignment = _filled(workshop, assignment, by_turn, now)
                yield time, assignment

    @abstractmethod
    def priority(self, workshop: Workshop, node: OperationNode, now: int) -> float:
        """The least goes first."""

    def machines(self, workshop: Workshop, node: OperationNode, now: int) -> list[str]:
        """Those that are free, the quickest first."""
        options = sorted(node.allowed_options, key=lambda o: o.setup_minutes + run_minutes(o, node.quantity))
        return [
            o.machine for o in options if o.machine in workshop.index.machines and workshop.has_room(o.machine, 1, now)
        ]


class ByDueDate(ByRule):
    def priority(self, workshop: Workshop, node: OperationNode, now: int) -> float:
        return node.order.due.timestamp() if node.order.due else math.inf


class ByApparentTardinessCost(ByRule):
    """Vepsalainen and Morton's rule: weight over work, which counts for less the more slack the order has.

    The work includes the changeover that a machine would need, and slack is in that machine's working time.
    """

    def __init__(self, problem: Problem) -> None:
        lengths = [_least_seconds(order, operation) for order in problem.orders for operation in order.operations]
        self._look_ahead = _LOOK_AHEAD * max(1.0, fmean(lengths))
        self._shifts = shifts_of(problem)

    def priority(self, workshop: Workshop, node: OperationNode, now: int) -> float:
        order, free = node.order, self.machines(workshop, node, now)
        if not (free and order.due and order.weight):
            return math.inf
        to_do = [other.operation for other in workshop.index.routings[order.id] if other in workshop.waiting]
        left = sum(_FLOW * _least_seconds(order, operation) + 60 * operation.wait_minutes for operation in to_do)
        slack = max(0, self._shifts.worked((free[0],), now, max(now, to_second(order.due))) - left)
        return math.log(max(1, workshop.work_on(node, free[0])) / order.weight) + slack / self._look_ahead

    def machines(self, workshop: Workshop, node: OperationNode, now: int) -> list[str]:
        return sorted(super().machines(workshop, node, now), key=partial(workshop.work_on, node))


def _least_seconds(order: Order, operation: Operation) -> float:
    quantity = quantity_of(order, operation)
    return 60 * min((option.setup_minutes + run_minutes(option, quantity) for option in operation.machines), default=0)


def _choices(workshop: Workshop, node: OperationNode, machines: list[str], now: int) -> Iterator[Start]:
    index, operation = workshop.index, node.operation

    def are_free(names: Group) -> bool:
        return all(n in index.resources and workshop.has_room(n, amount_held([operation], n), now) for n in names)

    for machine in machines:
        for resources in islice(resource_choices(operation.needs, are_free), _STAFFINGS_COMPARED):
            assignment = Assignment((node,), (machine, *resources))
            if (time := workshop.earliest_start(assignment, now)) < NEVER:
                yield time, assignment
            if time == now:
                return


def _filled(workshop: Workshop, assignment: Assignment, candidates: list[OperationNode], now: int) -> Assignment:
    first, machine = assignment.nodes[0], assignment.group[0]

    def share(node: OperationNode) -> float:
        option = option_on(node.operation, machine)
        return load_share(option, node.quantity) if option and option in node.allowed_options else math.inf

    def kind(node: OperationNode) -> Hashable:
        return node.operation.family, node.operation.needs, node.operation.setup_needs

    for node in candidates:
        if node is not first and node in workshop.waiting and kind(node) == kind(first):
            larger = assignment._replace(nodes=(*assignment.nodes, node))
            if fit_in_one_load(map(share, larger.nodes)) and workshop.earliest_start(larger, now) == now:
                assignment = larger
    return assignment
