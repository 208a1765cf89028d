"""The tabu search loop."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NONE, Array, Model, Record
from reshop_engine.kernels.jit import as_int, inlined, kernel
from reshop_engine.kernels.rng import below, uniform
from reshop_engine.kernels.tabu.graph import Graph, apply_move, arc_place
from reshop_engine.kernels.tabu.moves import TabuSettings, find_moves
from reshop_engine.kernels.tally import count_move


@inlined
def _trace_critical_path(model: Model, graph: Graph) -> int:
    """Set the makespan, list one longest path from its end back, and return its length."""
    nodes, size, totals = graph.nodes, len(graph.order), graph.totals[0]
    totals.makespan, index, ties = 0, 0, 0
    for machine in range(len(graph.cursors)):
        last = as_int(nodes[size + 1 + machine].earlier)
        if last < size and nodes[last].end >= totals.makespan:
            ties = ties + 1 if nodes[last].end == totals.makespan else 1
            totals.makespan = nodes[last].end
            if ties == 1 or below(graph.rng, ties) == 0:
                index = last
    length = 0
    while index < size:
        graph.path[length] = index
        length += 1
        node = nodes[index]
        start, by_job = node.end - node.length, as_int(node.job_predecessor)
        if node.branches:
            for place in range(model.operations[index].first_predecessor, model.operations[index].end_predecessor):
                if nodes[model.arcs[place].operation].through == start:
                    by_job = model.arcs[place].operation
        job_binds = nodes[by_job].through == start
        if nodes[node.earlier].end == start and not (job_binds and uniform(graph.rng) < 0.5):
            index = as_int(node.earlier)
        else:
            index = by_job if job_binds else size
    return length


@inlined
def _make_return_tabu(model: Model, graph: Graph, settings: TabuSettings, move: Record) -> None:
    nodes, step, index = graph.nodes, graph.totals[0].step, move.operation
    node = nodes[index]
    if move.option != node.option:
        # Barring only the way back would let it wander from one idle machine to the next, to no effect.
        until = step + settings.rest + below(graph.rng, settings.rest)
        for option in range(model.operations[index].first_option, model.operations[index].end_option):
            graph.tabu_options[option] = max(graph.tabu_options[option], until)
        graph.tabu_options[node.option] = until + settings.option_tenure + below(graph.rng, settings.option_tenure)
        return
    until = step + settings.arc_tenure + below(graph.rng, settings.arc_tenure)
    passed = as_int(index)
    if move.behind < len(graph.order) and nodes[move.behind].position > node.position:
        while passed != move.behind:
            passed = as_int(nodes[passed].later)
            graph.tabu_arcs[arc_place(index, passed)] = until
    else:
        while nodes[passed].earlier != move.behind:
            passed = as_int(nodes[passed].earlier)
            graph.tabu_arcs[arc_place(passed, index)] = until


@kernel
def tabu_search(model: Model, graph: Graph, settings: TabuSettings, cancel: Array, steps: int) -> None:
    """Take some steps, keeping the best sequence and options. Stops if the path leaves no move."""
    totals = graph.totals[0]
    for _ in range(steps):
        before, length = totals.makespan, _trace_critical_path(model, graph)
        if totals.last_kind != NONE:
            count_move(graph.tally, totals.last_kind, 1.0, model.weights.makespan * (before - totals.makespan))
            totals.last_kind = NONE
        is_shorter = totals.makespan < totals.best_makespan
        if is_shorter or (totals.makespan == totals.best_makespan and totals.work < totals.best_work):
            totals.best_makespan, totals.best_work, totals.best_step = totals.makespan, totals.work, totals.step
            for position in range(len(graph.order)):
                index = graph.best.sequence[position] = graph.order[position]
                node, slot = graph.nodes[index], graph.best.slots[index]
                slot.option, slot.crew, slot.start, slot.end = node.option, NONE, node.end - node.length, node.end
        if cancel[0]:
            break
        totals.step += 1
        find_moves(model, graph, settings.work_price, length)
        move = graph.moves[0] if graph.moves[0].score < np.inf else graph.moves[1]
        if move.score == np.inf:
            break
        totals.last_kind = move.option != graph.nodes[move.operation].option
        _make_return_tabu(model, graph, settings, move)
        apply_move(model, graph, move)
