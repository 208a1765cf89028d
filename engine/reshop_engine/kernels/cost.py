"""The objective terms of a timed plan."""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, Record, Weights
from reshop_engine.kernels.arcs import overwait, predecessors_through
from reshop_engine.kernels.calendars import worked_before
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.sequence import is_overdue


@inlined
def order_end(model: Model, slots: Array, index: int) -> int:
    order = model.orders[index]
    end = order.running_end
    for place in range(order.first_last, order.end_last):
        end = max(end, slots[model.last_operations[place]].end)
    return end


@routine
def risk_at(model: Model, order: Record, end: int) -> float:
    """The expected cost of delays to an order that is planned to end then."""
    if end >= order.due:
        return order.risk
    return order.risk * math.exp(
        (worked_before(model.calendars, order.calendar, end) - order.due_reading) / order.spread
    )


@inlined
def order_cost(model: Model, slots: Array, index: int) -> float:
    order, weights = model.orders[index], model.weights
    if order.due == NEVER:
        return 0.0
    late = order_end(model, slots, index) - order.due
    risk = weights.hedging * risk_at(model, order, order.due + late) if weights.hedging > 0 else 0.0
    if late > 0:
        return risk + weights.late_orders + weights.tardiness * order.weight * late
    return risk + weights.earliness * order.weight * -late


@inlined
def queued(model: Model, slots: Array, index: int) -> int:
    operation, slot = model.operations[index], slots[index]
    if operation.queue_from == NONE:
        return 0
    takes_lots = model.options[slot.option].takes_lots
    return slot.start + slot.lead - predecessors_through(model, slots, operation, operation.queue_from, takes_lots)[0]


@inlined
def operation_cost(model: Model, slots: Array, index: int) -> float:
    """The terms that are sums over operations."""
    operation, slot, weights = model.operations[index], slots[index], model.weights
    cost = 0.0 if slot.joins else weights.setup * slot.setup
    if weights.hedging > 0:
        work = 0 if slot.joins else slot.setup + slot.run
        cost += weights.hedging * (operation.end_cost * (slot.end - model.now) + operation.work_cost * work)
    if operation.previous_start != NEVER:
        cost += weights.start_shift * abs(slot.start - operation.previous_start)
        if slot.machine != operation.previous_machine:
            cost += weights.machine_changes
    if weights.queue > 0:
        cost += weights.queue * queued(model, slots, index)
    if operation.may_overwait:
        cost += weights.overwait * overwait(model, slots, index)
    return cost


@kernel
def plan_cost(model: Model, slots: Array) -> float:
    """Infinite if the plan runs past the horizon or delays fixed work."""
    cost, last_end = 0.0, model.running_end
    for index in range(len(slots)):
        if is_overdue(model.operations[index], slots[index]):
            return np.inf
        cost += operation_cost(model, slots, index)
        last_end = max(last_end, slots[index].end)
    for order in range(len(model.orders)):
        cost += order_cost(model, slots, order)
    return cost + model.weights.makespan * (last_end - model.now)


@kernel
def _fill_order_ends(model: Model, slots: Array, ends: Array) -> None:
    for order in range(len(ends)):
        ends[order] = order_end(model, slots, order)


@kernel
def _fill_overwaits(model: Model, slots: Array, seconds: Array) -> None:
    for index in range(len(slots)):
        is_limited = model.operations[index].may_overwait and slots[index].option != NONE
        seconds[index] = overwait(model, slots, index) if is_limited else 0


def order_ends(model: Model, slots: Array) -> Array:
    ends = np.empty(len(model.orders), np.int64)
    _fill_order_ends(model, slots, ends)
    return ends


def overwaits(model: Model, slots: Array) -> Array:
    seconds = np.empty(len(slots), np.int64)
    _fill_overwaits(model, slots, seconds)
    return seconds


def term_value(model: Model, slots: Array, term: str) -> float:
    """One term alone, in seconds or as a count."""
    alone = Weights(*(float(name == term) for name in Weights._fields))
    return plan_cost(model._replace(weights=alone), slots)
