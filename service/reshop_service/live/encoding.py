"""Writing structured CloudEvents."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from hashlib import blake2b
from typing import Any

from pydantic_core import to_json

from reshop_schemas import Done, Problem
from reshop_schemas.base import Model

_PROBLEM_SOURCE = "reshop/problem"

Data = Model | Mapping[str, Any]


def encode(type: str, shop: str, data: Data, *, source: str, id: str, time: datetime | None = None) -> bytes:
    """One event, in or out. Values that are None are left out."""
    if isinstance(data, Mapping):
        data = {name: value for name, value in data.items() if value is not None}
    event = {"specversion": "1.0", "id": id, "source": source, "type": type, "subject": shop}
    return to_json(event | ({"time": time} if time else {}) | {"data": data}, exclude_none=True)


def problem_as_events(problem: Problem) -> list[bytes]:
    """Events that bring a shop to this problem. Their ids follow from its content, so sending it twice is a repeat."""
    content = blake2b(problem.to_json().encode(), digest_size=6).hexdigest()
    return [
        encode(f"reshop.{type}", problem.shop.id, data, source=_PROBLEM_SOURCE, id=f"{content}-{number}", time=time)
        for number, (type, time, data) in enumerate(_facts(problem), 1)
    ]


def _facts(problem: Problem) -> Iterator[tuple[str, datetime, Data]]:
    now = problem.now
    yield "shop.configured", now, problem.shop
    equipment = {machine.id for machine in problem.shop.machines} | {item.id for item in problem.shop.resources}
    # Work that is running sets its machine's family, so it must come later than `last_family` does.
    starts = [fact.start - timedelta(seconds=1) for fact in problem.progress if not isinstance(fact, Done)]
    for machine, family in problem.last_family.items():
        if machine in equipment:
            yield "machine.set_up", min([now, *starts]), {"machine": machine, "family": family}
    for stop in problem.downtime:
        if stop.resource in equipment:
            name = blake2b(stop.to_json().encode(), digest_size=8).hexdigest()
            yield "downtime.planned", now, {"id": f"stop-{name}", **stop.model_dump()}
    for order in problem.orders:
        yield "order.placed", now, order
    for fact in problem.progress:
        step = {"order": fact.order, "operation": fact.operation}
        if isinstance(fact, Done):
            yield "operation.completed", min(fact.end, now), step
        else:
            yield "operation.started", min(fact.start, now), step | fact.model_dump(include={"machine", "resources"})
            yield "operation.progressed", now, {**step, "remaining_minutes": fact.remaining_minutes}
    for pin in problem.pins:
        yield "operation.pinned", now, pin
