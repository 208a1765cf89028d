"""From a timed plan to the contract's schedule."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from reshop_engine.arrays import NONE, Array, Plan
from reshop_engine.kernels.cost import order_ends, overwaits, term_value
from reshop_engine.model.build import COUNTED_TERMS, Instance
from reshop_engine.model.gc_pause import collector_paused
from reshop_engine.model.rows import ROW, RUNNING_LOAD, Holder, RowTable, TabledRows, read_rows, write_rows
from reshop_engine.model.units import instant
from reshop_engine.warning_lists import as_warnings
from reshop_schemas import Schedule, ScheduledOperation, ScheduledOrder
from reshop_schemas.schedule import Kind
from reshop_schemas.shop import TERMS

_validate_rows = TypeAdapter(list[ScheduledOperation]).validate_python


@collector_paused()
def to_schedule(instance: Instance, plan: Plan, kind: Kind) -> Schedule:
    problem, left_out, kpis = instance.problem, instance.unscheduled, _kpis(instance, plan)
    schedule = Schedule.model_validate(
        {
            "shop": problem.shop.id,
            "revision": instance.revision,
            "kind": kind,
            "now": _moment(instance.model.now),
            "kpis": kpis,
            "operations": (),
            "orders": _orders(instance, plan),
            "unscheduled": [left_out[order.id] for order in problem.orders if order.id in left_out] if left_out else (),
            "warnings": as_warnings({"overwait": _overwaits(instance, plan) if kpis["overwait"] else ()})
            + instance.warnings,
        }
    )
    # Validation would make a plain tuple of the rows.
    return schedule.model_copy(update={"operations": _rows(instance, plan)})


def _moment(second: int) -> datetime:
    return datetime.fromtimestamp(second, UTC)


def _kpis(instance: Instance, plan: Plan) -> dict[str, float]:
    terms: dict[str, float] = {
        term: term_value(instance.model, plan.slots, term) / (1 if term in COUNTED_TERMS else 60) for term in TERMS
    }
    cost = sum(weight * terms[term] for term, weight in instance.problem.shop.weights.items())
    return {**terms, "cost": cost}


def _overwaits(instance: Instance, plan: Plan) -> Iterator[str]:
    seconds = overwaits(instance.model, plan.slots)
    for index in np.argsort(-seconds, kind="stable")[: np.count_nonzero(seconds)].tolist():
        yield f"{'/'.join(instance.keys[index])} starts {seconds[index] / 60:g} min later than its maximum wait allows"


def _running_rows(instance: Instance) -> Iterator[dict[str, Any]]:
    ovens = {machine.id for machine in instance.problem.shop.machines if machine.shared_loads}
    for work in instance.running:
        yield {
            "order": work.report.order,
            "operation": work.report.operation,
            "machine": work.report.machine,
            "resources": work.crew.members,
            "start": _moment(instant(work.report.start)),
            "end": _moment(work.end),
            "setup_minutes": 0.0,
            "status": "running",
            "setup_end": _moment(work.setup_end) if work.report.setup_remaining_minutes else None,
            "setup_resources": work.crew.setters or None,
            "load": str(RUNNING_LOAD) if work.report.machine in ovens else None,
        }


def _rows(instance: Instance, plan: Plan) -> TabledRows:
    running = _validate_rows(_running_rows(instance))
    listed = plan.sequence[np.argsort(plan.slots["start"][plan.sequence], kind="stable")]
    begun = read_rows(running)
    holders = {holder: number for number, holder in enumerate(begun.holders)}
    records = _records(instance, plan, listed, holders)
    keys = list(map(instance.keys.__getitem__, listed.tolist()))
    # Making a row is the slowest part of a repair, and many rows stay as they were.
    sources, old = _same_rows(instance, listed, records, holders), instance.previous_rows
    is_new = sources == NONE
    changed = RowTable(list(compress(keys, is_new.tolist())), records.take(np.flatnonzero(is_new)), list(holders))
    new = iter(write_rows(changed))
    rows = TabledRows(running + [next(new) if source == NONE else old[source] for source in sources.tolist()])
    rows.table = RowTable(begun.keys + keys, np.concatenate([begun.records, records], dtype=ROW), changed.holders)
    return rows


def _records(instance: Instance, plan: Plan, listed: Array, holders: dict[Holder, int]) -> Array:
    """A `ROW` for each listed operation. It adds their holders to `holders`."""
    slots, crews = plan.slots.take(listed), instance.crews
    has_phases = (slots["setup"] > 0) & ~instance.model.operations["is_plain"][listed]
    records = np.zeros(len(slots), ROW)
    records["start"], records["end"], records["setup_minutes"] = slots["start"], slots["end"], slots["setup"] / 60
    records["setup_end"] = np.where(has_phases, slots["start"] + slots["setup_lasts"], 0)
    records["load"], records["is_reusable"] = NONE, True
    kinds = (slots["machine"].astype(np.int64) * len(crews.crews) + slots["crew"]) * 2 + has_phases
    _, samples, groups = np.unique(kinds, return_index=True, return_inverse=True)
    names, numbers = list(crews.numbers), []
    columns = (column[samples].tolist() for column in (slots["machine"], slots["crew"], has_phases))
    for machine, number, shows_setters in zip(*columns, strict=True):
        crew = crews.crews[number]
        holder = names[machine], crew.members, crew.setters if shows_setters and crew.setters else None
        numbers.append(holders.setdefault(holder, len(holders)))
    records["holder"] = np.array(numbers, np.int32)[groups]
    # Each machine's loads are numbered from 1, in running order.
    busy = {crews.numbers[work.report.machine] for work in instance.running}
    for machine in np.flatnonzero(crews.tables.shared_loads).tolist():
        is_on_it = slots["machine"] == machine
        records["load"][is_on_it] = np.cumsum(~slots["joins"][is_on_it]) + RUNNING_LOAD * (machine in busy)
    return records


def _same_rows(instance: Instance, listed: Array, records: Array, holders: dict[Holder, int]) -> Array:
    """For each record, the place of the previous schedule's row that says just the same, or NONE."""
    table, sources = instance.previous_table, instance.previous["row"][listed]
    if not table.keys:
        return sources
    old = table.records.take(sources)
    old["holder"] = np.array([holders.get(holder, NONE) for holder in table.holders])[old["holder"]]
    is_same = np.all([old[field] == records[field] for field in ROW.names or ()], axis=0)
    return np.where(is_same, sources, NONE)


def _orders(instance: Instance, plan: Plan) -> list[ScheduledOrder]:
    ends = order_ends(instance.model, plan.slots)
    lates = np.maximum(0, ends - instance.model.orders["due"])
    rows = zip(instance.orders, ends.tolist(), lates.tolist(), strict=True)
    return [_order_row(order.id, end, order.due, late) for order, end, late in rows if end]


@lru_cache(maxsize=4096)
def _order_row(name: str, end: int, due: datetime | None, late: int) -> ScheduledOrder:
    """Remembered, because most orders end as they did in the plan before."""
    return ScheduledOrder(id=name, end=_moment(end), due=due, late_minutes=late / 60)
