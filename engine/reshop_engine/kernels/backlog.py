"""Which operations may be planned next: those whose predecessors are planned and whose materials will be there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NONE, TOLERANCE, UNPLACED, Array, Model, record
from reshop_engine.kernels.heap import ENTRY, drop_least, push
from reshop_engine.kernels.jit import inlined, kernel, routine

# Operations that are short of a material are in a linked list that starts at the material.
_WAITING = record(indexes="predecessors next_short")
SUPPLY = record(reals="amount", indexes="first_short")


class Backlog(NamedTuple):
    """`released` is a stack of operations whose predecessors are planned. Its user keeps its size."""

    waiting: Array
    supplies: Array
    released: Array
    heap: Array


def new_backlog(model: Model) -> Backlog:
    size = len(model.operations)
    return Backlog(
        waiting=np.empty(size, _WAITING),
        supplies=np.empty(len(model.equipment), SUPPLY),
        released=np.empty(size, np.int32),
        heap=np.empty(size + 1, ENTRY),
    )


@routine
def reset_backlog(model: Model, backlog: Backlog, listed: Array) -> int:
    """Release the operations that have no predecessor, in the order listed, and return their number."""
    for equipment in range(len(model.equipment)):
        supply = backlog.supplies[equipment]
        supply.amount, supply.first_short = 0.0, NONE
        for lane in range(model.equipment[equipment].first_lane, model.equipment[equipment].end_lane):
            if model.initial_fronts[lane].free < UNPLACED:
                supply.amount += model.initial_fronts[lane].amount
    count = 0
    for index in listed:
        operation = model.operations[index]
        backlog.waiting[index].predecessors = operation.end_predecessor - operation.first_predecessor
        if operation.end_predecessor == operation.first_predecessor:
            backlog.released[count] = index
            count += 1
    return count


@routine
def _reserve_materials(operations: Array, demands: Array, waiting: Array, supplies: Array, index: int) -> bool:
    operation = operations[index]
    for use in range(operation.first_use, operation.first_make):
        supply = supplies[demands[use].equipment]
        if supply.amount < demands[use].amount - TOLERANCE:
            waiting[index].next_short, supply.first_short = supply.first_short, index
            return False
    for use in range(operation.first_use, operation.first_make):
        supplies[demands[use].equipment].amount -= demands[use].amount
    return True


@inlined
def reserve_materials(model: Model, backlog: Backlog, index: int) -> bool:
    """False if a material is short. The operation is then released again when more of that material is made."""
    if model.operations[index].first_use == model.operations[index].first_make:
        return True
    return _reserve_materials(model.operations, model.demands, backlog.waiting, backlog.supplies, index)


@inlined
def take_materials(model: Model, backlog: Backlog, index: int) -> None:
    """For an operation that is planned without having reserved them."""
    for use in range(model.operations[index].first_use, model.operations[index].first_make):
        backlog.supplies[model.demands[use].equipment].amount -= model.demands[use].amount


@inlined
def release_followers(model: Model, backlog: Backlog, index: int, count: int) -> int:
    """After an operation is planned, add those that waited for it to the stack. Returns the stack's new size."""
    operation = model.operations[index]
    for place in range(operation.first_successor, operation.end_successor):
        successor = model.arcs[place].operation
        backlog.waiting[successor].predecessors -= 1
        if backlog.waiting[successor].predecessors == 0:
            backlog.released[count] = successor
            count += 1
    for make in range(operation.first_make, operation.end_make):
        supply = backlog.supplies[model.demands[make].equipment]
        supply.amount += model.demands[make].amount
        while supply.first_short != NONE:
            backlog.released[count] = supply.first_short
            supply.first_short = backlog.waiting[supply.first_short].next_short
            count += 1
    return count


@kernel
def list_by_priority(model: Model, backlog: Backlog, keys: Array, sequence: Array) -> int:
    """Fill the sequence, always with the least key that may go next. On entry it lists every operation.

    Returns how many were listed: not all, if the rest wait for each other's materials.
    """
    released, size, count = reset_backlog(model, backlog, sequence), 0, 0
    while True:
        for index in backlog.released[:released]:
            size = push(backlog.heap, size, keys[index], index)
        if size == 0:
            return count
        index, released = backlog.heap[0].item, 0
        size = drop_least(backlog.heap, size)
        if reserve_materials(model, backlog, index):
            sequence[count] = index
            count += 1
            released = release_followers(model, backlog, index, 0)
