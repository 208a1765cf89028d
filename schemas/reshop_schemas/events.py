"""The CloudEvents envelope, and the `data` of every event in and out."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reshop_schemas import limits
from reshop_schemas.base import Id, Instant, Minutes, Model, Quantity, ShopId
from reshop_schemas.order import Order
from reshop_schemas.problem import Downtime, Pin
from reshop_schemas.schedule import Schedule, ScheduledOperation
from reshop_schemas.shop import Shop

SCHEDULE_PUBLISHED = "reshop.schedule.published"
DISPATCH_PUBLISHED = "reshop.dispatch.published"
STRUCTURED_CONTENT_TYPE = "application/cloudevents+json"

Attribute = Annotated[str, Field(min_length=1, max_length=limits.ATTRIBUTE_LENGTH)]


class Envelope(Model):
    """The CloudEvents 1.0 attributes around `data`. `subject` is the shop, and `time` is when it happened there."""

    specversion: Literal["1.0"]
    id: Attribute
    source: Attribute
    type: Attribute
    subject: ShopId
    time: Instant | None = None


class OrderReleased(Model):
    """Ends an order's hold, and sets its release to `at` or else to the event's time."""

    order: Id
    at: Instant | None = None


class OrderHeld(Model):
    """Takes an order out of the plan until it is released. Its running work stays on the machine."""

    order: Id


class OrderCancelled(Model):
    """Drops an order. Its running work stays on the machine until it is completed or interrupted."""

    order: Id


class OrderClosed(Model):
    """Finishes an order for good, whatever was left unreported."""

    order: Id


class MachineDown(Model):
    """A machine has stopped, and stays down until `machine.up`. Send it again to revise the estimate."""

    machine: Id
    expected_up: Instant | None = None
    reason: str | None = None


class MachineUp(Model):
    """A machine works again."""

    machine: Id


class MachineSetUp(Model):
    """Says which family a machine is set up for, where no `operation.started` has."""

    machine: Id
    family: Id


class DowntimePlanned(Downtime):
    """Maintenance or an absence. It replaces the one with its id."""

    id: Id


class DowntimeCancelled(Model):
    """Withdraws a planned downtime."""

    id: Id


class OperationStarted(Model):
    """Work has begun. The machine and the resources default to the plan's."""

    order: Id
    operation: Id
    machine: Id | None = None
    resources: Annotated[tuple[Id, ...], Field(max_length=limits.NEEDS_PER_OPERATION)] | None = None


class OperationProgressed(Model):
    """How much is left: `remaining_minutes`, or else the cumulative `quantity_done`."""

    order: Id
    operation: Id
    remaining_minutes: Minutes | None = None
    quantity_done: Quantity | None = None

    @model_validator(mode="after")
    def _says_how_much(self) -> Self:
        if self.remaining_minutes is None and self.quantity_done is None:
            raise ValueError("remaining_minutes or quantity_done is required")
        return self


class OperationInterrupted(OperationProgressed):
    """Work has left its machine. The rest is planned anew, on any of its machines, with a new setup."""


class OperationCompleted(Model):
    """An operation is done."""

    order: Id
    operation: Id


class OperationUnpinned(Model):
    """Removes an operation's pin."""

    order: Id
    operation: Id


class DispatchList(Model):
    """The next operations of one machine, in running order."""

    shop: str
    machine: str
    revision: int
    operations: tuple[ScheduledOperation, ...]


EVENTS_IN: Mapping[str, type[Model]] = MappingProxyType(
    {
        "reshop.shop.configured": Shop,
        "reshop.order.placed": Order,
        "reshop.order.released": OrderReleased,
        "reshop.order.held": OrderHeld,
        "reshop.order.cancelled": OrderCancelled,
        "reshop.order.closed": OrderClosed,
        "reshop.machine.down": MachineDown,
        "reshop.machine.up": MachineUp,
        "reshop.machine.set_up": MachineSetUp,
        "reshop.downtime.planned": DowntimePlanned,
        "reshop.downtime.cancelled": DowntimeCancelled,
        "reshop.operation.started": OperationStarted,
        "reshop.operation.progressed": OperationProgressed,
        "reshop.operation.interrupted": OperationInterrupted,
        "reshop.operation.completed": OperationCompleted,
        "reshop.operation.pinned": Pin,
        "reshop.operation.unpinned": OperationUnpinned,
    }
)
EVENTS_OUT: Mapping[str, type[Model]] = MappingProxyType(
    {SCHEDULE_PUBLISHED: Schedule, DISPATCH_PUBLISHED: DispatchList}
)
