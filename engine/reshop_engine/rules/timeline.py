"""The rules applied to the rows of a schedule: their loads, setups and timings, and what they hold, use and make."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from reshop_engine.rules import precedence
from reshop_engine.rules.calendars import Group
from reshop_engine.rules.capacity import Claim, Demand, Profile, absences, demands
from reshop_engine.rules.durations import option_on, run_seconds
from reshop_engine.rules.index import ProblemIndex, running_work
from reshop_engine.rules.materials import Movement, StockProfile
from reshop_engine.rules.precedence import OperationNode
from reshop_engine.rules.spans import to_second
from reshop_engine.rules.timing import Timing, Work, earliest_timing, time_work
from reshop_schemas import Option, Schedule, ScheduledOperation


@dataclass(slots=True, eq=False)
class Placement:
    """A row of the schedule, with its instants in seconds. `rank` is its place in the running order of the shop."""

    node: OperationNode
    row: ScheduledOperation
    start: int
    end: int
    rank: int = 0

    @property
    def machine(self) -> str:
        return self.row.machine

    @property
    def group(self) -> Group:
        return self.row.machine, *self.row.resources

    @property
    def option(self) -> Option | None:
        return option_on(self.node.operation, self.row.machine)

    @property
    def run(self) -> int:
        """The operation's own whole run on this machine."""
        option = self.option
        return run_seconds(option, self.node.quantity) if option else 0


@dataclass(slots=True, eq=False)
class TimedLoad:
    """Rows that run together: usually one. `work` and `timing` are what the rules ask for, not what the rows claim.

    Running work is timed from now. Work that cannot be timed within the horizon keeps the row's own end.
    """

    members: list[Placement]
    work: Work
    timing: Timing
    is_timed: bool
    previous_on_machine: TimedLoad | None = field(default=None, repr=False)

    @property
    def first(self) -> Placement:
        return self.members[0]

    @property
    def nodes(self) -> list[OperationNode]:
        return [member.node for member in self.members]


class Arc(NamedTuple):
    """What one predecessor asks of a planned operation.

    The predecessor hands its pieces, or its first transfer lot, over at `handed_over`. The operation may use them
    from `through`, which is decided by `awaited`: the predecessor, or unfinished work that the predecessor overtook.
    After a transfer lot, the operation may not end before `earliest_end`.
    """

    predecessor: OperationNode
    handed_over: int
    awaited: OperationNode
    through: int
    earliest_end: int = 0


def placements_of(index: ProblemIndex, schedule: Schedule) -> list[Placement]:
    """The rows that name an unfinished operation of the problem, running work first and then by start."""
    placements = [
        Placement(node, row, to_second(row.start), to_second(row.end))
        for row in schedule.operations
        if (node := index.nodes.get((row.order, row.operation))) and node.done_at is None
    ]
    # The sort is stable, so operations of no length keep the order in which the schedule lists them.
    placements.sort(key=lambda placement: (placement.node.running is None, placement.start, placement.end))
    for rank, placement in enumerate(placements):
        placement.rank = rank
    return placements


