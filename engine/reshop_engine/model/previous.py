"""The previous schedule, in terms of the present problem's operations."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, record
from reshop_engine.model.crews import CrewList
from reshop_engine.model.outline import Key
from reshop_engine.model.units import instant, seconds
from reshop_schemas import Pin, Problem, Schedule, ScheduledOperation

# `rank` is the place in the previous running order, or NONE. `option` and `crew` are NONE if no longer possible.
BEFORE = record(times="end", indexes="rank option crew frozen")


def previous_rows(keys: list[Key], previous: Schedule | None) -> dict[int, ScheduledOperation]:
    """By operation, in the order listed."""
    if previous is None:
        return {}
    index_of = dict(zip(keys, range(len(keys)), strict=True)).get
    return {index: row for row in previous.operations if (index := index_of((row.order, row.operation))) is not None}


def recall(model: Model, rows: dict[int, ScheduledOperation], crews: CrewList) -> Array:
    """Record each operation's previous start and machine in the model, and return the rest of its place."""
    before = np.zeros(len(model.operations), BEFORE)
    before["rank"] = before["option"] = before["crew"] = NONE
    if not rows:
        return before
    machine_of = crews.equipment.machines.get
    indexes = np.array(list(rows), np.int64)
    starts = np.array([row.start.timestamp() for row in rows.values()]).astype(np.int64)
    ends = np.array([row.end.timestamp() for row in rows.values()]).astype(np.int64)
    operations, options = model.operations, model.options
    operations["previous_start"][indexes] = starts
    operations["previous_machine"][indexes] = [machine_of(row.machine, NONE) for row in rows.values()]
    before["end"][indexes] = ends
    before["rank"][indexes[np.lexsort((ends, starts))]] = np.arange(len(indexes))
    owners = np.repeat(np.arange(len(before)), operations["end_option"] - operations["first_option"])
    kept = np.flatnonzero(options["machine"] == operations["previous_machine"][owners])
    before["option"][owners[kept]] = kept
    crew_numbers: dict[tuple[int, tuple[str, ...]], int] = {}
    found = []
    firsts, lasts = options["first_crew"][kept].tolist(), options["end_crew"][kept].tolist()
    for index, first, end in zip(owners[kept].tolist(), firsts, lasts, strict=True):
        key = first, rows[index].resources
        if key not in crew_numbers:
            crew_numbers[key] = next((crew for crew in range(first, end) if crews.crews[crew].members == key[1]), NONE)
        found.append(crew_numbers[key])
    before["crew"][owners[kept]] = found
    return before


def places_in(schedule: Schedule, model: Model, keys: list[Key], crews: CrewList) -> Array:
    """What `recall` gives, for a schedule that is not the previous one and so must leave no trace in the model."""
    operations = model.operations.copy()
    operations["previous_machine"] = NONE
    return recall(model._replace(operations=operations), previous_rows(keys, schedule), crews)


def mark_frozen(before: Array, model: Model, problem: Problem, keys: list[Key], pins: Mapping[Key, Pin]) -> None:
    freeze = seconds(problem.shop.freeze_minutes)
    if not freeze:
        return
    down = {stop.resource for stop in problem.downtime if instant(stop.start) <= model.now < instant(stop.end)}
    down_machines = [index for index, machine in enumerate(problem.shop.machines) if machine.id in down]
    starts = model.operations["previous_start"]
    frozen = (starts < min(model.now + freeze, NEVER)) & (before["option"] != NONE)
    frozen &= ~np.isin(model.operations["previous_machine"], down_machines)
    for index in np.flatnonzero(frozen).tolist() if pins else ():
        # A planner who pins work to a later time wants it moved, not the machine kept idle for it.
        pin = pins.get(keys[index])
        frozen[index] = not (pin and pin.not_before and instant(pin.not_before) > max(starts[index], model.now))
    before["frozen"] = frozen
