"""The real state of a simulated shop: what is running, what is done and what could start."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reshop_engine.rules.calendars import Group
from reshop_engine.rules.capacity import Claim, Demand, Profile, absences, fits, resource_choices
from reshop_engine.rules.durations import option_on, run_minutes, run_seconds
from reshop_engine.rules.index import ProblemIndex, running_work
from reshop_engine.rules.precedence import OperationNode, awaited_by
from reshop_engine.rules.spans import whole_seconds
from reshop_engine.rules.timeline import demands_of
from reshop_engine.rules.timing import Timing, Work, earliest_timing
from reshop_schemas import Order, Problem
from reshop_service.simulation.runs import Run, RunTimes
from reshop_service.simulation.stores import NEVER, Stores


class Assignment(NamedTuple):
    """Where one operation, or one shared load, is to run. With no `setters`, the first free ones are taken."""

    nodes: tuple[OperationNode, ...]
    group: Group
    setters: Group = ()


@dataclass
class Tally:
    """What has really happened. `tardiness` is weighted; it, `setup` and `overwait` are in minutes."""

    operations: int = 0
    orders: int = 0
    late_orders: int = 0
    tardiness: float = 0
    setup: float = 0
    overwait: float = 0


class Workshop:
    """`waiting` has the operations that have not begun, and `next_in_turn` those whose predecessors all have."""

    def __init__(self, problem: Problem) -> None:
        self.index, self.stores, self.tally = ProblemIndex(problem), Stores(problem.stock), Tally()
        self.waiting: set[OperationNode] = set()
        self.next_in_turn: dict[OperationNode, None] = {}
        self.runs: list[Run] = []
        self.order_ends: dict[str, int] = {}
        self.times = RunTimes(self.index, self.stores)
        self._families: dict[str, str | None] = dict(problem.last_family)
        self._holders: dict[str, dict[Run, Demand]] = defaultdict(dict)
        self._absences: dict[str, list[Claim]] = defaultdict(list)
        self._awaited_by: dict[OperationNode, list[OperationNode]] = defaultdict(list)
        self._operations_left: dict[str, int] = {}
        for name, absence in absences(problem.downtime):
            self._absences[name].append(absence)
        self._take_on(problem.orders)
        running = [(node, node.running) for node in self.index.nodes.values() if node.running]
        for node, fact in sorted(running, key=lambda item: item[1].start):
            option, work = option_on(node.operation, fact.machine), running_work(fact, fact.resources or ())
            whole_run = run_seconds(option, node.quantity) if option else work.run
            self._begin(Run([node], work, self.index.now, whole_run))

    @property
    def open_orders(self) -> int:
        return sum(map(bool, self._operations_left.values()))

    def add_order(self, order: Order) -> None:
        self.index.add_orders([order])
        self._take_on([order])

    def has_room(self, name: str, amount: float, now: int) -> bool:
        """Beside running work. Absences are left to `earliest_start`."""
        held = sum(demand.amount for run, demand in self._holders[name].items() if _held_until(run, demand) > now)
        return fits(held + amount, self.index.capacity(name))

    def work_on(self, node: OperationNode, machine: str) -> int:
        """The standard seconds of its run, and of the setup that the machine would need now."""
        work = self.index.planned_work((node,), (machine,), (), self._families.get(machine))
        return work.setup + work.run

    def earliest_start(self, assignment: Assignment, now: int, not_before: int = 0) -> int:
        """When work that is next in turn could start, as things stand. NEVER while other work takes its room."""
        nodes = assignment.nodes
        if not self.has_room(assignment.group[0], 1, now) or (work := self._planned_work(assignment, now)) is None:
            return NEVER
        demands = demands_of(nodes, work)
        if not all(self.has_room(demand.resource, demand.amount, now) for demand in demands):
            return NEVER
        ready, earliest_end = self.times.inputs(nodes, work.group, work.run)
        ready = max(ready, self.stores.reached_at(self._levels(nodes)))
        start = max(now, not_before, *(node.pinned_start for node in nodes))
        while ready < NEVER and (timing := earliest_timing(self.index.availability, work, start, ready, earliest_end)):
            if (start := max(self._after_absences(demand, timing) for demand in demands)) == timing.start:
                return start
        return NEVER

    def start(self, assignment: Assignment, now: int, factor: Callable[[OperationNode], float]) -> Work:
        """`factor` gives an operation's real run time over its planned one."""
        work, nodes = self._planned_work(assignment, now), assignment.nodes
        assert work is not None
        options = [(node, option_on(node.operation, work.group[0])) for node in nodes]
        minutes = max(factor(node) * run_minutes(option, node.quantity) if option else 0 for node, option in options)
        run = Run(nodes, work._replace(run=whole_seconds(minutes)), now, whole_seconds(minutes), self._levels(nodes))
        self.stores.request(run.levels, now)
        self.tally.setup += work.setup / 60
        self._begin(run)
        if any(node.operation.makes for node in nodes):
            self.retime(now)
        return work

    def next_release(self, now: int) -> int:
        """When a run next ends, or a setter comes free."""
        setups = [run.setup_end for run in self.runs if run.work.setters and run.setup_end > now]
        return min([NEVER, *setups, *(run.end for run in self.runs)])

    def complete_work(self, now: int) -> list[OperationNode]:
        """Completes what has ended by now, and returns its operations."""
        ended = [run for run in self.runs if run.end <= now]
        for run in ended:
            self.runs.remove(run)
            for name in (*run.work.group, *run.work.setters):
                self._holders[name].pop(run, None)
            self.tally.overwait += self.times.overwait(run) / 60
            for node in run.nodes:
                self._count_completion(node.order, run.end)
        return [node for run in ended for node in run.nodes]

    def break_down(self, machine: str, now: int, end: int) -> None:
        self.index.availability.add_downtime(machine, now, end)
        self.retime(now)

    def retime(self, now: int) -> None:
        """A change to one run also reaches those that it feeds with transfer lots or material."""
        for _ in self.runs:
            if not sum(self.times.update(run, now) for run in self.runs):
                return

    def _take_on(self, orders: Iterable[Order]) -> None:
        for order in orders:
            routing = self.index.routings[order.id]
            self._operations_left[order.id] = sum(node.done_at is None for node in routing)
            for node in (node for node in routing if node.is_open):
                self.waiting.add(node)
                for earlier in awaited_by(node):
                    self._awaited_by[earlier].append(node)
                self._note_turn(node)

    def _note_turn(self, node: OperationNode) -> None:
        begun = self.times.run_of
        if not node.order.held and all(other in begun or not other.is_open for other in awaited_by(node)):
            self.next_in_turn[node] = None

    def _planned_work(self, assignment: Assignment, now: int) -> Work | None:
        """None if it needs setters and none are free."""
        nodes, group, setters = assignment
        work = self.index.planned_work(nodes, group, setters, self._families.get(group[0]))
        if work.setters or not work.setup or not (needs := nodes[0].operation.setup_needs):
            return work

        def is_free(name: str) -> bool:
            return name in self.index.resources and name not in group and self.has_room(name, 1, now)

        chosen = next(resource_choices(needs, lambda names: all(map(is_free, names))), None)
        return None if chosen is None else work._replace(setters=chosen)

    def _levels(self, nodes: Sequence[OperationNode]) -> dict[str, float]:
        uses: dict[str, float] = defaultdict(float)
        for node in nodes:
            for material, quantity in node.operation.uses.items():
                uses[material] += quantity
        return self.stores.levels_for(uses)

    def _after_absences(self, demand: Demand, timing: Timing) -> int:
        """The start, or else the end of the first time in which absences leave the work too little room."""
        if not (away := self._absences.get(demand.resource)):
            return timing.start
        holders = self._holders[demand.resource].items()
        running = (Claim(run.start, _held_until(run, held), held.amount) for run, held in holders)
        profile = Profile(self.index.capacity(demand.resource), [*away, *running])
        end = max(timing.setup_end if demand.setup_only else timing.end, timing.start + 1)
        full = next(profile.too_full_for(demand.amount, timing.start, end), None)
        return min(claim.end for claim in full.claims if claim.end > timing.start) if full else timing.start

    def _begin(self, run: Run) -> None:
        self.runs.append(run)
        self._families[run.work.group[0]] = run.nodes[0].operation.family
        for demand in demands_of(run.nodes, run.work):
            self._holders[demand.resource][run] = demand
        self.times.update(run, run.start)
        for node in run.nodes:
            self.times.run_of[node] = run
            self.waiting.discard(node)
            self.next_in_turn.pop(node, None)
        for successor in (other for node in run.nodes for other in self._awaited_by.pop(node, ())):
            if successor in self.waiting:
                self._note_turn(successor)

    def _count_completion(self, order: Order, end: int) -> None:
        self.tally.operations += 1
        self._operations_left[order.id] -= 1
        if not self._operations_left[order.id]:
            late = max(0, end - order.due.timestamp()) / 60 if order.due else 0
            self.tally.orders += 1
            self.order_ends[order.id] = end
            self.tally.late_orders += late > 0
            self.tally.tardiness += order.weight * late


def _held_until(run: Run, demand: Demand) -> int:
    """Work of no length holds its machine until it has been reported complete."""
    return run.setup_end if demand.setup_only else max(run.end, run.start + 1)
