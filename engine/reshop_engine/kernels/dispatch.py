"""Building a plan as a shop floor would: whenever a machine is free, it takes the most urgent work in its queue."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, UNPLACED, Array, Model, Plan, Record, copied, record
from reshop_engine.kernels.arcs import predecessors_through
from reshop_engine.kernels.backlog import (
    Backlog,
    new_backlog,
    release_followers,
    reserve_materials,
    reset_backlog,
    take_materials,
)
from reshop_engine.kernels.chains import Chains, book_chain, cancel_chain, list_chain, new_chains
from reshop_engine.kernels.fronts import book, copy_records, free_from
from reshop_engine.kernels.graph import root
from reshop_engine.kernels.heap import ENTRY, drop_least, push
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.loads import may_join, serves
from reshop_engine.kernels.sequence import time_load
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.vectors import value_at

# The caller sets the numbers. A lower `rank` goes first, but each second before `urgent_from` adds `slack` to it.
PRIORITY = record(reals="rank urgent_from slack least_work", flags="placed")
# An option's entry in its machine's queue. `ready` is a lower bound on its start. Its chain, if any, was found in
# the round `tried` to leave its other machines `idle` for so long.
_QUEUED = record(times="ready", reals="idle", indexes="operation next tried")
# `rival` links machines that share work or resources into a ring. Each queued operation's run is shared evenly among
# the `queued_work` of its machines.
_STATION = record(times="wakes", reals="queued_work", indexes="first_queued rival")
_CREWS_FREE = record(times="free round")

# These bound the time for one decision: the entries of a queue that are compared, the machines beside its own, and
# the chains that are timed.
_LONGEST_LOOK = 300
_MOST_RIVALS = 8
_MOST_CHAINS_TRIED = 100


class Rates(NamedTuple):
    """What one second adds to an operation's rank: of leaving the machine idle, and of avoidable work.

    Up to `congestion` is added for the work that its successor would queue behind: half of it for `usual_queue`.
    `patience` is the share of its run that a load waits for a further member. `urgencies` has a row for each
    option and a column for each period, or is empty. An option's urgency at the time is taken off its rank.
    """

    urgencies: Array
    periods_a_second: float
    idle: float
    waste: float
    chain_idle: float
    congestion: float
    usual_queue: float
    patience: float


class Queues(NamedTuple):
    priorities: Array
    queued: Array
    stations: Array
    crews_free: Array
    fronts: Array
    backlog: Backlog
    chains: Chains
    heap: Array


def new_queues(model: Model, listed: Array) -> Queues:
    equipment = len(model.equipment)
    queues = Queues(
        priorities=np.zeros(len(model.operations), PRIORITY),
        queued=np.zeros(len(model.options), _QUEUED),
        stations=np.zeros(equipment, _STATION),
        crews_free=np.zeros(len(model.crews), _CREWS_FREE),
        fronts=copied(model.initial_fronts),
        backlog=new_backlog(model),
        chains=new_chains(model, listed),
        heap=np.zeros(len(model.options) + len(model.operations) + equipment + 1, ENTRY),
    )
    _link_rivals(model, queues.stations, np.arange(equipment, dtype=np.int32))
    return queues


@kernel
def _link_rivals(model: Model, stations: Array, groups: Array) -> None:
    for operation in model.operations:
        first = model.options[operation.first_option]
        for option in model.options[operation.first_option : operation.end_option]:
            groups[root(groups, option.machine)] = root(groups, first.machine)
        crew = model.crews[first.first_crew]
        for member in model.demands[crew.first_member : crew.end_member]:
            groups[root(groups, member.equipment)] = root(groups, first.machine)
    for index in range(len(stations)):
        stations[index].rival = index
    for index in range(len(stations)):
        other = stations[root(groups, index)]
        stations[index].rival, other.rival = other.rival, stations[index].rival


@inlined
def _wake(queues: Queues, size: int, machine: int, instant: int) -> int:
    queues.stations[machine].wakes = instant
    return push(queues.heap, size, float(instant), machine)


@inlined
def _count_queued(model: Model, queues: Queues, index: int, sign: int) -> None:
    first, end = model.operations[index].first_option, model.operations[index].end_option
    for number in range(first, end):
        queues.stations[model.options[number].machine].queued_work += sign * model.options[number].run / (end - first)


@inlined
def _queue_ahead(model: Model, queues: Queues, index: int, now: int) -> float:
    """The least work that an operation's first successor would find on a machine."""
    operation, least = model.operations[index], np.inf
    if operation.first_successor == operation.end_successor:
        return 0.0
    successor = model.operations[model.arcs[operation.first_successor].operation]
    for number in range(successor.first_option, successor.end_option):
        machine = model.options[number].machine
        least = min(least, queues.stations[machine].queued_work + max(0, queues.fronts[machine].free - now))
    return max(0.0, least)


