"""Writing down a move, and adding the operations that have to move with it."""

from __future__ import annotations

from reshop_engine.arrays import NONE, Model
from reshop_engine.kernels.anneal.state import MOST_MOVED, Annealing
from reshop_engine.kernels.jit import inlined, routine
from reshop_engine.kernels.rng import uniform

# A tied group that reaches further than this from an operation is not moved as a whole.
_LONGEST_TIE = 40
_MOST_DRAGGED = 24
# Of the moves of a tied operation, those that take along its load or its chain.
_WHOLE_SHARE = 0.9


@inlined
def add(state: Annealing, count: int, index: int, target: int, time: int, option: int) -> int:
    """Put an operation in front of the position `target`, in a load of its own. Returns the new count."""
    if count == MOST_MOVED or state.marks[index].target != NONE:
        return count
    moved, slot = state.moved[count], state.plan.slots[index]
    moved.operation, moved.time, moved.option, moved.joins, moved.is_loose = index, time, option, False, slot.is_loose
    moved.hold = slot.hold if time >= slot.start else 0
    state.marks[index].target = target
    return count + 1


@inlined
def first_from(state: Annealing, time: int) -> int:
    """The first position from an instant on."""
    low, high = 0, len(state.marks)
    while low < high:
        middle = (low + high) >> 1
        if state.keys[state.plan.sequence[middle]] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def next_on(model: Model, state: Annealing, position: int, step: int, machine: int, family: int) -> int:
    """The first position from this one, by steps, of work on the machine and, unless NONE, of the family."""
    while 0 <= position < len(state.marks):
        index = state.plan.sequence[position]
        if state.plan.slots[index].machine == machine and (family == NONE or model.operations[index].family == family):
            return position
        position += step
    return NONE


@inlined
def option_on(model: Model, index: int, machine: int) -> int:
    for option in range(model.operations[index].first_option, model.operations[index].end_option):
        if model.options[option].machine == machine:
            return option
    return NONE


@inlined
def load_edge(state: Annealing, position: int, step: int) -> int:
    """The nearest position, by steps, at which a move would split no load."""
    while 0 < position < len(state.marks) and state.plan.slots[state.plan.sequence[position]].joins:
        position += step
    return position


@inlined
def _tie_edge(state: Annealing, position: int, step: int) -> int:
    """The nearest position, by steps, at which a move would split no tied group, if there is one close by."""
    for edge in range(position, position + step * _LONGEST_TIE, step):
        if not 0 < edge < len(state.marks):
            return edge
        index = state.plan.sequence[edge]
        if not (state.marks[index].open_waits or state.plan.slots[index].joins):
            return edge
    return load_edge(state, position, step)


@routine
def take_tied(model: Model, state: Annealing, count: int) -> int:
    """Keep the moved operations out of loads and tied groups. Take along their own, in a share of all moves."""
    sequence, slots, marks = state.plan.sequence, state.plan.slots, state.marks
    is_whole = uniform(state.rng) < _WHOLE_SHARE
    for rank in range(count):
        moved = state.moved[rank]
        index = moved.operation
        operation, slot, mark = model.operations[index], slots[index], marks[index]
        position, step = mark.position, 1 if mark.target > mark.position else -1
        is_in_chain = operation.held_for + operation.holds_back > 0
        mark.target = _tie_edge(state, mark.target, step) if is_in_chain else load_edge(state, mark.target, step)
        if not (is_whole and (is_in_chain or operation.may_be_tied)):
            continue
        load_first, load_end = load_edge(state, position, -1), load_edge(state, position + 1, 1)
        if load_end > load_first + 1:
            moved.option, moved.joins = slot.option if moved.option == NONE else moved.option, slot.joins
        for other_position in range(_tie_edge(state, position, -1), _tie_edge(state, position + 1, 1)):
            other = sequence[other_position]
            time = moved.time + slots[other].start - slot.start
            if other != index and load_first <= other_position < load_end:
                option = option_on(model, other, model.options[moved.option].machine)
                if option != NONE and add(state, count, other, mark.target, time, option) > count:
                    state.moved[count].joins = slots[other].joins
                    count += 1
            elif is_in_chain and model.operations[other].order == operation.order:
                count = add(
                    state, count, other, mark.target, time, NONE if moved.option == NONE else slots[other].option
                )
    return count


@inlined
def drag_routes(model: Model, state: Annealing, count: int, whole: bool) -> int:
    """Take along the predecessors and successors that a move jumps over or, if `whole`, comes too close to."""
    slots, marks = state.plan.slots, state.marks
    rechoose = uniform(state.rng) < 0.5
    done, most = 0, count + _MOST_DRAGGED
    while done < count < most:
        moved = state.moved[done]
        index, time = moved.operation, moved.time
        operation, target = model.operations[index], marks[index].target
        done += 1
        for place in range(operation.first_predecessor, operation.end_predecessor):
            other = model.arcs[place].operation
            start = time - model.arcs[place].lag - (slots[other].end - slots[other].start)
            collides = marks[other].position >= target or (whole and slots[other].start > start)
            if collides and marks[other].target == NONE:
                theirs = load_edge(state, max(0, min(target - moved.joins, first_from(state, start))), -1)
                count = add(state, count, other, theirs, start, NONE if rechoose else slots[other].option)
        for place in range(operation.first_successor, operation.end_successor):
            other = model.arcs[place].operation
            through = time + slots[index].end - slots[index].start + model.arcs[place].lag
            collides = marks[other].position < target or (whole and slots[other].start < through)
            if collides and marks[other].target == NONE:
                theirs = load_edge(state, max(target, first_from(state, through)), 1)
                count = add(state, count, other, theirs, through, NONE if rechoose else slots[other].option)
    return count
