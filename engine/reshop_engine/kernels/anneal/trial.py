"""Trying a proposed move: the new sequence, its timing, and the estimate that cuts a bad one short."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model
from reshop_engine.kernels.anneal.state import Annealing, Guide, copy_records, guide_cost, last_to_end, own_cost
from reshop_engine.kernels.cost import order_cost
from reshop_engine.kernels.jit import as_bool, as_int, inlined, routine
from reshop_engine.kernels.sequence import called_time_next, is_overdue, occupy, time_next

# The estimate is only a guess where delays cross a closed shift or change a crew. A short plan can afford certainty.
_SHORTEST_TO_CUT = 24


@inlined
def _new_place(state: Annealing, index: int) -> int:
    """Sorts operations as the trial will have them."""
    mark = state.marks[index]
    return (2 * mark.position + 1) << 24 if mark.target == NONE else (2 * mark.target << 24) + mark.position


@inlined
def resequence(model: Model, state: Annealing, count: int) -> tuple[int, int]:
    """Apply the move to the trial's sequence. Returns the range of positions changed: empty if it breaks a routing."""
    sequence, marks, moved = state.plan.sequence, state.marks, state.moved
    first, end = len(sequence), 0
    for rank in range(count):
        index = as_int(moved[rank].operation)
        operation, mark, place = model.operations[index], marks[index], _new_place(state, index)
        for link in range(operation.first_before, operation.end_before):
            if _new_place(state, as_int(model.links[link])) > place:
                return 0, 0
        for link in range(operation.first_after, operation.end_after):
            if _new_place(state, as_int(model.links[link])) < place:
                return 0, 0
        first = min(first, mark.position, mark.target)
        end = max(end, mark.position + 1, mark.target)
    for rank in range(1, count):
        place = _new_place(state, as_int(moved[rank].operation))
        while rank and place < _new_place(state, as_int(moved[rank - 1].operation)):
            mine, theirs = moved[rank], moved[rank - 1]
            mine.operation, theirs.operation = theirs.operation, mine.operation
            mine.option, theirs.option = theirs.option, mine.option
            mine.hold, theirs.hold = theirs.hold, mine.hold
            rank -= 1
    filled, rank = first, 0
    for position in range(first, end + 1):
        while rank < count and marks[moved[rank].operation].target == position:
            state.trial.sequence[filled] = moved[rank].operation
            filled, rank = filled + 1, rank + 1
        if position < end and marks[sequence[position]].target == NONE:
            state.trial.sequence[filled] = sequence[position]
            filled += 1
    return first, end


@routine
def _soonest_option(model: Model, slots: Array, fronts: Array, index: int) -> int:
    slot = slots[index]
    end, best, best_score = slot.end, NONE, NEVER
    for option in range(model.operations[index].first_option, model.operations[index].end_option):
        slot.option = option
        called_time_next(model, slots, fronts, index, as_bool(True))
        score = slot.end + slot.setup + model.options[option].run
        if score < best_score:
            best, best_score = option, score
    slot.end = end
    return best


@inlined
def _next_changeover(model: Model, state: Annealing, position: int, machine: int) -> int:
    """The old start of the machine's next operation from a position, if a move there may change its setup."""
    if model.equipment[machine].changes_over:
        for later in range(position, len(state.marks)):
            if state.plan.slots[state.plan.sequence[later]].machine == machine:
                return state.plan.slots[state.plan.sequence[later]].start
    return 0


@inlined
def time_trial(model: Model, state: Annealing, guide: Guide, first: int, end: int, allowed: float) -> tuple[int, float]:
    """Time the trial. Returns how far it got, and the change in cost: infinite unless the move is to be accepted.

    It stops at the first operation that starts after everything the move has touched. Before that it keeps an
    estimate: the exact change so far, plus each shifted end times what a second there cost in the old plan. Delays
    tend to cost more than that and gains to bring less, so an estimate above `allowed` ends the trial.
    """
    sequence, slots, old_slots = state.trial.sequence, state.trial.slots, state.plan.slots
    marks, fronts, totals = state.marks, state.fronts, state.totals[0]
    size = len(sequence)
    checkpoint = first // state.stride
    copy_records(state.checkpoints[checkpoint], fronts)
    for position in range(checkpoint * state.stride, first):
        occupy(model, slots, fronts, as_int(sequence[position]))
    counts_queue = model.weights.queue > 0
    estimates_from = NEVER if size < _SHORTEST_TO_CUT else 0
    touched_until, last_end = 0, 0
    change, guided, ahead, rank, reached = 0.0, 0.0, 0.0, 0, size
    for position in range(first, size):
        index = as_int(sequence[position])
        operation, slot, old, mark = model.operations[index], slots[index], old_slots[index], marks[index]
        if position == end:
            # Only now have all the causes of the moved operations been timed.
            for done in range(rank):
                moved = state.moved[done].operation
                ahead -= marks[moved].inflow * marks[marks[moved].cause].shift
                for machine in slots[moved].machine, old_slots[moved].machine:
                    touched_until = max(touched_until, _next_changeover(model, state, end, machine))
                estimates_from = max(estimates_from, marks[moved].awaited_until)
        if position >= end:
            if old.start > touched_until:
                reached = position
                break
            if old.start > estimates_from and change + guided + ahead > allowed:
                return position, np.inf
        is_moved = mark.target != NONE
        if is_moved:
            slot.hold, option = state.moved[rank].hold, state.moved[rank].option
            slot.option = _soonest_option(model, slots, fronts, index) if option == NONE else option
            rank += 1
        else:
            ahead -= mark.inflow * marks[mark.cause].shift
        order_before = order_cost(model, slots, operation.order) if operation.ends_order else 0.0
        time_next(model, slots, fronts, index, True)
        occupy(model, slots, fronts, index)
        is_changed = (slot.end != old.end) | (slot.start != old.start) | (slot.crew != old.crew)
        if is_changed | (slot.setup != old.setup) | (slot.option != old.option):
            if is_overdue(operation, slot):
                return position + 1, np.inf
            touched_until = max(touched_until, slot.end + operation.wait, old.end, mark.awaited_until)
            last_end = max(last_end, slot.end)
            guided += guide_cost(model, guide, operation, slot, mark.price)
            guided -= guide_cost(model, guide, operation, old, mark.price)
            if operation.ends_order:
                change += order_cost(model, slots, operation.order) - order_before
            if not is_moved:
                mark.shift = slot.end - old.end
                ahead += mark.outflow * mark.shift
            elif index == totals.last_operation:
                ahead += model.weights.makespan * (slot.end - old.end)
            if counts_queue:
                for link in range(operation.first_after, operation.end_after):
                    touched_until = max(touched_until, old_slots[model.links[link]].start)
        elif not counts_queue:
            continue
        change += own_cost(model, slots, index) - mark.cost
    if last_end == 0:
        return reached, np.inf
    last = totals.last_operation
    if last_end > totals.last_end or (last != NONE and slots[last].end < totals.last_end):
        last_end, last = last_to_end(model, slots)
    else:
        last_end = totals.last_end
    change += model.weights.makespan * (last_end - totals.last_end)
    if change + guided > allowed:
        return reached, np.inf
    totals.last_end, totals.last_operation = last_end, last
    return reached, change
