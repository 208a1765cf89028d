"""From a problem to the plan that every search starts from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from reshop_engine.arrays import NEVER, NONE, Array, Plan
from reshop_engine.model.build import Instance, build
from reshop_engine.model.materials import in_order_of_admission
from reshop_engine.model.previous import places_of
from reshop_engine.model.units import DAY
from reshop_engine.search.builder import Builder, Candidate, FixedWork, cheapest
from reshop_engine.search.dispatcher import Dispatcher, Policy
from reshop_engine.search.finishing import finished, unlocked
from reshop_engine.search.fixed_work import fix_work
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.repair import by_due_date, repaired
from reshop_engine.search.routes import Routes
from reshop_engine.search.safe_order import Deadlock
from reshop_schemas import Problem, Schedule, Unscheduled, limits

_MOST_REPLANNED = 4_000


class Start(NamedTuple):
    routes: Routes
    fixed: FixedWork
    candidate: Candidate


class _Attempt(NamedTuple):
    """`suspects` are the orders that kept it from giving a plan, the first to leave out at the front."""

    instance: Instance
    start: Start | None
    suspects: list[Unscheduled]


def starting_plan(
    problem: Problem, previous: Schedule | None, parameters: Parameters, *, like: Schedule | None = None
) -> tuple[Instance, Start | None]:
    """The repair of the previous plan, or else a first plan. None if there is nothing to plan.

    With `like`, it is that schedule's sequences that are kept, while the freeze and the costs still go by `previous`.
    """

    def attempt(left_out: Mapping[str, Unscheduled]) -> _Attempt:
        instance = build(problem, previous, left_out)
        if not instance.keys:
            return _Attempt(instance, None, [])
        places = places_of(like, instance.model, instance.keys, instance.crews) if like else instance.previous
        try:
            start = _plan(instance, places, parameters)
        except Deadlock as deadlock:
            return _Attempt(instance, None, _waiting_for_each_other(instance, deadlock))
        is_whole = start.candidate.cost < math.inf
        return _Attempt(instance, start, [] if is_whole else _unplaced(instance, start.candidate.plan))

    left_out: dict[str, Unscheduled] = {}
    best, stuck = attempt(left_out), set[str]()
    affordable = _MOST_REPLANNED // max(1, len(best.instance.keys))
    while best.suspects:
        # One may have taken what another lacks. Where it is affordable, they are left out one at a time.
        suspects = best.suspects[:1] if len(left_out) + 1 < affordable else best.suspects
        left_out |= {suspect.order: suspect for suspect in suspects}
        stuck.update(suspect.order for suspect in suspects if best.start is None)
        best = attempt(left_out)
    # An order may have been stuck only behind one that was left out later.
    for name in [name for name in reversed(list(left_out)[:-1]) if name in stuck][:affordable]:
        fewer = {other: entry for other, entry in left_out.items() if other != name}
        again = attempt(fewer)
        if not again.suspects and again.instance.unscheduled.keys() < best.instance.unscheduled.keys():
            left_out, best = fewer, again
    return best.instance, best.start


def final_plan(start: Start, found: Candidate, parameters: Parameters) -> Candidate:
    """The plan to publish, from the best that a search has found."""
    if found is start.candidate:
        return found
    builder = Builder(start.routes.model, start.routes, start.fixed, parameters)
    return cheapest(finished(builder, unlocked(builder, found)), start.candidate)


def _plan(instance: Instance, places: Array, parameters: Parameters) -> Start:
    model, builder = instance.model, Builder.without_fixed_work(instance.model, parameters)
    builder.fixed = fix_work(builder, instance.previous, instance.firm_pins)
    candidate = _first_candidate(builder, places)
    if candidate.cost == math.inf and (model.operations["latest_start"] != NEVER).any():
        # Timed from left to right, fixed work can start later than insertion booked it. It still goes first.
        model.operations["latest_start"] = NEVER
        candidate = _first_candidate(builder, places)
    if candidate.cost < math.inf:
        candidate = finished(builder, candidate)
    return Start(builder.routes, builder.fixed, candidate)


def _first_candidate(builder: Builder, places: Array) -> Candidate:
    if (places["rank"] != NONE).any() and (candidate := repaired(builder, places)).cost < math.inf:
        return candidate
    candidate = by_due_date(builder)
    return (
        cheapest(candidate, Dispatcher(builder).plan(Policy())) if builder.parameters.uses("first rule") else candidate
    )


def _waiting_for_each_other(instance: Instance, deadlock: Deadlock) -> list[Unscheduled]:
    """The orders that are stuck, the one that would be admitted last at the front."""
    names, found = {number: name for name, number in instance.materials.items()}, {}
    for index, material in deadlock.stuck:
        order, operation = instance.keys[index]
        reason = f"it is short of {names[material]}: more comes only from work that is itself waiting for a material"
        found[order] = Unscheduled(order=order, operation=operation, code="material", reason=reason)
    ranked = in_order_of_admission((order for order in instance.orders if order.id in found), instance.problem)
    return [found[order.id] for order in reversed(ranked)]


def _unplaced(instance: Instance, plan: Plan) -> list[Unscheduled]:
    """The orders with an operation that found no place, in the order of the sequence."""
    model, found = instance.model, dict[str, Unscheduled]()
    for index in plan.sequence[plan.slots["end"][plan.sequence] > instance.crews.tables.horizon].tolist():
        (order, name), operation = instance.keys[index], model.operations[index]
        code, reason = "horizon", f"it cannot end within the planning horizon of {limits.HORIZON_DAYS:,} days"
        options = model.options[operation["first_option"] : operation["end_option"]]
        work = options["run"] + options["setup"]
        longest = max(
            model.crews["longest_shift"][first:end].max() for first, end in options[["first_crew", "end_crew"]]
        )
        if not operation["is_pausable"] and longest < 7 * DAY:
            code = "unpausable"
            reason = (
                f"it may not pause, and there is no stretch of working time for its {work.min() / 60:g} min of work "
                f"and any changeover: the longest is {longest / 60:g} min"
            )
        found.setdefault(order, Unscheduled(order=order, operation=name, code=code, reason=reason))
    assert found, "a plan by insertion has a cost unless an operation was left unplaced"
    return list(found.values())
