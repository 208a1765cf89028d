"""The machines, resources and materials of one problem as arrays: their stops, and what is free at the start."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import EQUIPMENT, FRONT, NEVER, NONE, STOP, TOLERANCE, UNPLACED, Array, Model, places_in
from reshop_engine.model.crews import CrewList
from reshop_engine.model.units import instant
from reshop_schemas import Downtime

# Beyond this many operations in one pool at a time, or deliveries under way, some count as ending together.
_MOST_LANES = 256
# Lanes for what is free now, for a booking under way, and for the end of the list.
_SPARE_LANES = 3

_Stop = tuple[int, int, float]


class RunningClaim(NamedTuple):
    """Running work holds an `amount` of some equipment `until` an instant."""

    equipment: int
    amount: float
    until: int


def tabulate_equipment(crews: CrewList, materials: int, downtime: Sequence[Downtime], now: int) -> tuple[Array, Array]:
    """The records, so far without lanes, and their stops and absences from now on."""
    tables = crews.tables
    records = np.zeros(len(crews.numbers) + materials, EQUIPMENT)
    records["stops_from"], records["repeat_setup"] = NEVER, NONE
    machines = records[: len(tables.machines)]
    machines["unlimited"], machines["setup_ahead"] = tables.unlimited, tables.setup_ahead
    machines["changes_over"], machines["repeat_setup"] = tables.changeovers.kinds, tables.changeovers.repeat_setups
    pauses, absences = defaultdict(list), defaultdict(list)
    for stop in downtime:
        index, start, end = crews.numbers.get(stop.resource), instant(stop.start), instant(stop.end)
        if index is not None and end > max(start, now):
            if stop.amount is None:
                pauses[index].append((start, end))
            elif stop.amount > 0 and not records["unlimited"][index]:
                absences[index].append((max(start, now), end, stop.amount))
    stops: list[_Stop] = []
    for index, spans in pauses.items():
        item, first = records[index], len(stops)
        stops += _merged(spans)
        item["first_stop"], item["end_stop"] = first, len(stops)
        item["stops_from"], item["stops_until"] = stops[first][0], stops[-1][1]
    for index, away in absences.items():
        item, first = records[index], len(stops)
        stops += _summed(away)
        item["first_absence"], item["end_absence"] = first, len(stops)
    return records, np.array(stops, STOP)


def _merged(spans: Iterable[tuple[int, int]]) -> list[_Stop]:
    stops: list[_Stop] = []
    for start, end in sorted(spans):
        if stops and start <= stops[-1][1]:
            stops[-1] = stops[-1][0], max(end, stops[-1][1]), 0.0
        else:
            stops.append((start, end, 0.0))
    return stops


def _summed(absences: Iterable[_Stop]) -> list[_Stop]:
    """The same absences, cut so that none overlap."""
    changes: dict[int, float] = defaultdict(float)
    for start, end, amount in absences:
        changes[start] += amount
        changes[end] -= amount
    pieces, total = [], 0.0
    for start, end in pairwise(sorted(changes)):
        total += changes[start]
        if total > TOLERANCE:
            pieces.append((start, end, total))
    return pieces


def initial_fronts(
    model: Model, crews: CrewList, claims: Sequence[RunningClaim], supplies: Mapping[int, Mapping[int, float]]
) -> Array:
    """Marks the pooled equipment, and gives it lanes. `supplies` are by material, and then by instant."""
    records, now, count = model.equipment, model.now, len(crews.numbers)
    capacities = np.ones(count)
    capacities[: len(crews.tables.capacities)] = list(crews.tables.capacities.values())
    held = model.demands[model.demands["equipment"] < count]
    is_pooled = (capacities != 1) | (records["end_absence"] > records["first_absence"])[:count]
    is_pooled[held["equipment"][held["amount"] != 1]] = True
    is_pooled &= ~records["unlimited"][:count]
    records["is_pooled"] = np.append(is_pooled, np.ones(len(records) - count, np.bool_))
    fronts = np.zeros(len(records), FRONT)
    fronts["free"], fronts["amount"], fronts["operation"] = now, 1.0, NONE
    free = {index: defaultdict(float, {now: capacities[index]}) for index in np.flatnonzero(is_pooled).tolist()}
    for claim in claims:
        if claim.equipment in free:
            free[claim.equipment][now] -= claim.amount
            free[claim.equipment][claim.until] += claim.amount
        elif not records["unlimited"][claim.equipment]:
            fronts["free"][claim.equipment] = max(fronts["free"][claim.equipment], claim.until)
    if not free and not supplies:
        return fronts
    smallest = np.ones(count)
    np.minimum.at(smallest, held["equipment"], np.where(held["amount"] > 0, held["amount"], 1))
    operations = model.operations
    made = model.demands["equipment"][places_in(operations["first_make"], operations["end_make"])]
    makers = np.bincount(made, minlength=len(records))
    lanes: list[tuple[int, int, float, int, int]] = []
    for index, amounts in {**free, **supplies}.items():
        at_once = capacities[index] / smallest[index] if index < count else makers[index]
        room = math.ceil(min(at_once, len(model.operations), _MOST_LANES)) + _SPARE_LANES
        records["first_lane"][index] = len(fronts) + len(lanes)
        lanes += [(time, 0, amount, NONE, 0) for time, amount in sorted(amounts.items()) if amount]
        lanes += [(UNPLACED, 0, math.inf, NONE, 0)] * room
        records["end_lane"][index] = len(fronts) + len(lanes)
    return np.concatenate([fronts, np.array(lanes, FRONT)], dtype=FRONT)
