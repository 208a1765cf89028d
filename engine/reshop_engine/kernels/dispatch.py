"""Building a plan as a shop floor would: whenever a machine is free, it takes the most pressing work in its queue."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NEVER, NONE, Array, Model, Plan, record
from reshop_engine.kernels.heap import ENTRY, drop_least, push
from reshop_engine.kernels.jit import as_bool, as_int, inlined, kernel, routine
from reshop_engine.kernels.sequence import called_time_next, occupy, released, reset_fronts
from reshop_engine.kernels.timing import setup_time

# The caller sets the first three of each operation: a lower `rank` goes first, but only from `urgent_from` on.
TICKET = record(times="ready", reals="rank urgent_from least_work", indexes="waiting_for placed")
# An option's entry in its machine's queue.
_QUEUED = record(indexes="operation next")
# `rival` links machines that share work or resources into a ring.
_STATION = record(times="wakes", indexes="first_queued rival")
_CREWS_FREE = record(times="free round")

_LONGEST_LOOK = 300
_MOST_RIVALS = 8


class Rates(NamedTuple):
    """What one second adds to an operation's rank: of slack, of leaving the machine idle, and of avoidable work."""

    slack: float
    idle: float
    waste: float


class Floor(NamedTuple):
    tickets: Array
    queued: Array
    stations: Array
    crews_free: Array
    fronts: Array
    heap: Array


def new_floor(model: Model) -> Floor:
    equipment = len(model.equipment)
    floor = Floor(
        tickets=np.zeros(len(model.operations), TICKET),
        queued=np.zeros(len(model.options), _QUEUED),
        stations=np.zeros(equipment, _STATION),
        crews_free=np.zeros(len(model.crews), _CREWS_FREE),
        fronts=np.zeros(equipment, FRONT),
        heap=np.zeros(len(model.options) + len(model.operations) + equipment + 1, ENTRY),
    )
    _link_rivals(model, floor.stations, np.arange(equipment, dtype=np.int32))
    return floor


@inlined
def _root(groups: Array, item: int) -> int:
    while groups[item] != item:
        groups[item] = groups[groups[item]]
        item = groups[item]
    return item


@kernel
def _link_rivals(model: Model, stations: Array, groups: Array) -> None:
    for operation in model.operations:
        first = model.options[operation.first_option]
        for option in model.options[operation.first_option : operation.end_option]:
            groups[_root(groups, as_int(option.machine))] = _root(groups, as_int(first.machine))
        crew = model.crews[first.first_crew]
        for member in model.links[crew.first_member : crew.end_member]:
            groups[_root(groups, as_int(member))] = _root(groups, as_int(first.machine))
    for index in range(len(stations)):
        stations[index].rival = index
    for index in range(len(stations)):
        root = _root(groups, index)
        stations[index].rival, stations[root].rival = stations[root].rival, stations[index].rival


@routine
def _wake(floor: Floor, size: int, machine: int, instant: int) -> int:
    floor.stations[machine].wakes = instant
    return push(floor.heap, size, float(instant), machine)


@routine
def _enqueue(model: Model, slots: Array, floor: Floor, size: int, index: int) -> int:
    operation = model.operations[index]
    ready = floor.tickets[index].ready = released(model, slots, operation)[0]
    for option in range(operation.first_option, operation.end_option):
        machine = as_int(model.options[option].machine)
        station = floor.stations[machine]
        floor.queued[option].operation, floor.queued[option].next = index, station.first_queued
        station.first_queued = option
        if max(ready, floor.fronts[machine].free) < station.wakes:
            size = _wake(floor, size, machine, max(ready, floor.fronts[machine].free))
    return size


@inlined
def _first_crew_free(model: Model, floor: Floor, option: int, round_number: int) -> int:
    first, end = model.options[option].first_crew, model.options[option].end_crew
    known = floor.crews_free[first]
    if known.round != round_number:
        known.round, known.free = round_number, NEVER
        for crew in range(first, end):
            free = 0
            for link in range(model.crews[crew].first_member, model.crews[crew].end_member):
                free = max(free, floor.fronts[model.links[link]].free)
            known.free = min(known.free, free)
    return known.free


@routine
def _most_pressing(model: Model, floor: Floor, rates: Rates, machine: int, round_number: int) -> tuple[float, int]:
    station, front = floor.stations[machine], floor.fronts[machine]
    now = station.wakes
    best_score, best = np.inf, NONE
    behind, option, looked = NONE, as_int(station.first_queued), 0
    while option != NONE and looked < _LONGEST_LOOK:
        entry = floor.queued[option]
        ticket = floor.tickets[entry.operation]
        if not ticket.placed:
            behind, looked = option, looked + 1
            score = ticket.rank + rates.slack * max(0.0, ticket.urgent_from - now)
            if score < best_score:
                start = max(ticket.ready, front.free, _first_crew_free(model, floor, option, round_number), now)
                family = model.operations[entry.operation].family
                work = model.options[option].run + setup_time(model, model.options[option], front.family, family)
                score += rates.idle * (start - now) + rates.waste * max(0.0, work - ticket.least_work)
                if score < best_score:
                    best_score, best = score, option
        elif behind == NONE:
            station.first_queued = entry.next
        else:
            floor.queued[behind].next = entry.next
        option = as_int(entry.next)
    return best_score, best


@kernel
def dispatch_all(model: Model, plan: Plan, floor: Floor, rates: Rates, cancel: Array) -> bool:
    """Plan every operation; false if cancelled. On entry the sequence lists the operations, least pressing first."""
    slots, stations = plan.slots, floor.stations
    reset_fronts(model.equipment, floor.fronts)
    for station in stations:
        station.wakes, station.first_queued = NEVER, NONE
    for known in floor.crews_free:
        known.round = NONE
    size = 0
    for listed in plan.sequence:
        ticket = floor.tickets[listed]
        ticket.placed = False
        ticket.waiting_for = model.operations[listed].end_before - model.operations[listed].first_before
        if ticket.waiting_for == 0:
            size = _enqueue(model, slots, floor, size, as_int(listed))
    count = 0
    while size and not cancel[0]:
        now, machine = int(floor.heap[0].key), as_int(floor.heap[0].item)
        if stations[machine].wakes != now:
            size = drop_least(floor.heap, size)
            continue
        best_score, best = _most_pressing(model, floor, rates, machine, count)
        if best == NONE:
            stations[machine].wakes = NEVER
            continue
        rival = as_int(stations[machine].rival)
        for _ in range(_MOST_RIVALS):
            if rival == machine:
                break
            if stations[rival].wakes == now:
                score, option = _most_pressing(model, floor, rates, rival, count)
                if score < best_score:
                    best_score, best = score, option
            rival = as_int(stations[rival].rival)
        index, machine = as_int(floor.queued[best].operation), as_int(model.options[best].machine)
        slot = slots[index]
        slot.option, slot.hold = best, 0
        called_time_next(model, slots, floor.fronts, index, as_bool(True))
        if slot.start > now:
            # By then something more pressing may have arrived.
            size = _wake(floor, size, machine, slot.start)
            continue
        occupy(model, slots, floor.fronts, index)
        plan.sequence[count] = index
        count += 1
        floor.tickets[index].placed = True
        if floor.fronts[machine].free > now:
            size = _wake(floor, size, machine, floor.fronts[machine].free)
        for link in range(model.operations[index].first_after, model.operations[index].end_after):
            after = as_int(model.links[link])
            floor.tickets[after].waiting_for -= 1
            if floor.tickets[after].waiting_for == 0:
                size = _enqueue(model, slots, floor, size, after)
    return count == len(slots)
