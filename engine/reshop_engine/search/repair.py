"""The plan that is ready at once: the previous sequences, re-timed, with new and displaced work inserted."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from reshop_engine.arrays import NEVER, NONE, UNPLACED, Array, Model, Plan, copied
from reshop_engine.kernels.backlog import new_backlog
from reshop_engine.kernels.calendars import find_interruptions
from reshop_engine.kernels.cost import overwaits
from reshop_engine.kernels.overtaking import TURN, let_overtake
from reshop_engine.search.builder import Builder, Candidate, cheapest, free_requests, load_leaders, ranks_of
from reshop_engine.search.routes import Routes
from reshop_engine.search.slips import Slip

# Work that is placed ahead of its turn is slower to insert, the more of it there is.
_MOST_AHEAD = 2_000
# How long a machine waits for late work before it takes the next, as a share of a typical operation.
_PATIENCE = 0.1


def by_due_date(builder: Builder) -> Candidate:
    """The insertion heuristic: orders by due date or, where none has one, operations by the work still behind them."""
    return builder.insert(free_requests(_due_date_keys(builder.routes)))


def repaired(builder: Builder, places: Array) -> Candidate:
    """The cheapest of a few ways to repair the previous plan or, after a delay of seconds, the least disturbing."""
    model, interrupted = builder.model, np.logical_or(*_interruptions(builder.model, places))
    retimed = None if (places["crew"] == NONE).any() else _held_if_cheaper(builder, _retimed(builder, places))
    if retimed is None or retimed.cost == math.inf:
        return cheapest(*_inserted(builder, places, interrupted))
    if (retimed.plan.slots["end"] <= places["end"]).all():
        return retimed
    slip = Slip(builder, places, retimed)
    if not slip.explains_delays(interrupted):
        return cheapest(retimed, *_inserted(builder, places, interrupted))

    def overwait(candidate: Candidate) -> float:
        return float(overwaits(model, candidate.plan.slots).sum()) * model.weights.overwait

    absorbed = slip.absorbed()
    if slip.is_calm(absorbed) and not overwait(absorbed):
        return absorbed
    others = (candidate for candidate in _inserted(builder, places, interrupted) if candidate.cost < math.inf)
    return min(absorbed, *others, retimed, key=lambda candidate: (overwait(candidate), slip.disturbance(candidate)))


def _inserted(builder: Builder, places: Array, interrupted: Array) -> Iterator[Candidate]:
    """Repairs by insertion, those that change least first."""
    model = builder.model
    insert = builder.insert if builder.is_plain else _around_old_work(builder, places)
    ways = ((_held_if_cheaper(builder, insert(way)), way) for way in _keeping_order(builder.routes, places))
    shifted, requests = min(ways, key=lambda pair: pair[0].cost)
    yield shifted
    patience = _PATIENCE * builder.routes.typical_work
    delays = (shifted.plan.slots["end"] - places["end"])[places["rank"] != NONE]
    # Overtaking takes no regard of maximum waits, and nearly always breaks one.
    if shifted.cost < math.inf and not builder.holds_back and delays.max() > patience:
        yield _held_if_cheaper(builder, _overtaken(builder, places, shifted.plan, patience))
    may_wait = model.operations["first_make"] > model.operations["first_use"]
    displaced = (interrupted | may_wait) & (shifted.plan.slots["end"] > places["end"])
    overwaiting = overwaits(model, shifted.plan.slots) > 0 if model.weights.overwait > 0 else displaced & False
    if displaced.any() or overwaiting.any():
        requests["appends"], requests["hold"] = False, 0
        # Its predecessor cannot be held back any more, so it has to go first.
        requests["key"][overwaiting & (model.operations["end_begun"] > model.operations["first_begun"])] = -1
        yield _held_if_cheaper(builder, builder.insert(requests))
        requests["option"][displaced | overwaiting] = NONE
        yield _held_if_cheaper(builder, builder.insert(requests))


def _around_old_work(builder: Builder, places: Array) -> Callable[[Array], Candidate]:
    """Insertion that books old work no sooner than before and one by one, so that its sequences stay as they were.

    Otherwise it would reorder the users of a pool, and bring each chain of maximum waits forward to place it whole.
    """
    model, is_old = builder.model, places["option"] != NONE
    operations = copied(model.operations)
    operations["held_for"][is_old] = operations["holds_back"][is_old] = 0
    untied = Builder(model._replace(operations=operations), builder.routes, builder.fixed, builder.parameters)

    def insert(requests: Array) -> Candidate:
        held = copied(requests)
        held["hold"][is_old] = places["start"][is_old]
        if builder.holds_back:
            held["key"] = np.where(is_old, held["key"], builder.routes.tied(np.where(is_old, np.inf, held["key"])))
        held[builder.fixed.operations] = builder.fixed.requests
        plan = untied.place(builder.listed(held["key"]), held, len(held))
        if plan is None or plan.slots["end"].max() == UNPLACED:
            return builder.insert(requests)
        plan.slots["hold"] = plan.slots["start"] * (model.operations["held_for"] > 0)
        candidate = builder.timed(builder.in_running_order(plan, untied.placed_leaders))
        is_usable = candidate.cost < math.inf and not overwaits(model, candidate.plan.slots).any()
        return candidate if is_usable else cheapest(candidate, builder.insert(requests))

    return insert


def _overtaken(builder: Builder, places: Array, shifted: Plan, patience: float) -> Candidate:
    """The plan, with work that arrives late moved back in its queue. Otherwise one delay holds up every queue."""
    model, plan, leaders = builder.model, shifted.copy(), load_leaders(shifted)
    slots, turns = plan.slots, np.zeros(len(places), TURN)
    turns["time"] = np.where(places["rank"] == NONE, slots["start"], places["start"])
    turns["first"] = np.argsort(plan.sequence)[leaders]
    turns["members"] = turns["awaited"] = np.bincount(leaders, minlength=len(places))
    slots["hold"] = 0
    if not let_overtake(
        model, plan, shifted.sequence, turns, patience, new_backlog(model), copied(model.initial_fronts)
    ):
        return Candidate(math.inf, plan)
    if not len(builder.fixed.operations):
        return builder.timed(builder.in_running_order(plan, leaders))
    wanted = copied(places)
    for field in "start", "end", "option", "crew":
        wanted[field] = slots[field]
    wanted["load"] = np.where(turns["members"][leaders] > 1, leaders, NONE)
    return builder.insert(keeping_places(model, wanted, np.argsort(plan.sequence)))


def _held_if_cheaper(builder: Builder, earliest: Candidate) -> Candidate:
    """The plan, or the same with work waiting for its previous start."""
    if not builder.waits or earliest.cost == math.inf:
        return earliest
    starts = builder.model.operations["previous_start"]
    return cheapest(builder.with_holds(earliest.plan, np.where(starts == NEVER, 0, starts)), earliest)


def keeping_places(model: Model, places: Array, keys: Array) -> Array:
    """Requests to keep each machine, crew, load and sequence. A crew that is away may be replaced."""
    requests = free_requests(keys)
    requests["option"], requests["crew"], requests["load"] = places["option"], places["crew"], places["load"]
    requests["appends"] = places["option"] != NONE
    requests["keeps_crew_to"] = np.where(_interruptions(model, places)[1], places["end"], NEVER)
    # It would otherwise join an earlier load than its own.
    requests["hold"] = places["start"] * (places["load"] != NONE)
    return requests


def _retimed(builder: Builder, places: Array) -> Candidate:
    """Every sequence as it was. Insertion may change crews, and reorder the users of a pool."""
    model, plan = builder.model, Plan.blank(len(places))
    slots = plan.slots
    slots["start"], slots["end"], slots["option"], slots["crew"] = (
        places[n] for n in ("start", "end", "option", "crew")
    )
    slots["machine"], slots["lead"] = model.options["machine"][places["option"]], places["lead"]
    slots["hold"] = places["start"] * (model.operations["held_for"] > 0)
    # A changed routing may contradict the old times.
    is_contradicted = (builder.routes.pushed(places["end"], np.zeros(len(places))) > places["end"]).any()
    if is_contradicted or _moves_fixed_work(builder, slots):
        return Candidate(math.inf, plan)
    plan.sequence[:] = builder.listed(places["rank"] * 1.0)
    leaders = np.where(places["load"] == NONE, np.arange(len(places)), places["load"])
    return builder.timed(builder.in_running_order(plan, leaders))


def _moves_fixed_work(builder: Builder, slots: Array) -> bool:
    """Whether it has another machine or order than in the previous plan, as it may when an earlier plan is fitted."""
    fixed, operations = slots[builder.fixed.operations], builder.model.operations[builder.fixed.operations]
    queues = np.lexsort((operations["previous_start"], fixed["start"], fixed["machine"]))
    is_reordered = (np.diff(operations["previous_start"][queues]) < 0) & (np.diff(fixed["machine"][queues]) == 0)
    return bool(is_reordered.any() or (fixed["machine"] != operations["previous_machine"]).any())


def _due_date_keys(routes: Routes) -> Array:
    return -routes.remaining_work() if (routes.model.orders["due"] == NEVER).all() else ranks_of(routes.due_dates())


def _keeping_order(routes: Routes, places: Array) -> Iterator[Array]:
    """Requests that keep the previous sequences, and differ in where new work goes."""
    is_known = places["rank"] != NONE
    if is_known.all():
        yield keeping_places(routes.model, places, places["rank"])
        return

    def requests_with(new_keys: Array) -> Array:
        keys = np.where(is_known, places["rank"], new_keys)
        requests = keeping_places(routes.model, places, np.where(is_known, keys, routes.pulled(keys) - 0.5))
        # New work may have to wait long for a material, and old work must not queue behind it meanwhile.
        requests["is_ahead"] = ~is_known & (np.count_nonzero(~is_known) < _MOST_AHEAD)
        return requests

    due_keys = _due_date_keys(routes)
    yield requests_with(len(places) + 1 + due_keys - due_keys.min())
    # A full machine has no gap, so new work must also be tried in front of old: just in time, and at once.
    soonest, known_starts = routes.earliest_starts(), np.sort(places["start"][is_known])
    for starts in np.maximum(soonest, routes.pulled(routes.due_dates(), 3 * routes.length)), soonest:
        yield requests_with(np.searchsorted(known_starts, starts))


def _interruptions(model: Model, places: Array) -> tuple[Array, Array]:
    """Marks the operations in whose previous place their machine is stopped, and those for which their crew is."""
    of_machine, of_crew = np.zeros((2, len(places)), np.bool_)
    find_interruptions(model, places, of_machine, of_crew)
    return of_machine, of_crew
