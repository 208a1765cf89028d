"""Re-timing a plan in which work that arrives late loses its turn, so that no machine stands idle for it."""

from __future__ import annotations

from reshop_engine.arrays import UNPLACED, Array, Model, Plan, record
from reshop_engine.kernels.arcs import predecessors_through
from reshop_engine.kernels.backlog import Backlog, release_followers, reserve_materials, reset_backlog
from reshop_engine.kernels.fronts import book, copy_records, free_from
from reshop_engine.kernels.heap import drop_least, push
from reshop_engine.kernels.jit import as_int, inlined, kernel
from reshop_engine.kernels.sequence import time_load

# `time` is when the operation's turn comes, and `first` the position of its load in the old sequence. The load's
# leader has the number of its `members`, and of those that are still `awaited`.
TURN = record(reals="time", indexes="first members awaited")


@inlined
def _inputs_ready(model: Model, slots: Array, fronts: Array, index: int) -> int:
    """A material that is not made yet does not count, since the backlog holds the operation back for it."""
    operation, takes_lots = model.operations[index], model.options[slots[index].option].takes_lots
    ready = predecessors_through(model, slots, operation, operation.release, takes_lots)[0]
    for use in model.demands[operation.first_use : operation.first_make]:
        supplied = free_from(model, fronts, use.equipment, use.amount)[0]
        ready = max(ready, supplied) if supplied < UNPLACED else ready
    return ready - slots[index].lead


@kernel
def let_overtake(
    model: Model, plan: Plan, old_sequence: Array, turns: Array, patience: float, backlog: Backlog, fronts: Array
) -> bool:
    """Sequence and time the plan by turns, on its machines and in its loads. False if materials do not allow that.

    An operation that would keep its machine waiting for more than `patience` has its turn that much later. Crews are
    chosen anew, and maximum waits are not regarded.
    """
    slots = plan.slots
    copy_records(model.initial_fronts, fronts)
    released, size, count = reset_backlog(model, backlog, old_sequence), 0, 0
    while True:
        for index in backlog.released[:released]:
            size = push(backlog.heap, size, turns[index].time, index)
        if size == 0:
            return count == len(slots)
        index, released = as_int(backlog.heap[0].item), 0
        size, turn = drop_least(backlog.heap, size), turns[index]
        free = free_from(model, fronts, as_int(slots[index].machine), 1.0)[0]
        excess = _inputs_ready(model, slots, fronts, index) - max(turn.time, free) - patience
        if excess >= 1:
            turn.time += excess
            size = push(backlog.heap, size, turn.time, index)
        elif reserve_materials(model, backlog, index):
            load = turns[old_sequence[turn.first]]
            load.awaited -= 1
            if load.awaited == 0:
                for rank in range(load.members):
                    plan.sequence[count + rank] = old_sequence[turn.first + rank]
                time_load(model, plan, fronts, count, count + load.members, True)
                for member in plan.sequence[count : count + load.members]:
                    book(model, slots, fronts, member)
                    released = release_followers(model, backlog, member, released)
                count += load.members
