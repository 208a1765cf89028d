"""The previous schedule and the firm pins, in terms of the present problem's operations."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, copied, record
from reshop_engine.model.crews import CrewList
from reshop_engine.model.flat_order import Key
from reshop_engine.model.rows import RowTable, table_of
from reshop_engine.model.units import all_seconds, instant, seconds
from reshop_schemas import Pin, Problem, Schedule

# An operation's place in a schedule. `row` is its place in the rows, `rank` that in the running order, and `load` the
# first operation of its load. Each index is NONE if there is none, or if it is no longer possible. `lead` is a setup
# made ahead.
PREVIOUS = record(times="start end", indexes="row rank option crew load lead", flags="is_frozen")


class FirmPin(NamedTuple):
    """`setup_room` is the time to keep for its changeover, so that other families can still run before it."""

    operation: int
    setup_room: int


def recall(model: Model, table: RowTable, indexes_of: Mapping[Key, int], crews: CrewList) -> Array:
    """Record each operation's previous start and machine in the model, and return its whole place."""
    places = np.zeros(len(model.operations), PREVIOUS)
    places["row"] = places["rank"] = places["option"] = places["crew"] = places["load"] = NONE
    indexes = np.fromiter(map(indexes_of.get, table.keys, repeat(NONE)), np.int64, len(table.keys))
    positions = np.flatnonzero(indexes != NONE)
    if not len(positions):
        return places
    indexes, rows = indexes[positions], table.records.take(positions)
    machines = np.array([crews.tables.machines.get(holder[0], NONE) for holder in table.holders])[rows["holder"]]
    operations, options = model.operations, model.options
    operations["previous_start"][indexes] = places["start"][indexes] = rows["start"]
    operations["previous_machine"][indexes] = machines
    places["end"][indexes], places["row"][indexes] = rows["end"], positions
    if crews.tables.setup_ahead.any():
        is_ahead = np.append(crews.tables.setup_ahead, False)[machines]
        places["lead"][indexes] = all_seconds(rows["setup_minutes"]) * is_ahead
    if crews.tables.shared_loads.any():
        in_load, leaders = rows["load"] != NONE, dict[tuple[str, int], int]()
        members = zip(*(column[in_load].tolist() for column in (indexes, rows["holder"], rows["load"])), strict=True)
        places["load"][indexes[in_load]] = [
            leaders.setdefault((table.holders[holder][0], load), index) for index, holder, load in members
        ]
    places["rank"][indexes[np.lexsort((places["load"][indexes], rows["end"], rows["start"]))]] = np.arange(len(indexes))
    owners = np.repeat(np.arange(len(places)), operations["end_option"] - operations["first_option"])
    kept = np.flatnonzero(options["machine"] == operations["previous_machine"][owners])
    places["option"][owners[kept]] = kept
    firsts, ends = options["first_crew"][kept], options["end_crew"][kept]
    holders = table.records["holder"][places["row"][owners[kept]]]
    pairs = firsts.astype(np.int64) * len(table.holders) + holders
    _, samples, groups = np.unique(pairs, return_index=True, return_inverse=True)
    wanted = zip(firsts[samples].tolist(), ends[samples].tolist(), holders[samples].tolist(), strict=True)
    found = [crews.find(first, end, *table.holders[holder][1:]) for first, end, holder in wanted]
    places["crew"][owners[kept]] = np.array(found, np.int32)[groups]
    return places


def places_of(schedule: Schedule, model: Model, keys: list[Key], crews: CrewList) -> Array:
    """What `recall` gives, for a schedule that is not the previous one and so must leave no trace in the model."""
    operations = copied(model.operations)
    operations["previous_machine"] = NONE
    indexes = dict(zip(keys, range(len(keys)), strict=True))
    return recall(model._replace(operations=operations), table_of(schedule), indexes, crews)


def mark_frozen(places: Array, model: Model, problem: Problem, keys: list[Key], pins: Mapping[Key, Pin]) -> None:
    freeze = seconds(problem.shop.freeze_minutes)
    if not freeze:
        return
    pauses = (stop for stop in problem.downtime if stop.amount is None)
    down = {stop.resource for stop in pauses if instant(stop.start) <= model.now < instant(stop.end)}
    down_machines = [index for index, machine in enumerate(problem.shop.machines) if machine.id in down]
    starts = model.operations["previous_start"]
    frozen = (starts < min(model.now + freeze, NEVER)) & (places["option"] != NONE)
    frozen &= ~np.isin(model.operations["previous_machine"], down_machines)
    for index in np.flatnonzero(frozen).tolist() if pins else ():
        # A planner who pins work to a later time wants it moved, not the machine kept idle for it.
        pin = pins.get(keys[index])
        frozen[index] = not (pin and pin.not_before and instant(pin.not_before) > max(starts[index], model.now))
    places["is_frozen"] = frozen


def firm_pins(
    problem: Problem, model: Model, keys: list[Key], places: Array, table: RowTable, crews: CrewList
) -> list[FirmPin]:
    """Those of planned operations, in the order of their instants. Ties keep their turns, or else go by due date."""
    firm = {(pin.order, pin.operation): pin for pin in problem.pins if pin.firm}
    found = []
    for index, pin in enumerate(map(firm.get, keys) if firm else ()):
        if pin:
            operation, room = model.operations[index], 0
            option, start = model.options[operation["first_option"]], instant(pin.not_before) if pin.not_before else 0
            if model.equipment["changes_over"][option["machine"]] and start > model.now:
                room = crews.tables.changeovers.longest_setup(int(option["machine"]), int(operation["family"]))
                room = max(room, int(option["setup"]))
                if start < model.now + seconds(problem.shop.freeze_minutes):
                    # Frozen work may follow at once, so it keeps no more room than it had.
                    row = places["row"][index]
                    room = 0 if row == NONE else min(room, seconds(float(table.records["setup_minutes"][row])))
            due = model.orders["due"][operation["order"]]
            found.append(((start, operation["previous_start"], due), FirmPin(index, room)))
    return [pin for _, pin in sorted(found)]
