"""Judging a listed move by the tails, and making it."""

from __future__ import annotations

import math
from typing import NamedTuple

from reshop_engine.arrays import Model
from reshop_engine.kernels.jit import inlined
from reshop_engine.kernels.rng import uniform
from reshop_engine.kernels.sweep.graph import (
    DUE,
    END,
    END_IF_MOVED,
    NO_PATH,
    REAL_DUE,
    WEIGHT,
    Graph,
    in_real_time,
    renew_tails,
    with_stops,
    work_behind,
)
from reshop_engine.kernels.tally import count_move
from reshop_engine.kernels.vectors import WIDTH, larger, load, smaller, spread, store, total, where_positive

# A move that costs this many times the temperature is not worth a random number.
_NEVER_ACCEPTED = 10


class Settings(NamedTuple):
    """See `parameters.Sweeps`. Lengths are in seconds, and a path within `tolerance` of the longest counts as that."""

    temperature: float
    completion: float
    near: float
    near_share: float
    tolerance: float
    reach: int
    regrouped: int
    noise: float
    reassigning: float
    start_shift: float


class Change(NamedTuple):
    """So many operations leave the head of a machine's queue, and a slice of `moved` takes their place."""

    machine: int
    leaving: int
    first: int
    end: int


@inlined
def time_as_is(graph: Graph, change: Change) -> tuple[int, float, float]:
    """Time the operations that leave. Returns the node behind them, their end and their work."""
    machine = graph.machines[change.machine]
    index, free, work = machine.head, machine.free, 0.0
    for _ in range(change.leaving):
        node = graph.nodes[index]
        start = max(free, node.arrival)
        free = node.end = start + with_stops(graph, machine, start, node.net_work)
        index, work = node.next, work + node.net_work
    return index, free, work


@inlined
def time_as_moved(
    model: Model, graph: Graph, settings: Settings, change: Change, as_is: tuple[int, float, float], count: int
) -> tuple[int, float]:
    """Add the paths that leave a queue's new head. Returns the new count, and the price of the added work and shift."""
    nodes, paths, machine = graph.nodes, graph.paths, graph.machines[change.machine]
    behind, old_free, old_work = as_is
    free, family, work, shift = machine.free, machine.family, 0.0, 0.0
    for rank in range(change.first, change.end):
        moved = graph.moved[rank]
        node = nodes[moved.node]
        start, moved.net_work = max(free, node.arrival), work_behind(model, family, node, moved.option)
        moved.work = with_stops(graph, machine, start, moved.net_work)
        free, family, work = start + moved.work, node.family, work + moved.net_work
        if node.previous_end >= 0:
            shift += abs(free - node.previous_end) - abs(node.end - node.previous_end)
        for edge in range(node.edges_from, node.edges_to):
            path, lag = paths[count], graph.edges[edge].lag
            path.node, path.now, path.moved, count = graph.edges[edge].node, node.end + lag, free + lag, count + 1
    if behind != len(nodes) - 1 and model.equipment[change.machine].changes_over:
        longer = work_behind(model, family, nodes[behind], nodes[behind].option) - nodes[behind].net_work
        free, work = free + longer, work + longer
    paths[count].node, paths[count].now, paths[count].moved = behind, old_free, free
    return count + 1, machine.price * (work - old_work) + settings.start_shift * shift


@inlined
def _estimate(graph: Graph, settings: Settings, count: int) -> float:
    """What the listed paths add to the orders' costs.

    It trusts that an order ends sooner if its longest path does. Where another path is as long, that shows when a move
    on it is judged, and the order's end is raised again.
    """
    orders, change, steepness = graph.orders, spread(0.0), 1 / settings.near
    for column in range(0, orders.shape[1], WIDTH):
        now = moved = spread(NO_PATH)
        for rank in range(count):
            path = graph.paths[rank]
            tail = load(graph.tails, path.node, column)
            now, moved = larger(now, tail + path.now), larger(moved, tail + path.moved)
        end, due = larger(load(orders, END, column), now), load(orders, DUE, column)
        slack = end - now - settings.tolerance
        new_end = where_positive(slack, larger(moved, end), end + (moved - now))
        store(orders, END, column, end)
        store(orders, END_IF_MOVED, column, new_end)
        nearness = larger((larger(now, moved) - end) * steepness + 1.0, 0.0)
        near = where_positive(slack, nearness * (smaller(moved, end) - now) * settings.near_share, 0.0)
        later = larger(new_end + near, due) - larger(end, due) + (new_end + near - end) * settings.completion
        if len(graph.clock):
            # A weekend lost counts in full. One that is won does not, since gains are only hoped for.
            due = load(orders, REAL_DUE, column)
            real = larger(in_real_time(graph, new_end), due) - larger(in_real_time(graph, end), due)
            later = later + larger(real, 0.0)
        change = change + later * load(orders, WEIGHT, column)
    return total(change)


@inlined
def is_accepted(graph: Graph, settings: Settings, kind: int, count: int, work_cost: float) -> bool:
    change, heat = work_cost + _estimate(graph, settings, count), settings.temperature
    if change > 0 and (change > _NEVER_ACCEPTED * heat or change > -heat * math.log(1 - uniform(graph.rng))):
        count_move(graph.tally, kind, float(count), 0.0)
        return False
    count_move(graph.tally, kind, float(count), -change)
    for column in range(0, graph.orders.shape[1], WIDTH):
        store(graph.orders, END, column, load(graph.orders, END_IF_MOVED, column))
    return True


@inlined
def make(model: Model, graph: Graph, change: Change, behind: int) -> None:
    nodes, machine = graph.nodes, graph.machines[change.machine]
    if behind != len(nodes) - 1 and model.equipment[change.machine].changes_over:
        family = nodes[graph.moved[change.end - 1].node].family if change.end > change.first else machine.family
        net_work = work_behind(model, family, nodes[behind], nodes[behind].option)
        nodes[behind].work, nodes[behind].net_work = nodes[behind].work - nodes[behind].net_work + net_work, net_work
        renew_tails(graph, behind)
    for rank in range(change.end - 1, change.first - 1, -1):
        moved = graph.moved[rank]
        node = nodes[moved.node]
        node.next, node.work, node.option, node.machine = behind, moved.work, moved.option, change.machine
        node.net_work, behind = moved.net_work, moved.node
        renew_tails(graph, behind)
    machine.head, machine.owed = behind, machine.owed + change.end - change.first - change.leaving
