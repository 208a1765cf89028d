"""The earliest gap in the timelines that takes an operation, and the booked loads that it could join."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NO_FAMILY, NONE, UNPLACED, Array, Model, Record, record
from reshop_engine.kernels.arcs import end_after_last_lots
from reshop_engine.kernels.calendars import called_run_times
from reshop_engine.kernels.jit import as_int, inlined, routine
from reshop_engine.kernels.loads import Load, may_join, serves
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.timelines import (
    DEEPEST_LOOK,
    Timelines,
    advance,
    blocked_until,
    first_room,
    new_timelines,
    seek,
)
from reshop_engine.kernels.work import Bounds, Times, Work, earliest_times, set_times

# For each operation: the `leader` of its load, which may be itself, the least time to book for its changeover, and
# the hold of the best attempt at its tied group. A leader also has the share of its load that is `filled`, and the
# load's setup where no changeover applies.
_PLACED = record(times="best_hold", reals="filled", indexes="leader default_setup setup_room")
# A load that lies further ahead than this is too late to be worth joining.
_MOST_EVENTS_SEEN = 200


class Board(NamedTuple):
    """What is booked so far. `cursors` has room for a machine and the largest crew."""

    lines: Timelines
    cursors: Array
    placed: Array


def new_board(model: Model) -> Board:
    widest = int((model.crews["end_member"] - model.crews["first_member"]).max(initial=0))
    return Board(new_timelines(model), np.empty(1 + widest, np.int64), np.empty(len(model.operations), _PLACED))


@inlined
def demand_at(model: Model, machine: int, crew: Record, rank: int) -> tuple[int, float]:
    """The machine, for rank 0, then the crew's members and then its setters; each with its amount."""
    if rank == 0:
        return machine, 1.0
    demand = model.demands[crew.first_member + rank - 1]
    return as_int(demand.equipment), demand.amount


@inlined
def _neighbour(events: Array, cursor: int, step: int) -> int:
    """The first operation in a machine's timeline, from a cursor on in steps of 1 or -1; or NONE."""
    while events[cursor].operation == NONE and 0 < events[cursor].time < NEVER:
        cursor += step
    return events[cursor].operation


@inlined
def _lengthens_next_setup(model: Model, slots: Array, board: Board, index: int, follower: int, family: int) -> bool:
    """Whether an operation would, by going between the follower and work of a family."""
    if follower == NONE:
        return False
    operation, theirs, placed = model.operations[index], model.operations[follower], board.placed[follower]
    machine, allowed = as_int(slots[follower].machine), as_int(slots[follower].setup)
    if theirs.latest_start < operation.latest_start == NEVER:
        # Fixed work keeps what it has gained since it was booked.
        present = setup_time(model, machine, family, theirs.family, placed.default_setup)
        allowed = min(allowed, max(present, placed.setup_room))
    return setup_time(model, machine, operation.family, theirs.family, placed.default_setup) > allowed


