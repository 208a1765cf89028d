"""Trying a proposed move: the new sequence, its timing, and the estimate that cuts a bad one short."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Model
from reshop_engine.kernels.anneal.state import Annealing, Guide, guide_cost, is_reassigned, last_to_end
from reshop_engine.kernels.cost import operation_cost, order_cost
from reshop_engine.kernels.fronts import book, copy_records
from reshop_engine.kernels.jit import inlined, routine
from reshop_engine.kernels.sequence import choose_option, is_overdue, tied_end, time_load, time_plain, time_tied

# The estimate is only a guess where delays cross a closed shift or change a crew. A short plan is timed in full.
_SHORTEST_TO_CUT = 24
# Timing a plain operation takes about as long as passing over this many.
TIMING = 6


@inlined
def _new_place(state: Annealing, index: int) -> int:
    """Sorts operations as the trial will have them."""
    mark = state.marks[index]
    return (2 * mark.position + 1) << 24 if mark.target == NONE else (2 * mark.target << 24) + mark.position


@inlined
def resequence(model: Model, state: Annealing, count: int) -> tuple[int, int]:
    """Apply the move to the trial. Returns the range of positions to time anew: empty if it breaks a routing."""
    sequence, trial, marks, moved = state.plan.sequence, state.trial, state.marks, state.moved
    first, end = len(sequence), 0
    for rank in range(count):
        index = moved[rank].operation
        operation, mark, place = model.operations[index], marks[index], _new_place(state, index)
        for arc in range(operation.first_predecessor, operation.end_predecessor):
            if _new_place(state, model.arcs[arc].operation) > place:
                return 0, 0
        for arc in range(operation.first_successor, operation.end_successor):
            if _new_place(state, model.arcs[arc].operation) < place:
                return 0, 0
        first = min(first, mark.position, mark.target)
        end = max(end, mark.position + 1, mark.target)
    for rank in range(count):
        index = moved[rank].operation
        slot, place = trial.slots[index], _new_place(state, index)
        slot.hold, slot.option, slot.is_loose = moved[rank].hold, moved[rank].option, moved[rank].is_loose
        slot.joins = moved[rank].joins and model.operations[index].may_be_tied
        while rank and place < _new_place(state, moved[rank - 1].operation):
            moved[rank].operation = moved[rank - 1].operation
            rank -= 1
        moved[rank].operation = index
    filled, rank = first, 0
    for position in range(first, end + 1):
        while rank < count and marks[moved[rank].operation].target == position:
            trial.sequence[filled] = moved[rank].operation
            filled, rank = filled + 1, rank + 1
        if position < end and marks[sequence[position]].target == NONE:
            trial.sequence[filled] = sequence[position]
            filled += 1
    while 0 < first < end and not state.is_plain:
        old, new = sequence[first], trial.sequence[first]
        if not (marks[old].open_waits or state.plan.slots[old].joins or trial.slots[new].joins):
            break
        first -= 1
    return first, end


@inlined
def _next_changeover(model: Model, state: Annealing, position: int, machine: int) -> int:
    """The old start of the machine's next operation from a position, if a move there may change its setup."""
    if model.equipment[machine].changes_over:
        for later in range(position, len(state.marks)):
            if state.plan.slots[state.plan.sequence[later]].machine == machine:
                return state.keys[state.plan.sequence[later]]
    return 0


@inlined
def _is_affected(model: Model, state: Annealing, index: int) -> bool:
    """Whether the trial has so far changed anything that an operation's times depend on."""
    slot, mark, trial = state.plan.slots[index], state.marks[index], state.totals[0].trial
    front = state.fronts[slot.machine]
    found = (state.stamps[index].due == trial) | (state.stamps[max(0, slot.cause)].changed == trial)
    found |= (slot.start <= front.touched) | (front.family != mark.family_before)
    if mark.group != NONE:
        operation = model.operations[index]
        found |= (slot.start <= state.fronts[mark.group].touched) | (operation.first_make > operation.first_use)
    return found


