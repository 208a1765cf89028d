"""Dates to promise for a new order: one that harms no other order, and the soonest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import count
from operator import itemgetter
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from reshop_engine.rules.precedence import last_operations
from reshop_schemas import InputError, Order, limits
from reshop_schemas.base import EMPTY, Id, Instant, Labels, Model, PositiveQuantity
from reshop_schemas.errors import describe
from reshop_service.advice.consequences import Consequences, ProposedEvent, Sandbox, proposed
from reshop_service.advice.items import known_items, order_like
from reshop_service.advice.proposals import weight_above_all
from reshop_service.live import LiveShop
from reshop_service.live.trials.forecasts import Experience

# Due dates that are tried between the soonest end and the end at the back of every queue.
_DATES_TRIED = 6
# The due date changes the plan and so the end. It is moved to that end at most this often.
_SETTLING_ROUNDS = 4
_MARGIN_ROUNDS = 5
_HIGHEST_CONFIDENCE = 0.99
_MINUTE = timedelta(minutes=1)


class Enquiry(Model, extra="forbid"):
    """Names either an `item`, or an order that the new one is `like`. `order` is the id for the new one.

    `confidence` is the chance with which the date is to hold. With None it is the plan's date, with no margin.
    """

    item: str | None = None
    like: Id | None = None
    quantity: PositiveQuantity | None = None
    order: Id | None = None
    release: Instant | None = None
    labels: Labels = EMPTY
    confidence: Annotated[float, Field(ge=0.5, le=_HIGHEST_CONFIDENCE, strict=True)] | None = 0.8

    @model_validator(mode="after")
    def _names_one_model(self) -> Self:
        if (self.item is None) == (self.like is None):
            raise ValueError("give either item, or like with the id of an order")
        return self


class DateOption(Consequences):
    """`due` is the date to promise, and the events place the order with it. `on_time` is its chance to hold."""

    due: datetime
    on_time: float | None = None


class DateOptions(Model):
    """`reason` says why an option is absent. `notice` is the forecast's, for a shop with little history."""

    order: str
    revision: int
    like: str
    confidence: float | None = None
    notice: str | None = None
    harmless: DateOption | None = None
    soonest: DateOption | None = None
    reason: str | None = None


def date_options(shop: LiveShop, wall_now: datetime | None, enquiry: Enquiry) -> DateOptions:
    model = _model_for(shop, enquiry)
    data = order_like(model, _new_id(shop, enquiry), enquiry.quantity or model.quantity)
    data["labels"] |= enquiry.labels
    if enquiry.release:
        data["release"] = enquiry.release
    experience = Experience.of(shop)
    booking = _Booking(Sandbox(shop, wall_now), data)
    soonest = booking.soonest()
    harmless = booking.harmless(soonest.due if soonest else None)
    soonest = soonest and booking.with_margin(soonest, experience, enquiry.confidence)
    harmless = harmless and booking.with_margin(harmless, experience, enquiry.confidence, harmless=True)
    if harmless and (soonest is None or harmless.due <= soonest.due):
        soonest = harmless
    return DateOptions(
        order=data["id"],
        revision=shop.revision,
        like=model.id,
        confidence=enquiry.confidence,
        notice=experience.notice,
        harmless=harmless,
        soonest=soonest,
        reason=None if harmless else booking.obstacle(),
    )


def _model_for(shop: LiveShop, enquiry: Enquiry) -> Order:
    name = enquiry.like or next((item.like for item in known_items(shop) if item.item == enquiry.item), None)
    if name and (model := shop.placed_order(name)):
        return model
    if enquiry.like:
        raise InputError(f"like: there is no order {name!r} that is open or was finished in the last 30 days")
    raise InputError(f"item: no open or recently finished order has the item {(enquiry.item or '')[:200]!r}")


def _new_id(shop: LiveShop, enquiry: Enquiry) -> str:
    if enquiry.order and shop.has_order(enquiry.order):
        raise InputError(f"order: there is already an order {enquiry.order!r}, which booking would replace")
    return enquiry.order or next(name for number in count(1) if not shop.has_order(name := f"enquiry-{number}"))


