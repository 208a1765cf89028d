"""The graph: machine queues as linked lists, a topological order, and every operation's head and tail."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import Array, Model, Plan, Record, record
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.tally import TALLY

# Nodes are the operations, then one that stands for none, then one that closes each machine's circular list. Times
# count from now. `through` is the end plus the wait, and `tail` the longest path from the start to the plan's end.
# Links are unsigned because numba checks every signed index for being negative. `branches` marks an operation with
# several predecessors or successors, of which `job_predecessor` and `job_successor` are only the first.
NODE = np.dtype(
    [(name, np.int64) for name in ("end", "through", "tail", "length", "release", "wait")]
    + [(name, np.uint32) for name in ("job_predecessor", "job_successor", "earlier", "later", "position", "branches")]
    + [(name, np.int32) for name in ("option", "machine", "family", "stamp")]
)
MOVE = record(times="ties", reals="score", indexes="operation option behind")
_TOTALS = record(times="step makespan best_makespan best_step best_work work", indexes="last_kind")
_ARC_TABLE_SIZE = 1 << 15


class Graph(NamedTuple):
    """`tabu_arcs` (hashed) and `tabu_options` hold the step up to which a move may not bring each back.

    `moves` are the best allowed move of a step and a random one, for when all are tabu.
    """

    nodes: Array
    order: Array
    spare: Array
    path: Array
    cursors: Array
    tabu_arcs: Array
    tabu_options: Array
    moves: Array
    totals: Array
    best: Plan
    tally: Array
    rng: Array


def new_graph(model: Model, rng: Array) -> Graph:
    size = len(model.operations)
    return Graph(
        nodes=np.zeros(size + 1 + len(model.equipment), NODE),
        order=np.zeros(size, np.uint32),
        spare=np.zeros(size, np.uint32),
        path=np.zeros(size, np.uint32),
        cursors=np.zeros(len(model.equipment), np.uint32),
        tabu_arcs=np.zeros(_ARC_TABLE_SIZE, np.int32),
        tabu_options=np.zeros(len(model.options), np.int32),
        moves=np.zeros(2, MOVE),
        totals=np.zeros(1, _TOTALS),
        best=Plan.blank(size),
        tally=np.zeros(2, TALLY),
        rng=rng,
    )


@inlined
def arc_place(before: int, after: int) -> int:
    return (as_int(before) * 40_503 + as_int(after) * 7) & (_ARC_TABLE_SIZE - 1)


@inlined
def length_behind(model: Model, nodes: Array, index: int, option: int, behind: int) -> int:
    """At least a second: the tests that keep the graph free of cycles rely on every path growing."""
    chosen = model.options[option]
    return max(
        1, chosen.run + setup_time(model, chosen.machine, nodes[behind].family, nodes[index].family, chosen.setup)
    )


@inlined
def job_head(model: Model, nodes: Array, index: int) -> int:
    node = nodes[index]
    head = max(node.release, nodes[node.job_predecessor].through)
    if node.branches:
        for place in range(model.operations[index].first_predecessor, model.operations[index].end_predecessor):
            head = max(head, nodes[model.arcs[place].operation].through)
    return head


@inlined
def job_tail(model: Model, nodes: Array, index: int) -> int:
    node = nodes[index]
    tail = nodes[node.job_successor].tail
    if node.branches:
        for place in range(model.operations[index].first_successor, model.operations[index].end_successor):
            tail = max(tail, nodes[model.arcs[place].operation].tail)
    return tail + node.wait


@routine
def update_times(model: Model, graph: Graph, first: int, last: int) -> None:
    """Renew the heads from one position of the order on, and the tails from another back."""
    nodes, order = graph.nodes, graph.order
    for position in range(np.uint64(first), np.uint64(len(order))):
        index = order[position]
        node = nodes[index]
        node.end = max(job_head(model, nodes, index), nodes[node.earlier].end) + node.length
        node.through = node.end + node.wait
    for countdown in range(last + 1):
        index = order[np.uint64(last - countdown)]
        node = nodes[index]
        node.tail = max(job_tail(model, nodes, index), nodes[node.later].tail) + node.length


@inlined
def _link_behind(nodes: Array, index: int, behind: int) -> None:
    nodes[index].earlier, nodes[index].later = behind, nodes[behind].later
    nodes[nodes[behind].later].earlier = index
    nodes[behind].later = index


@inlined
def _renew_length(model: Model, graph: Graph, index: int) -> bool:
    node = graph.nodes[index]
    if index >= len(graph.order):
        return False
    growth = length_behind(model, graph.nodes, index, node.option, node.earlier) - node.length
    node.length += growth
    graph.totals[0].work += growth
    return growth != 0


@kernel
def load_plan(model: Model, graph: Graph, plan: Plan) -> None:
    """Start afresh from a plan's sequence and options."""
    nodes, size, totals = graph.nodes, len(graph.order), graph.totals[0]
    for machine in range(len(model.equipment)):
        node = nodes[size + 1 + machine]
        node.earlier = node.later = size + 1 + machine
        node.end, node.family = model.initial_fronts[machine].free - model.now, model.initial_fronts[machine].family
    totals.work = 0
    for position in range(size):
        index = graph.order[position] = plan.sequence[position]
        operation, node = model.operations[index], nodes[index]
        predecessors, successors = (
            operation.end_predecessor - operation.first_predecessor,
            operation.end_successor - operation.first_successor,
        )
        node.job_predecessor = model.arcs[operation.first_predecessor].operation if predecessors else size
        node.job_successor = model.arcs[operation.first_successor].operation if successors else size
        node.branches, node.position, node.family = predecessors > 1 or successors > 1, position, operation.family
        node.release, node.wait = operation.release - model.now, operation.wait if successors else 0
        node.option, node.machine = plan.slots[index].option, model.options[plan.slots[index].option].machine
        _link_behind(nodes, index, nodes[size + 1 + node.machine].earlier)
        node.length = 0
        _renew_length(model, graph, as_int(index))
    update_times(model, graph, as_int(0), size - 1)
    # Skipping ahead ends every tabu.
    totals.step += 1_000
    totals.best_makespan, totals.best_step = 1 << 62, totals.step


