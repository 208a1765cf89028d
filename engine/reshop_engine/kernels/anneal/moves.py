"""The kinds of move: which operations go where."""

from __future__ import annotations

import math
from typing import NamedTuple

from reshop_engine.arrays import NEVER, NONE, Array, Model, record
from reshop_engine.kernels.anneal.proposal import add, drag_routes, first_from, load_edge, next_on, option_on, take_tied
from reshop_engine.kernels.anneal.state import Annealing
from reshop_engine.kernels.arcs import successors_allow
from reshop_engine.kernels.jit import as_int, inlined, routine
from reshop_engine.kernels.rng import below, uniform
from reshop_engine.kernels.waiting import open_by, start_to_end_by

# The kinds of move. Each is there twice: for any operation, and for one that the objective waits for.
KINDS = 7
OVERTAKE, RELOCATE, EXCHANGE, SHIFT_ROUTE, CHANGE_LOAD, CHANGE_WAIT, RESTORE = range(KINDS)
# `change` sums how far the accepted moves have changed the cost, in either direction.
KIND = record(reals="change work tried")


class Mix(NamedTuple):
    """Moves are drawn evenly from `lots`, which lists indexes of `kinds`."""

    kinds: Array
    lots: Array
    tally: Array
    reach: float  # the most positions that an operation jumps


@inlined
def _slip_near(model: Model, state: Annealing, time: int) -> int:
    """How much later than before some operation that starts around a time does."""
    index = state.plan.sequence[min(first_from(state, time) + below(state.rng, 8), len(state.marks) - 1)]
    return max(0, state.plan.slots[index].start - model.operations[index].previous_start)


@inlined
def _pick(state: Annealing, is_aimed: bool) -> int:
    index = below(state.rng, len(state.marks))
    if is_aimed:
        for _ in range(30):
            if state.marks[index].critical:
                break
            index = below(state.rng, len(state.marks))
    return index


@inlined
def _window(model: Model, state: Annealing, index: int) -> tuple[int, int]:
    """The first and last targets that keep an operation between its predecessors and successors, or its chain's."""
    operation = model.operations[index]
    first, last = 0, len(state.marks)
    for place in range(operation.first_predecessor, operation.end_predecessor):
        if model.arcs[place].max_wait == NONE:
            first = max(first, state.marks[model.arcs[place].operation].position + 1)
    for place in range(operation.first_successor, operation.end_successor):
        if model.arcs[place].max_wait == NONE:
            last = min(last, state.marks[model.arcs[place].operation].position)
    return first, last


@inlined
def _overtake(model: Model, state: Annealing, index: int) -> int:
    """Reverse an operation and the one that kept its machine, crew or material from it."""
    slots, marks = state.plan.slots, state.marks
    cause = slots[index].cause
    if cause == NONE or marks[cause].position > marks[index].position:
        return 0
    first = _window(model, state, index)[0]
    if first == marks[cause].position + 1:
        return 0
    if first <= marks[cause].position and uniform(state.rng) < 0.5:
        return add(state, 0, index, marks[cause].position, slots[cause].start, slots[index].option)
    time = slots[cause].start + slots[index].end - slots[index].start
    return add(state, 0, cause, marks[index].position + 1, time, slots[cause].option)


@inlined
def _relocate(model: Model, state: Annealing, mix: Mix, index: int, exchanges: bool) -> int:
    """Put an operation next to, or in the place of, another on any of its machines."""
    slots, sequence, rng = state.plan.slots, state.plan.sequence, state.rng
    operation, position = model.operations[index], state.marks[index].position
    option = operation.first_option + below(rng, operation.end_option - operation.first_option)
    machine = as_int(model.options[option].machine)
    step = 1 if uniform(rng) < 0.5 else -1
    first, last = _window(model, state, index)
    place = position + step * int(math.exp(uniform(rng) * math.log(mix.reach)))
    if not first <= place <= last:
        place = first + below(rng, last - first + 1)
        step = 1 if place > position else -1
    joins_family = model.equipment[machine].changes_over and uniform(rng) < 0.5
    if not (exchanges or joins_family or option == slots[index].option):
        return add(state, 0, index, place, slots[sequence[min(place, len(sequence) - 1)]].start, option)
    nearest = next_on(model, state, place, step, machine, NONE)
    place = next_on(model, state, nearest, step, machine, operation.family) if joins_family and not exchanges else NONE
    joins_family = place != NONE and place != position
    place = place if joins_family else nearest
    if place < 0 or place == position:
        return 0
    other = sequence[place]
    if not exchanges:
        is_behind = uniform(rng) < 0.5 if joins_family else step > 0
        return add(state, 0, index, place + is_behind, slots[other].end if is_behind else slots[other].start, option)
    add(state, 0, index, place, slots[other].start, option)
    return add(state, 1, other, position, slots[index].start, option_on(model, other, slots[index].machine))


@inlined
def _shift_route(model: Model, state: Annealing, mix: Mix, index: int) -> int:
    """Move an operation well ahead or back, so that much of its order comes along."""
    slots, sequence, rng = state.plan.slots, state.plan.sequence, state.rng
    step = 1 if uniform(rng) < 0.5 else -1
    place = state.marks[index].position + step * int(2 * mix.reach * uniform(rng) ** 2 + 1)
    place = max(0, min(len(sequence), place))
    time = slots[sequence[min(place, len(sequence) - 1)]].start
    if time < model.operations[index].release:
        time = model.operations[index].release
        place = first_from(state, time)
    return add(state, 0, index, place, time, NONE if uniform(rng) < 0.5 else as_int(slots[index].option))


