"""Moves at the heads of the machines' queues. Only operations that could be placed now take part, so no cycle forms."""

from __future__ import annotations

import math

from reshop_engine.arrays import NONE, Model
from reshop_engine.kernels.anneal.proposal import option_on
from reshop_engine.kernels.jit import inlined
from reshop_engine.kernels.rng import below, uniform
from reshop_engine.kernels.sweep.graph import Graph, work_behind

# How many operations at the head of another machine's queue one may go behind.
_DEEPEST_ELSEWHERE = 3


@inlined
def _list_ready(graph: Graph, machine: int, most: int) -> int:
    index, count = graph.machines[machine].head, 0
    while count < most and graph.nodes[index].waiting == 0:
        graph.listed[count], index, count = index, graph.nodes[index].next, count + 1
    return count


@inlined
def _add(graph: Graph, count: int, index: int, option: int) -> int:
    graph.moved[count].node, graph.moved[count].option = index, option
    return count + 1


@inlined
def _longer_behind(model: Model, graph: Graph, family: int, index: int) -> float:
    node = graph.nodes[index]
    return work_behind(model, family, node, node.option) - node.net_work


@inlined
def _blocks_by_changeovers(model: Model, graph: Graph, machine: int, length: int, noise: float) -> tuple[int, int]:
    """Swapping blocks makes three new changeovers, and by chance all three are hardly ever short."""
    nodes, listed, rng = graph.nodes, graph.listed, graph.rng
    noise = 1 + noise * uniform(rng) * abs(_longer_behind(model, graph, nodes[listed[length - 1]].family, listed[0]))
    middle, least = 1, math.inf
    for rank in range(1, length):
        score = noise * uniform(rng) + _longer_behind(model, graph, graph.machines[machine].family, listed[rank])
        if score < least:
            middle, least = rank, score
    end, least = middle + 1, math.inf
    for rank in range(middle, length):
        last = nodes[listed[rank]]
        score = noise * uniform(rng) + _longer_behind(model, graph, last.family, listed[0])
        if last.next != len(nodes) - 1:
            score += _longer_behind(model, graph, nodes[listed[middle - 1]].family, last.next)
        if score < least:
            end, least = rank + 1, score
    return middle, end


@inlined
def swap_blocks(model: Model, graph: Graph, machine: int, reach: int, regrouped: int, noise: float) -> int:
    """List the head of a queue with two neighbouring blocks swapped, and return its length."""
    draw, choice = uniform(graph.rng), uniform(graph.rng)
    if model.equipment[machine].changes_over and choice < 0.8:
        length = _list_ready(graph, machine, 2 + int(draw * regrouped))
        middle, end = _blocks_by_changeovers(model, graph, machine, length, noise)
    else:
        end = _list_ready(graph, machine, 2 + int(draw * draw * (reach - 1)))
        middle = 1 if choice * 10 % 1 < 0.5 else end - 1
    for rank in range(end):
        index = graph.listed[rank + middle - end * (rank + middle >= end)]
        _add(graph, rank, index, graph.nodes[index].option)
    return end


@inlined
def change_machine(model: Model, graph: Graph, machine: int) -> tuple[int, int, int]:
    """Put the head of a queue into that of another machine, perhaps in exchange for an operation there.

    Returns that machine, the length of the first queue's new head, and the length of both, which are listed in turn.
    """
    nodes, index = graph.nodes, graph.machines[machine].head
    first, choices = model.operations[index].first_option, model.operations[index].end_option
    choices -= first
    option = first + (nodes[index].option - first + 1 + below(graph.rng, choices - 1)) % choices
    other = model.options[option].machine
    passed, count = _list_ready(graph, other, below(graph.rng, _DEEPEST_ELSEWHERE + 1)), 0
    if passed and uniform(graph.rng) < 0.5:
        theirs = option_on(model, graph.listed[passed - 1], machine)
        if theirs != NONE:
            passed, count = passed - 1, _add(graph, 0, graph.listed[passed - 1], theirs)
    kept = count
    for rank in range(passed):
        count = _add(graph, count, graph.listed[rank], nodes[graph.listed[rank]].option)
    return int(other), kept, _add(graph, count, index, option)