@inlined
def _follows_stamped(model: Model, nodes: Array, index: int, stamp: int, forward: bool) -> bool:
    node = nodes[index]
    by_job, by_machine = (node.job_predecessor, node.earlier) if forward else (node.job_successor, node.later)
    found = (nodes[by_job].stamp == stamp) | (nodes[by_machine].stamp == stamp)
    if node.branches:
        operation = model.operations[index]
        first, end = operation.first_predecessor, operation.end_predecessor
        if not forward:
            first, end = operation.first_successor, operation.end_successor
        for place in range(first, end):
            found |= nodes[model.arcs[place].operation].stamp == stamp
    return found


@inlined
def _reorder(model: Model, graph: Graph, index: int, goal: int) -> None:
    """Carry an operation just past a position of the order, with everything on the way that depends on it."""
    nodes, order, stamp = graph.nodes, graph.order, graph.totals[0].step
    hole = as_int(nodes[index].position)
    step = 1 if goal > hole else -1
    nodes[index].stamp, graph.spare[0], carried = stamp, index, 1
    for position in range(hole + step, goal + step, step):
        other = order[position]
        if _follows_stamped(model, nodes, other, stamp, step > 0):
            nodes[other].stamp, graph.spare[carried] = stamp, other
            carried += 1
        else:
            order[hole], nodes[other].position = other, hole
            hole += step
    for rank in range(carried):
        order[hole], nodes[graph.spare[rank]].position = graph.spare[rank], hole
        hole += step


@inlined
def apply_move(model: Model, graph: Graph, move: Record) -> None:
    nodes, size, index = graph.nodes, len(graph.order), as_int(move.operation)
    node = nodes[index]
    old_later = as_int(node.later)
    nodes[node.earlier].later, nodes[node.later].earlier = node.later, node.earlier
    _link_behind(nodes, index, move.behind)
    node.option, node.machine = move.option, model.options[move.option].machine
    first = last = as_int(node.position)
    if node.earlier < size and nodes[node.earlier].position > node.position:
        last = as_int(nodes[node.earlier].position)
    elif node.later < size and nodes[node.later].position < node.position:
        first = as_int(nodes[node.later].position)
    if first < last:
        _reorder(model, graph, index, first + last - as_int(node.position))
    for other in index, old_later, as_int(node.later):
        if _renew_length(model, graph, other):
            last = max(last, as_int(nodes[other].position))
    update_times(model, graph, first, last)
