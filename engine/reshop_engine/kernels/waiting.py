"""Deliberate waiting: moving starts within their slack, where that lowers earliness, queue or start shift."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model, Plan, Record
from reshop_engine.kernels.arcs import predecessors_through, successors_allow
from reshop_engine.kernels.calendars import called_run_times
from reshop_engine.kernels.cost import operation_cost, order_cost, queued
from reshop_engine.kernels.fronts import book, copy_records
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.loads import load_end
from reshop_engine.kernels.sequence import time_load

_TOLERANCE = 1e-9


@routine
def _last_start(model: Model, slot: Record, work: int, limit: int) -> int:
    """The last instant from which so much work ends by `limit` on a slot's machine and crew; now, if there is none."""
    low, high = model.now, limit - work
    guess = high
    while low < high:
        if called_run_times(model, slot.machine, slot.crew, guess, work)[1] <= limit:
            low = guess
        else:
            high = guess - 1
        guess = (low + high + 1) >> 1
    return low


@inlined
def start_to_end_by(model: Model, slots: Array, index: int, limit: int) -> int:
    return _last_start(model, slots[index], as_int(slots[index].setup + slots[index].run), limit)


@inlined
def open_by(model: Model, slots: Array, index: int, instant: int) -> int:
    """The instant itself or, if the operation cannot start then, the last one before it at which it can."""
    return _last_start(model, slots[index], as_int(1), instant + 1)


@routine
def _cost_from(model: Model, slots: Array, index: int, ready: int, last_end: int) -> float:
    """Start the operation from `ready`, and sum the costs that depend on when it runs."""
    operation, slot = model.operations[index], slots[index]
    work = slot.setup + slot.run
    slot.start, slot.end = called_run_times(model, slot.machine, slot.crew, ready, work)
    cost = operation_cost(model, slots, index) + model.weights.makespan * max(0, slot.end - last_end)
    if operation.ends_order:
        cost += order_cost(model, slots, operation.order)
    if model.weights.queue > 0:
        for arc in model.arcs[operation.first_successor : operation.end_successor]:
            cost += model.weights.queue * queued(model, slots, arc.operation)
    return cost


@routine
def _take_best_start(model: Model, slots: Array, index: int, window: tuple[int, int, int], likes_late: bool) -> None:
    """Try each instant at which the cost changes slope, within (earliest start, latest end, the plan's last end)."""
    earliest, end_limit, last_end = window
    operation, slot = model.operations[index], slots[index]
    due = model.orders[operation.order].due if operation.ends_order else NEVER
    successors_from = successors_allow(model, slots, operation)
    present = slot.start
    best_cost, best = np.inf, present
    for kind in range(9):
        if kind <= 1:
            ready = earliest if kind == 0 else present
        elif kind <= 3:
            ready = operation.previous_start
            if kind == 3 and earliest < ready <= end_limit:
                ready = open_by(model, slots, index, ready)
        else:
            limit = due if kind <= 5 else last_end if kind == 6 else successors_from if kind == 7 else end_limit
            if limit > end_limit or limit >= operation.latest_end:
                continue
            # Where a stop or a closed shift holds the due date, the next second ends on the other side of it.
            ready = start_to_end_by(model, slots, index, limit) + (kind == 5)
        if ready < earliest or ready > min(operation.latest_start, end_limit):
            continue
        cost = _cost_from(model, slots, index, ready, last_end)
        if slot.end > end_limit or slot.start > operation.latest_start:
            continue
        slack = _TOLERANCE * (1 + abs(cost))
        if cost < best_cost - slack or (cost <= best_cost + slack and (slot.start > best) == likes_late):
            best_cost, best = cost, slot.start
    _cost_from(model, slots, index, best, last_end)


@routine
def _two_last_ends(model: Model, slots: Array) -> tuple[int, int]:
    """The operation that ends last, and when the plan would end without it."""
    last, others_end = 0, model.running_end
    for index in range(1, len(slots)):
        others_end = max(others_end, min(slots[index].end, slots[last].end))
        if slots[index].end > slots[last].end:
            last = index
    return last, others_end


@inlined
def _may_shift(operation: Record) -> bool:
    """Whether only its machine, crew and arcs limit its times. Other operations get their waits from annealing."""
    return operation.is_plain and not (operation.held_for or operation.may_overwait)


