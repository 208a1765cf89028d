"""Work that other work may not delay. Firm pins are checked here, and the freeze uses the same test."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from reshop_engine.rules.graphs import reachable
from reshop_engine.rules.precedence import OperationNode, awaited_by
from reshop_engine.rules.spans import to_second
from reshop_engine.rules.timeline import TimedLoad, Timeline, demands_of
from reshop_engine.rules.timing import Timing, Work
from reshop_schemas import Schedule


def firm_pin_faults(timeline: Timeline, schedule: Schedule, previous: Schedule | None) -> Iterator[str]:
    """Unpinned work that delays a firm pin, or an operation that the pin is waiting for."""
    firm, weights = firmly_pinned(timeline), timeline.index.problem.shop.weights
    # Where waiting can lower the cost, other work may only be filling the time that the pinned work waits.
    waiting_pays = weights.get("earliness") or weights.get("queue")
    if not firm or waiting_pays or (weights.get("start_shift") and not previous and schedule.revision > 1):
        return
    rows = previous.operations if previous and weights.get("start_shift") else ()
    previous_starts = {timeline.index.nodes.get((row.order, row.operation)): to_second(row.start) for row in rows}
    protected = with_all_awaited(timeline, [*firm, *under_a_maximum_wait(timeline)])
    protected.update(placement.node for placement in timeline.planned if placement.node.pin)
    for pinned in firm:
        waiting = reachable([pinned], lambda node: _binding_predecessors(timeline, node))
        for node in sorted(waiting, key=lambda node: timeline.placements[node].rank):
            load = timeline.load_of[node]
            not_before = max(previous_starts.get(member, 0) for member in load.nodes)
            # Other families may use the machine before a pin's instant. Otherwise it could stand idle for days.
            promised_end = load.first.end if node.pinned_start > timeline.index.now else 0
            if delay := find_delay(
                timeline, load, not_before, protected, promised_end=promised_end, only_if_it_ends_later=True
            ):
                subject = "is" if node is pinned else f"waits for {node}, which is"
                yield f"{pinned}: is firmly pinned, but {subject} delayed by {delay}"


def firmly_pinned(timeline: Timeline) -> list[OperationNode]:
    return [placement.node for placement in timeline.planned if placement.node.pin and placement.node.pin.firm]


def under_a_maximum_wait(timeline: Timeline) -> list[OperationNode]:
    """The planned operations that have a maximum wait, or follow one that has."""
    nodes = (placement.node for placement in timeline.planned)
    return [n for n in nodes if any(m.operation.max_wait_minutes is not None for m in (n, *n.predecessors))]


def with_all_awaited(timeline: Timeline, nodes: Iterable[OperationNode]) -> set[OperationNode]:
    """The operations, and all that they may have to wait for: predecessors, their loads, and makers of materials."""
    makers = defaultdict(list)
    for placement in timeline.planned:
        for material in placement.node.operation.makes:
            makers[material].append(placement.node)

    def awaited(node: OperationNode) -> list[OperationNode]:
        if not node.is_open or node not in timeline.load_of:
            return []
        # Each material's makers are needed once.
        suppliers = (maker for material in node.operation.uses for maker in makers.pop(material, ()))
        return [*awaited_by(node), *timeline.load_of[node].nodes, *suppliers]

    return reachable(nodes, awaited)


def find_delay(
    timeline: Timeline,
    load: TimedLoad,
    not_before: int,
    protected: set[OperationNode],
    *,
    promised_end: int = 0,
    only_if_it_ends_later: bool = False,
) -> str | None:
    """The unprotected work that plainly delays a load, if any.

    The load is compared with where it would be, no earlier than `not_before`, if all such work ahead of it were gone.
    A load that uses materials or has a maximum wait may be late for those reasons, and is not judged.
    """
    if any(node.operation.uses or node.operation.max_wait_minutes is not None for node in load.nodes):
        return None
    work, timing = _without_other_work(timeline, load, not_before, protected)
    if timing is None or (only_if_it_ends_later and load.first.end <= timing.end):
        return None
    start, rank = load.first.start, load.first.rank
    for demand in demands_of(load.nodes, load.work) if timing.start < start else ():
        fulls = timeline.profiles[demand.resource].too_full_for(demand.amount, timing.start, start)
        holders = [claim.holder for full in fulls for claim in full.claims if claim.holder]
        for holder in reversed(holders):
            if timeline.placements[holder].rank < rank and _is_other(timeline.load_of[holder], protected):
                return str(holder)
    before = load.previous_on_machine
    is_late = load.work.setup > work.setup and load.first.end > max(timing.end, promised_end)
    return f"the changeover from {before.first.node}" if is_late and before and _is_other(before, protected) else None


def _without_other_work(
    timeline: Timeline, load: TimedLoad, not_before: int, protected: set[OperationNode]
) -> tuple[Work, Timing | None]:
    first, before = load.first, load.previous_on_machine
    while before and _is_other(before, protected):
        before = before.previous_on_machine
    family = timeline.family_after(first.machine, before)
    work = timeline.index.planned_work(load.nodes, first.group, load.work.setters, family)
    if work.setup and not work.setters and any(node.operation.setup_needs for node in load.nodes):
        # It would need a setter, and the row does not say which.
        return work, None
    for demand in demands_of(load.nodes, work):
        profile = timeline.profiles[demand.resource]
        for claim in profile.touching(not_before, first.end) if profile.capacity < float("inf") else ():
            other = timeline.load_of[claim.holder] if claim.holder else None
            is_ahead = other.first.rank < first.rank if other else claim.start < first.end
            if is_ahead and not (other and _is_other(other, protected)):
                not_before = max(not_before, claim.end)
    return work, timeline.earliest_timing(load, work, not_before)


def _is_other(load: TimedLoad, protected: set[OperationNode]) -> bool:
    return load.first.node.is_open and protected.isdisjoint(load.nodes)


def _binding_predecessors(timeline: Timeline, node: OperationNode) -> list[OperationNode]:
    """The planned operations that are through at the very instant at which `node` needs them."""
    needed = timeline.load_of[node].timing.inputs_needed
    if needed <= max(node.pinned_start, node.release):
        return []
    arcs = timeline.arcs_into(timeline.placements[node])
    return [arc.awaited for arc in arcs if arc.through == needed and arc.awaited.is_open]