@inlined
def _add_to_load(model: Model, state: Annealing, count: int, index: int, member: int) -> int:
    """Put an operation into the load of another."""
    slot, end = state.plan.slots[member], load_edge(state, state.marks[member].position + 1, 1)
    option = option_on(model, index, slot.machine)
    if add(state, count, index, end, slot.start, option) == count:
        return count
    state.moved[count].joins = option != NONE
    return count + 1


@routine
def _change_load(model: Model, state: Annealing, index: int) -> int:
    """Take a nearby load of the operation's family: join it, merge it with its own load, or swap with a member."""
    slots, sequence, rng = state.plan.slots, state.plan.sequence, state.rng
    operation = model.operations[index]
    option = model.options[operation.first_option + below(rng, operation.end_option - operation.first_option)]
    step, position = 1 if uniform(rng) < 0.5 else -1, state.marks[index].position
    for _ in range(1 + int(-math.log2(1 - uniform(rng)))):
        beyond = load_edge(state, position + 1, 1) if step > 0 else load_edge(state, position, -1) - 1
        found = next_on(model, state, beyond, step, option.machine, operation.family)
        position = position if found == NONE else found
    first, end = load_edge(state, position, -1), load_edge(state, position + 1, 1)
    if first <= state.marks[index].position < end:
        return 0
    filled, count = option.load_share, 0
    for member in sequence[first:end]:
        filled += model.options[slots[member].option].load_share
    if filled <= 1 and uniform(rng) < 0.4:
        for member in sequence[first:end]:
            count = _add_to_load(model, state, count, member, index)
        return count
    member = sequence[first + below(rng, end - first)]
    count = _add_to_load(model, state, count, index, member)
    return _add_to_load(model, state, count, member, index) if filled > 1 or uniform(rng) < 0.2 else count


@routine
def _change_wait(model: Model, state: Annealing, index: int) -> int:
    """Leave an operation in its place, but make it wait until some cost changes slope, or not wait at all."""
    slots, rng = state.plan.slots, state.rng
    slot, position = slots[index], state.marks[index].position
    # That cost may be another operation's, further along a chain that this one pushes or holds up.
    further = min(position + below(rng, 4), len(slots) - 1)
    other = index if uniform(rng) < 0.5 else state.plan.sequence[further]
    theirs, kind = model.operations[other], below(rng, 6)
    hold = 0
    if kind == 1 and theirs.previous_start != NEVER:
        hold = slot.start + theirs.previous_start - slots[other].start
    elif kind == 2 and model.orders[theirs.order].due != NEVER:
        end = slot.end + model.orders[theirs.order].due - slots[other].end
        hold = start_to_end_by(model, slots, index, end) + (uniform(rng) < 0.25)
    elif kind == 3 and theirs.end_successor > theirs.first_successor:
        hold = start_to_end_by(
            model, slots, index, slot.end + successors_allow(model, slots, theirs) - slots[other].end
        )
    elif kind == 4 and theirs.previous_start < theirs.latest_end:
        start = theirs.previous_start
        hold = open_by(model, slots, index, start) if other == index else start_to_end_by(model, slots, index, start)
    elif kind == 5:
        hold = slot.start + (slots[other].end - slots[other].start) * (1 if uniform(rng) < 0.5 else -1)
    is_loose = model.operations[index].held_for > 0 and not (slot.is_loose and hold == 0)
    if hold == slot.hold and is_loose == slot.is_loose:
        return 0
    add(state, 0, index, position, slot.start, slot.option)
    state.moved[0].hold, state.moved[0].joins, state.moved[0].is_loose = hold, slot.joins, is_loose
    return 1


@routine
def _restore(model: Model, state: Annealing) -> int:
    """Put an operation that has moved back where the previous plan had it."""
    for _ in range(30):
        index = below(state.rng, len(state.marks))
        operation, slot = model.operations[index], state.plan.slots[index]
        start = operation.previous_start
        if start != NEVER and (slot.start != start or slot.machine != operation.previous_machine):
            option = option_on(model, index, operation.previous_machine)
            if option != NONE:
                # If all around it has slipped, its old instant is ahead of its old neighbours.
                time = start if uniform(state.rng) < 0.5 else start + _slip_near(model, state, start)
                add(state, 0, index, first_from(state, time), time, option)
                state.moved[0].hold = start if model.weights.start_shift > 0 else 0
                return 1
    return 0


@inlined
def propose(model: Model, state: Annealing, mix: Mix) -> tuple[int, int]:
    """Fill `moved` and the marks' targets. Returns the kind, and how many operations move. Perhaps none does."""
    rng = state.rng
    drawn = as_int(mix.lots[below(rng, len(mix.lots))])
    kind, index = drawn >> 1, _pick(state, drawn & 1 == 1)
    if kind == CHANGE_WAIT:
        return drawn, _change_wait(model, state, index)
    if kind == RESTORE:
        count = _restore(model, state)
    elif kind == CHANGE_LOAD:
        count = _change_load(model, state, index) if model.options[state.plan.slots[index].option].load_share < 1 else 0
    elif kind == SHIFT_ROUTE:
        count = _shift_route(model, state, mix, index)
    elif kind == OVERTAKE:
        count = _overtake(model, state, index)
    else:
        count = _relocate(model, state, mix, index, kind == EXCHANGE)
    if not (state.is_plain or kind == CHANGE_LOAD):
        count = take_tied(model, state, count)
    return drawn, drag_routes(model, state, count, kind == SHIFT_ROUTE)
