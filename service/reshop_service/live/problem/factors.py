"""Learnt factors on run times, and an order with them applied."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from reshop_engine.rules.durations import quantity_of, run_minutes
from reshop_schemas import Operation, Option, Order, limits
from reshop_schemas.base import EMPTY
from reshop_service.live.state.rows import Step

RUN_TIMES = "run_minutes", "unit_minutes", "load_minutes"


def step_of(order: Order, operation: Operation) -> Step | None:
    """None where nothing tells one product from another. Only the machine's factor then applies."""
    if item := order.labels.get("item") or operation.labels.get("item"):
        return Step(item, "", operation.id)
    return Step("", operation.family, operation.id) if operation.family else None


class Factors(NamedTuple):
    """A run takes its standard time, multiplied by the factor of its machine and by that of its step."""

    machines: Mapping[str, float] = EMPTY
    other_machines: float = 1
    steps: Mapping[Step | None, float] = EMPTY

    def of(self, machine: str, step: Step | None) -> float:
        return round(self.machines.get(machine, self.other_machines) * self.steps.get(step, 1), 4)

    def of_order(self, order: Order) -> tuple[float, ...]:
        """The factor of each option, or nothing if all are 1."""
        if self is STANDARD:
            return ()
        steps = ((operation, step_of(order, operation)) for operation in order.operations)
        found = tuple(self.of(option.machine, step) for operation, step in steps for option in operation.machines)
        return found if any(factor != 1 for factor in found) else ()

    def applied_to(self, order: Order) -> Order:
        if not self.of_order(order):
            return order
        operations = []
        for operation in order.operations:
            step, quantity = step_of(order, operation), quantity_of(order, operation)
            options = tuple(corrected(option, quantity, self.of(option.machine, step)) for option in operation.machines)
            operations.append(operation.model_copy(update={"machines": options}))
        return order.model_copy(update={"operations": tuple(operations)})


STANDARD = Factors()


def corrected(option: Option, quantity: float, factor: float) -> Option:
    """An option that states a `learnt_factor` came from a shop's own problem, and has been corrected already."""
    if factor == 1 or option.learnt_factor != 1:
        return option
    times = {name: float(f"{time * factor:.10g}") for name in RUN_TIMES if (time := getattr(option, name))}
    learnt = option.model_copy(update={**times, "learnt_factor": factor})
    return learnt if times and max(run_minutes(learnt, quantity), *times.values()) <= limits.MINUTES else option
