"""Which orders can be planned, and why the others cannot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from reshop_engine.model.crews import CrewList
from reshop_engine.model.equipment import Equipment
from reshop_engine.model.outline import Key, outline_of
from reshop_schemas import Operation, Order, Pin, Problem, Unscheduled

_MOST_NAMES_SHOWN = 12


def set_aside(
    problem: Problem, crews: CrewList, pins: Mapping[Key, Pin], known: Mapping[str, Unscheduled]
) -> dict[str, Unscheduled]:
    """The orders to leave out, by id: those `known` already, the held and unplannable ones, and all that follow."""
    begun = {(report.order, report.operation) for report in problem.progress}
    ids = {order.id for order in problem.orders}
    aside = dict(known)
    followers = defaultdict(list)
    for order in problem.orders:
        for earlier in order.after:
            followers[earlier].append(order.id)
        if obstacle := _obstacle(order, ids, crews, pins, begun):
            aside[order.id] = obstacle
    for cycle in _cycles({order.id: order.after for order in problem.orders if order.after}):
        reason = f"the orders form a cycle: {_listed(cycle, ' → ')}"
        aside |= {name: Unscheduled(order=name, reason=reason) for name in cycle}
    blocked = list(aside)
    for earlier in blocked:
        for name in followers[earlier]:
            if name not in aside:
                aside[name] = Unscheduled(order=name, reason=f"it is after {earlier}, which is not planned")
                blocked.append(name)
    return aside


def _obstacle(
    order: Order, ids: set[str], crews: CrewList, pins: Mapping[Key, Pin], begun: set[Key]
) -> Unscheduled | None:
    if order.held:
        return Unscheduled(order=order.id, reason="it is held")
    for earlier in order.after:
        if earlier not in ids:
            return Unscheduled(order=order.id, reason=f"it is after {earlier}, which is unknown or cancelled")
    outline = outline_of(order)
    may_lack_a_machine = not all(outline.option_counts) or (
        crews.impossible and not crews.impossible.isdisjoint(outline.uses)
    )
    if may_lack_a_machine or (pins and not pins.keys().isdisjoint(outline.keys)):
        for key, step in zip(outline.keys, order.operations, strict=True):
            pin = pins.get(key)
            machines = (option.machine for option in step.machines if pin is None or pin.machine == option.machine)
            if key not in begun and all((machine, step.needs) in crews.impossible for machine in machines):
                return Unscheduled(order=order.id, operation=step.id, reason=_why_not(step, pin, crews.equipment))
    if not outline.is_listed_in_order:
        graph = defaultdict(list)
        for before, after in zip(outline.arcs[::2], outline.arcs[1::2], strict=True):
            graph[order.operations[after].id].append(order.operations[before].id)
        for cycle in _cycles(graph):
            reason = f"its operations form a cycle: {_listed(cycle, ' → ')}"
            return Unscheduled(order=order.id, operation=cycle[0], reason=reason)
    return None


def _why_not(step: Operation, pin: Pin | None, equipment: Equipment) -> str:
    named = [option.machine for option in step.machines]
    if pin is not None and pin.machine not in named:
        return f"it is pinned to {pin.machine}, which is not one of its machines"
    named = [pin.machine] if pin else named
    machines = [name for name in named if name in equipment.machines]
    if not machines:
        return f"no known machine: the shop has none of {_listed(named)}" if named else "it lists no machine"
    resources = [[name for name in need if name in equipment.resources] for need in step.needs]
    for need, found in zip(step.needs, resources, strict=True):
        if not found:
            return f"no known resource: the shop has none of {_listed(need)}" if need else "one of its needs is empty"
    held = dict.fromkeys([*machines, *(name for found in resources for name in found)])
    on_calendars = [f"{name} (calendar {calendar})" for name in held for calendar in equipment.calendars_of[name]]
    if not step.needs:
        return f"no working time on {_listed(on_calendars)}"
    if not on_calendars:
        return "its needs cannot all be met by different resources"
    return f"no calendar in common between a machine and a different resource for each need: {_listed(on_calendars)}"


def _cycles(graph: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """Cycles, each with its first name repeated, such that whatever cannot be sorted is on or after one."""
    sorter = TopologicalSorter(graph)
    with suppress(CycleError):
        sorter.prepare()
    settled: set[str] = set()
    while ready := sorter.get_ready():
        settled.update(ready)
        sorter.done(*ready)
    found, visited = [], set(settled)
    for name in graph:
        trail = []
        while name not in visited:
            visited.add(name)
            trail.append(name)
            name = next(earlier for earlier in graph[name] if earlier not in settled)
        if name in trail:
            found.append([name, *reversed(trail[trail.index(name) :])])
    return found


def _listed(names: Sequence[str], between: str = ", ") -> str:
    return between.join([*names[:_MOST_NAMES_SHOWN], *["…"] * (len(names) > _MOST_NAMES_SHOWN)])