@routine
def _cost_of_load(model: Model, plan: Plan, first: int, end: int, last_end: int) -> float:
    """The costs that depend on when the load in a range of positions runs."""
    slots = plan.slots
    cost = model.weights.makespan * max(0, slots[plan.sequence[first]].end - last_end)
    for index in plan.sequence[first:end]:
        operation = model.operations[index]
        cost += operation_cost(model, slots, index)
        if operation.ends_order:
            cost += order_cost(model, slots, operation.order)
        for arc in model.arcs[operation.first_successor : operation.end_successor]:
            cost += operation_cost(model, slots, arc.operation)
    return cost


@routine
def _cost_with_hold(model: Model, plan: Plan, fronts: Array, first: int, end: int, last_end: int, hold: int) -> float:
    for index in plan.sequence[first:end]:
        plan.slots[index].hold = hold
    time_load(model, plan, fronts, first, end, False)
    return _cost_of_load(model, plan, first, end, last_end)


@routine
def _stop_waiting(model: Model, plan: Plan, fronts: Array, first: int, end: int, last_end: int) -> None:
    """Start a load as early as it can without costing more than where it is."""
    slot = plan.slots[plan.sequence[first]]
    high, allowed = slot.start, _cost_of_load(model, plan, first, end, last_end)
    slack = _TOLERANCE * (1 + abs(allowed))
    if _cost_with_hold(model, plan, fronts, first, end, last_end, 0) <= allowed + slack:
        return
    # Most waits are no longer than they have to be, and the first guess shows that.
    low, guess = slot.start, high - 1
    while low < guess:
        cost = _cost_with_hold(model, plan, fronts, first, end, last_end, guess)
        if cost <= allowed + slack and slot.start < high:
            high, allowed = slot.start, min(cost, allowed)
        else:
            low = guess
        guess = (low + high) >> 1
    _cost_with_hold(model, plan, fronts, first, end, last_end, high)


@kernel
def settle(model: Model, plan: Plan, fronts: Array) -> None:
    """Delay operations from right to left, then take back each wait that gains nothing. Never raises the cost."""
    slots = plan.slots
    last_end = model.running_end
    for index in range(len(slots)):
        last_end = max(last_end, slots[index].end)
    for index in range(len(fronts)):
        fronts[index].free = NEVER
    for position in range(len(slots) - 1, -1, -1):
        index = plan.sequence[position]
        operation, slot = model.operations[index], slots[index]
        crew = model.crews[model.crews[slot.crew].setup_crew if slot.setup else slot.crew]
        members = model.demands[crew.first_member : crew.end_member]
        limit = min(operation.latest_end, fronts[slot.machine].free, successors_allow(model, slots, operation))
        for member in members:
            limit = min(limit, fronts[member.equipment].free)
        # An operation in mid-route only trades its successor's queue for its own, but lets the first one wait too.
        makes_room = model.weights.queue > 0 and operation.end_successor > operation.first_successor
        if _may_shift(operation) and (limit > slot.end or slot.start < operation.previous_start < NEVER):
            _take_best_start(model, slots, index, (slot.start, limit, last_end), makes_room)
        last_end = max(last_end, slot.end)
        if not model.equipment[slot.machine].unlimited:
            fronts[slot.machine].free = slot.start
        for member in members:
            fronts[member.equipment].free = slot.start
    copy_records(model.initial_fronts, fronts)
    last, others_end = _two_last_ends(model, slots)
    for position in range(len(slots)):
        index = plan.sequence[position]
        operation, slot = model.operations[index], slots[index]
        if _may_shift(operation):
            crew = model.crews[slot.crew]
            ready = predecessors_through(model, slots, operation, operation.release, True)[0]
            ready = max(ready, fronts[slot.machine].free)
            for member in model.demands[crew.first_member : crew.end_member]:
                ready = max(ready, fronts[member.equipment].free)
            slot.hold = 0
            if ready < slot.start:
                work = slot.setup + slot.run
                ready = called_run_times(model, slot.machine, slot.crew, ready, work)[0]
            if ready < slot.start:
                window = ready, slot.end, others_end if index == last else last_end
                _take_best_start(model, slots, index, window, False)
                slot.hold = slot.start if slot.start > ready else 0
        elif not slot.joins:
            end = load_end(model, plan, position)
            _stop_waiting(model, plan, fronts, position, end, others_end if index == last else last_end)
        book(model, slots, fronts, index)