class _Booking:
    """Ways to place one order. A date counts only if both the repair and the search after it keep that date.

    The live search is not the what-if's, so a date that only a search had found might never be published.
    """

    def __init__(self, sandbox: Sandbox, data: dict[str, Any]) -> None:
        self._sandbox, self._data, self._name = sandbox, data, data["id"]
        try:
            self._order = Order.model_validate(data)
        except ValidationError as error:
            raise InputError(*describe(error, "the new order")) from None
        self._has_due_date = {order.id for order in sandbox.problem.orders if order.due}

    def soonest(self) -> DateOption | None:
        """By a weight above all others, or by firm pins where that is sooner."""
        now, weight = self._sandbox.problem.now, weight_above_all(self._sandbox)
        # The pins name the machines that it would get if nothing else mattered.
        rushed = self._sandbox.what_if(self._placing(due=now, weight=limits.WEIGHT), search=False).schedule
        last = {operation.id for operation in last_operations(self._order)}
        pins = [
            proposed("operation.pinned", order=row.order, operation=row.operation, machine=row.machine, firm=True)
            for row in rushed.operations
            if row.order == self._name and row.operation in last
        ]
        if not pins:
            return None
        options = filter(None, (self._settled(now, weight=weight), self._settled(now, pins)))
        ranked = sorted(options, key=lambda option: (option.due, option.harm))
        return next(filter(None, map(self._searched, ranked)), None)

    def harmless(self, soonest: datetime | None) -> DateOption | None:
        if (at_the_back := self._repaired(self._placing())) is None:
            return None
        soonest = soonest or at_the_back.end
        # Where the objective would bring it forward at others' expense, it is released after all planned work.
        own_release = self._order.in_zone(self._sandbox.problem.shop.zone).release
        last_end = max([own_release or soonest, *(order.end for order in self._sandbox.schedule.orders)])
        candidates = [*self._harmless_dates(soonest, at_the_back.end), (at_the_back.end, None)]
        for due, release in dict.fromkeys([*sorted(candidates, key=itemgetter(0)), (last_end, last_end)]):
            if option := self._if_harmless(self._settled(due, release=release or own_release)):
                return option
        return None

    def with_margin(
        self, option: DateOption, experience: Experience, confidence: float | None, *, harmless: bool = False
    ) -> DateOption:
        """The option with a due date that the forecast gives that chance, once the order is booked with it.

        A later due date lets other work go first, so the date is moved a few times. `on_time` is what was reached.
        """
        for rounds_left in reversed(range(_MARGIN_ROUNDS)):
            outcomes = experience.outcomes(*self._sandbox.plan_after(option.events))
            option = option.model_copy(update={"on_time": outcomes.chance(self._name, option.due)})
            if confidence is None or not rounds_left or (date := outcomes.date(self._name, confidence)) <= option.due:
                break
            # A little further each time, or the date would only come ever closer to one that holds.
            due = date + (date - option.due) * (rounds_left < _MARGIN_ROUNDS - 1)
            latest = max(date, outcomes.date(self._name, _HIGHEST_CONFIDENCE))
            tries = (self._rebooked(option, tried, harmless=harmless) for tried in (min(due, latest), latest))
            if (later := next(filter(None, tries), None)) is None:
                break
            option = later
        return option

    def obstacle(self) -> str:
        reason = self._sandbox.what_if(self._placing(), search=False).promises[0].reason
        return reason or "every date that was tried makes another order late"

    def _rebooked(self, option: DateOption, due: datetime, *, harmless: bool) -> DateOption | None:
        """The same way to book it, with a later due date. What was harmless stays so, if need be by a release."""
        placing, *further = option.events
        fields = {name: placing.data.get(name) for name in ("weight", "release")}
        rows = self._sandbox.what_if(option.events).schedule.operations
        for release in fields["release"], min(row.start for row in rows if row.order == self._name):
            settled = self._settled(due, further, **(fields | {"release": release}))
            found = self._if_harmless(settled) if harmless else settled and self._searched(settled)
            if found:
                return found
        return None

    def _harmless_dates(self, early: datetime, late: datetime) -> Iterator[tuple[datetime, datetime | None]]:
        """Due dates, each with a release or none, by bisection. An earlier due date uses up the slack of others."""
        due = early
        for _ in range(_DATES_TRIED if early < late else 0):
            found = self._repaired(self._placing(due=due))
            if found and self._is_harmless(found):
                # Once it is due at that end, it may jump a queue for fear of being late. A release prevents that.
                rows = self._sandbox.what_if(found.events, search=False).schedule.operations
                start = min(row.start for row in rows if row.order == self._name)
                yield from ((found.end, None), (found.end, start), (max(due, found.end), None))
            if found and self._is_harmless(found) and found.end < late:
                late = found.end
            else:
                early = due
            if late - early <= _MINUTE:
                return
            due = _next_minute(early + (late - early) / 2)

    def _settled(self, due: datetime, further: Sequence[ProposedEvent] = (), **fields: Any) -> DateOption | None:
        """The repair with the first due date, from `due` on, that the order keeps when it is booked with it."""
        for _ in range(_SETTLING_ROUNDS):
            due = _next_minute(due)
            if (found := self._repaired([*self._placing(due=due, **fields), *further])) is None:
                return None
            if found.end <= due:
                return DateOption(**dict(found), due=due)
            due = found.end
        return None

    def _searched(self, option: DateOption) -> DateOption | None:
        """The option as a what-if of its events gives it, or None if the search gives the date up."""
        found = self._sandbox.consequences(self._name, option.events, option.undo)
        return DateOption(**dict(found), due=option.due) if found and found.end <= option.due else None

    def _placing(self, **fields: Any) -> list[ProposedEvent]:
        data = {name: value for name, value in (self._data | fields).items() if value is not None}
        return [proposed("order.placed", **data)]

    def _repaired(self, events: Sequence[ProposedEvent]) -> Consequences | None:
        undo = [proposed("order.cancelled", order=self._name)]
        return self._sandbox.consequences(self._name, events, undo, search=False)

    def _if_harmless(self, option: DateOption | None) -> DateOption | None:
        searched = self._searched(option) if option and self._is_harmless(option) else None
        return searched if searched and self._is_harmless(searched) else None

    def _is_harmless(self, found: Consequences) -> bool:
        """An order may move within its slack. One with no due date has no slack that is known."""
        return found.harm == (0, 0) and all(delay.order in self._has_due_date for delay in found.delays)


def _next_minute(moment: datetime) -> datetime:
    whole = moment.replace(second=0, microsecond=0)
    return whole if whole == moment else whole + _MINUTE
