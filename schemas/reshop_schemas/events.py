"""The CloudEvents envelope, and the `data` of every event in and out."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Annotated, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from reshop_schemas import limits
from reshop_schemas.base import Amount, DueInstant, Id, Instant, Minutes, Model, Quantity, ShopId, Weight
from reshop_schemas.forecast import FORECAST_PUBLISHED, Forecast
from reshop_schemas.order import Order
from reshop_schemas.problem import ChosenResources, Downtime, Pin, Receipt, StockLevel
from reshop_schemas.schedule import Schedule, ScheduledOperation
from reshop_schemas.shop import Overtime, Shop

SCHEDULE_PUBLISHED = "reshop.schedule.published"
DISPATCH_PUBLISHED = "reshop.dispatch.published"
STRUCTURED_CONTENT_TYPE = "application/cloudevents+json"

Attribute = Annotated[str, Field(min_length=1, max_length=limits.ATTRIBUTE_LENGTH)]


class Envelope(Model):
    """The CloudEvents 1.0 attributes around `data`."""

    specversion: Literal["1.0"]
    """The version of CloudEvents."""
    id: Attribute
    """Unique within its `source`. Use it again only to send this same event again."""
    source: Attribute
    """The system that sends the event."""
    type: Attribute
    """Which event this is."""
    subject: ShopId
    """The id of the shop."""
    time: Instant | None = None
    """When it happened in the shop. Without it, the time at which it was sent."""


class _AboutAnOrder(Model):
    order: Id
    """The id of the order."""


class OrderReleased(_AboutAnOrder):
    """Ends an order's hold, and sets its release."""

    at: Instant | None = None
    """The earliest start of its operations. Without it, the event's time."""


class OrderHeld(_AboutAnOrder):
    """Takes an order out of the plan until it is released. Its running work stays on the machine."""


class OrderCancelled(_AboutAnOrder):
    """Drops an order. Its running work stays on the machine until it is completed or interrupted."""


class OrderClosed(_AboutAnOrder):
    """Finishes an order for good, whatever was left unreported."""


class OrderOverridden(_AboutAnOrder):
    """A planner's values for an order. They outrank those of any `order.placed`."""

    due: DueInstant | None = None
    """The due date to plan for. Null ends this override, and leaving it out keeps it."""
    weight: Weight | None = None
    """The weight to plan with. Null ends this override, and leaving it out keeps it."""


class _AboutAMachine(Model):
    machine: Id
    """The id of a machine or a resource."""


class MachineDown(_AboutAMachine):
    """A machine has stopped, and stays down until `machine.up`.

    Sent again, it revises the values that it states and keeps the others. Null clears a value.
    """

    expected_up: Instant | None = None
    """When it should work again. Without it, `repair_minutes` after it failed."""
    reason: str | None = None
    """Why it stopped. It is shown to the planner, and does not affect the plan."""
    amount: Amount | None = None
    """How much of its capacity is down. With an amount, no work pauses; without one, all work on it does."""


class MachineUp(_AboutAMachine):
    """A machine works again."""


class MachineSetUp(_AboutAMachine):
    """Says which family a machine is set up for, where no `operation.started` has."""

    family: Id
    """The family that the next changeover starts from."""


class DowntimePlanned(Downtime):
    """Maintenance or an absence."""

    id: Id
    """Names this downtime. It replaces an earlier one with the same id."""


class DowntimeCancelled(Model):
    """Withdraws a planned downtime."""

    id: Id
    """The id that it was planned with."""


class OvertimePlanned(Overtime):
    """A time in which some machines and resources are on shift, whatever their calendars say."""

    id: Id
    """Names this overtime. It replaces an earlier one with the same id."""
    resources: Annotated[tuple[Id, ...], Field(min_length=1, max_length=limits.MACHINES + limits.RESOURCES)]
    """The ids of the machines and resources that work then."""


class OvertimeCancelled(Model):
    """Withdraws a planned overtime."""

    id: Id
    """The id that it was planned with."""


class StockCounted(Model):
    """How much of a material there is at the event's time. Later starts, completions and arrivals change it."""

    material: Id
    """The name of the material."""
    quantity: StockLevel
    """What is free to use: without what begun work has taken, and without what is still within its wait."""


class ReceiptExpected(Receipt):
    """A delivery is on its way. It counts as stock only after `receipt.arrived`."""

    id: Id
    """Names this delivery. It replaces an earlier one with the same id that has not arrived."""


class ReceiptArrived(Model):
    """An expected delivery is in stock."""

    id: Id
    """The id that it was expected with."""
    quantity: Quantity | None = None
    """How much came, if that is not what was expected."""


class ReceiptCancelled(Model):
    """An expected delivery will not come."""

    id: Id
    """The id that it was expected with."""


class _AboutAnOperation(_AboutAnOrder):
    operation: Id
    """The id of the operation within that order."""


