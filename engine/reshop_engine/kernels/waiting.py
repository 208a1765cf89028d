"""Deliberate waiting: moving starts within their slack, where that lowers earliness, queue or start shift."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model, Plan, Record
from reshop_engine.kernels.cost import operation_cost, order_cost, queued
from reshop_engine.kernels.jit import as_bool, as_int, inlined, kernel, routine
from reshop_engine.kernels.sequence import occupy, released, reset_fronts
from reshop_engine.kernels.timing import called_run_times

_TOLERANCE = 1e-9


@routine
def _last_start(model: Model, slot: Record, work: int, limit: int) -> int:
    """The last instant from which so much work ends by `limit` on a slot's machine and crew; now, if there is none."""
    low, high = model.now, limit - work
    guess = high
    while low < high:
        if called_run_times(model, as_int(slot.machine), as_int(slot.crew), guess, work)[1] <= limit:
            low = guess
        else:
            high = guess - 1
        guess = (low + high + 1) >> 1
    return low


@inlined
def start_to_end_by(model: Model, slots: Array, index: int, limit: int) -> int:
    return _last_start(model, slots[index], slots[index].setup + model.options[slots[index].option].run, limit)


@inlined
def open_by(model: Model, slots: Array, index: int, instant: int) -> int:
    """The instant itself or, if the operation cannot start then, the last one before it at which it can."""
    return _last_start(model, slots[index], as_int(1), instant + 1)


@routine
def _cost_from(model: Model, slots: Array, index: int, ready: int, last_end: int) -> float:
    """Start the operation from `ready`, and sum the costs that depend on when it runs."""
    operation, slot = model.operations[index], slots[index]
    work = slot.setup + model.options[slot.option].run
    slot.start, slot.end = called_run_times(model, as_int(slot.machine), as_int(slot.crew), ready, work)
    cost = operation_cost(model, slots, index) + model.weights.makespan * max(0, slot.end - last_end)
    if operation.ends_order:
        cost += order_cost(model, slots, as_int(operation.order))
    if model.weights.queue > 0:
        for link in range(operation.first_after, operation.end_after):
            cost += model.weights.queue * queued(model, slots, as_int(model.links[link]))
    return cost


@routine
def _take_best_start(model: Model, slots: Array, index: int, window: tuple[int, int, int], likes_late: bool) -> None:
    """Try each instant at which the cost bends, within (earliest start, latest end, the plan's last end)."""
    earliest, end_limit, last_end = window
    operation, slot = model.operations[index], slots[index]
    due = model.orders[operation.order].due if operation.ends_order else NEVER
    successors_from = NEVER
    for link in range(operation.first_after, operation.end_after):
        successors_from = min(successors_from, slots[model.links[link]].start - operation.wait)
    present = slot.start
    best_cost, best = np.inf, present
    for bend in range(9):
        if bend <= 1:
            ready = earliest if bend == 0 else present
        elif bend <= 3:
            ready = operation.previous_start
            if bend == 3 and earliest < ready <= end_limit:
                ready = open_by(model, slots, index, ready)
        else:
            limit = due if bend <= 5 else last_end if bend == 6 else successors_from if bend == 7 else end_limit
            if limit > end_limit or limit >= operation.latest_end:
                continue
            # Where a stop or a closed shift holds the due date, the next second ends on the other side of it.
            ready = start_to_end_by(model, slots, index, limit) + (bend == 5)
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
        index = as_int(plan.sequence[position])
        operation, slot = model.operations[index], slots[index]
        crew = model.crews[slot.crew]
        limit = min(operation.latest_end, fronts[slot.machine].free)
        for link in range(crew.first_member, crew.end_member):
            limit = min(limit, fronts[model.links[link]].free)
        for link in range(operation.first_after, operation.end_after):
            limit = min(limit, slots[model.links[link]].start - operation.wait)
        # A step in mid-route only trades its successor's queue for its own, but lets the first step wait too.
        makes_room = model.weights.queue > 0 and operation.end_after > operation.first_after
        if limit > slot.end or slot.start < operation.previous_start < NEVER:
            _take_best_start(model, slots, index, (slot.start, limit, last_end), makes_room)
        last_end = max(last_end, slot.end)
        if not model.equipment[slot.machine].unlimited:
            fronts[slot.machine].free = slot.start
        for link in range(crew.first_member, crew.end_member):
            fronts[model.links[link]].free = slot.start
    reset_fronts(model.equipment, fronts)
    last, others_end = _two_last_ends(model, slots)
    for position in range(len(slots)):
        index = as_int(plan.sequence[position])
        slot = slots[index]
        crew = model.crews[slot.crew]
        ready = max(released(model, slots, model.operations[index])[0], fronts[slot.machine].free)
        for link in range(crew.first_member, crew.end_member):
            ready = max(ready, fronts[model.links[link]].free)
        slot.hold = 0
        if ready < slot.start:
            work = slot.setup + model.options[slot.option].run
            ready = called_run_times(model, as_int(slot.machine), as_int(slot.crew), ready, work)[0]
        if ready < slot.start:
            window = ready, slot.end, others_end if index == last else last_end
            _take_best_start(model, slots, index, window, as_bool(False))
            slot.hold = slot.start if slot.start > ready else 0
        occupy(model, slots, fronts, index)