@routine
def earliest_gap(
    model: Model, slots: Array, board: Board, index: int, load: Load, bounds: Bounds, appends: bool, to_beat: int
) -> bool:
    """Time the operation on its slot's option and crew, if it can end before `to_beat`.

    With `appends` it goes behind all that is booked on the exclusive equipment that it holds.
    """
    operation, slot, events, cursors = model.operations[index], slots[index], board.lines.events, board.cursors
    option, crew_index = model.options[slot.option], as_int(slot.crew)
    machine, crew = as_int(option.machine), model.crews[crew_index]
    held, changes_over = model.equipment[machine], model.equipment[machine].changes_over != 0
    first_rank, run_ranks = int(held.unlimited), 1 + crew.end_member - crew.first_member
    setup_ranks = 1 + model.crews[crew.setup_crew].end_member - crew.first_member
    ready = bounds.start if held.setup_ahead else max(bounds.start, bounds.arrival)
    for rank in range(first_rank, setup_ranks):
        equipment = demand_at(model, machine, crew, rank)[0]
        # Work that is set up ahead still holds its machine when it arrives, so no earlier gap can take it.
        instant = max(ready, bounds.arrival - 1) if rank == 0 and not held.is_pooled else ready
        if rank >= run_ranks:
            cursors[rank] = seek(board.lines, equipment, instant, NEVER)
            continue
        is_last = appends and not model.equipment[equipment].is_pooled
        cursors[rank] = seek(board.lines, equipment, instant, 0 if is_last else DEEPEST_LOOK)
        ready = max(ready, events[cursors[rank]].time)
    least_end = 0
    if option.takes_lots and not operation.is_plain:
        least_end = end_after_last_lots(model, slots, operation, option, crew_index)
    while max(ready + load.run, least_end) < to_beat:
        asked = ready
        for rank in range(first_rank, run_ranks):
            amount = demand_at(model, machine, crew, rank)[1]
            ready, cursors[rank] = first_room(events, cursors[rank], ready, load.run, amount)
        if ready >= UNPLACED or (ready > asked and run_ranks > first_rank + 1):
            continue
        setup, next_event, family = load.setup, NEVER, NO_FAMILY
        if changes_over:
            behind, next_event = _neighbour(events, cursors[0], -1), events[cursors[0] + 1].time
            family = model.initial_fronts[machine].family if behind == NONE else model.operations[behind].family
            setup = max(
                setup_time(model, machine, family, operation.family, load.setup), board.placed[index].setup_room
            )
        work = Work(machine, crew_index, setup, load.run, load.first_lot, load.is_pausable)
        if operation.is_plain:
            start, end = called_run_times(model, machine, crew_index, ready, setup + load.run)
            times = Times(start, start, start, end, end)
        else:
            times = earliest_times(model, work, Bounds(ready, bounds.arrival, 0, least_end))
        if times.start >= min(next_event, UNPLACED):
            # Other work lies between, so the setup may be another.
            ready = min(next_event, UNPLACED)
            continue
        blocked = times.start
        for rank in range(first_rank, setup_ranks if setup else run_ranks):
            cursor = advance(events, cursors[rank], times.start)
            amount = demand_at(model, machine, crew, rank)[1]
            until = times.end if rank < run_ranks else times.setup_end
            blocked = max(blocked, blocked_until(events, cursor, times.start, until, amount))
        if blocked == times.start and changes_over:
            follower = _neighbour(events, cursors[0] + 1, 1)
            # The follower's time is already booked, so its changeover must not grow.
            if _lengthens_next_setup(model, slots, board, index, follower, family):
                blocked = next_event
        if blocked == times.start:
            set_times(slot, work, times)
            return times.end < to_beat
        ready = blocked
    return False


@inlined
def can_join(model: Model, slots: Array, board: Board, index: int, bounds: Bounds, leader: int) -> bool:
    """Whether the operation, on its slot's option, can join a booked load without changing that load's times."""
    theirs, placed, number = slots[leader], board.placed[leader], slots[index].option
    option = model.options[number]
    is_late_enough = theirs.start >= bounds.start and theirs.start + theirs.lead >= bounds.arrival
    is_long_enough = option.run <= theirs.run and option.setup <= placed.default_setup
    is_unbroken = model.operations[index].is_pausable or theirs.end - theirs.start == theirs.setup + theirs.run
    fits = theirs.end < UNPLACED and may_join(model, index, number, leader, theirs.option, placed.filled)
    return (
        is_late_enough
        and is_long_enough
        and is_unbroken
        and fits
        and serves(model, theirs.crew, number, theirs.setup > 0)
    )


@routine
def first_load_to_join(model: Model, slots: Array, board: Board, index: int, bounds: Bounds) -> int:
    """The leader of the first booked load that the operation can join, or NONE."""
    events, machine = board.lines.events, model.options[slots[index].option].machine
    cursor = seek(board.lines, machine, max(bounds.start, bounds.arrival) - 1, DEEPEST_LOOK)
    for _ in range(_MOST_EVENTS_SEEN):
        leader = events[cursor].operation
        if leader != NONE and can_join(model, slots, board, index, bounds, leader):
            return leader
        if events[cursor].time == NEVER:
            break
        cursor += 1
    return NONE
