"""Chains of operations that maximum waits tie together. Dispatching places a chain in one go."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NONE, TOLERANCE, Array, Model, Plan, record
from reshop_engine.kernels.backlog import Backlog
from reshop_engine.kernels.fronts import copy_fronts_of, free_from
from reshop_engine.kernels.graph import root
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.sequence import time_tied

# Each operation's chain is named by its `first` member, and listed in the order of the routing. Both are NONE for an
# operation that is in none. Once it `is_queued`, its materials are reserved.
_LINK = record(indexes="first next", flags="is_queued")


class Chains(NamedTuple):
    links: Array
    fronts_before: Array
    saved_fronts: Array


def new_chains(model: Model, listed: Array) -> Chains:
    """`listed` has each operation after its predecessors."""
    links = np.zeros(len(listed), _LINK)
    _link(model, listed, links, np.arange(len(listed), dtype=np.int32), np.full(len(listed), NONE, np.int32))
    return Chains(links, *np.zeros((2, len(model.initial_fronts)), FRONT))


@kernel
def _link(model: Model, listed: Array, links: Array, groups: Array, firsts: Array) -> None:
    for index in range(len(listed)):
        for place in range(model.operations[index].first_successor, model.operations[index].end_successor):
            if model.arcs[place].max_wait != NONE:
                groups[root(groups, model.arcs[place].operation)] = root(groups, index)
    for position in range(len(listed) - 1, -1, -1):
        index = listed[position]
        links[index].next, firsts[root(groups, index)] = firsts[root(groups, index)], index
    for index in range(len(listed)):
        first = firsts[root(groups, index)]
        links[index].first = NONE if links[first].next == NONE else first


@routine
def list_chain(model: Model, plan: Plan, chains: Chains, backlog: Backlog, index: int, first: int) -> int:
    """Put an operation's chain into the sequence, and return the position after it.

    That is `first` if a member still waits for a material or for work outside the chain.
    """
    member, end = chains.links[index].first, first
    while member != NONE:
        operation, waiting = model.operations[member], backlog.waiting[member].predecessors
        for place in range(operation.first_predecessor, operation.end_predecessor):
            waiting -= chains.links[model.arcs[place].operation].first == chains.links[index].first
        for use in range(operation.first_use, operation.first_make):
            is_short = backlog.supplies[model.demands[use].equipment].amount < model.demands[use].amount - TOLERANCE
            waiting += is_short and not chains.links[member].is_queued
        if waiting:
            return first
        plan.sequence[end], end = member, end + 1
        if member != index:
            plan.slots[member].option = NONE
        member = chains.links[member].next
    return end


@inlined
def book_chain(model: Model, plan: Plan, chains: Chains, fronts: Array, first: int, end: int) -> float:
    """Time and book the chain in a range of positions. Returns how long it keeps its machines idle, on average."""
    idle = 0.0
    for position in range(first, end):
        copy_fronts_of(model, plan.sequence[position], NONE, fronts, chains.fronts_before)
    time_tied(model, Plan(plan.sequence[:end], plan.slots), fronts, chains.saved_fronts, first, True, True)
    began = plan.slots[plan.sequence[first]].start
    for position in range(first + 1, end):
        slot = plan.slots[plan.sequence[position]]
        idle += slot.start - max(began, free_from(model, chains.fronts_before, slot.machine, 1.0)[0])
    return max(0.0, idle / (end - first))


@inlined
def cancel_chain(model: Model, plan: Plan, chains: Chains, fronts: Array, first: int, end: int) -> None:
    for position in range(first, end):
        copy_fronts_of(model, plan.sequence[position], NONE, chains.fronts_before, fronts)
