"""The graph that sweeps work on. Its times are seconds from now."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model, Record, places_in, record
from reshop_engine.kernels.jit import inlined, kernel
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.vectors import WIDTH, larger, load, new_table, store

# The tail towards an order that an operation cannot delay.
NO_PATH = -1e12
# The rows of `orders`.
END, END_IF_MOVED, DUE, WEIGHT = range(4)
MOST_MOVED = 64

# After the operations come a node for the end of each order, and one that ends every queue.
#   work              its setup and its run
#   arrival, waiting  when its placed predecessors are through, and how many are not placed
#   next              the node behind it on its machine
# A field that starts with `first_` is the value of the same name when a sweep begins.
_NODE = record(
    short_reals="work end arrival first_arrival",
    indexes="option machine family next waiting first_waiting edges_from edges_to",
)
_EDGE = record(short_reals="lag", indexes="node")
# A machine's queue starts at `head`. It may place as many operations as it is `owed`. `price` is that of its time.
_MACHINE = record(short_reals="free first_free price", indexes="family first_family head owed")
_MOVED = record(short_reals="work", indexes="node option")
# A path that leaves the moved operations: the node that it leads to, and when it gets there now and after the move.
_PATH = record(short_reals="now moved", indexes="node")


class Graph(NamedTuple):
    """`tails` has a row for each node. Like `orders`, it has a column for each order and one for the makespan."""

    nodes: Array
    edges: Array
    machines: Array
    tails: Array
    orders: Array
    sequence: Array
    turns: Array
    best_sequence: Array
    best_options: Array
    best_cost: Array
    listed: Array
    moved: Array
    paths: Array
    stack: Array
    rng: Array


def new_graph(model: Model, rng: Array) -> Graph:
    operations, size, count = model.operations, len(model.operations), len(model.orders)
    firsts, ends, lasts = operations["first_successor"], operations["end_successor"], operations["ends_order"]
    counts, arcs = ends - firsts + lasts, model.arcs[places_in(firsts, ends)]
    nodes, edges = np.zeros(size + count + 1, _NODE), np.zeros(counts.sum(), _EDGE)
    nodes["family"][:size], nodes["waiting"][-1] = operations["family"], 1
    nodes["edges_from"][:size], nodes["edges_to"][:size] = np.cumsum(counts) - counts, np.cumsum(counts)
    to_successors = places_in(nodes["edges_from"][:size], nodes["edges_to"][:size] - lasts)
    edges["node"][to_successors], edges["lag"][to_successors] = arcs["operation"], arcs["lag"]
    edges["node"][nodes["edges_to"][:size][lasts] - 1] = size + operations["order"][lasts]
    tails, orders = new_table(len(nodes), count + 1, NO_PATH), new_table(4, count + 1, 0)
    tails[size + np.arange(count), np.arange(count)] = tails[size:-1, count] = 0
    has_due = model.orders["due"] != NEVER
    dues = np.append(np.maximum(model.orders["due"] * has_due, model.orders["running_end"]), model.running_end)
    orders[DUE, : count + 1] = np.maximum(0, dues - model.now)
    orders[WEIGHT, :count] = model.weights.tardiness * model.orders["weight"] * has_due
    orders[WEIGHT, count] = model.weights.makespan
    return Graph(
        nodes=nodes,
        edges=edges,
        machines=np.zeros(len(model.equipment), _MACHINE),
        tails=tails,
        orders=orders,
        sequence=np.zeros(size, np.int32),
        turns=np.zeros(size, np.int32),
        best_sequence=np.zeros(size, np.int32),
        best_options=np.zeros(size, np.int32),
        best_cost=np.zeros(1),
        listed=np.zeros(MOST_MOVED, np.int32),
        moved=np.zeros(2 * MOST_MOVED, _MOVED),
        paths=np.zeros(len(edges) + 2, _PATH),
        stack=np.zeros(len(edges) + size + 2, np.int32),
        rng=rng,
    )


@inlined
def work_behind(model: Model, family: int, node: Record, option: int) -> np.float32:
    """A node's work on an option, if the machine is set up for a family."""
    chosen = model.options[option]
    return np.float32(chosen.run + setup_time(model, chosen.machine, family, node.family, chosen.setup))


@inlined
def place(model: Model, graph: Graph, node: Record) -> None:
    """Time a node behind what its machine has done so far."""
    machine = graph.machines[node.machine]
    node.work = work_behind(model, machine.family, node, node.option)
    node.end = max(machine.free, node.arrival) + node.work
    machine.free, machine.family = node.end, node.family
    for edge in range(node.edges_from, node.edges_to):
        successor = graph.nodes[graph.edges[edge].node]
        successor.arrival = max(successor.arrival, node.end + graph.edges[edge].lag)
        successor.waiting -= 1


@inlined
def renew_tails(graph: Graph, index: int) -> None:
    """A node's tails, from its start, out of those of its successors and of the next node on its machine."""
    node, tails = graph.nodes[index], graph.tails
    behind, work = node.next, node.work
    successor, lag = graph.edges[node.edges_from].node, graph.edges[node.edges_from].lag
    for column in range(0, tails.shape[1], WIDTH):
        store(tails, index, column, larger(load(tails, behind, column), load(tails, successor, column) + lag) + work)
    for edge in range(node.edges_from + 1, node.edges_to):
        for column in range(0, tails.shape[1], WIDTH):
            through = load(tails, graph.edges[edge].node, column) + (graph.edges[edge].lag + work)
            store(tails, index, column, larger(load(tails, index, column), through))


@kernel
def open_window(model: Model, graph: Graph, window: tuple[int, int], queueing: float) -> None:
    """Time the sequence with the nodes' options, and prepare to sweep a range of its positions.

    Later operations are yet to be searched. So their tails are only their routes, with a share of their `queueing`.
    """
    nodes, sequence = graph.nodes, graph.sequence
    for number in range(len(graph.machines)):
        machine, front = graph.machines[number], model.initial_fronts[number]
        machine.free, machine.family = max(0, front.free - model.now), front.family
    for index in range(len(sequence)):
        node, operation = nodes[index], model.operations[index]
        node.machine, node.arrival = model.options[node.option].machine, operation.release - model.now
        node.waiting = operation.end_predecessor - operation.first_predecessor
    for position in range(len(sequence)):
        if position == window[0]:
            for index in range(len(sequence)):
                nodes[index].first_arrival, nodes[index].first_waiting = nodes[index].arrival, nodes[index].waiting
            for number in range(len(graph.machines)):
                machine = graph.machines[number]
                machine.first_free, machine.first_family = machine.free, machine.family
        place(model, graph, nodes[sequence[position]])
    for position in range(len(sequence) - 1, window[1] - 1, -1):
        node = nodes[sequence[position]]
        node.work += queueing * (node.end - node.work - node.arrival)
        node.next = len(nodes) - 1
        renew_tails(graph, sequence[position])
    graph.best_cost[0] = np.inf
