"""Proposing a move: which operations go where."""

from __future__ import annotations

import math
from typing import NamedTuple

from reshop_engine.arrays import NEVER, NONE, Model
from reshop_engine.kernels.anneal.state import MOST_MOVED, Annealing
from reshop_engine.kernels.chance import below, uniform
from reshop_engine.kernels.jit import as_int, inlined, routine
from reshop_engine.kernels.waiting import open_by, start_to_end_by


class Mix(NamedTuple):
    """How often each kind of move is proposed; `overtake`, `exchange` and `route` share what the first two leave.

    `aimed` is the share that starts from a critical operation, and `reach` the most positions that one jumps.
    """

    aimed: float
    wait: float
    restore: float
    overtake: float
    exchange: float
    route: float
    reach: float


@inlined
def _add(state: Annealing, count: int, index: int, target: int, time: int, option: int) -> int:
    moved = state.moved[count]
    moved.operation, moved.time, moved.option = index, time, option
    moved.hold = state.plan.slots[index].hold if time >= state.plan.slots[index].start else 0
    state.marks[index].target = target
    return count + 1


@inlined
def _first_from(state: Annealing, time: int) -> int:
    low, high = 0, len(state.marks)
    while low < high:
        middle = (low + high) >> 1
        if state.plan.slots[state.plan.sequence[middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _slip_near(model: Model, state: Annealing, time: int) -> int:
    """How much later than before some operation that starts around a time does."""
    index = state.plan.sequence[min(_first_from(state, time) + below(state.chance, 8), len(state.marks) - 1)]
    return max(0, state.plan.slots[index].start - model.operations[index].previous_start)


@inlined
def _pick(state: Annealing, mix: Mix) -> int:
    index = below(state.chance, len(state.marks))
    if uniform(state.chance) < mix.aimed:
        for _ in range(30):
            if state.marks[index].critical:
                break
            index = below(state.chance, len(state.marks))
    return index


@inlined
def _next_on(model: Model, state: Annealing, position: int, step: int, machine: int, family: int) -> int:
    """The first position from this one, by steps, of work on the machine and, unless NONE, of the family."""
    while 0 <= position < len(state.marks):
        index = state.plan.sequence[position]
        if state.plan.slots[index].machine == machine and (family == NONE or model.operations[index].family == family):
            return position
        position += step
    return NONE


@inlined
def _window(model: Model, state: Annealing, index: int) -> tuple[int, int]:
    """The first and last targets that keep an operation between its predecessors and its successors."""
    operation = model.operations[index]
    first, last = 0, len(state.marks)
    for link in range(operation.first_before, operation.end_before):
        first = max(first, state.marks[model.links[link]].position + 1)
    for link in range(operation.first_after, operation.end_after):
        last = min(last, state.marks[model.links[link]].position)
    return first, last


@inlined
def _drag_routes(model: Model, state: Annealing, count: int, whole: bool) -> int:
    """Take along the predecessors and successors that a move jumps over or, if `whole`, comes too close to."""
    slots, marks = state.plan.slots, state.marks
    rechoose = uniform(state.chance) < 0.5
    done = 0
    while done < count:
        index, time = state.moved[done].operation, state.moved[done].time
        operation, target = model.operations[index], marks[index].target
        through = time + slots[index].end - slots[index].start + operation.wait
        done += 1
        for link in range(operation.first_before, operation.end_before):
            other = as_int(model.links[link])
            start = time - model.operations[other].wait - (slots[other].end - slots[other].start)
            collides = marks[other].position >= target or (whole and slots[other].start > start)
            if collides and marks[other].target == NONE and count < MOST_MOVED:
                option = NONE if rechoose else as_int(slots[other].option)
                count = _add(state, count, other, min(target, _first_from(state, start)), start, option)
        for link in range(operation.first_after, operation.end_after):
            other = as_int(model.links[link])
            collides = marks[other].position < target or (whole and slots[other].start < through)
            if collides and marks[other].target == NONE and count < MOST_MOVED:
                option = NONE if rechoose else as_int(slots[other].option)
                count = _add(state, count, other, max(target, _first_from(state, through)), through, option)
    return count


@inlined
def _overtake(model: Model, state: Annealing, index: int) -> int:
    """Reverse an operation and the one that kept its machine or crew from it."""
    slots, marks = state.plan.slots, state.marks
    cause = as_int(slots[index].cause)
    if cause == NONE or model.operations[cause].order == model.operations[index].order:
        return 0
    fits = _window(model, state, index)[0] <= marks[cause].position
    if fits and uniform(state.chance) < 0.5:
        return _add(state, 0, index, marks[cause].position, slots[cause].start, slots[index].option)
    time = slots[cause].start + slots[index].end - slots[index].start
    return _add(state, 0, cause, marks[index].position + 1, time, slots[cause].option)


@inlined
def _relocate(model: Model, state: Annealing, mix: Mix, index: int, exchanges: bool) -> int:
    """Put an operation next to, or in the place of, another on any of its machines."""
    slots, sequence, chance = state.plan.slots, state.plan.sequence, state.chance
    operation, position = model.operations[index], state.marks[index].position
    option = operation.first_option + below(chance, operation.end_option - operation.first_option)
    machine = as_int(model.options[option].machine)
    step = 1 if uniform(chance) < 0.5 else -1
    first, last = _window(model, state, index)
    place = position + step * int(math.exp(uniform(chance) * math.log(mix.reach)))
    if not first <= place <= last:
        place = first + below(chance, last - first + 1)
        step = 1 if place > position else -1
    joins_family = model.equipment[machine].changes_over and uniform(chance) < 0.5
    if not (exchanges or joins_family or option == slots[index].option):
        return _add(state, 0, index, place, slots[sequence[min(place, len(sequence) - 1)]].start, option)
    place = _next_on(model, state, place, step, machine, operation.family if joins_family and not exchanges else NONE)
    if place < 0 or place == position:
        return 0
    other = as_int(sequence[place])
    if not exchanges:
        is_behind = uniform(chance) < 0.5 if joins_family else step > 0
        return _add(state, 0, index, place + is_behind, slots[other].end if is_behind else slots[other].start, option)
    for theirs in range(model.operations[other].first_option, model.operations[other].end_option):
        if model.options[theirs].machine == slots[index].machine:
            _add(state, 0, index, place, slots[other].start, option)
            return _add(state, 1, other, position, slots[index].start, theirs)
    _add(state, 0, index, place, slots[other].start, option)
    return _add(state, 1, other, position, slots[index].start, NONE)


@inlined
def _shift_route(model: Model, state: Annealing, mix: Mix, index: int) -> int:
    """Move an operation well ahead or back, so that much of its order comes along."""
    slots, sequence, chance = state.plan.slots, state.plan.sequence, state.chance
    step = 1 if uniform(chance) < 0.5 else -1
    place = state.marks[index].position + step * int(2 * mix.reach * uniform(chance) ** 2 + 1)
    place = max(0, min(len(sequence), place))
    time = slots[sequence[min(place, len(sequence) - 1)]].start
    if time < model.operations[index].earliest:
        time = model.operations[index].earliest
        place = _first_from(state, time)
    return _add(state, 0, index, place, time, NONE if uniform(chance) < 0.5 else as_int(slots[index].option))


@routine
def _change_wait(model: Model, state: Annealing, index: int) -> int:
    """Leave an operation in its place, but make it wait for an instant at which some cost bends, or not at all."""
    slots, chance = state.plan.slots, state.chance
    slot, position = slots[index], as_int(state.marks[index].position)
    # The bend may be another operation's, further along a chain that this one pushes or holds up.
    further = min(position + below(chance, 4), len(slots) - 1)
    other = index if uniform(chance) < 0.5 else as_int(state.plan.sequence[further])
    theirs, kind = model.operations[other], below(chance, 6)
    hold = 0
    if kind == 1 and theirs.previous_start != NEVER:
        hold = slot.start + theirs.previous_start - slots[other].start
    elif kind == 2 and model.orders[theirs.order].due != NEVER:
        end = slot.end + model.orders[theirs.order].due - slots[other].end
        hold = start_to_end_by(model, slots, index, end) + (uniform(chance) < 0.25)
    elif kind == 3 and theirs.end_after > theirs.first_after:
        after = model.links[theirs.first_after + below(chance, theirs.end_after - theirs.first_after)]
        hold = start_to_end_by(model, slots, index, slot.end + slots[after].start - theirs.wait - slots[other].end)
    elif kind == 4 and theirs.previous_start < theirs.latest_end:
        start = theirs.previous_start
        hold = open_by(model, slots, index, start) if other == index else start_to_end_by(model, slots, index, start)
    elif kind == 5:
        hold = slot.start + (slots[other].end - slots[other].start) * (1 if uniform(chance) < 0.5 else -1)
    if hold == slot.hold:
        return 0
    _add(state, 0, index, position, slot.start, slot.option)
    state.moved[0].hold = hold
    return 1


@routine
def _restore(model: Model, state: Annealing) -> int:
    """Put an operation that has strayed back where the previous plan had it."""
    for _ in range(30):
        index = below(state.chance, len(state.marks))
        operation, slot = model.operations[index], state.plan.slots[index]
        start = operation.previous_start
        if start != NEVER and (slot.start != start or slot.machine != operation.previous_machine):
            for option in range(operation.first_option, operation.end_option):
                if model.options[option].machine == operation.previous_machine:
                    # If all around it has slipped, its old instant is ahead of its old neighbours.
                    time = start if uniform(state.chance) < 0.5 else start + _slip_near(model, state, start)
                    _add(state, 0, index, _first_from(state, time), time, option)
                    state.moved[0].hold = start if model.weights.start_shift > 0 else 0
                    return 1
    return 0


@inlined
def propose(model: Model, state: Annealing, mix: Mix) -> int:
    """Fill `moved` and the marks' targets, and return how many operations move. Perhaps none does."""
    index = _pick(state, mix)
    kind = uniform(state.chance)
    if kind < mix.wait:
        return _change_wait(model, state, index)
    restores, kind = kind < mix.wait + mix.restore, uniform(state.chance)
    is_route = kind < mix.route and not restores
    if restores:
        count = _restore(model, state)
    elif is_route:
        count = _shift_route(model, state, mix, index)
    elif kind < mix.route + mix.overtake:
        count = _overtake(model, state, index)
    else:
        count = _relocate(model, state, mix, index, kind < mix.route + mix.overtake + mix.exchange)
    return _drag_routes(model, state, count, is_route)
