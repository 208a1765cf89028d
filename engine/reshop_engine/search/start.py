"""From a problem to the plan that every search starts from."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NONE, Plan
from reshop_engine.kernels.insertion import UNPLACED
from reshop_engine.model.build import Instance, build
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.freeze import Freeze
from reshop_engine.search.repair import by_due_date, repaired
from reshop_engine.search.routes import Routes
from reshop_schemas import Problem, Schedule, Unscheduled, limits


class Start(NamedTuple):
    routes: Routes
    freeze: Freeze
    candidate: Candidate
    is_warm: bool


def starting_plan(problem: Problem, previous: Schedule | None) -> tuple[Instance, Start | None]:
    """The repair of the previous plan, or else due-date insertion. None if there is nothing to plan."""
    left_out: dict[str, Unscheduled] = {}
    while True:
        instance = build(problem, previous, left_out)
        if not instance.keys:
            return instance, None
        builder, routes = Builder(instance.model), Routes(instance.model)
        freeze = Freeze(builder, routes, instance.before)
        is_warm = bool((instance.before["rank"] != NONE).any())
        candidate = repaired(builder, routes, freeze, instance.before) if is_warm else None
        if candidate is None or candidate.cost == math.inf:
            candidate = by_due_date(builder, routes, freeze)
        if candidate.cost < math.inf:
            return instance, Start(routes, freeze, candidate, is_warm)
        left_out |= _past_the_horizon(instance, candidate.plan)


def _past_the_horizon(instance: Instance, plan: Plan) -> dict[str, Unscheduled]:
    reason = f"it cannot end within the planning horizon of {limits.HORIZON_DAYS:,} days"
    unplaced = plan.sequence[np.flatnonzero(plan.slots["end"][plan.sequence] == UNPLACED)]
    keys = [instance.keys[index] for index in reversed(unplaced.tolist())]
    assert keys, "a plan by insertion has a cost unless an operation was left unplaced"
    return {order: Unscheduled(order=order, operation=operation, reason=reason) for order, operation in keys}