class Timeline:
    def __init__(self, index: ProblemIndex, placements: Sequence[Placement]) -> None:
        self.index = index
        self.placements = {placement.node: placement for placement in placements}
        self.planned = [placement for placement in self.placements.values() if placement.node.running is None]
        self.last_on_machine: dict[str, TimedLoad] = {}
        self.loads = [self._load_of(members) for members in self._grouped_by_load()]
        self.load_of = {member.node: load for load in self.loads for member in load.members}

    def family_after(self, machine: str, load: TimedLoad | None) -> str | None:
        """The family that a machine is set up for after a load, or before any."""
        return load.first.node.operation.family if load else self.index.problem.last_family.get(machine)

    def end_of(self, node: OperationNode) -> int | None:
        """None for an operation that is neither done nor scheduled."""
        return self.placements[node].end if node in self.placements else node.done_at

    def arcs_into(self, placement: Placement) -> Iterator[Arc]:
        for predecessor in placement.node.predecessors:
            if (end := self.end_of(predecessor)) is None:
                continue
            whole = self._arc(predecessor, end, end + predecessor.wait, precedence.unfinished_behind(predecessor))
            share, source = 1.0, self.placements.get(predecessor)
            if source and predecessor.operation.transfer_quantity:
                options = source.option, placement.option
                share = precedence.transfer_share(predecessor.operation, predecessor.quantity, *options)
            if source is None or share == 1:
                yield whole
                continue
            earliest_end = precedence.earliest_end_after_transfer(
                self.index.availability, placement.group, placement.run, share, whole.through
            )
            yield self._first_lot_arc(source, share)._replace(earliest_end=earliest_end)

    def earliest_timing(self, load: TimedLoad, work: Work, not_before: int) -> Timing | None:
        """The first timing of `work` that now, pins, releases, predecessors and calendars allow for this load."""
        arcs = [arc for member in load.members for arc in self.arcs_into(member)]
        return earliest_timing(
            self.index.availability,
            work,
            max(not_before, self.index.now, *(node.pinned_start for node in load.nodes)),
            max(*(node.release for node in load.nodes), *(arc.through for arc in arcs), 0),
            max((arc.earliest_end for arc in arcs), default=0),
        )

    def awaited_supplies(self, load: TimedLoad, earliest: int) -> Iterator[tuple[str, Movement]]:
        """The supplies, by material, that keep a planned load from taking what it uses at `earliest`."""
        used: dict[str, float] = defaultdict(float)
        for node in load.nodes:
            for material, quantity in node.operation.uses.items():
                used[material] += quantity
        for material, quantity in used.items():
            if supply := self.stock[material].awaited_supply(quantity, earliest, load.timing.inputs_needed):
                yield material, supply

    def order_ends(self) -> dict[str, Placement]:
        """The row that ends each order."""
        by_end = sorted(self.placements.values(), key=lambda placement: placement.end)
        return {placement.node.order.id: placement for placement in by_end}

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """The claims on each machine and resource."""
        claims: dict[str, list[Claim]] = defaultdict(list)
        for name, claim in chain(absences(self.index.problem.downtime), self._claims()):
            claims[name].append(claim)
        names = {*claims, *self.index.machines, *self.index.resources}
        return {name: Profile(self.index.capacity(name), claims[name]) for name in sorted(names)}

    @cached_property
    def stock(self) -> dict[str, StockProfile]:
        """By material. The problem's stock already reflects what running work took."""
        problem = self.index.problem
        movements: dict[str, list[Movement]] = defaultdict(list, {material: [] for material in problem.stock})
        for receipt in problem.receipts:
            movements[receipt.material].append(Movement(to_second(receipt.at), receipt.quantity))
        for node, placement in self.placements.items():
            for material, quantity in node.operation.makes.items():
                movements[material].append(Movement(placement.end + node.wait, quantity, node))
            for material, quantity in node.operation.uses.items() if node.is_open else ():
                movements[material].append(Movement(self.load_of[node].timing.inputs_needed, -quantity, node))
        return {name: StockProfile(problem.stock.get(name, 0), moves) for name, moves in movements.items()}

    def _grouped_by_load(self) -> list[list[Placement]]:
        loads: dict[Hashable, list[Placement]] = defaultdict(list)
        for node, placement in self.placements.items():
            name = placement.row.load
            is_shared = name is not None and node.is_open and self.index.shares_loads(placement.machine)
            loads[(placement.machine, name) if is_shared else node].append(placement)
        return list(loads.values())

    def _load_of(self, members: list[Placement]) -> TimedLoad:
        first, index = members[0], self.index
        previous = self.last_on_machine.get(first.machine)
        if first.node.running:
            start, work = index.now, running_work(first.node.running, first.row.resources)
        else:
            nodes, setters = [member.node for member in members], first.row.setup_resources or ()
            start = first.start
            work = index.planned_work(nodes, first.group, setters, self.family_after(first.machine, previous))
        timing = time_work(index.availability, work, start)
        off_calendar = None if timing else time_work(index.availability.ignoring_calendars(), work, start)
        fallback = Timing(start, off_calendar.setup_end if off_calendar else start + work.setup, start, first.end)
        load = TimedLoad(members, work, timing or fallback, bool(timing), previous)
        self.last_on_machine[first.machine] = load
        return load

    def _claims(self) -> Iterator[tuple[str, Claim]]:
        """All that is running on a machine with shared loads is one load, which holds it and each resource once."""
        running: dict[tuple[str, str, int], list[Claim]] = defaultdict(list)
        for load in self.loads:
            first, held = load.first, demands_of(load.nodes, load.work)
            for place, demand in enumerate(held):
                end = load.timing.setup_end if demand.setup_only else first.end
                claim = Claim(min(first.start, load.timing.start), end, demand.amount, first.node)
                if first.node.running and self.index.shares_loads(first.machine):
                    repeats = sum(other.resource == demand.resource for other in held[:place])
                    running[first.machine, demand.resource, repeats].append(claim)
                else:
                    yield demand.resource, claim
        for (_, name, _), claims in running.items():
            yield name, max(claims, key=lambda claim: claim.end)._replace(amount=max(c.amount for c in claims))

    def _arc(self, predecessor: OperationNode, handed_over: int, through: int, behind: list[OperationNode]) -> Arc:
        arc = Arc(predecessor, handed_over, predecessor, through)
        for node in behind:
            if (end := self.end_of(node)) is not None and end + node.wait > arc.through:
                arc = arc._replace(awaited=node, through=end + node.wait)
        return arc

    def _first_lot_arc(self, source: Placement, share: float) -> Arc:
        node, availability = source.node, self.index.availability
        setup_end = self.load_of[node].timing.setup_end
        if not self.load_of[node].is_timed:
            availability = availability.ignoring_calendars()
        run_left = availability.worked(source.group, setup_end, source.end)
        to_first_lot = precedence.seconds_to_first_lot(source.run, run_left, share)
        first_lot = availability.finish(source.group, setup_end, to_first_lot) or source.end
        # A first lot that running work has already passed is through now, its wait included.
        wait = 0 if node.running and not to_first_lot else node.wait
        return self._arc(node, first_lot, first_lot + wait, precedence.unfinished_behind(node, for_first_lot=True))


def demands_of(nodes: Sequence[OperationNode], work: Work) -> list[Demand]:
    return demands([node.operation for node in nodes], work.group, work.setters)