@inlined
def _touch(state: Annealing, index: int, machine: int, until: int) -> None:
    state.stamps[index].changed = state.totals[0].trial
    state.fronts[machine].touched = max(state.fronts[machine].touched, until)
    group = state.marks[index].group
    if group != NONE:
        state.fronts[group].touched = max(state.fronts[group].touched, until)


@routine
def _time_if_affected(model: Model, state: Annealing, position: int) -> tuple[int, bool]:
    """Book the tied group at a position, timed anew if need be. Returns the position after it, and whether it was."""
    trial, lowers_holds = state.trial, False
    is_affected = trial.slots[trial.sequence[position]].joins
    end = tied_end(model, trial, position, len(trial.sequence))
    for index in trial.sequence[position:end]:
        if _is_affected(model, state, index):
            is_affected = True
            # Working holds out from nothing takes a further pass, so those that are not at stake stay.
            lowers_holds |= model.operations[index].held_for + model.operations[index].holds_back > 0
    state.totals[0].work += (end - position) * (4 * TIMING if is_affected else 2)
    if is_affected:
        time_tied(model, trial, state.fronts, state.saved_fronts, position, True, lowers_holds)
    for index in trial.sequence[position:end]:
        if not is_affected:
            book(model, trial.slots, state.fronts, index)
        elif state.marks[index].target == NONE:
            state.marks[index].shift = trial.slots[index].end - state.plan.slots[index].end
    return end, is_affected


@inlined
def _time_alone(model: Model, state: Annealing, position: int, index: int) -> None:
    trial, mark = state.trial, state.marks[index]
    if trial.slots[index].option == NONE:
        choose_option(model, trial, state.fronts, position)
    if model.operations[index].is_plain:
        is_behind_same = state.fronts[trial.slots[index].machine].family == mark.family_before
        time_plain(model, trial.slots, state.fronts, index, True, is_behind_same & (mark.target == NONE))
    else:
        time_load(model, trial, state.fronts, position, position + 1, True)
        state.totals[0].work += 3 * TIMING
    book(model, trial.slots, state.fronts, index)
    if mark.target == NONE:
        mark.shift = trial.slots[index].end - state.plan.slots[index].end


@inlined
def _begin(model: Model, state: Annealing, count: int, first: int) -> None:
    """Bring the fronts to a position, and note what the moved operations leave behind."""
    checkpoint, totals = first // state.stride, state.totals[0]
    copy_records(state.checkpoints[checkpoint], state.fronts)
    for position in range(checkpoint * state.stride, first):
        book(model, state.plan.slots, state.fronts, state.plan.sequence[position])
    totals.trial += 1
    for rank in range(count):
        index = state.moved[rank].operation
        state.stamps[index].due = totals.trial
        _touch(state, index, state.plan.slots[index].machine, state.plan.slots[index].end)
    totals.work += len(state.fronts) // 4 + first - checkpoint * state.stride


