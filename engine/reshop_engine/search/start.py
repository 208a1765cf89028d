"""From a problem to the plan that every search starts from."""

from __future__ import annotations

import math
from typing import NamedTuple

from reshop_engine.arrays import NONE, Plan
from reshop_engine.kernels.insertion import UNPLACED
from reshop_engine.model.build import Instance, build
from reshop_engine.model.previous import places_in
from reshop_engine.search.builder import Builder, Candidate, cheapest
from reshop_engine.search.freeze import Freeze
from reshop_engine.search.repair import by_due_date, repaired
from reshop_engine.search.routes import Routes
from reshop_engine.search.rules import Dispatcher, Rule
from reshop_schemas import Problem, Schedule, Unscheduled, limits

_MOST_REPLANNED = 4_000


class Start(NamedTuple):
    routes: Routes
    freeze: Freeze
    candidate: Candidate


def starting_plan(
    problem: Problem, previous: Schedule | None, *, like: Schedule | None = None, may_dispatch: bool = True
) -> tuple[Instance, Start | None]:
    """The repair of the previous plan, or else a first plan. None if there is nothing to plan.

    With `like`, it is that schedule's sequences that are kept, while the freeze and the costs still go by `previous`.
    """
    left_out: dict[str, Unscheduled] = {}
    while True:
        instance = build(problem, previous, left_out)
        if not instance.keys:
            return instance, None
        builder, routes = Builder(instance.model), Routes(instance.model)
        freeze = Freeze(builder, routes, instance.before)
        places = places_in(like, instance.model, instance.keys, instance.crews) if like else instance.before
        candidate = repaired(builder, routes, freeze, places) if (places["rank"] != NONE).any() else None
        if candidate is None or candidate.cost == math.inf:
            candidate = by_due_date(builder, routes, freeze)
            if may_dispatch and candidate.cost < math.inf:
                candidate = cheapest(candidate, Dispatcher(builder, routes, freeze).plan(Rule()))
        if candidate.cost < math.inf:
            return instance, Start(routes, freeze, candidate)
        suspects = _past_the_horizon(instance, candidate.plan)
        # One may have taken the last hours of a calendar from another. Where it is affordable, let it go alone.
        is_affordable = (len(left_out) + 1) * len(instance.keys) < _MOST_REPLANNED
        left_out |= {suspect.order: suspect for suspect in (suspects[:1] if is_affordable else suspects)}


def _past_the_horizon(instance: Instance, plan: Plan) -> list[Unscheduled]:
    """The orders with an operation that found no place, in the order in which they began to be placed."""
    reason = f"it cannot end within the planning horizon of {limits.HORIZON_DAYS:,} days"
    unplaced = plan.sequence[plan.slots["end"][plan.sequence] == UNPLACED]
    stuck_at = dict(instance.keys[index] for index in reversed(unplaced.tolist()))
    assert stuck_at, "a plan by insertion has a cost unless an operation was left unplaced"
    orders = dict.fromkeys(instance.keys[index][0] for index in plan.sequence.tolist())
    return [Unscheduled(order=order, operation=stuck_at[order], reason=reason) for order in orders if order in stuck_at]
