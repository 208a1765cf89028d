"""Passes over the routings alone, with no regard to machines."""

from __future__ import annotations

from reshop_engine.arrays import NONE, Array, Model
from reshop_engine.kernels.jit import inlined, kernel


@inlined
def root(groups: Array, item: int) -> int:
    """What stands for an item's group, where each item points to another of its group or to itself."""
    while groups[item] != item:
        groups[item] = groups[groups[item]]
        item = groups[item]
    return item


@kernel
def sort_by_routing(model: Model, listed: Array, waiting_for: Array) -> None:
    """List the operations so that each comes after its predecessors."""
    count = 0
    for index in range(len(listed)):
        waiting_for[index] = model.operations[index].end_predecessor - model.operations[index].first_predecessor
        if waiting_for[index] == 0:
            listed[count] = index
            count += 1
    for position in range(len(listed)):
        operation = model.operations[listed[position]]
        for place in range(operation.first_successor, operation.end_successor):
            successor = model.arcs[place].operation
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                listed[count] = successor
                count += 1


@kernel
def pull_before_successors(model: Model, listed: Array, values: Array, lengths: Array) -> None:
    """Lower each value to at most its successors' values, and then by its own length."""
    for position in range(len(listed) - 1, -1, -1):
        index = listed[position]
        for place in range(model.operations[index].first_successor, model.operations[index].end_successor):
            values[index] = min(values[index], values[model.arcs[place].operation])
        values[index] -= lengths[index]


@kernel
def push_behind_predecessors(model: Model, listed: Array, values: Array, lengths: Array) -> None:
    """Raise each value to at least each predecessor's value plus that one's length."""
    for index in listed:
        for place in range(model.operations[index].first_predecessor, model.operations[index].end_predecessor):
            predecessor = model.arcs[place].operation
            values[index] = max(values[index], values[predecessor] + lengths[predecessor])


@kernel
def pull_along_maximum_waits(model: Model, listed: Array, values: Array) -> None:
    """Lower each value to at most that of any predecessor with a maximum wait."""
    for index in listed:
        for place in range(model.operations[index].first_predecessor, model.operations[index].end_predecessor):
            if model.arcs[place].max_wait != NONE:
                values[index] = min(values[index], values[model.arcs[place].operation])
