"""An order and its routing."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from reshop_schemas import limits
from reshop_schemas.base import DueInstant, Id, Instant, Minutes, Model, Quantity, Weight, require_unique

Need = Annotated[tuple[Id, ...], Field(max_length=limits.RESOURCES_PER_NEED)]


class Option(Model):
    """One machine that can do an operation, and how long it takes there."""

    machine: Id
    run_minutes: Minutes = 0
    unit_minutes: Minutes = 0
    setup_minutes: Minutes = 0


class Operation(Model):
    """A step of an order. With no `after` it follows the one listed before it; `after: []` follows nothing."""

    id: Id
    machines: Annotated[tuple[Option, ...], Field(max_length=limits.OPTIONS_PER_OPERATION)]
    family: Id | None = None
    after: tuple[Id, ...] | None = None
    needs: Annotated[tuple[Need, ...], Field(max_length=limits.NEEDS_PER_OPERATION)] = ()
    wait_minutes: Minutes = 0


class Order(Model):
    """Work to be done. A due date with no time of day means the end of that day."""

    id: Id
    operations: Annotated[tuple[Operation, ...], Field(min_length=1, max_length=limits.OPERATIONS_PER_ORDER)]
    quantity: Quantity = 1
    release: Instant | None = None
    due: DueInstant | None = None
    weight: Weight = 1
    after: tuple[Id, ...] = ()
    held: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique((operation.id for operation in self.operations), "operation")
        known = {operation.id for operation in self.operations}
        for operation in self.operations:
            require_unique((option.machine for option in operation.machines), f"operation {operation.id!r}: machine")
            for earlier in operation.after or ():
                if earlier not in known:
                    raise ValueError(f"operation {operation.id!r} is after {earlier!r}, which is not in this order")
            for option in operation.machines:
                if option.run_minutes + self.quantity * option.unit_minutes > limits.MINUTES:
                    raise ValueError(
                        f"operation {operation.id!r} would run longer than the {limits.HORIZON_DAYS}-day horizon"
                    )
        return self
