"""Building a plan by insertion: in order of their keys, operations take the gap in which they end soonest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, Plan, Record, record
from reshop_engine.kernels.heap import ENTRY, drop_least, push
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.sequence import released
from reshop_engine.kernels.timing import called_run_times, setup_time

# What is asked for each operation. `option` and `crew` are NONE to leave the choice free. With `appends` it goes
# behind all that is placed on its machine and crew, which keeps a sequence as it was.
REQUEST = record(reals="key", indexes="option crew appends")
# One use of a machine or resource, in a list linked in time order. Entry e heads the circular list of equipment e.
BOOKING = record(times="start end", indexes="earlier later operation")

# Looking no further back than this keeps insertion linear on a machine with a very long queue.
_DEEPEST_LOOK = 400
# Stands for an operation that cannot end within the horizon, and so books nothing.
UNPLACED = NEVER >> 8


class Timelines(NamedTuple):
    bookings: Array
    cursors: Array
    waiting_for: Array
    heap: Array


def new_timelines(model: Model) -> Timelines:
    size, equipment = len(model.operations), len(model.equipment)
    widest = int((model.crews["end_member"] - model.crews["first_member"]).max(initial=0))
    return Timelines(
        bookings=np.empty(equipment + size * (1 + widest), BOOKING),
        cursors=np.empty(1 + widest, np.int32),
        waiting_for=np.empty(size, np.int32),
        heap=np.empty(size + 1, ENTRY),
    )


@inlined
def _held(model: Model, machine: int, crew: Record, rank: int) -> int:
    """The machine, for rank 0, and then the crew's members."""
    return model.links[crew.first_member + rank - 1] if rank else machine


@routine
def _earliest_gap(
    model: Model, slots: Array, lines: Timelines, index: int, ready: int, appends: bool, to_beat: int
) -> bool:
    """Time the operation on its slot's option and crew, if it can end before `to_beat`.

    Leaves each cursor on the booking that it would follow.
    """
    slot, bookings, cursors = slots[index], lines.bookings, lines.cursors
    option, crew, family = model.options[slot.option], model.crews[slot.crew], model.operations[index].family
    machine = as_int(option.machine)
    ranks = 1 + crew.end_member - crew.first_member
    for rank in range(ranks):
        head = _held(model, machine, crew, rank)
        cursor = bookings[head].earlier
        for _ in range(0 if appends else _DEEPEST_LOOK):
            if cursor == head or bookings[cursor].end <= ready:
                break
            cursor = bookings[cursor].earlier
        cursors[rank] = cursor
        ready = max(ready, bookings[cursor].end)
    while ready + option.run < to_beat:
        narrowest, limit = 0, NEVER
        for rank in range(ranks):
            later = bookings[bookings[cursors[rank]].later]
            if later.start < limit:
                narrowest, limit = rank, later.start
        if ready + option.run <= limit and ready < limit:
            behind = bookings[cursors[0]].operation
            from_family = model.equipment[machine].family if behind == NONE else model.operations[behind].family
            setup = setup_time(model, option, from_family, family)
            start, end = called_run_times(model, machine, as_int(slot.crew), ready, setup + option.run)
            if end <= limit and start < limit:
                follower = bookings[bookings[cursors[0]].later].operation
                # The follower's time is already booked, so its changeover must not grow.
                if follower == NONE or slots[follower].setup >= setup_time(
                    model, model.options[slots[follower].option], family, model.operations[follower].family
                ):
                    slot.start, slot.end, slot.setup, slot.machine = start, end, setup, machine
                    return end < to_beat
                narrowest = 0
        cursors[narrowest] = bookings[cursors[narrowest]].later
        ready = max(ready, bookings[cursors[narrowest]].end)
    return False


@routine
def _choose(model: Model, slots: Array, lines: Timelines, index: int, request: Record, thrift: float) -> bool:
    """Leave the best option and crew in the slot and the cursors; false if none ends within the horizon."""
    operation, slot = model.operations[index], slots[index]
    ready = released(model, slots, operation)[0]
    first, last = operation.first_option, operation.end_option
    if request.option != NONE:
        first, last = request.option, request.option + 1
    best_score, best_option, best_crew, is_loaded = np.inf, NONE, NONE, False
    for option_index in range(first, last):
        option = model.options[option_index]
        count = option.end_crew - option.first_crew
        keeps_crew = option.first_crew <= request.crew < option.end_crew
        for turn in range(count):
            offset = (request.crew - option.first_crew + turn) % count if keeps_crew else turn
            slot.option, slot.crew = option_index, option.first_crew + offset
            to_beat = int(min(best_score - thrift * option.run, operation.latest_end + 1.0))
            if ready + option.run >= to_beat:
                break
            is_loaded = False
            if _earliest_gap(model, slots, lines, index, ready, request.appends != 0, to_beat):
                score = slot.end + thrift * (option.run + slot.setup)
                if score < best_score:
                    best_score, best_option, best_crew, is_loaded = score, option_index, slot.crew, True
                if keeps_crew and request.appends:
                    break
    if best_option == NONE:
        return False
    slot.option, slot.crew = best_option, best_crew
    return is_loaded or _earliest_gap(model, slots, lines, index, ready, request.appends != 0, operation.latest_end + 1)


@kernel
def insert_all(
    model: Model, plan: Plan, lines: Timelines, requests: Array, count: int, thrift: float, cancel: Array
) -> bool:
    """Place the first `count` operations and list them in the sequence; false if cancelled.

    `thrift` is how many seconds later an operation may end to save one second of work. The times are upper bounds:
    a changeover may have shrunk since it was booked.
    """
    bookings, slots, heap = lines.bookings, plan.slots, lines.heap
    used = len(model.equipment)
    for head in range(used):
        booking = bookings[head]
        booking.start, booking.end = NEVER, model.equipment[head].ready
        booking.earlier, booking.later, booking.operation = head, head, NONE
    size = 0
    for index in range(len(slots)):
        lines.waiting_for[index] = model.operations[index].end_before - model.operations[index].first_before
        if lines.waiting_for[index] == 0:
            size = push(heap, size, requests[index].key, index)
    for position in range(count):
        if cancel[0]:
            return False
        index = as_int(heap[0].item)
        size = drop_least(heap, size)
        plan.sequence[position] = index
        operation, slot = model.operations[index], slots[index]
        slot.hold = 0
        if _choose(model, slots, lines, index, requests[index], thrift):
            crew = model.crews[slot.crew]
            for rank in range(model.equipment[slot.machine].unlimited, 1 + crew.end_member - crew.first_member):
                booking, behind = bookings[used], lines.cursors[rank]
                booking.start, booking.end, booking.operation = slot.start, slot.end, index
                booking.earlier, booking.later = behind, bookings[behind].later
                bookings[booking.later].earlier = used
                bookings[behind].later = used
                used += 1
        else:
            slot.start, slot.end = UNPLACED, UNPLACED
        for link in range(operation.first_after, operation.end_after):
            after = as_int(model.links[link])
            lines.waiting_for[after] -= 1
            if lines.waiting_for[after] == 0:
                size = push(heap, size, requests[after].key, after)
    return True