@routine
def _enqueue_released(model: Model, slots: Array, queues: Queues, size: int, released: int) -> int:
    for index in queues.backlog.released[:released]:
        if queues.priorities[index].placed or not reserve_materials(model, queues.backlog, index):
            continue
        operation = model.operations[index]
        _count_queued(model, queues, index, 1)
        queues.chains.links[index].is_queued = True
        for number in range(operation.first_option, operation.end_option):
            option, entry = model.options[number], queues.queued[number]
            machine, station = option.machine, queues.stations[option.machine]
            entry.ready = predecessors_through(model, slots, operation, operation.release, option.takes_lots)[0]
            if model.equipment[machine].setup_ahead:
                entry.ready = max(operation.earliest, entry.ready - option.setup)
            entry.tried = NONE
            entry.operation, entry.next, station.first_queued = index, station.first_queued, number
            start = max(entry.ready, free_from(model, queues.fronts, machine, 1.0)[0])
            if start < station.wakes:
                size = _wake(queues, size, machine, start)
    return size


@inlined
def _first_crew_free(model: Model, queues: Queues, option: int, round_number: int) -> int:
    first, end = model.options[option].first_crew, model.options[option].end_crew
    known = queues.crews_free[first]
    if known.round != round_number:
        known.round, known.free = round_number, NEVER
        for crew in range(first, end):
            free = 0
            for member in model.demands[model.crews[crew].first_member : model.crews[crew].end_member]:
                free = max(free, free_from(model, queues.fronts, member.equipment, member.amount)[0])
            known.free = min(known.free, free)
    return known.free


@inlined
def _rank_at(model: Model, rates: Rates, priority: Record, option: int, now: int) -> float:
    rank = priority.rank + priority.slack * max(0.0, priority.urgent_from - now)
    if len(rates.urgencies):
        period = min((now - model.now) * rates.periods_a_second, rates.urgencies.shape[1] - 1)
        rank -= value_at(rates.urgencies, option, period)
    return rank


@routine
def _most_urgent(model: Model, queues: Queues, rates: Rates, machine: int, round_number: int) -> tuple[float, int, int]:
    """The best score in a machine's queue, the option that has it, and the start that it assumes."""
    station, set_up_for = queues.stations[machine], queues.fronts[machine].family
    now, free = station.wakes, free_from(model, queues.fronts, machine, 1.0)[0]
    best_score, best, best_start = np.inf, NONE, now
    behind, number, looked = NONE, station.first_queued, 0
    while number != NONE and looked < _LONGEST_LOOK:
        entry = queues.queued[number]
        priority = queues.priorities[entry.operation]
        if not priority.placed:
            behind, looked = number, looked + 1
            score = _rank_at(model, rates, priority, number, now)
            if score < best_score:
                start = max(entry.ready, free, _first_crew_free(model, queues, number, round_number), now)
                option, family = model.options[number], model.operations[entry.operation].family
                work = option.run + setup_time(model, machine, set_up_for, family, option.setup)
                score += rates.idle * (start - now) + rates.waste * max(0.0, work - priority.least_work)
                score += rates.chain_idle * entry.idle if entry.tried == round_number else 0.0
                if score < best_score:
                    ahead = _queue_ahead(model, queues, entry.operation, now)
                    score += rates.congestion * ahead / (ahead + rates.usual_queue)
                if score < best_score:
                    best_score, best, best_start = score, number, start
        elif behind == NONE:
            station.first_queued = entry.next
        else:
            queues.queued[behind].next = entry.next
        number = entry.next
    return best_score, best, best_start


