"""Building a plan by insertion: in the order of a sequence, operations take the gap in which they end soonest."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, NONE, UNPLACED, Array, Model, Plan, Record, record
from reshop_engine.kernels.arcs import hold_back, overwait, predecessors_through, too_early_by
from reshop_engine.kernels.gaps import Board, can_join, demand_at, earliest_gap, first_load_to_join
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.loads import Load, follows_any, load_of, may_join, together
from reshop_engine.kernels.sequence import tied_end
from reshop_engine.kernels.timelines import book_amount, in_stock_from, release_since, reset_timelines
from reshop_engine.kernels.work import Bounds

# What is asked for each operation:
#   key           a lower one is placed sooner
#   hold          it does not start before this
#   option, crew  NONE to leave the choice free
#   keeps_crew_to with `appends`, other crews are tried only if its own would end it later than this
#   load          operations with the same number, other than NONE, should run together
#   setup_room    at least this long is booked for its changeover
#   appends       it goes behind all that is placed on its machine and crew, which keeps a sequence as it was
#   is_ahead      it is placed ahead of its turn, so work that appends may still go before it
REQUEST = record(
    times="hold keeps_crew_to", reals="key", indexes="option crew load setup_room", flags="appends is_ahead"
)

# A tied group is placed again until its maximum waits are kept: at most this many operations in all, within a range
# of attempts. The last third of the attempts go behind all other work, where there are no bookings to avoid.
_MOST_REPLACED = 900
_ATTEMPTS = 12, 150


@inlined
def _bounds_of(model: Model, slots: Array, board: Board, index: int, option: int) -> Bounds:
    operation, takes_lots = model.operations[index], model.options[option].takes_lots
    arrival = predecessors_through(model, slots, operation, operation.release, takes_lots)[0]
    for demand in model.demands[operation.first_use : operation.first_make]:
        arrival = in_stock_from(board.lines, demand.equipment, arrival, demand.amount)
    return Bounds(max(operation.earliest, slots[index].hold), arrival, 0, 0)


@routine
def _with_mates(
    model: Model, plan: Plan, board: Board, requests: Array, position: int, bounds: Bounds
) -> tuple[Load, Bounds]:
    """The load and the bounds that also suit the operations that come next and should be in the same load."""
    leader, number = plan.sequence[position], plan.slots[plan.sequence[position]].option
    load, filled = load_of(model, leader, number), model.options[number].load_share
    for later in range(position + 1, len(plan.sequence)):
        index = plan.sequence[later]
        option = requests[index].option
        if requests[index].load != requests[leader].load or option == NONE:
            break
        if not may_join(model, index, option, leader, number, filled) or follows_any(
            model, plan, index, position, later
        ):
            break
        theirs = _bounds_of(model, plan.slots, board, index, option)
        if theirs.arrival >= UNPLACED:
            break
        load, filled = together(load, load_of(model, index, option)), filled + model.options[option].load_share
        bounds = Bounds(max(bounds.start, theirs.start), max(bounds.arrival, theirs.arrival), 0, 0)
    return load, bounds


@inlined
def _joined_load(model: Model, plan: Plan, board: Board, requests: Array, position: int, bounds: Bounds) -> int:
    index, earlier = plan.sequence[position], plan.sequence[max(0, position - 1)]
    if position and requests[index].load == requests[earlier].load != NONE:
        leader = board.placed[earlier].leader
        if can_join(model, plan.slots, board, index, bounds, leader):
            return leader
    if requests[index].appends and requests[index].load == NONE:
        return NONE
    return first_load_to_join(model, plan.slots, board, index, bounds)


@routine
def _choose(
    model: Model, plan: Plan, board: Board, requests: Array, position: int, work_price: float, appends: bool
) -> bool:
    """Leave the best option, crew, load and times in the slot. False if none ends within the horizon."""
    index, slots = plan.sequence[position], plan.slots
    operation, slot, request, placed = model.operations[index], slots[index], requests[index], board.placed[index]
    first, last = operation.first_option, operation.end_option
    if request.option != NONE:
        first, last = request.option, request.option + 1
    # The slot after the last operation's keeps the best choice so far.
    best, best_score = len(slots) - 1, np.inf
    placed.leader, placed.setup_room = index, request.setup_room
    for number in range(first, last):
        slot.option, option = number, model.options[number]
        load, bounds = load_of(model, index, number), _bounds_of(model, slots, board, index, number)
        if option.load_share <= 1:
            leader = _joined_load(model, plan, board, requests, position, bounds)
            if leader != NONE and slots[leader].end < best_score:
                hold = slot.hold
                slots[best] = slots[leader]
                slots[best].option, slots[best].hold = number, hold
                best_score, placed.leader = slots[leader].end, leader
                if request.load != NONE:
                    break
            if request.load != NONE:
                load, bounds = _with_mates(model, plan, board, requests, position, bounds)
        count = option.end_crew - option.first_crew
        keeps_crew = option.first_crew <= request.crew < option.end_crew
        for turn in range(count):
            slot.crew = option.first_crew + ((request.crew - option.first_crew + turn) % count if keeps_crew else turn)
            to_beat = int(min(best_score - work_price * load.run, operation.latest_end + 1.0))
            if bounds.arrival + load.run >= to_beat:
                break
            if earliest_gap(model, slots, board, index, load, bounds, appends, to_beat):
                score = slot.end + work_price * (load.run + slot.setup)
                if score < best_score:
                    slots[best] = slot
                    best_score, placed.leader, placed.default_setup = score, index, load.setup
                if keeps_crew and request.appends and slot.end <= request.keeps_crew_to:
                    break
    if best_score == np.inf:
        return False
    slots[index] = slots[best]
    slot.is_loose = False
    return True


@inlined
def _book_slot(model: Model, board: Board, index: int, slot: Record, is_ahead: bool) -> None:
    operation = model.operations[index]
    placed, share = board.placed[index], model.options[slot.option].load_share
    if placed.leader == index:
        placed.filled, machine, crew = share, slot.machine, model.crews[slot.crew]
        ranks = 1 + model.crews[crew.setup_crew if slot.setup else slot.crew].end_member - crew.first_member
        for rank in range(int(model.equipment[machine].unlimited), ranks):
            equipment, amount = demand_at(model, machine, crew, rank)
            end = slot.end if rank <= crew.end_member - crew.first_member else slot.start + slot.setup_lasts
            book_amount(board.lines, equipment, slot.start, end, amount, index, is_ahead)
    else:
        board.placed[placed.leader].filled += share
    for place in range(operation.first_use, operation.end_make):
        material, amount = model.demands[place].equipment, model.demands[place].amount
        instant = slot.start + slot.lead if place < operation.first_make else slot.end + operation.wait
        taken = amount if place < operation.first_make else -amount
        book_amount(board.lines, material, instant, NEVER, taken, index, is_ahead)


@routine
def _place(
    model: Model, plan: Plan, board: Board, requests: Array, positions: tuple[int, int], work_price: float, last: bool
) -> int:
    """Place and book a range of positions, and return their overwait. With `last`, all go behind other work."""
    total = 0
    for position in range(positions[0], positions[1]):
        index = plan.sequence[position]
        operation, slot = model.operations[index], plan.slots[index]
        if _choose(model, plan, board, requests, position, work_price, last or requests[index].appends):
            _book_slot(model, board, index, slot, requests[index].is_ahead)
            total += overwait(model, plan.slots, index) if operation.may_overwait else 0
        else:
            slot.start, slot.end, slot.overlap, slot.is_loose = UNPLACED, UNPLACED, 0, True
            board.placed[index].leader = index
            total = min(UNPLACED, total + UNPLACED)
    return total


@inlined
def _unplace(model: Model, plan: Plan, board: Board, first: int, end: int, used: int) -> None:
    release_since(board.lines, used)
    for index in plan.sequence[first:end]:
        if board.placed[index].leader != index:
            board.placed[board.placed[index].leader].filled -= model.options[plan.slots[index].option].load_share


@routine
def _place_tied(model: Model, plan: Plan, board: Board, requests: Array, first: int, end: int, price: float) -> None:
    """Keeps the first attempt with the least overwait. Work that still ends too early is marked loose."""
    slots, used = plan.slots, board.lines.used[0]
    attempts = min(max(_MOST_REPLACED // (end - first), _ATTEMPTS[0]), _ATTEMPTS[1])
    least, best_goes_last = NEVER, False
    for attempt in range(attempts):
        goes_last = 3 * attempt >= 2 * attempts
        total = _place(model, plan, board, requests, (first, end), price, goes_last)
        is_best = total < least
        if is_best:
            least, best_goes_last = total, goes_last
            for index in plan.sequence[first:end]:
                board.placed[index].best_hold = slots[index].hold
        is_settled = total >= UNPLACED or not hold_back(model, plan, first, end)
        if is_settled and is_best:
            return
        _unplace(model, plan, board, first, end, used)
        if is_settled:
            break
    for index in plan.sequence[first:end]:
        slots[index].hold = board.placed[index].best_hold
    _place(model, plan, board, requests, (first, end), price, best_goes_last)
    for index in plan.sequence[first:end]:
        operation = model.operations[index]
        for arc in model.arcs[operation.first_predecessor : operation.end_predecessor]:
            if slots[index].end < UNPLACED and too_early_by(model, slots, arc, slots[index]) > 0:
                slots[arc.operation].is_loose = True


@kernel
def insert_all(
    model: Model, plan: Plan, board: Board, requests: Array, count: int, work_price: float, cancel: Array
) -> bool:
    """Place the first `count` operations of the sequence; false if cancelled. The plan has one spare slot at the end.

    `work_price` is how many seconds later an operation may end to save one second of work. The times are upper bounds:
    a changeover may have shrunk since it was booked.
    """
    reset_timelines(model, board.lines)
    for index in range(len(requests)):
        plan.slots[index].hold = requests[index].hold
    position = 0
    while position < count and not cancel[0]:
        end = position + 1
        if model.operations[plan.sequence[position]].held_for:
            end = tied_end(model, plan, position, count)
            _place_tied(model, plan, board, requests, position, end, work_price)
        else:
            _place(model, plan, board, requests, (position, end), work_price, False)
        position = end
    return position == count
