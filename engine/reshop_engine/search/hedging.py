"""Planning for what will happen: costs for the risk of delays, and for the room that orders to come will need.

An order's delay is taken to be exponential, in working time. Its expected tardiness then falls exponentially with its
slack, from a value that depends on the nights and weekends that follow its due date.
"""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model, Plan, copied
from reshop_engine.kernels.cost import plan_cost
from reshop_engine.model.build import Instance
from reshop_engine.search.builder import Candidate
from reshop_engine.search.objective import late_rate
from reshop_engine.search.parameters import Hedging
from reshop_engine.search.routes import Routes
from reshop_engine.search.shop_clock import instants_at, spans_of, worked_before
from reshop_engine.search.start import Start
from reshop_engine.uncertainty import Uncertainty

# The delays over which tardiness is averaged, as multiples of their mean. Each stands for an equal chance.
_DELAYS = -np.log((np.arange(8) + 0.5) / 8)


def hedged(instance: Instance, start: Start, uncertainty: Uncertainty, settings: Hedging) -> Start:
    """The same start, on a model whose cost also counts what the problem's times leave out."""
    routes, plan = start.routes, start.candidate.plan
    operations, orders, weights = copied(routes.model.operations), copied(routes.model.orders), routes.model.weights
    rate = late_rate(routes.model)
    # Ends that are weighted by their work sum to the same in any sequence, so only idle time raises that sum.
    scarcity, lengths = routes.load**2, routes.least_work / routes.typical_work
    operations["end_cost"] = rate * (settings.completion + settings.idle * scarcity * lengths)
    operations["work_cost"] = rate * settings.work * scarcity
    orders["spread"] = settings.least_delay * routes.typical_work
    orders["spread"] += settings.route_delay * _route_deviations(instance, plan, uncertainty)
    orders["calendar"][operations["order"]] = routes.model.crews["calendar"][plan.slots["crew"]]
    lateness = _lateness_after_delays(routes.model, orders) + settings.late_order * routes.typical_work
    orders["risk"] = settings.chance * weights.tardiness * orders["weight"] * lateness * (orders["due"] != NEVER)
    change = weights.machine_changes + settings.machine_change * rate * routes.typical_work
    weights = weights._replace(hedging=1.0, machine_changes=change)
    model = routes.model._replace(operations=operations, orders=orders, weights=weights)
    return Start(Routes(model), start.fixed, Candidate(plan_cost(model, plan.slots), plan))


def _route_deviations(instance: Instance, plan: Plan, uncertainty: Uncertainty) -> Array:
    """For each order, the standard deviation of the time that its planned runs and their repairs will take."""
    model, slots = instance.model, plan.slots
    by_run, by_failure = np.zeros((2, len(model.equipment)))
    for name in instance.crews.tables.machines:
        risk, number = uncertainty.of(name), instance.crews.numbers[name]
        by_run[number] = math.expm1(min(risk.spread, 1.0) ** 2)
        by_failure[number] = 2 * 3600 * risk.repair_hours**2 / risk.hours_between_failures
    runs = slots["run"].astype(np.float64)
    variances = by_run[slots["machine"]] * runs**2 + by_failure[slots["machine"]] * runs
    return np.sqrt(np.bincount(model.operations["order"], variances, len(model.orders)))


def _lateness_after_delays(model: Model, orders: Array) -> Array:
    """For each order, its mean tardiness if it has no slack and is delayed. Also fills in `due_reading`."""
    lateness = np.zeros(len(orders))
    for calendar in np.unique(orders["calendar"]).tolist():
        spans, chosen = spans_of(model, calendar), np.flatnonzero(orders["calendar"] == calendar)
        dues = orders["due"][chosen].clip(model.now, spans["start"][-1] if len(spans) > 1 else NEVER >> 1)
        orders["due_reading"][chosen] = readings = worked_before(spans, dues) if calendar else dues
        delays = orders["spread"][chosen, None] * _DELAYS
        lateness[chosen] = (
            instants_at(spans, readings[:, None] + delays) - dues[:, None] if calendar else delays
        ).mean(axis=1)
    return lateness