class OperationStarted(_AboutAnOperation):
    """Work has begun. On running work it keeps what was done, and changes only what it states."""

    machine: Id | None = None
    """Where it runs; by default the plan's machine. For running work, another machine means a new setup."""
    resources: ChosenResources | None = None
    """The resources that it holds, in the order of its `needs`; by default the plan's."""
    setup_resources: ChosenResources | None = None
    """The resources that it holds during its setup, in the order of its `setup_needs`; by default the plan's."""


class OperationProgressed(_AboutAnOperation):
    """How much is left: `remaining_minutes`, or else `quantity_done`."""

    remaining_minutes: Minutes | None = None
    """The working time that it still needs."""
    quantity_done: Quantity | None = None
    """How many pieces are done, counted from the operation's first start."""
    setup_remaining_minutes: Minutes | None = None
    """The part of `remaining_minutes` that is setup, if it is known."""

    @model_validator(mode="after")
    def _says_how_much(self) -> Self:
        if self.remaining_minutes is None and self.quantity_done is None and self._needs_an_amount:
            raise ValueError("remaining_minutes or quantity_done is required")
        if (self.setup_remaining_minutes or 0) > (self.remaining_minutes or 0):
            raise ValueError("setup_remaining_minutes is a part of remaining_minutes, so it cannot be larger")
        return self

    _needs_an_amount: ClassVar[bool] = True


class OperationInterrupted(OperationProgressed):
    """Work has left its machine. With no amount, the time worked says how much is left.

    The rest is planned anew, on any of its machines, with a new setup.
    """

    _needs_an_amount: ClassVar[bool] = False


class OperationCompleted(_AboutAnOperation):
    """An operation is done."""


class OperationReopened(_AboutAnOperation):
    """Takes back an earlier completion, and the material that it made. The rest is planned as after an interruption."""

    quantity_done: Quantity = 0
    """How many pieces stay done."""


class OperationUnpinned(_AboutAnOperation):
    """Removes an operation's pin."""


class LearningReset(Model):
    """Stops learning from the runs that ended up to the event's time and match every field that it states."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1})

    all: bool = False
    """If true, it matches every run and every breakdown, and no other field may be given."""
    machine: Id | None = None
    """The id of the machine that they ran on. If it is the only field, its past breakdowns stop counting too."""
    item: Annotated[str, Field(min_length=1, max_length=limits.LABEL_LENGTH)] | None = None
    """The label `item` of their order."""
    family: Id | None = None
    """Their setup family. It matches only runs that have no item."""
    operation: Id | None = None
    """The id of their operation. It needs `item` or `family`."""

    @model_validator(mode="after")
    def _names_one_kind_of_work(self) -> Self:
        # Unknown fields are ignored, so a misspelt one must not come to mean everything.
        if self.all == any((self.machine, self.item, self.family, self.operation)):
            raise ValueError("give either all: true, or some of machine, item, family and operation")
        if self.item is not None and self.family is not None:
            raise ValueError("give item or family, not both: family matches only runs that have no item")
        if self.operation is not None and self.item is None and self.family is None:
            raise ValueError("operation needs item or family")
        return self


class DispatchList(Model):
    """The next operations of one machine."""

    shop: str
    """The id of the shop."""
    machine: str
    """The id of the machine."""
    revision: int
    """The revision of the schedule in which this list last changed."""
    operations: tuple[ScheduledOperation, ...]
    """Rows of that schedule, in running order."""


EVENTS_IN: Mapping[str, type[Model]] = MappingProxyType(
    {
        "reshop.shop.configured": Shop,
        "reshop.order.placed": Order,
        "reshop.order.released": OrderReleased,
        "reshop.order.held": OrderHeld,
        "reshop.order.cancelled": OrderCancelled,
        "reshop.order.closed": OrderClosed,
        "reshop.order.overridden": OrderOverridden,
        "reshop.machine.down": MachineDown,
        "reshop.machine.up": MachineUp,
        "reshop.machine.set_up": MachineSetUp,
        "reshop.downtime.planned": DowntimePlanned,
        "reshop.downtime.cancelled": DowntimeCancelled,
        "reshop.overtime.planned": OvertimePlanned,
        "reshop.overtime.cancelled": OvertimeCancelled,
        "reshop.stock.counted": StockCounted,
        "reshop.receipt.expected": ReceiptExpected,
        "reshop.receipt.arrived": ReceiptArrived,
        "reshop.receipt.cancelled": ReceiptCancelled,
        "reshop.operation.started": OperationStarted,
        "reshop.operation.progressed": OperationProgressed,
        "reshop.operation.interrupted": OperationInterrupted,
        "reshop.operation.completed": OperationCompleted,
        "reshop.operation.reopened": OperationReopened,
        "reshop.operation.pinned": Pin,
        "reshop.operation.unpinned": OperationUnpinned,
        "reshop.learning.reset": LearningReset,
    }
)
EVENTS_OUT: Mapping[str, type[Model]] = MappingProxyType(
    {SCHEDULE_PUBLISHED: Schedule, DISPATCH_PUBLISHED: DispatchList, FORECAST_PUBLISHED: Forecast}
)
