"""Work that was about to start keeps its machine and its turn, and no other work delays it.

All other rules come before the freeze, and so do firm pins and avoiding overwait. Frozen work may change resources.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from reshop_engine.checker.priorities import find_delay, firmly_pinned, under_a_maximum_wait, with_all_awaited
from reshop_engine.checker.trials import trial_end
from reshop_engine.rules.freeze import is_frozen
from reshop_engine.rules.graphs import reachable, topological_order
from reshop_engine.rules.precedence import OperationNode, awaited_by
from reshop_engine.rules.spans import to_second
from reshop_engine.rules.timeline import Timeline
from reshop_schemas import Schedule, ScheduledOperation

Frozen = Mapping[OperationNode, ScheduledOperation]


def freeze_faults(timeline: Timeline, previous: Schedule) -> Iterator[str]:
    frozen = frozen_rows(timeline, previous)
    if not frozen:
        return
    limited = under_a_maximum_wait(timeline)
    moved = {node: None for node, row in frozen.items() if timeline.placements[node].machine != row.machine}
    may_move = with_all_awaited(timeline, limited)
    for node in (node for node in moved if node not in may_move):
        yield f"{node}: is frozen on {frozen[node].machine}, but was moved to {timeline.placements[node].machine}"
    if moved:
        return
    # A pin's earliest start is a planner's decision to put the operation off, and it comes first.
    in_turn = {node: row for node, row in frozen.items() if not node.pinned_start}
    comes_first = may_move | with_all_awaited(timeline, firmly_pinned(timeline))
    yield from _turn_faults(timeline, in_turn, comes_first | _tied_by_materials_or_waits(timeline))
    # Whatever frozen work has to wait for is not "other work".
    protected = comes_first | with_all_awaited(timeline, frozen)
    for node, row in in_turn.items():
        load = timeline.load_of[node]
        not_before = max(to_second(frozen[member].start) for member in load.nodes if member in frozen)
        if delay := find_delay(timeline, load, not_before, protected, promised_end=to_second(row.end)):
            yield f"{node}: is frozen, but is delayed by {delay}"


def frozen_rows(timeline: Timeline, previous: Schedule) -> Frozen:
    """The previous rows of the planned operations that are frozen, in their previous running order."""
    index = timeline.index
    shop, availability = index.problem.shop, index.availability
    soon = [r for r in previous.operations if is_frozen(shop, availability, index.now, r.machine, to_second(r.start))]
    frozen, free_from = {}, dict[str, int]()
    for row in sorted(soon, key=lambda row: (to_second(row.start), to_second(row.end))):
        node = index.nodes.get((row.order, row.operation))
        if node and node.is_open and node in timeline.placements and _can_stay(timeline, node, row.machine, free_from):
            frozen[node], free_from[row.machine] = row, timeline.placements[node].end
    return frozen


def _can_stay(timeline: Timeline, node: OperationNode, machine: str, free_from: Mapping[str, int]) -> bool:
    """`free_from` has the end of the frozen work before it on each machine."""
    if timeline.placements[node].machine == machine:
        return True
    ready = max((arc.through for arc in timeline.arcs_into(timeline.placements[node])), default=0)
    options = (option for option in node.allowed_options if option.machine == machine)
    return any(trial_end(timeline.index, node, option, ready, free_from) for option in options)


def _tied_by_materials_or_waits(timeline: Timeline) -> set[OperationNode]:
    """Operations that a material or a maximum wait may put out of their turn, forwards or backwards."""
    nodes = [placement.node for placement in timeline.planned]
    held_back = (node for node in nodes if node.operation.uses or node.operation.max_wait_minutes is not None)
    makers = (node for node in nodes if node.operation.makes)
    return reachable(held_back, lambda node: node.successors) | with_all_awaited(timeline, makers)


def _turn_faults(timeline: Timeline, frozen: Frozen, exempt: set[OperationNode]) -> Iterator[str]:
    turns = defaultdict(list)
    for node, row in frozen.items():
        if timeline.index.capacity(row.machine) == 1 and node not in exempt:
            turns[row.machine].append(node)
    ahead = {
        later: earlier
        for nodes in turns.values()
        for earlier, later in pairwise(nodes)
        # Operations that shared a load, or share one now, have no order among themselves.
        if timeline.load_of[earlier] is not timeline.load_of[later]
        and (frozen[earlier].load is None or frozen[earlier].load != frozen[later].load)
    }
    graph = {placement.node: awaited_by(placement.node) for placement in timeline.planned}
    for nodes in turns.values():
        for earlier, later in pairwise(nodes):
            graph[later].append(earlier)
    # Where a changed routing contradicts the frozen turns, the routing wins.
    consistent = set(topological_order(graph))
    for later, earlier in ahead.items():
        if later in consistent and timeline.placements[later].start < timeline.placements[earlier].end:
            yield f"{later}: is frozen behind {earlier} on {frozen[later].machine}, but comes before it"
