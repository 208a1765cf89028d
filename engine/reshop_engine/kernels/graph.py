"""Passes over the routings alone, with no machines in mind."""

from __future__ import annotations

from reshop_engine.arrays import Array, Model
from reshop_engine.kernels.jit import kernel


@kernel
def sort_by_routing(model: Model, listed: Array, waiting_for: Array) -> None:
    """List the operations so that each comes after its predecessors."""
    count = 0
    for index in range(len(listed)):
        waiting_for[index] = model.operations[index].end_before - model.operations[index].first_before
        if waiting_for[index] == 0:
            listed[count] = index
            count += 1
    for position in range(len(listed)):
        operation = model.operations[listed[position]]
        for link in range(operation.first_after, operation.end_after):
            waiting_for[model.links[link]] -= 1
            if waiting_for[model.links[link]] == 0:
                listed[count] = model.links[link]
                count += 1


@kernel
def pull_before_successors(model: Model, listed: Array, values: Array, lengths: Array) -> None:
    """Lower each value to at most its successors' values, and then by its own length."""
    for position in range(len(listed) - 1, -1, -1):
        index = listed[position]
        for link in range(model.operations[index].first_after, model.operations[index].end_after):
            values[index] = min(values[index], values[model.links[link]])
        values[index] -= lengths[index]


@kernel
def push_behind_predecessors(model: Model, listed: Array, values: Array, lengths: Array) -> None:
    """Raise each value to at least each predecessor's value plus that one's length."""
    for index in listed:
        for link in range(model.operations[index].first_before, model.operations[index].end_before):
            values[index] = max(values[index], values[model.links[link]] + lengths[model.links[link]])
