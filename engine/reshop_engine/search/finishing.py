"""Last changes to a plan before it is published: work takes the room that has opened up since it was placed."""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.arrays import NONE
from reshop_engine.search.builder import Builder, Candidate, cheapest, load_leaders

_MOST_PINS_MOVED = 16


def finished(builder: Builder, candidate: Candidate) -> Candidate:
    equipment = builder.model.equipment
    if (equipment["end_absence"] > equipment["first_absence"]).any():
        # Around an absence, work leaves room for all that is before it in the sequence, even if that starts later.
        plan = builder.in_running_order(candidate.plan.copy(), load_leaders(candidate.plan))
        candidate = cheapest(builder.timed(plan), candidate)
    return _with_pins_ahead(builder, candidate)


def unlocked(builder: Builder, found: Candidate) -> Candidate:
    """A plan of the locked model, in which fixed work starts sooner where the search has made room and that pays."""
    plan, indexes = found.plan.copy(), builder.fixed.operations
    if not len(indexes):
        return found
    plan.slots["hold"][indexes] = plan.slots["start"][indexes]
    return cheapest(builder.timed(plan), found)


def _with_pins_ahead(builder: Builder, candidate: Candidate) -> Candidate:
    """A pin can be ready sooner than it was booked, as when a changeover has shrunk. It then overtakes other work."""
    pinned, booked = builder.fixed.pinned, builder.model.operations["latest_start"]
    for index in pinned[candidate.plan.slots["start"][pinned] < booked[pinned]][:_MOST_PINS_MOVED].tolist():
        while sooner := _overtaking(builder, candidate, index):
            candidate = sooner
    return candidate


def _overtaking(builder: Builder, candidate: Candidate, index: int) -> Candidate | None:
    """The plan with the unfixed work that holds an operation up moved behind it, if the pins gain by that."""
    pinned, slots = builder.fixed.pinned, candidate.plan.slots
    cause = slots["cause"][index]
    if cause == NONE or cause in builder.fixed.operations:
        return None
    leaders, positions = load_leaders(candidate.plan), np.argsort(candidate.plan.sequence)
    # Just behind it, that work may delay the next pin.
    for ahead in [index], pinned:
        target = positions[np.isin(leaders, leaders[ahead])].max() + (1 + positions) / (1 + len(positions))
        plan = candidate.plan.copy()
        plan.sequence[:] = builder.listed(np.where(leaders == leaders[cause], target, positions))
        plan.slots["hold"][index] = 0
        trial = builder.timed(plan)
        if trial.cost < math.inf and trial.plan.slots["start"][pinned].tolist() < slots["start"][pinned].tolist():
            return trial
    return None