@routine
def _fill_load(model: Model, plan: Plan, queues: Queues, rates: Rates, first: int) -> int:
    """Add the most urgent queued work that fits to the load at a position, and return the position after it."""
    leader = plan.sequence[first]
    slot, end = plan.slots[leader], first + 1
    filled, latest = model.options[slot.option].load_share, slot.start + rates.patience * slot.run
    while True:
        best_score, best, number = np.inf, NONE, queues.stations[slot.machine].first_queued
        for _ in range(_LONGEST_LOOK):
            if number == NONE:
                break
            entry = queues.queued[number]
            operation, priority = model.operations[entry.operation], queues.priorities[entry.operation]
            score = _rank_at(model, rates, priority, number, slot.start)
            score += rates.waste * max(0, model.options[number].run - slot.run)
            is_free = not priority.placed and queues.chains.links[entry.operation].first == NONE
            if score < best_score and is_free and entry.ready <= latest:
                is_supplied = True
                for use in model.demands[operation.first_use : operation.first_make]:
                    is_supplied &= free_from(model, queues.fronts, use.equipment, use.amount)[0] <= latest
                if is_supplied and may_join(model, entry.operation, number, leader, slot.option, filled):
                    best_score, best = (score, number) if serves(model, slot.crew, number, True) else (best_score, best)
            number = entry.next
        if best == NONE:
            return end
        index = plan.sequence[end] = queues.queued[best].operation
        plan.slots[index].option, plan.slots[index].joins, queues.priorities[index].placed = best, True, True
        filled, end = filled + model.options[best].load_share, end + 1


@routine
def _try_chain(model: Model, plan: Plan, queues: Queues, number: int, now: int, first: int, is_final: bool) -> int:
    """Book the chain of a queued option and return the position after it, or note in its entry what speaks against it.

    It is booked when it is chosen a second time, now that its cost is known, or at once if that `is_final`.
    """
    entry, slot = queues.queued[number], plan.slots[queues.queued[number].operation]
    end = list_chain(model, plan, queues.chains, queues.backlog, entry.operation, first)
    if end == first:
        # It looks again less and less often, in case it waits for ever.
        is_hopeless = now > model.operations[entry.operation].latest_end
        entry.ready = UNPLACED if is_hopeless else now + 60 + (now - slot.start) // 8 + slot.run // 2
        return first
    idle = book_chain(model, plan, queues.chains, queues.fronts, first, end)
    if slot.start <= now and (is_final or entry.tried == first):
        return end
    entry.ready, entry.idle, entry.tried = slot.start, idle, first
    cancel_chain(model, plan, queues.chains, queues.fronts, first, end)
    return first


@inlined
def _begin(model: Model, plan: Plan, queues: Queues, kept: int) -> int:
    """Book the kept operations and fill the queues. Returns the size of the heap."""
    copy_records(model.initial_fronts, queues.fronts)
    for station in queues.stations:
        station.wakes, station.first_queued, station.queued_work = NEVER, NONE, 0.0
    for known in queues.crews_free:
        known.round = NONE
    for index in range(len(plan.slots)):
        queues.priorities[index].placed = queues.chains.links[index].is_queued = False
    released = reset_backlog(model, queues.backlog, plan.sequence)
    for index in plan.sequence[:kept]:
        book(model, plan.slots, queues.fronts, index)
        released = _note_placed(model, queues, index, released)
    return _enqueue_released(model, plan.slots, queues, 0, released)


