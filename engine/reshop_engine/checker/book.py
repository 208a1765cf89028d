"""A problem, indexed for reading: each operation with its predecessors, progress and pin."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from reshop_engine.checker.calendars import Availability, to_second, whole_seconds
from reshop_schemas import Operation, Option, Order, Pin, Problem, Running

Node = TypeVar("Node", bound=Hashable)

# Eight needs of 500 resources each have too many combinations to try them all.
_CREWS_TRIED = 2_000


@dataclass(slots=True, eq=False)
class Step:
    """One operation of one order."""

    order: Order
    operation: Operation
    predecessors: list[Step] = field(default_factory=list, repr=False)
    running: Running | None = None
    done_at: int | None = None
    pin: Pin | None = None

    def __str__(self) -> str:
        return f"{self.order.id}/{self.operation.id}"

    @property
    def is_open(self) -> bool:
        return self.running is None and self.done_at is None

    @property
    def wait(self) -> int:
        return whole_seconds(self.operation.wait_minutes)

    def option(self, machine: str) -> Option | None:
        return next((option for option in self.operation.machines if option.machine == machine), None)

    def run(self, option: Option) -> int:
        return whole_seconds(option.run_minutes + self.order.quantity * option.unit_minutes)


class Book:
    """The order book and the shop that it is planned on."""

    def __init__(self, problem: Problem) -> None:
        shop = problem.shop
        self.problem = problem
        self.now = to_second(problem.now)
        self.availability = Availability(problem)
        self.machines = {machine.id for machine in shop.machines}
        self.unlimited = {machine.id for machine in shop.machines if machine.unlimited}
        self.resources = {resource.id for resource in shop.resources}
        self.orders = {order.id: order for order in problem.orders}
        self.routes = {order.id: [Step(order, step) for step in order.operations] for order in problem.orders}
        self.steps = {(name, step.operation.id): step for name, route in self.routes.items() for step in route}
        self._changeovers = {
            (machine, change.from_family, change.to_family): change.minutes
            for change in shop.changeovers
            for machine in change.machines
            if machine not in self.unlimited
        }
        for fact in problem.progress:
            if isinstance(fact, Running):
                self.steps[fact.order, fact.operation].running = fact
            else:
                self.steps[fact.order, fact.operation].done_at = to_second(fact.end)
        for pin in problem.pins:
            self.steps[pin.order, pin.operation].pin = pin
        self._link_steps()

    def _link_steps(self) -> None:
        last_steps = {}
        for name, route in self.routes.items():
            for index, step in enumerate(route):
                if step.operation.after is not None:
                    step.predecessors = [self.steps[name, earlier] for earlier in step.operation.after]
                elif index:
                    step.predecessors = [route[index - 1]]
            followed = {earlier for step in route for earlier in step.predecessors}
            last_steps[name] = [step for step in route if step not in followed]
        for step in self.steps.values():
            if not step.predecessors:
                step.predecessors = [last for name in step.order.after for last in last_steps.get(name, ())]

    def setup(self, step: Step, option: Option, family_before: str | None) -> int:
        if family_before is None or step.operation.family is None:
            return whole_seconds(option.setup_minutes)
        listed = self._changeovers.get((option.machine, family_before, step.operation.family))
        return whole_seconds(option.setup_minutes if listed is None else listed)

    def not_before(self, step: Step) -> int:
        """The latest of now, the order's release and the pin's earliest start."""
        limits = step.order.release, step.pin and step.pin.not_before
        return max([self.now, *(to_second(limit) for limit in limits if limit)])

    def with_followers(self, orders: Iterable[str]) -> set[str]:
        """These orders and all that are after one of them, however indirectly."""
        followers = defaultdict(list)
        for order in self.problem.orders:
            for earlier in order.after:
                followers[earlier].append(order.id)
        return reachable(orders, lambda name: followers.get(name, ()))

    def crews(self, step: Step, machine: str, fits: Callable[[tuple[str, ...]], bool]) -> Iterator[tuple[str, ...]]:
        """The ways to staff `step` on `machine`. A crew that `fits` refuses is not added to."""
        needs = step.operation.needs
        pending: list[tuple[str, ...]] = [(machine,)] if machine in self.machines else []
        for _ in range(_CREWS_TRIED):
            if not pending:
                return
            crew = pending.pop()
            if not fits(crew):
                continue
            if len(crew) > len(needs):
                yield crew
            else:
                free = (name for name in needs[len(crew) - 1] if name in self.resources and name not in crew)
                pending.extend((*crew, name) for name in free)


def reachable(starts: Iterable[Node], neighbours: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The starts, and whatever can be reached from them."""
    found = set(starts)
    pending = list(found)
    while pending:
        fresh = set(neighbours(pending.pop())) - found
        found |= fresh
        pending.extend(fresh)
    return found


def in_sequence(predecessors: Mapping[Node, Iterable[Node]]) -> list[Node]:
    """The nodes, each after those of its predecessors that are nodes too. What is on or behind a cycle is left out."""
    successors = defaultdict(list)
    missing = dict.fromkeys(predecessors, 0)
    for node, earlier_ones in predecessors.items():
        for earlier in earlier_ones:
            if earlier in missing:
                successors[earlier].append(node)
                missing[node] += 1
    placed = [node for node, count in missing.items() if not count]
    for node in placed:
        for later in successors[node]:
            missing[later] -= 1
            if not missing[later]:
                placed.append(later)
    return placed
