"""An order and its routing."""

from __future__ import annotations

from datetime import tzinfo
from typing import Annotated, Self

from pydantic import Field, model_validator

from reshop_schemas import limits
from reshop_schemas.base import (
    EMPTY,
    Amount,
    DueInstant,
    Id,
    Instant,
    Labels,
    Minutes,
    Model,
    PositiveQuantity,
    Quantity,
    Weight,
    omitted_at,
    require_unique,
)

Need = Annotated[tuple[Id, ...], Field(max_length=limits.RESOURCES_PER_NEED)]
Needs = Annotated[tuple[Need, ...], Field(max_length=limits.NEEDS_PER_OPERATION)]
Amounts = Annotated[
    dict[Id, Amount], Field(max_length=limits.NEEDS_PER_OPERATION * limits.RESOURCES_PER_NEED), omitted_at(EMPTY)
]
Materials = Annotated[dict[Id, Quantity], Field(max_length=limits.MATERIALS_PER_OPERATION), omitted_at(EMPTY)]


class Option(Model):
    """One machine that can do an operation, and how long it takes there."""

    machine: Id
    """The id of the machine."""
    run_minutes: Minutes = 0
    """Run time that does not depend on the quantity."""
    unit_minutes: Minutes = 0
    """Run time for each piece."""
    setup_minutes: Minutes = 0
    """The setup before the run, where the shop lists no changeover that applies."""
    load_size: PositiveQuantity | None = None
    """How many of this operation's pieces fill one load. Without it, the whole quantity is one full load."""
    load_minutes: Annotated[Minutes, omitted_at(0)] = 0
    """Run time for each load, full or not."""
    learnt_factor: Annotated[float, Field(ge=0.001, le=1000, strict=True), omitted_at(1)] = 1
    """The run times here are already the standard ones multiplied by this. A live shop does not correct them again."""


class Operation(Model):
    """One piece of work of an order, done on one machine."""

    id: Id
    """Unique within the order."""
    machines: Annotated[tuple[Option, ...], Field(max_length=limits.OPTIONS_PER_OPERATION)]
    """The machines that can do it. The plan chooses one."""
    family: Id | None = None
    """The setup family, which decides changeovers and which operations may share a load."""
    after: tuple[Id, ...] | None = None
    """Its predecessors in this order. If left out, it follows the operation listed before it; `[]` follows nothing."""
    needs: Needs = ()
    """Lists of resource ids. From its start to its end it holds one resource from each list, all different."""
    wait_minutes: Minutes = 0
    """Elapsed time after its end, such as cooling or transport, before a successor may start."""
    quantity: Quantity | None = None
    """The number of pieces, if it differs from the order's."""
    release: Instant | None = None
    """Its earliest start. The order's release applies as well."""
    amounts: Amounts = EMPTY
    """How much it holds of a resource in `needs`, where that is not 1. One person at two machines is 0.5."""
    setup_needs: Annotated[Needs, omitted_at(())] = ()
    """Lists of resource ids. It holds one from each list, such as a setter, only until its setup is done."""
    transfer_quantity: PositiveQuantity | None = None
    """A successor may start once this many pieces are done."""
    max_wait_minutes: Minutes | None = None
    """The longest time from its end, or its first transfer lot, to a successor's start. More counts as `overwait`."""
    pausable: Annotated[bool, omitted_at(True)] = True
    """If false, it is planned only where no break or downtime interrupts it."""
    uses: Materials = EMPTY
    """The total quantity of each material that it takes from stock when it starts."""
    makes: Materials = EMPTY
    """The total quantity of each material that it adds to stock, `wait_minutes` after its end."""
    labels: Labels = EMPTY
    """Text to show and search, such as a description. It does not affect the plan."""


class Order(Model):
    """Work to be done: a quantity of one product, and the operations that make it."""

    id: Id
    """Unique within the shop."""
    operations: Annotated[tuple[Operation, ...], Field(min_length=1, max_length=limits.OPERATIONS_PER_ORDER)]
    """Its routing."""
    quantity: Quantity = 1
    """The number of pieces."""
    release: Instant | None = None
    """The earliest start of its operations."""
    due: DueInstant | None = None
    """When its last operation should end. A date with no time of day means the end of that day."""
    weight: Weight = 1
    """Multiplies its tardiness and its earliness."""
    after: tuple[Id, ...] = ()
    """Orders whose last operations are the predecessors of its first operations."""
    held: bool = False
    """If true, it is not planned, and neither is any order after it."""
    labels: Labels = EMPTY
    """Text to show and search, such as an item or a customer. It does not affect the plan."""

    def in_zone(self, zone: tzinfo) -> Self:
        order = super().in_zone(zone)
        if all(operation.release is None for operation in self.operations):
            return order
        return order.model_copy(update={"operations": tuple(item.in_zone(zone) for item in self.operations)})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique((operation.id for operation in self.operations), "operation")
        known = {operation.id for operation in self.operations}
        for operation in self.operations:
            require_unique((option.machine for option in operation.machines), f"operation {operation.id!r}: machine")
            for earlier in operation.after or ():
                if earlier not in known:
                    raise ValueError(f"operation {operation.id!r} is after {earlier!r}, which is not in this order")
            quantity = self.quantity if operation.quantity is None else operation.quantity
            for option in operation.machines:
                loads = -(-quantity // option.load_size) if option.load_size else 1
                if loads > limits.QUANTITY:
                    raise ValueError(f"operation {operation.id!r} would need more than {limits.QUANTITY:,.0f} loads")
                if option.run_minutes + quantity * option.unit_minutes + loads * option.load_minutes > limits.MINUTES:
                    raise ValueError(
                        f"operation {operation.id!r} would run longer than the {limits.HORIZON_DAYS}-day horizon"
                    )
        return self
