"""The sweeps over a range of positions."""

from __future__ import annotations

from reshop_engine.arrays import Array, Model
from reshop_engine.kernels.jit import inlined, kernel
from reshop_engine.kernels.rng import uniform
from reshop_engine.kernels.sweep.graph import (
    CHANGE_MACHINE,
    END,
    REAL_DUE,
    REORDER,
    WEIGHT,
    Graph,
    in_real_time,
    place,
    renew_tails,
)
from reshop_engine.kernels.sweep.moves import change_machine, swap_blocks
from reshop_engine.kernels.sweep.trial import Change, Settings, is_accepted, make, time_as_is, time_as_moved
from reshop_engine.kernels.vectors import WIDTH, larger, load, spread, store, total

# The sequence drifts out of time order only slowly.
_SWEEPS_PER_SORT = 8


@inlined
def _sort_by_end(graph: Graph, first: int, end: int) -> None:
    """In this order, work that arrives while an operation runs is ready in time to overtake it."""
    sequence, nodes = graph.sequence, graph.nodes
    for position in range(first + 1, end):
        index, hole = sequence[position], position
        while hole > first and nodes[sequence[hole - 1]].end > nodes[index].end:
            sequence[hole], hole = sequence[hole - 1], hole - 1
        sequence[hole] = index


@inlined
def _backward_pass(model: Model, graph: Graph, settings: Settings, first: int, end: int) -> float:
    """From right to left, work out the queues, the tails and the orders' ends. Returns the cost."""
    nodes, orders, cost, setups = graph.nodes, graph.orders, spread(0.0), 0.0
    for number in range(len(graph.machines)):
        machine = graph.machines[number]
        machine.head, machine.free, machine.family = len(nodes) - 1, machine.first_free, machine.first_family
    for column in range(0, orders.shape[1], WIDTH):
        store(orders, END, column, spread(0.0))
    for position in range(end - 1, first - 1, -1):
        index = graph.sequence[position]
        node = nodes[index]
        machine, start = graph.machines[node.machine], node.start
        graph.turns[position], node.next, machine.head = node.machine, machine.head, index
        node.arrival, node.waiting = node.first_arrival, node.first_waiting
        setups += node.net_work - model.options[node.option].run
        renew_tails(graph, index)
        # Every longest path begins with an operation that waits for no other.
        if start <= max(node.arrival, machine.free) + settings.tolerance:
            for column in range(0, orders.shape[1], WIDTH):
                store(orders, END, column, larger(load(orders, END, column), load(graph.tails, index, column) + start))
    for column in range(0, orders.shape[1], WIDTH):
        lateness = in_real_time(graph, load(orders, END, column)) - load(orders, REAL_DUE, column)
        cost = cost + larger(lateness, 0.0) * load(orders, WEIGHT, column)
    return total(cost) + model.weights.setup * setups


@inlined
def _try_reordering(model: Model, graph: Graph, settings: Settings, machine: int) -> None:
    length = swap_blocks(model, graph, machine, settings.reach, settings.regrouped, settings.noise)
    change = Change(machine, length, 0, length)
    as_is = time_as_is(graph, change)
    paths, work_cost = time_as_moved(model, graph, settings, change, as_is, 0)
    if is_accepted(graph, settings, REORDER, paths, work_cost):
        make(model, graph, change, as_is[0])


@inlined
def _has_choice(model: Model, index: int) -> bool:
    return model.operations[index].end_option > model.operations[index].first_option + 1


@inlined
def _try_other_machine(model: Model, graph: Graph, settings: Settings, machine: int) -> int:
    """Returns the other machine, which may now be owed a turn."""
    other, kept, count = change_machine(model, graph, machine)
    here, there = Change(machine, 1, 0, kept), Change(other, count - 1, kept, count)
    here_as_is, there_as_is = time_as_is(graph, here), time_as_is(graph, there)
    paths, cost_here = time_as_moved(model, graph, settings, here, here_as_is, 0)
    paths, cost_there = time_as_moved(model, graph, settings, there, there_as_is, paths)
    if is_accepted(graph, settings, CHANGE_MACHINE, paths, cost_here + cost_there):
        make(model, graph, here, here_as_is[0])
        make(model, graph, there, there_as_is[0])
    return other


@inlined
def _forward_pass(model: Model, graph: Graph, settings: Settings, first: int, end: int) -> None:
    """Place every operation anew. Machines take turns as in the old sequence, unless their head has to wait."""
    nodes, stack, filled = graph.nodes, graph.stack, first
    # An operation may be passed on again and again, and each time takes room on the stack.
    reassignments = end - first if len(model.options) > len(model.operations) else 0
    for position in range(first, end):
        stack[0], size = graph.turns[position], 1
        graph.machines[stack[0]].owed += 1
        while size:
            number = int(stack[size - 1])
            machine = graph.machines[number]
            if machine.owed <= 0 or nodes[machine.head].waiting:
                size -= 1
                continue
            if reassignments and _has_choice(model, machine.head) and uniform(graph.rng) < settings.reassigning:
                stack[size] = _try_other_machine(model, graph, settings, number)
                size, reassignments = size + 1, reassignments - 1
                continue
            if nodes[nodes[machine.head].next].waiting == 0:
                _try_reordering(model, graph, settings, number)
            node = nodes[machine.head]
            graph.sequence[filled], filled = machine.head, filled + 1
            place(model, graph, node)
            machine.head, machine.owed = node.next, machine.owed - 1
            size -= machine.owed == 0
            for edge in range(node.edges_from, node.edges_to):
                stack[size] = nodes[graph.edges[edge].node].machine
                size += graph.machines[stack[size]].owed > 0


@kernel
def sweep(model: Model, graph: Graph, settings: Settings, window: tuple[int, int], cancel: Array, count: int) -> None:
    """Sweep a range of positions so many times, and keep the best plan."""
    first, end = window
    for number in range(count + 1):
        if number % _SWEEPS_PER_SORT == 0:
            _sort_by_end(graph, first, end)
        cost = _backward_pass(model, graph, settings, first, end)
        if cost < graph.best_cost[0]:
            graph.best_cost[0] = cost
            for position in range(len(graph.sequence)):
                graph.best_sequence[position] = graph.sequence[position]
                graph.best_options[position] = graph.nodes[position].option
        if number == count or cancel[0]:
            break
        _forward_pass(model, graph, settings, first, end)
