"""A cost that no plan can beat, so that a search which reaches it can stop."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, Array, Model
from reshop_engine.search.routes import Routes


def least_cost(routes: Routes) -> float:
    """From the routings alone and from the work that has only one machine, as if nothing were ever closed."""
    model = routes.model
    work = routes.sure_work
    length = work + model.operations["wait"] * (model.operations["end_after"] > model.operations["first_after"])
    starts = routes.pushed(model.operations["earliest"], length)
    behind = -routes.pulled(np.zeros(len(work)), length) - work
    last_end = max(model.running_end, (starts + work).max(), _busiest_machine(model, starts, work, behind))
    ends = model.orders["running_end"].astype(np.float64)
    np.maximum.at(ends, model.operations["order"], starts + work)
    late = np.where(model.orders["due"] == NEVER, 0, ends - model.orders["due"]).clip(min=0)
    weights = model.weights
    tardiness = weights.tardiness * (late * model.orders["weight"]).sum() + weights.late_orders * (late > 0).sum()
    return float(weights.makespan * (last_end - model.now) + tardiness)


def _busiest_machine(model: Model, starts: Array, work: Array, behind: Array) -> float:
    operations, count = model.operations, len(model.equipment)
    machines = model.options["machine"][operations["first_option"]]
    bound = (operations["end_option"] - operations["first_option"] == 1) & (model.equipment["unlimited"][machines] == 0)
    first, last = np.full((2, count), np.inf)
    np.minimum.at(first, machines[bound], starts[bound])
    np.minimum.at(last, machines[bound], behind[bound])
    ends = np.maximum(first, model.equipment["ready"]) + np.bincount(machines[bound], work[bound], count) + last
    return ends[ends < np.inf].max(initial=0)