@inlined
def _note_placed(model: Model, queues: Queues, index: int, released: int) -> int:
    """Returns the new number of released operations."""
    queues.priorities[index].placed = True
    if queues.chains.links[index].is_queued:
        _count_queued(model, queues, index, -1)
    else:
        take_materials(model, queues.backlog, index)
    return release_followers(model, queues.backlog, index, released)


@inlined
def _choose(model: Model, queues: Queues, rates: Rates, machine: int, round_number: int) -> tuple[int, int]:
    """The best option on a machine or on a rival that is free at the same time, and the start that it assumes."""
    stations = queues.stations
    best_score, best, expected = _most_urgent(model, queues, rates, machine, round_number)
    rival = stations[machine].rival
    for _ in range(_MOST_RIVALS):
        if rival == machine or best == NONE:
            break
        if stations[rival].wakes == stations[machine].wakes:
            score, option, start = _most_urgent(model, queues, rates, rival, round_number)
            if score < best_score:
                best_score, best, expected = score, option, start
        rival = stations[rival].rival
    return best, expected


@inlined
def _book_load(model: Model, plan: Plan, queues: Queues, rates: Rates, first: int) -> int:
    """Book the timed operation at a position, with any that join its load. Returns the position after them."""
    end, leader = first + 1, plan.sequence[first]
    if model.options[plan.slots[leader].option].load_share < 1:
        queues.priorities[leader].placed = True
        end = _fill_load(model, plan, queues, rates, first)
        time_load(model, plan, queues.fronts, first, end, True)
    for member in plan.sequence[first:end]:
        book(model, plan.slots, queues.fronts, member)
    return end


@kernel
def dispatch_all(model: Model, plan: Plan, queues: Queues, rates: Rates, kept: int, cancel: Array) -> bool:
    """Plan every operation. False if it is cancelled or cannot plan them all.

    On entry the first `kept` operations of the sequence are timed, and stay. The others are blank, least urgent first.
    """
    size, count, chains_tried = _begin(model, plan, queues, kept), kept, 0
    while size and queues.heap[0].key < UNPLACED and not cancel[0]:
        now, machine = int(queues.heap[0].key), queues.heap[0].item
        if queues.stations[machine].wakes != now:
            size = drop_least(queues.heap, size)
            continue
        best, expected = _choose(model, queues, rates, machine, count)
        if best == NONE:
            queues.stations[machine].wakes = NEVER
            continue
        entry, machine = queues.queued[best], model.options[best].machine
        slot, plan.sequence[count] = plan.slots[entry.operation], entry.operation
        slot.option, is_chain = best, queues.chains.links[entry.operation].first != NONE
        time_load(model, plan, queues.fronts, count, count + 1, True)
        if slot.start > expected and not model.operations[entry.operation].is_plain:
            # It waits for more than the queue showed, so other work may now be the better choice.
            entry.ready = slot.start
            continue
        start = max(slot.start, entry.ready) if is_chain else slot.start
        if start > now:
            # By then something more urgent may have arrived.
            size = _wake(queues, size, machine, start)
            continue
        if is_chain:
            chains_tried += 1
            end = _try_chain(model, plan, queues, best, now, count, chains_tried > _MOST_CHAINS_TRIED)
            if end == count:
                continue
        else:
            end = _book_load(model, plan, queues, rates, count)
        released = 0
        for member in plan.sequence[count:end]:
            released = _note_placed(model, queues, member, released)
        count, chains_tried = end, 0
        free = free_from(model, queues.fronts, machine, 1.0)[0]
        if free > now:
            size = _wake(queues, size, machine, free)
        size = _enqueue_released(model, plan.slots, queues, size, released)
    return count == len(plan.slots)
