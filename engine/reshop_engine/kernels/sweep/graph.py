"""The graph that sweeps work on. Its times are seconds on the shop's clock, which stops when the shop does."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from reshop_engine.arrays import Array, Model, Record, record
from reshop_engine.kernels.jit import inlined, kernel
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.vectors import WIDTH, interpolated, larger, load, store

# The tail towards an order that an operation cannot delay.
NO_PATH = -1e12
# The rows of `orders`.
END, END_IF_MOVED, DUE, REAL_DUE, WEIGHT = range(5)
MOST_MOVED = 64
# The kinds of move.
REORDER, CHANGE_MACHINE = range(2)

# After the operations come a node for the end of each order, and one that ends every queue.
#   net_work, work    its setup and its run; and the same with any stop in between
#   previous_end      when it would end if it started as in the previous plan; negative if it is new
#   arrival, waiting  when its placed predecessors are through, and how many are not placed
#   next              the node behind it on its machine
# A field that starts with `first_` is the value of the same name when a sweep begins.
NODE = record(
    short_reals="work net_work start end arrival first_arrival release previous_end",
    indexes="option machine family next waiting first_waiting edges_from edges_to",
)
EDGE = record(short_reals="lag", indexes="node")
# A machine's queue starts at `head`. It may place as many operations as it is `owed`. `price` is that of its time.
MACHINE = record(
    short_reals="free first_free release price", indexes="family first_family head owed stops_from stops_to"
)
STOP = record(short_reals="start end")
MOVED = record(short_reals="work net_work", indexes="node option")
# A path that leaves the moved operations: the node that it leads to, and when it gets there now and after the move.
PATH = record(short_reals="now moved", indexes="node")


class Graph(NamedTuple):
    """`tails` has a row for each node. Like `orders`, it has a column for each order and one for the makespan.

    Due dates are real seconds from now. `clock` has those for readings of the shop's clock, so many `ticks` for each
    second. It is empty if the shop never closes.
    """

    nodes: Array
    edges: Array
    machines: Array
    stops: Array
    clock: Array
    ticks: float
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
    tally: Array
    rng: Array


@inlined
def in_real_time(graph: Graph, readings: Any) -> Any:
    return interpolated(graph.clock, 0, larger(readings * graph.ticks, 0.0)) if len(graph.clock) else readings


@inlined
def with_stops(graph: Graph, machine: Record, start: float, work: np.float32) -> np.float32:
    for place in range(machine.stops_from, machine.stops_to):
        stop = graph.stops[place]
        if stop.start >= start + work:
            break
        work += max(np.float32(0), stop.end - max(start, stop.start))
    return work


@inlined
def work_behind(model: Model, family: int, node: Record, option: int) -> np.float32:
    """A node's work on an option, if the machine is set up for a family."""
    chosen = model.options[option]
    return np.float32(chosen.run + setup_time(model, chosen.machine, family, node.family, chosen.setup))


@inlined
def place(model: Model, graph: Graph, node: Record) -> None:
    """Time a node behind what its machine has done so far."""
    machine = graph.machines[node.machine]
    node.start, node.net_work = max(machine.free, node.arrival), work_behind(model, machine.family, node, node.option)
    node.work = with_stops(graph, machine, node.start, node.net_work)
    node.end = node.start + node.work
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
        machine = graph.machines[number]
        machine.free, machine.family = machine.release, model.initial_fronts[number].family
    for index in range(len(sequence)):
        node, operation = nodes[index], model.operations[index]
        node.machine, node.arrival = model.options[node.option].machine, node.release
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
        node.work += queueing * (node.start - node.arrival)
        node.next = len(nodes) - 1
        renew_tails(graph, sequence[position])
