"""Which orders can be planned, and why the others cannot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from reshop_engine.model.crews import CrewList
from reshop_engine.model.flat_order import Key, Needs, flat_order
from reshop_engine.model.materials import Shortage, find_shortages
from reshop_schemas import Order, Pin, Problem, Unscheduled

_MOST_NAMES_SHOWN = 12


def set_aside(
    problem: Problem, crews: CrewList, pins: Mapping[Key, Pin], begun: set[Key], known: Mapping[str, Unscheduled]
) -> tuple[dict[str, Unscheduled], dict[str, Shortage]]:
    """The orders to leave out, by id: those `known` already, the held and unplannable ones, and all that follow.

    Those among them that are short of a material are returned a second time, with their shortage.
    """
    ids = {order.id for order in problem.orders}
    aside = dict(known)
    followers = defaultdict(list)
    for order in problem.orders:
        for earlier in order.after:
            followers[earlier].append(order.id)
        if obstacle := _obstacle(order, ids, crews, pins, begun):
            aside[order.id] = obstacle
    for cycle in _cycles({order.id: order.after for order in problem.orders if order.after}):
        reason = f"the orders form a cycle: {listed(cycle, ' → ')}"
        aside |= {name: Unscheduled(order=name, code="cycle", reason=reason) for name in cycle}
    _add_followers(aside, followers)
    shortages = find_shortages(problem, [order for order in problem.orders if order.id not in aside], begun)
    for name, shortage in shortages.items():
        aside[name] = Unscheduled(order=name, operation=shortage.operation, code="material", reason=shortage.reason)
    _add_followers(aside, followers)
    return aside, shortages


def _add_followers(aside: dict[str, Unscheduled], followers: Mapping[str, list[str]]) -> None:
    blocked = list(aside)
    for earlier in blocked:
        for name in followers.get(earlier, ()):
            if name not in aside:
                reason = f"it is after {earlier}, which is not planned"
                aside[name] = Unscheduled(order=name, code="after_unscheduled", reason=reason)
                blocked.append(name)


def _obstacle(
    order: Order, ids: set[str], crews: CrewList, pins: Mapping[Key, Pin], begun: set[Key]
) -> Unscheduled | None:
    if order.held:
        return Unscheduled(order=order.id, code="held", reason="it is held")
    for earlier in order.after:
        if earlier not in ids:
            reason = f"it is after {earlier}, which is unknown or cancelled"
            return Unscheduled(order=order.id, code="after_unknown", reason=reason)
    flat = flat_order(order)
    may_lack_a_machine = not all(flat.option_counts) or (
        crews.impossible and not crews.impossible.isdisjoint(flat.needs)
    )
    if may_lack_a_machine or (pins and not pins.keys().isdisjoint(flat.keys)):
        all_options = iter(flat.needs)
        for key, count in zip(flat.keys, flat.option_counts, strict=True):
            pin, options = pins.get(key), list(islice(all_options, count))
            allowed = [option for option in options if pin is None or pin.machine == option[0]]
            if key not in begun and crews.impossible.issuperset(allowed):
                code, reason = _why_not(dict(allowed), pin, crews)
                return Unscheduled(order=order.id, operation=key[1], code=code, reason=reason)
    if not flat.routing.is_listed_in_order:
        graph = defaultdict(list)
        for predecessor, successor in zip(flat.routing.arcs[::2], flat.routing.arcs[1::2], strict=True):
            graph[order.operations[successor].id].append(order.operations[predecessor].id)
        for cycle in _cycles(graph):
            reason = f"its operations form a cycle: {listed(cycle, ' → ')}"
            return Unscheduled(order=order.id, operation=cycle[0], code="cycle", reason=reason)
    return None


def _why_not(options: Mapping[str, Needs], pin: Pin | None, crews: CrewList) -> tuple[str, str]:
    """The code and the reason."""
    tables = crews.tables
    if pin and not options:
        return "pin", f"it is pinned to {pin.machine}, which is not one of its machines"
    machines = [name for name in options if name in tables.machines]
    if not options:
        return "no_machine", "it lists no machine"
    if not machines:
        return "no_machine", f"no known machine: the shop has none of {listed(list(options))}"
    needs = crews.in_force(machines[0], options[machines[0]])
    candidates = tables.candidates(needs)
    for rank, (need, found) in enumerate(zip(needs.resources + needs.setters, candidates, strict=True)):
        known = [name for name in need if name in tables.resources]
        if not need:
            return "no_resource", "one of its needs is empty"
        if not known:
            return "no_resource", f"no known resource: the shop has none of {listed(need)}"
        if not found:
            amount = dict(needs.amounts).get(known[0], 1) if rank < len(needs.resources) else 1
            capacity = tables.capacities[known[0]]
            return "capacity", f"it needs {amount:g} of {known[0]}, which has a capacity of {capacity:g}"
    held = dict.fromkeys([*machines, *(name for found in candidates for name in found)])
    on_calendars = [f"{name} (calendar {calendar})" for name in held for calendar, _ in tables.calendar_of[name]]
    if not candidates:
        return "no_working_time", f"no working time on {listed(on_calendars)}"
    if not on_calendars:
        return "no_resource", "its needs cannot all be met by different resources"
    reason = f"no calendar in common between a machine and a different resource for each need: {listed(on_calendars)}"
    return "no_working_time", reason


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


def listed(names: Sequence[str], between: str = ", ") -> str:
    return between.join([*names[:_MOST_NAMES_SHOWN], *["…"] * (len(names) > _MOST_NAMES_SHOWN)])
