"""A problem: a shop and its open work at one instant."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reshop_schemas import limits
from reshop_schemas.base import Id, Instant, Minutes, Model, require_forward, require_unique
from reshop_schemas.order import Order
from reshop_schemas.shop import Shop


class Downtime(Model):
    """A time in which a machine or a resource cannot work."""

    resource: Id
    start: Instant
    end: Instant

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        require_forward(self.start, self.end)
        return self


class Done(Model):
    """An operation that is complete."""

    order: Id
    operation: Id
    status: Literal["done"] = "done"
    end: Instant


class Running(Model):
    """An operation under way, with the work it has left as of the problem's now."""

    order: Id
    operation: Id
    status: Literal["running"] = "running"
    machine: Id
    resources: Annotated[tuple[Id, ...], Field(max_length=limits.NEEDS_PER_OPERATION)] | None = None
    start: Instant
    remaining_minutes: Minutes


Progress = Annotated[Done | Running, Field(discriminator="status")]


class Pin(Model):
    """Fixes an operation's machine, and perhaps its earliest start."""

    order: Id
    operation: Id
    machine: Id
    not_before: Instant | None = None


class Problem(Model):
    """Everything a plan depends on. Once validated, all its instants are in UTC."""

    shop: Shop
    now: Instant
    orders: tuple[Order, ...]
    downtime: tuple[Downtime, ...] = ()
    progress: tuple[Progress, ...] = ()
    pins: tuple[Pin, ...] = ()
    last_family: dict[Id, Id] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique((order.id for order in self.orders), "order")
        if sum(len(order.operations) for order in self.orders) > limits.OPERATIONS_PER_SHOP:
            raise ValueError(f"a shop may have at most {limits.OPERATIONS_PER_SHOP:,} operations")
        self._require_known_operations("progress", self.progress)
        self._require_known_operations("pins", self.pins)
        zone = self.shop.zone
        self.__dict__["now"] = self.in_zone(zone).now
        for name in "orders", "downtime", "progress", "pins":
            self.__dict__[name] = tuple(item.in_zone(zone) for item in self.__dict__[name])
        return self

    def _require_known_operations(self, field: str, items: tuple[Done | Running | Pin, ...]) -> None:
        named = {item.order for item in items}
        known = {(order.id, step.id) for order in self.orders if order.id in named for step in order.operations}
        seen = set()
        for index, item in enumerate(items):
            key = item.order, item.operation
            if key not in known:
                raise ValueError(f"{field}[{index}]: there is no operation {item.operation!r} of order {item.order!r}")
            if key in seen:
                raise ValueError(f"{field}[{index}]: operation {item.operation!r} of {item.order!r} is listed twice")
            seen.add(key)
