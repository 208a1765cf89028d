"""From a timed plan to the contract's schedule."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from reshop_engine.arrays import Array, Plan
from reshop_engine.kernels.cost import order_ends, term_value
from reshop_engine.model.build import COUNTED_TERMS, Instance
from reshop_engine.model.garbage import collector_paused
from reshop_engine.model.units import instant
from reshop_schemas import Schedule, ScheduledOperation
from reshop_schemas.schedule import Kind
from reshop_schemas.shop import TERMS


@collector_paused()
def to_schedule(instance: Instance, plan: Plan, kind: Kind) -> Schedule:
    problem = instance.problem
    return Schedule.model_validate(
        {
            "shop": problem.shop.id,
            "revision": instance.revision,
            "kind": kind,
            "now": _moment(instance.model.now),
            "kpis": _kpis(instance, plan),
            # Generators, so that only one row's dict exists at a time.
            "operations": _rows(instance, plan),
            "orders": _orders(instance, plan),
            "unscheduled": [instance.unscheduled[o.id] for o in problem.orders if o.id in instance.unscheduled],
            "warnings": instance.warnings,
        }
    )


def _moment(second: int) -> datetime:
    return datetime.fromtimestamp(second, UTC)


def _kpis(instance: Instance, plan: Plan) -> dict[str, float]:
    terms: dict[str, float] = {
        term: term_value(instance.model, plan.slots, term) / (1 if term in COUNTED_TERMS else 60) for term in TERMS
    }
    cost = sum(weight * terms[term] for term, weight in instance.problem.shop.weights.items())
    return {**terms, "cost": cost}


def _unmoved(instance: Instance, plan: Plan) -> Array:
    slots, before = plan.slots, instance.before
    in_place = (slots["option"] == before["option"]) & (slots["crew"] == before["crew"])
    return in_place & (slots["start"] == instance.model.operations["previous_start"]) & (slots["end"] == before["end"])


def _is_reusable(row: ScheduledOperation, setup: int) -> bool:
    """A row from a file may be in another zone, or carry fractions of a second."""
    start, end = row.start, row.end
    is_plain = start.tzinfo is end.tzinfo is UTC and not start.microsecond and not end.microsecond
    return is_plain and row.status == "planned" and row.setup_minutes == setup / 60


def _rows(instance: Instance, plan: Plan) -> Iterator[dict[str, Any] | ScheduledOperation]:
    for work in instance.running:
        yield {
            "order": work.report.order,
            "operation": work.report.operation,
            "machine": work.report.machine,
            "resources": work.resources,
            "start": _moment(instant(work.report.start)),
            "end": _moment(work.end),
            "setup_minutes": 0.0,
            "status": "running",
        }
    listed = plan.sequence[np.argsort(plan.slots["start"][plan.sequence], kind="stable")]
    columns = (plan.slots[name][listed].tolist() for name in ("machine", "crew", "start", "end", "setup"))
    keys, names, crews = instance.keys, instance.crews.equipment.ids, instance.crews.crews
    from_timestamp = datetime.fromtimestamp
    unmoved = _unmoved(instance, plan)[listed].tolist()
    for index, is_unmoved, machine, crew, start, end, setup in zip(listed.tolist(), unmoved, *columns, strict=True):
        # Making a row is the dearest step of a repair, and most rows stay as they were.
        if is_unmoved and _is_reusable(row := instance.rows_before[index], setup):
            yield row
            continue
        order, operation = keys[index]
        yield {
            "order": order,
            "operation": operation,
            "machine": names[machine],
            "resources": crews[crew].members,
            "start": from_timestamp(start, UTC),
            "end": from_timestamp(end, UTC),
            "setup_minutes": setup / 60,
            "status": "planned",
        }


def _orders(instance: Instance, plan: Plan) -> Iterator[dict[str, Any]]:
    ends = np.zeros(len(instance.orders), np.int64)
    order_ends(instance.model, plan.slots, ends)
    for order, end, due in zip(instance.orders, ends.tolist(), instance.model.orders["due"].tolist(), strict=True):
        if end:
            yield {"id": order.id, "end": _moment(end), "due": order.due, "late_minutes": max(0, end - due) / 60}