@inlined
def time_trial(
    model: Model, state: Annealing, guide: Guide, count: int, first: int, end: int, allowed: float
) -> tuple[int, float, float]:
    """Time the trial. Returns how far it got, and the changes in cost and guide: infinite if the move is rejected.

    Only what the move affects is timed anew, up to the first operation that starts after all that it has touched.
    Meanwhile there is an estimate: the exact change so far, plus each shifted end times what a second there cost in
    the old plan. Delays tend to cost more than that and gains to bring less, so one above `allowed` ends the trial.
    """
    sequence, slots, old_slots = state.trial.sequence, state.trial.slots, state.plan.slots
    marks, totals, size = state.marks, state.totals[0], len(sequence)
    _begin(model, state, count, first)
    weights = model.weights
    counts_queue = weights.queue > 0
    has_own_terms = weights.setup + weights.start_shift + weights.machine_changes + weights.queue + weights.hedging > 0
    estimates_from = NEVER if size < _SHORTEST_TO_CUT else 0
    touched_until, last_end, tied_until, is_tied_anew, reached = 0, 0, first, False, size
    change, guided, ahead, reassigned, is_past_move = 0.0, 0.0, 0.0, 0, False
    for position in range(first, size):
        index = sequence[position]
        operation, slot, old, mark = model.operations[index], slots[index], old_slots[index], marks[index]
        if position >= tied_until:
            if position >= end and not is_past_move:
                # Only now have all the causes of the moved operations been timed.
                is_past_move = True
                for rank in range(count):
                    moved = state.moved[rank].operation
                    ahead -= marks[moved].inflow * marks[marks[moved].cause].shift
                    for machine in slots[moved].machine, old_slots[moved].machine:
                        touched_until = max(touched_until, _next_changeover(model, state, position, machine))
                    estimates_from = max(estimates_from, marks[moved].awaited_until)
            if is_past_move:
                if state.keys[index] - 2 * totals.longest_lead > touched_until:
                    reached = position
                    break
                if (state.keys[index] > estimates_from) & (change + guided + ahead > allowed):
                    return position, np.inf, 0.0
            if operation.may_be_tied:
                tied_until, is_tied_anew = _time_if_affected(model, state, position)
            elif _is_affected(model, state, index):
                _time_alone(model, state, position, index)
            else:
                book(model, old_slots, state.fronts, index)
                continue
        if position < tied_until and not is_tied_anew:
            continue
        state.retimed[totals.retimed] = index
        totals.retimed += 1
        if mark.target == NONE:
            ahead += mark.outflow * mark.shift - mark.inflow * marks[mark.cause].shift
        else:
            reassigned += int(is_reassigned(operation, slot)) - int(is_reassigned(operation, old))
            if index == totals.last_operation:
                ahead += weights.makespan * (slot.end - old.end)
        is_other_work = (slot.setup != old.setup) | (slot.option != old.option) | (slot.joins != old.joins)
        if is_other_work | (slot.end != old.end) | (slot.start != old.start) | (slot.crew != old.crew):
            if is_overdue(operation, slot):
                return max(position + 1, tied_until), np.inf, 0.0
            _touch(state, index, slot.machine, max(slot.end, old.end))
            touched_until = max(touched_until, max(slot.end, old.end) + operation.wait, mark.awaited_until)
            last_end = max(last_end, slot.end)
            if is_other_work | (guide.start_shift > 0):
                guided += guide_cost(model, guide, operation, slot, mark.scarcity)
                guided -= guide_cost(model, guide, operation, old, mark.scarcity)
            else:
                guided += guide.completion * (slot.end - old.end)
            if operation.ends_order:
                costs, cost = state.order_costs[operation.order], order_cost(model, slots, operation.order)
                change, costs.trial = change + cost - costs.trial, cost
            for place in range(operation.first_successor, operation.end_successor):
                arc = model.arcs[place]
                is_due = (slot.end + arc.lag > old_slots[arc.operation].start) | (arc.max_wait != NONE) | counts_queue
                state.stamps[arc.operation].due = totals.trial if is_due else state.stamps[arc.operation].due
                if counts_queue:
                    touched_until = max(touched_until, state.keys[arc.operation])
        elif not (counts_queue or operation.may_overwait):
            continue
        if has_own_terms | operation.may_overwait:
            change += operation_cost(model, slots, index) - mark.cost
    if last_end == 0 or (reassigned > 0 and totals.reassigned + reassigned > guide.most_reassigned):
        return reached, np.inf, 0.0
    last = totals.last_operation
    if weights.makespan > 0 and (last_end > totals.last_end or (last != NONE and slots[last].end < totals.last_end)):
        last_end, last = last_to_end(model, slots)
        totals.work += size // 4
    else:
        last_end = totals.last_end
    change += weights.makespan * (last_end - totals.last_end)
    if change + guided > allowed:
        return reached, np.inf, 0.0
    totals.last_end, totals.last_operation, totals.reassigned = last_end, last, totals.reassigned + reassigned
    return reached, change, guided
