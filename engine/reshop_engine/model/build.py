"""Putting the parts of the model together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from reshop_engine.arrays import Array, Model, Weights
from reshop_engine.model import routing
from reshop_engine.model.crews import CrewList, tabulate_stops
from reshop_engine.model.equipment import equipment_of
from reshop_engine.model.garbage import collector_paused
from reshop_engine.model.outline import Key, outline_of
from reshop_engine.model.plannable import set_aside
from reshop_engine.model.previous import mark_frozen, previous_rows, recall
from reshop_engine.model.running import RunningWork, occupy_equipment, running_work
from reshop_engine.model.units import instant
from reshop_engine.model.warnings import find_warnings
from reshop_schemas import (
    Done,
    Order,
    Problem,
    Running,
    Schedule,
    ScheduledOperation,
    ScheduleWarning,
    Shop,
    Unscheduled,
)
from reshop_schemas.shop import TERMS

COUNTED_TERMS = "late_orders", "machine_changes"


@dataclass(frozen=True)
class Instance:
    """A model, with what is needed to name its numbers again."""

    problem: Problem
    revision: int
    model: Model
    before: Array
    rows_before: dict[int, ScheduledOperation]
    keys: list[Key]
    orders: list[Order]
    crews: CrewList
    running: list[RunningWork]
    unscheduled: dict[str, Unscheduled]
    warnings: list[ScheduleWarning]


@collector_paused()
def build(problem: Problem, previous: Schedule | None, left_out: Mapping[str, Unscheduled] | None = None) -> Instance:
    """`left_out` names orders to set aside beyond those that plainly cannot be planned."""
    now = instant(problem.now)
    equipment = equipment_of(problem.shop, now)
    crews = CrewList(equipment, chain.from_iterable(outline_of(order).uses for order in problem.orders))
    pins = {(pin.order, pin.operation): pin for pin in problem.pins}
    unscheduled = set_aside(problem, crews, pins, left_out or {})
    orders = [order for order in problem.orders if order.id not in unscheduled]
    steps = routing.list_steps(orders, {(report.order, report.operation) for report in problem.progress})
    operations, options = routing.tabulate_options(orders, steps, crews, pins)
    works = running_work(problem, crews, _planned_resources(problem, previous))

    records = crews.equipment_records(now)
    for machine, family in problem.last_family.items():
        if machine in equipment.machines:
            records["family"][equipment.machines[machine]] = equipment.families.get(family, 0)
    stops = tabulate_stops(problem.downtime, crews.numbers, records, now)
    members: list[int] = []
    crew_records, calendars = crews.tabulate(records, members)
    order_records = routing.tabulate_orders(orders)
    links = routing.link_operations(operations, order_records, steps, len(members))
    model = Model(
        operations=operations,
        options=options,
        crews=crew_records,
        orders=order_records,
        equipment=records,
        links=np.concatenate([members, links]).astype(np.int32),
        stops=stops,
        changeovers=equipment.changeovers,
        calendars=calendars,
        weights=_weights(problem.shop),
        now=now,
        running_end=now,
    )

    occupy_equipment(works, model, crews)
    model = model._replace(running_end=max([now, *(work.end for work in works)]))
    ends = {(done.order, done.operation): instant(done.end) for done in problem.progress if isinstance(done, Done)}
    ends |= {(work.report.order, work.report.operation): work.end for work in works}
    routing.follow_begun_work(operations, steps, ends, now)
    routing.follow_running_orders(order_records, orders, works)

    keys = list(compress(steps.keys, steps.is_open.tolist()))
    rows = previous_rows(keys, previous)
    before = recall(model, rows, crews)
    mark_frozen(before, model, problem, keys, pins)
    warnings = find_warnings(problem, crews, steps, works)
    revision = previous.revision + 1 if previous else 1
    return Instance(problem, revision, model, before, rows, keys, orders, crews, works, unscheduled, warnings)


def _weights(shop: Shop) -> Weights:
    return Weights(**{term: shop.weights.get(term, 0) / (1 if term in COUNTED_TERMS else 60) for term in TERMS})


def _planned_resources(problem: Problem, previous: Schedule | None) -> dict[Key, tuple[str, ...]]:
    if previous and any(isinstance(report, Running) and report.resources is None for report in problem.progress):
        return {(row.order, row.operation): row.resources for row in previous.operations if row.resources}
    return {}
