"""What an objective asks of a search."""

from __future__ import annotations

from reshop_engine.arrays import NEVER, Model


def has_previous_plan(model: Model) -> bool:
    return bool((model.operations["previous_start"] != NEVER).any())


def values_stability(model: Model) -> bool:
    return model.weights.start_shift + model.weights.machine_changes > 0 and has_previous_plan(model)


def serves_due_dates(model: Model) -> bool:
    weights = model.weights
    return weights.tardiness + weights.late_orders + weights.earliness > 0 and (model.orders["due"] != NEVER).any()


def rewards_waiting(model: Model) -> bool:
    weights = model.weights
    return weights.earliness > 0 or weights.queue > 0 or (weights.start_shift > 0 and has_previous_plan(model))


def cost_of_a_second(model: Model, typical_work: float) -> float:
    """Roughly what the weightiest term charges when a typical operation is a second worse."""
    weights, has_dues = model.weights, serves_due_dates(model)
    order_weight = float(model.orders["weight"].mean()) * has_dues
    per_count = max(weights.late_orders * has_dues, weights.machine_changes) / typical_work
    per_second = max(weights.makespan, weights.queue, weights.setup, weights.start_shift)
    return float(max(order_weight * max(weights.tardiness, weights.earliness), per_second, per_count, 1e-12))
