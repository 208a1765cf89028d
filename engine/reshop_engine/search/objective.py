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


def late_rate(model: Model) -> float:
    """What it costs if an order of the mean weight is a second late."""
    return model.weights.tardiness * float(model.orders["weight"].mean())
