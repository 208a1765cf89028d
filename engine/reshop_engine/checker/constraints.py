"""Whether the rows can be run as written. There is one function for each constraint.

Reported progress and absences are facts, so only planned work can be at fault in a conflict with them.
"""

from __future__ import annotations

from collections.abc import Iterator

from reshop_engine.checker.assignments import stamp
from reshop_engine.rules.capacity import Claim
from reshop_engine.rules.durations import fit_in_one_load, load_share
from reshop_engine.rules.precedence import OperationNode
from reshop_engine.rules.spans import to_second
from reshop_engine.rules.timeline import Placement, TimedLoad, Timeline
from reshop_engine.rules.timing import pauses

Faults = Iterator[tuple[OperationNode, str]]


def constraint_faults(timeline: Timeline) -> list[str]:
    constraints = _status, _capacity, _shared_loads, _setups, _durations, _releases, _precedence, _materials
    return list(dict.fromkeys(f"{node}: {fault}" for rule in constraints for node, fault in rule(timeline)))


def _status(timeline: Timeline) -> Faults:
    for node, placement in timeline.placements.items():
        row = placement.row
        if "status" in row.model_fields_set and (row.status == "running") != bool(node.running):
            yield node, f"has the status {row.status}, but is {'' if node.running else 'not '}running"


def _capacity(timeline: Timeline) -> Faults:
    for name, profile in timeline.profiles.items():
        for claims in profile.overloads():
            planned = [claim.holder for claim in claims if claim.holder and claim.holder.is_open]
            if planned:
                yield planned[-1], _overload(name, profile.capacity, claims, planned[-1])


def _overload(name: str, capacity: float, claims: list[Claim], culprit: OperationNode) -> str:
    others = [claim for claim in claims if claim.holder is not culprit]
    total = sum(claim.amount for claim in claims)
    if not others:
        return f"holds {total:g} of {name}, which has a capacity of {capacity:g}"
    overlap = f"overlaps {others[-1].holder or 'an absence'} on {name}"
    if capacity == 1 and all(claim.amount == 1 for claim in claims):
        return overlap
    return f"{overlap}, so that {total:g} is held of a capacity of {capacity:g}"


def _shared_loads(timeline: Timeline) -> Faults:
    for load in timeline.loads:
        first, *others = load.members
        for member in others:
            if difference := _difference(load, member):
                yield member.node, f"shares a load with {first.node}, but has {difference}"
        shares = [load_share(option, m.node.quantity) for m in load.members if others and (option := m.option)]
        if not fit_in_one_load(shares):
            yield first.node, f"is in a load that is too full: its shares add up to {sum(shares):g}"


def _difference(load: TimedLoad, member: Placement) -> str | None:
    first = load.first
    if member.node.operation.family != first.node.operation.family:
        return "another family"
    if (member.start, member.end) != (first.start, first.end):
        return "another start or end"
    if member.group != first.group or (load.work.setup and (member.row.setup_resources or ()) != load.work.setters):
        return "other resources"
    return None


def _setups(timeline: Timeline) -> Faults:
    for node, placement in timeline.placements.items():
        load, row = timeline.load_of[node], placement.row
        if node.is_open and abs(row.setup_minutes * 60 - load.work.setup) > 0.5:
            yield node, f"has a setup of {row.setup_minutes:g} min, but needs {load.work.setup / 60:g}"
        elif row.setup_end and load.work.setup and load.is_timed and to_second(row.setup_end) != load.timing.setup_end:
            yield (
                node,
                f"has the setup_end {row.setup_end.isoformat()}, but is set up at {stamp(load.timing.setup_end)}",
            )


def _durations(timeline: Timeline) -> Faults:
    for load in timeline.loads:
        first, work, timing = load.first, load.work, load.timing
        node, minutes, group = first.node, (work.setup + work.run) / 60, work.group_at_start
        if node.is_open and minutes and timeline.index.availability.next_open(group, first.start) != first.start:
            yield node, f"starts at {stamp(first.start)}, when {' with '.join(group)} cannot work"
        if not load.is_timed:
            # Running work is a fact even where its machine never works again, and then no end is the right one.
            if node.is_open:
                yield node, f"cannot finish its {minutes:g} min of work within the horizon"
        elif timing.end != first.end:
            stated = first.row.end.isoformat()
            yield node, f"ends at {stated}, but its {minutes:g} min of work are done at {stamp(timing.end)}"
        elif not work.pausable and pauses(work, timing):
            yield node, f"pauses for {(timing.end - timing.start) / 60 - minutes:g} min, but is not pausable"


def _releases(timeline: Timeline) -> Faults:
    for placement in timeline.planned:
        node = placement.node
        if placement.start < node.pinned_start:
            yield node, f"starts before its pin, {stamp(node.pinned_start)}"
        for whose, release in ("its order's", node.order.release), ("its own", node.operation.release):
            if release and timeline.load_of[node].timing.inputs_needed < to_second(release):
                yield node, f"starts before {whose} release, {stamp(to_second(release))}"


def _precedence(timeline: Timeline) -> Faults:
    for placement in timeline.planned:
        node = placement.node
        for arc in timeline.arcs_into(placement):
            if (early := arc.through - timeline.load_of[node].timing.inputs_needed) > 0:
                is_lot = arc.earliest_end and arc.awaited is arc.predecessor
                yield node, f"starts {early / 60:g} min before {'the first lot of ' * is_lot}{arc.awaited} is through"
            elif (early := arc.earliest_end - placement.end) > 0:
                yield node, f"ends {early / 60:g} min too early to take the last transfer lot of {arc.predecessor}"


def _materials(timeline: Timeline) -> Faults:
    for material, stock in timeline.stock.items():
        for use, shortfall in stock.shortfalls():
            if use.node:
                yield use.node, f"starts without enough {material}: {shortfall:g} is missing at {stamp(use.time)}"
