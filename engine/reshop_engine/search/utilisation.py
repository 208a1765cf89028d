"""Where the bottlenecks are."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import BUCKET_BITS, NONE, UNPLACED, Array, Model, places_in
from reshop_engine.model.units import DAY

_LOAD_WINDOW = 28 * DAY
# Loads are seldom full.
_USUAL_FILL = 0.7


def count_machines(model: Model) -> int:
    """Those that some operation may run on."""
    return int(np.count_nonzero(np.bincount(model.options["machine"])))


def load_shares(model: Model) -> Array:
    """For each option, the share of its machine that it takes up."""
    return np.minimum(1, model.options["load_share"] / _USUAL_FILL)


def linked_groups(left: Array, right: Array, count: int) -> Array:
    """For each of so many items, the least one that some chain of the pairs links it to."""
    roots = np.arange(count)
    while (roots[left] != roots[right]).any():
        np.minimum.at(roots, left, roots[right])
        np.minimum.at(roots, right, roots[left])
        roots = roots[roots]
    return roots


def relative_load(model: Model) -> Array:
    """For each operation, how busy its machines or resources are, as a share of the busiest."""
    operations, options, crews = model.operations, model.options, model.crews
    choices = operations["end_option"] - operations["first_option"]
    open_share = _open_shares(model)[crews["calendar"][options["first_crew"]]]
    work = (options["run"] + options["setup"]) * load_shares(model)
    demand, capacities = work / np.repeat(choices, choices) / open_share, _capacities(model)
    machine_load = np.bincount(options["machine"], demand, len(model.equipment)) / capacities
    # Each option's demand is spread evenly over its range of crews, and from there to their members.
    share, count = demand / (options["end_crew"] - options["first_crew"]), len(crews) + 1
    crew_load = np.cumsum(
        np.bincount(options["first_crew"], share, count) - np.bincount(options["end_crew"], share, count)
    )
    crew_of = np.repeat(np.arange(len(crews)), crews["end_member"] - crews["first_member"])
    members = model.demands[places_in(crews["first_member"], crews["end_member"])]
    held = members["equipment"]
    member_load = np.bincount(held, crew_load[crew_of] * members["amount"], len(model.equipment)) / capacities
    busiest_member = np.zeros(len(crews))
    np.maximum.at(busiest_member, crew_of, member_load[held])
    load = np.maximum(machine_load[options["machine"]], busiest_member[options["first_crew"]])
    mean_load = np.add.reduceat(load, operations["first_option"]) / choices
    return mean_load / max(mean_load.max(), 1.0)


def _capacities(model: Model) -> Array:
    equipment, fronts = model.equipment, model.initial_fronts
    amounts = np.append(0, np.cumsum(np.where(fronts["free"] < UNPLACED, fronts["amount"], 0)))
    pooled = amounts[equipment["end_lane"]] - amounts[equipment["first_lane"]]
    return np.where(equipment["unlimited"], np.inf, np.where(pooled > 0, pooled, 1))


def _open_shares(model: Model) -> Array:
    calendars, worked = model.calendars, []
    for instant in model.now, model.now + _LOAD_WINDOW:
        spans = calendars.spans[calendars.buckets[:, (instant - calendars.origin) >> BUCKET_BITS]]
        worked.append(spans["worked"] + np.clip(instant - spans["start"], 0, spans["end"] - spans["start"]))
    return np.maximum((worked[1] - worked[0]) / _LOAD_WINDOW, 0.01)


def competing_groups(model: Model) -> Array:
    """For each operation, one number for all the resources that it and its rivals may hold. NONE if it needs nothing.

    The number is that of one of those resources or, for work that needs only materials, of a material.
    """
    operations, options, crews = model.operations, model.options, model.crews
    firsts = crews["first_member"][options["first_crew"]]
    ends = crews["end_member"][crews["setup_crew"][options["end_crew"] - 1]]
    owners = np.repeat(np.arange(len(operations)), operations["end_option"] - operations["first_option"])
    holders, held = np.repeat(owners, ends - firsts), model.demands["equipment"][places_in(firsts, ends)]
    count, groups = len(model.equipment), np.full(len(operations), NONE)
    groups[holders] = held
    groups[holders] = linked_groups(held, groups[holders], count)[held]
    has_materials = operations["first_make"] > operations["first_use"]
    return np.where((groups == NONE) & has_materials, count - 1, groups)
