"""A problem as the events that bring a live shop to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from datetime import datetime, timedelta
from hashlib import blake2b
from typing import Any

from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Done, Operation, Order, Problem, Receipt, Running, limits
from reshop_schemas.base import EMPTY
from reshop_service.live.messages.encoding import Data, encode
from reshop_service.live.messages.exports import PROBLEM_SOURCE, named
from reshop_service.live.problem.begun_work import setup_matters

Fact = tuple[str, datetime, Data]


def problem_as_events(problem: Problem) -> list[bytes]:
    """The ids follow from the problem's content, so sending it twice is a repeat."""
    content = blake2b(problem.to_json().encode(), digest_size=6).hexdigest()
    return [
        encode(f"reshop.{type}", problem.shop.id, data, source=PROBLEM_SOURCE, id=f"{content}-{number}", time=time)
        for number, (type, time, data) in enumerate(_facts(problem), 1)
    ]


def _facts(problem: Problem) -> Iterator[Fact]:
    now, (orders, receipts) = problem.now, without_output_in_its_wait(problem)
    yield "shop.configured", now, problem.shop
    yield from _equipment_facts(problem)
    for order in orders:
        yield "order.placed", now, order
    yield from _progress_facts(problem)
    for pin in problem.pins:
        yield "operation.pinned", now, pin
    yield from _material_facts(problem, receipts)


def _equipment_facts(problem: Problem) -> Iterator[Fact]:
    now, shop = problem.now, problem.shop
    equipment = {item.id for items in (shop.machines, shop.resources) for item in items}
    # Work that is running sets its machine's family, so it must come later than `last_family` does.
    starts = [fact.start - timedelta(seconds=1) for fact in problem.progress if not isinstance(fact, Done)]
    for machine, family in problem.last_family.items():
        if machine in equipment:
            yield "machine.set_up", min([now, *starts]), {"machine": machine, "family": family}
    for name, stop in named("stop", problem.downtime):
        if stop.resource in equipment:
            yield "downtime.planned", now, {"id": name, **stop.model_dump()}
    for name, extra in named("overtime", problem.overtime):
        if extra.resource in equipment:
            yield (
                "overtime.planned",
                now,
                {"id": name, "resources": [extra.resource], "start": extra.start, "end": extra.end},
            )


def _progress_facts(problem: Problem) -> Iterator[Fact]:
    now, set_up_ahead = problem.now, {machine.id for machine in problem.shop.machines if machine.setup_ahead}
    for fact, operation in _progress(problem):
        key = {"order": fact.order, "operation": fact.operation}
        if isinstance(fact, Done):
            yield "operation.completed", min(fact.end, now), key
            continue
        crew, left = crew_and_work_left(fact, operation, set_up_ahead)
        yield "operation.started", min(fact.start, now), key | crew
        yield "operation.progressed", now, {**key, **left}


def crew_and_work_left(
    fact: Running, operation: Operation, set_up_ahead: Container[str]
) -> tuple[dict[str, Any], dict[str, float]]:
    """The data of the `operation.started` and the `operation.progressed` that stand for running work."""
    crew = fact.model_dump(include={"machine", "resources", "setup_resources"})
    left = {"remaining_minutes": fact.remaining_minutes}
    if setup_matters(set_up_ahead, operation, fact.machine):
        left["setup_remaining_minutes"] = fact.setup_remaining_minutes
    if fact.setup_remaining_minutes and operation.setup_needs:
        crew["setup_resources"] = fact.setup_resources or ()
    return crew, left


def _material_facts(problem: Problem, receipts: Sequence[Receipt]) -> Iterator[Fact]:
    """The counts come last and include all that begun work has moved, so that the live shop does not move it again."""
    stock = {material: 0.0 for _, operation in _progress(problem) for material in operation.uses | operation.makes}
    stock |= problem.stock
    for name, receipt in named("receipt", receipts):
        if receipt.at > problem.now:
            yield "receipt.expected", problem.now, {"id": name, **receipt.model_dump()}
        else:
            stock[receipt.material] = min(stock.get(receipt.material, 0) + receipt.quantity, limits.QUANTITY)
    for material, quantity in stock.items():
        yield "stock.counted", problem.now, {"material": material, "quantity": quantity}


def without_output_in_its_wait(problem: Problem) -> tuple[list[Order], list[Receipt]]:
    """A live shop adds a receipt for what done work made that is still within its wait, and a problem lists its own.

    To count it once, the matching receipt is left out or, where there is none, the operation's `makes`.
    """
    receipts, revised = Counter(problem.receipts), {}
    for fact, operation in _progress(problem):
        if isinstance(fact, Done) and operation.makes:
            at = min(fact.end, problem.now) + timedelta(seconds=whole_seconds(operation.wait_minutes))
            made = Counter(
                Receipt.model_construct(material=material, quantity=quantity, at=at)
                for material, quantity in operation.makes.items()
                if at > problem.now
            )
            if made <= receipts:
                receipts -= made
            else:
                revised[fact.order, fact.operation] = operation.model_copy(update={"makes": EMPTY})
    orders, names = list(problem.orders), {order for order, _ in revised}
    for place, order in enumerate(orders):
        if order.id in names:
            operations = tuple(revised.get((order.id, operation.id), operation) for operation in order.operations)
            orders[place] = order.model_copy(update={"operations": operations})
    return orders, list(receipts.elements())


def _progress(problem: Problem) -> list[tuple[Done | Running, Operation]]:
    begun = {fact.order for fact in problem.progress}
    operations = {
        (order.id, item.id): item for order in problem.orders if order.id in begun for item in order.operations
    }
    return [(fact, operations[fact.order, fact.operation]) for fact in problem.progress]
