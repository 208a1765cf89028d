"""What operations hold of machines and resources, and how much of each there is."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from reshop_engine.rules.calendars import Group
from reshop_engine.rules.durations import TOLERANCE
from reshop_engine.rules.precedence import OperationNode
from reshop_engine.rules.spans import to_second
from reshop_schemas import Downtime, Operation, Shop

# Eight needs of 500 resources each have too many combinations to try them all.
_CHOICES_TRIED = 2_000


class Demand(NamedTuple):
    """An amount of a machine or resource that work holds: until its end, or only until its setup is done."""

    resource: str
    amount: float
    setup_only: bool = False


class Claim(NamedTuple):
    """An amount that is held from `start` to `end`, by an operation or, with no holder, by an absence."""

    start: int
    end: int
    amount: float
    holder: OperationNode | None = None


class Full(NamedTuple):
    """A time in which `claims` leave too little room. It has no length where work of no length takes the room."""

    start: int
    end: int
    claims: list[Claim]


def capacities(shop: Shop) -> dict[str, float]:
    """By machine and resource. An unlimited machine's is infinite."""
    machines = {machine.id: math.inf if machine.unlimited else machine.capacity for machine in shop.machines}
    return machines | {resource.id: resource.capacity for resource in shop.resources}


def fits(amount: float, capacity: float) -> bool:
    return amount <= capacity + TOLERANCE


def amount_held(operations: Iterable[Operation], resource: str) -> float:
    """What one operation holds of a resource in its needs. A shared load holds it once, at its largest amount."""
    return max(operation.amounts.get(resource, 1) for operation in operations)


def demands(operations: Sequence[Operation], group: Group, setters: Group = ()) -> list[Demand]:
    """What one operation or one shared load holds. Give `setters` only if there is a setup."""
    machine, *resources = group
    return [
        Demand(machine, 1),
        *(Demand(name, amount_held(operations, name)) for name in resources),
        *(Demand(name, 1, setup_only=True) for name in setters),
    ]


def absences(downtime: Iterable[Downtime]) -> Iterator[tuple[str, Claim]]:
    """A downtime with an amount holds that much of its resource, and pauses nothing."""
    for stop in downtime:
        if stop.amount is not None and (start := to_second(stop.start)) < (end := to_second(stop.end)):
            yield stop.resource, Claim(start, end, stop.amount)


def resource_choices(needs: Sequence[Sequence[str]], accepts: Callable[[Group], bool]) -> Iterator[Group]:
    """Ways to take a different resource from each need, first listed first. What `accepts` refuses is not extended."""
    pending: list[Group] = [()]
    for _ in range(_CHOICES_TRIED):
        if not pending:
            return
        chosen = pending.pop()
        if not accepts(chosen):
            continue
        if len(chosen) == len(needs):
            yield chosen
        else:
            pending.extend((*chosen, name) for name in reversed(needs[len(chosen)]) if name not in chosen)


class Profile:
    """The claims on one machine or resource over time.

    Work of no length needs room too, but only beside claims that begin before its instant and end after it.
    """

    def __init__(self, capacity: float, claims: Iterable[Claim]) -> None:
        self.capacity = capacity
        self.claims = sorted(claims, key=attrgetter("start", "end"))
        self._latest_ends = list(accumulate((claim.end for claim in self.claims), max))

    @property
    def free_from(self) -> int:
        """The end of the last claim, or 0."""
        return self._latest_ends[-1] if self.claims else 0

    def overloads(self) -> Iterator[list[Claim]]:
        """The claims in force, oldest first, each time that one begins and they then exceed the capacity."""
        in_force: dict[int, Claim] = {}
        ends: list[tuple[int, int]] = []
        held = 0.0
        for number, claim in enumerate(self.claims):
            while ends and ends[0][0] <= claim.start:
                held -= in_force.pop(heapq.heappop(ends)[1]).amount
            in_force[number] = claim
            heapq.heappush(ends, (claim.end, number))
            held += claim.amount
            if not fits(held, self.capacity):
                yield list(in_force.values())

    def touching(self, start: int, end: int) -> list[Claim]:
        """The claims that overlap the time from `start` to `end`, or meet one of its edges."""
        first, last = bisect_left(self._latest_ends, start), bisect_right(self.claims, end, key=attrgetter("start"))
        return [claim for claim in self.claims[first:last] if claim.end >= start]

    def too_full_for(self, amount: float, start: int, end: int) -> Iterator[Full]:
        """The times from `start` to `end`, in order, in which `amount` more does not fit."""
        claims = [claim for claim in self.touching(start, end) if claim.end > start]
        edges = sorted({start, end, *(min(max(edge, start), end) for claim in claims for edge in claim[:2])})
        in_force: list[Claim] = []
        taken = 0
        for left, right in zip(edges, [*edges[1:], end], strict=True):
            in_force = [claim for claim in in_force if claim.end > left]
            while taken < len(claims) and (claim := claims[taken]).start <= left:
                taken += 1
                if claim.end > left:
                    in_force = [*in_force, claim]
                elif not self._has_room(amount, [*in_force, claim]):
                    yield Full(left, left, [*in_force, claim])
            if left < right and not self._has_room(amount, in_force):
                yield Full(left, right, in_force)

    def _has_room(self, amount: float, claims: list[Claim]) -> bool:
        return fits(amount + sum(claim.amount for claim in claims), self.capacity)
