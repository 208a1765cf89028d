"""The problem of a planner who knows the future. No way of running the shop can do much better than its plan."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from itertools import takewhile

from reshop_engine.rules.spans import DAY, to_second
from reshop_schemas import Downtime, Operation, Order, Problem, Receipt
from reshop_service.live.problem.factors import RUN_TIMES
from reshop_service.live.state.instants import to_instant
from reshop_service.simulation.arrivals import arrivals, shifts_of
from reshop_service.simulation.disturbances import Disturbances, delivery_delay, failures, run_time_factor
from reshop_service.simulation.factory import opening_deliveries, purchases_of

# Failures are drawn for this long after the last due date or arrival.
_AFTERMATH = 60 * DAY


def known_in_advance(problem: Problem, disturbances: Disturbances, seed: int, orders_until: datetime) -> Problem:
    """With every order, run time, failure and delivery that the factory of this seed meets. Only tardiness counts."""
    coming = list(takewhile(lambda new: new.time <= orders_until.timestamp(), arrivals(problem, disturbances, seed)))
    orders = [*problem.orders, *(new.order.model_copy(update={"release": to_instant(new.time)}) for new in coming)]
    deliveries = opening_deliveries(problem) | {
        name: item for new in coming for name, item in purchases_of(new).items()
    }
    last = max(to_second(date) for date in (orders_until, *(order.due for order in orders if order.due)))

    def real_times(order: Order, operation: Operation) -> Operation:
        options = []
        for option in operation.machines:
            factor = run_time_factor(disturbances, seed, order, operation, option.machine)
            options.append(option.model_copy(update={name: factor * getattr(option, name) for name in RUN_TIMES}))
        return operation.model_copy(update={"machines": tuple(options)})

    def delivered(name: str, receipt: Receipt) -> Receipt:
        at = to_second(receipt.at) + delivery_delay(disturbances, seed, name)
        return receipt.model_copy(update={"at": to_instant(at)})

    known = {
        "shop": problem.shop.model_copy(update={"objective": {"tardiness": 1}, "freeze_minutes": 0}),
        "orders": tuple(
            order.model_copy(update={"operations": tuple(real_times(order, step) for step in order.operations)})
            for order in orders
        ),
        "receipts": (
            *(receipt for receipt in problem.receipts if receipt.at <= problem.now),
            *(delivered(name, receipt) for name, receipt in deliveries.items()),
        ),
        "downtime": (*problem.downtime, *_breakdowns(problem, disturbances, seed, last + _AFTERMATH)),
    }
    return problem.model_copy(update=known)


def _breakdowns(problem: Problem, disturbances: Disturbances, seed: int, until: int) -> Iterator[Downtime]:
    shifts = shifts_of(problem)
    for machine in (machine.id for machine in problem.shop.machines if not machine.unlimited):
        drawn = failures(disturbances, seed, machine, shifts, to_second(problem.now))
        for failure in takewhile(lambda failure: failure.start < until, drawn):
            yield Downtime(resource=machine, start=to_instant(failure.start), end=to_instant(failure.end))
