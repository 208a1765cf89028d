"""A problem as sweeps see it: routings and machine queues, with changeovers and stops, on the shop's clock."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model, Plan, places_in
from reshop_engine.kernels.sweep.graph import (
    DUE,
    EDGE,
    MACHINE,
    MOST_MOVED,
    MOVED,
    NO_PATH,
    NODE,
    PATH,
    REAL_DUE,
    STOP,
    WEIGHT,
    Graph,
)
from reshop_engine.kernels.tally import TALLY
from reshop_engine.kernels.vectors import new_table
from reshop_engine.search.shop_clock import ShopClock

# The clock is tabulated in so many ticks, up to a multiple of the plan's length.
_TICKS = 1 << 14
_REACH = 2


def new_graph(model: Model, plan: Plan, clock: ShopClock, rng: Array) -> Graph:
    size, count = len(model.operations), len(model.orders)
    nodes, edges = _routings(model, plan, clock)
    tails = new_table(len(nodes), count + 1, NO_PATH)
    tails[size + np.arange(count), np.arange(count)] = tails[size:-1, count] = 0
    machines, stops = np.zeros(len(model.equipment), MACHINE), np.zeros(len(model.stops), STOP)
    machines["release"] = clock.readings(model.initial_fronts["free"][: len(machines)])
    machines["stops_from"], machines["stops_to"] = model.equipment["first_stop"], model.equipment["end_stop"]
    stops["start"], stops["end"] = clock.readings(model.stops["start"]), clock.readings(model.stops["end"])
    tick = _REACH * clock.horizon / _TICKS
    # Each tick shows the next one's instant, so that work which spills into the next shift is never taken to fit.
    instants = clock.instants(tick * np.arange(1, _TICKS * clock.ever_stops + 1)) - tick - model.now
    return Graph(
        nodes=nodes,
        edges=edges,
        machines=machines,
        stops=stops,
        clock=instants.astype(np.float32).reshape(-1, _TICKS),
        ticks=1 / tick,
        tails=tails,
        orders=_orders(model, clock),
        sequence=np.zeros(size, np.int32),
        turns=np.zeros(size, np.int32),
        best_sequence=np.zeros(size, np.int32),
        best_options=np.zeros(size, np.int32),
        best_cost=np.zeros(1),
        listed=np.zeros(MOST_MOVED, np.int32),
        moved=np.zeros(2 * MOST_MOVED, MOVED),
        paths=np.zeros(len(edges) + 2, PATH),
        stack=np.zeros(len(edges) + size + 2, np.int32),
        tally=np.zeros(2, TALLY),
        rng=rng,
    )


def _routings(model: Model, plan: Plan, clock: ShopClock) -> tuple[Array, Array]:
    operations, size = model.operations, len(model.operations)
    firsts, ends, lasts = operations["first_successor"], operations["end_successor"], operations["ends_order"]
    counts, arcs = ends - firsts + lasts, model.arcs[places_in(firsts, ends)]
    nodes, edges = np.zeros(size + len(model.orders) + 1, NODE), np.zeros(counts.sum(), EDGE)
    own, previous, nodes["waiting"][-1] = nodes[:size], operations["previous_start"], 1
    own["family"], own["release"] = operations["family"], clock.readings(operations["release"])
    own["previous_end"] = np.where(
        previous == NEVER, -1, clock.readings(previous) + plan.slots["setup"] + plan.slots["run"]
    )
    own["edges_from"], own["edges_to"] = np.cumsum(counts) - counts, np.cumsum(counts)
    to_successors = places_in(own["edges_from"], own["edges_to"] - lasts)
    edges["node"][to_successors], edges["lag"][to_successors] = arcs["operation"], arcs["lag"] * clock.open_share
    edges["node"][own["edges_to"][lasts] - 1] = size + operations["order"][lasts]
    return nodes, edges


def _orders(model: Model, clock: ShopClock) -> Array:
    count, has_due = len(model.orders), model.orders["due"] != NEVER
    orders = new_table(5, count + 1, 0)
    dues = np.append(np.maximum(model.orders["due"] * has_due, model.orders["running_end"]), model.running_end)
    orders[DUE, : count + 1], orders[REAL_DUE, : count + 1] = clock.readings(dues), np.maximum(0, dues - model.now)
    orders[WEIGHT, :count] = model.weights.tardiness * model.orders["weight"] * has_due
    orders[WEIGHT, count] = model.weights.makespan
    return orders
