"""A shop: its machines, resources, calendars, changeovers and objective."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from types import MappingProxyType
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from reshop_schemas import limits
from reshop_schemas.base import (
    EMPTY,
    Amount,
    Flag,
    Id,
    Instant,
    Labels,
    Minutes,
    Model,
    ShopId,
    Weight,
    omitted_at,
    require_forward,
    require_unique,
)

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Term = Literal[
    "makespan", "tardiness", "earliness", "late_orders", "queue", "setup", "overwait", "start_shift", "machine_changes"
]
DAYS: tuple[Day, ...] = get_args(Day)
TERMS: tuple[Term, ...] = get_args(Term)
ClockTime = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$")]

ANY_FAMILY = "*"
# High enough that a plan exceeds a maximum wait only where it must.
OVERWAIT_WEIGHT = 100_000
DEFAULT_OBJECTIVE: Mapping[Term, float] = MappingProxyType(
    {"tardiness": 10, "makespan": 1, "setup": 1, "machine_changes": 10, "overwait": OVERWAIT_WEIGHT}
)


class Shift(Model):
    """Working hours on the wall clock of the shop's time zone."""

    days: Annotated[tuple[Day, ...], Field(max_length=7)]
    """The days on which it starts."""
    start: ClockTime
    """The time of day at which it starts, such as 06:00."""
    end: ClockTime
    """The time of day at which it ends. One at or before the start is on the next day, and 24:00 is midnight."""


class Overtime(Model):
    """Extra working time outside the shifts."""

    start: Instant
    """When the overtime starts."""
    end: Instant
    """When the overtime ends."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        require_forward(self.start, self.end)
        return self


class Calendar(Model):
    """When a machine or resource works."""

    id: Id
    """Unique among the shop's calendars."""
    shifts: Annotated[tuple[Shift, ...], Field(max_length=limits.SHIFTS_PER_CALENDAR)]
    """The working hours of every week. They may overlap."""
    closed: tuple[date, ...] = ()
    """Holidays. A closed date cancels the shifts that start on it."""
    overtime: tuple[Overtime, ...] = ()
    """Extra working time for everything on this calendar, also on a closed date."""


class Machine(Model):
    """A machine, an oven, a bench or a subcontractor: the place where an operation is done."""

    id: Id
    """Unique among the shop's machines and resources."""
    calendar: Id | None = None
    """The id of its calendar. Without one it is always open."""
    unlimited: bool = False
    """If true, it does any number of operations at once, and has no changeovers."""
    repair_minutes: Minutes | None = None
    """How long a breakdown is assumed to last, if that differs from the shop's `repair_minutes`."""
    capacity: Annotated[float, Field(ge=1, le=limits.CAPACITY, strict=True), omitted_at(1)] = 1
    """How many operations it does at once. Above 1, it has no changeovers."""
    shared_loads: Flag = False
    """If true, operations of one family may run together as one load, as far as their `load_size` allows."""
    setup_ahead: Flag = False
    """If true, it may be set up before the operation's predecessors, releases and materials are there."""
    repeat_setup_minutes: Minutes | None = None
    """The setup between two operations of the same family, where no changeover lists that pair."""
    labels: Labels = EMPTY
    """Text to show and search, such as a description or a group. It does not affect the plan."""

    @model_validator(mode="after")
    def _one_load_at_a_time(self) -> Self:
        if self.shared_loads and (self.unlimited or self.capacity > 1):
            raise ValueError(
                "a machine with shared_loads runs one load at a time, so it cannot be unlimited or have a capacity "
                "above 1; give the size of a load as load_size on each operation's option"
            )
        return self


class Resource(Model):
    """A tool, an operator's post or a pool of people, which operations hold in addition to their machine."""

    id: Id
    """Unique among the shop's machines and resources."""
    calendar: Id | None = None
    """The id of its calendar. Without one it is always available."""
    capacity: Annotated[Amount, omitted_at(1)] = 1
    """How much of it there is, such as the number of people in a pool."""
    labels: Labels = EMPTY
    """Text to show and search, such as a description or a group. It does not affect the plan."""


class Changeover(Model):
    """The setup between two families on some machines."""

    machines: tuple[Id, ...]
    """The ids of the machines that it applies to."""
    from_family: Id = Field(alias="from")
    """The family of the previous operation. `*` is any other family, or none."""
    to_family: Id = Field(alias="to")
    """The family of the next operation. `*` is any other family, or none."""
    minutes: Minutes
    """The setup time. It replaces the option's `setup_minutes`, even if it is 0."""


class Shop(Model):
    """The equipment of one shop, and what its plans should aim for."""

    id: ShopId
    """The shop's name in events, topics and routes. It has no `/`."""
    timezone: Id = "UTC"
    """An IANA name such as Europe/Berlin. Shifts, and instants without an offset, are read in it."""
    calendars: Annotated[tuple[Calendar, ...], Field(max_length=limits.CALENDARS)] = ()
    """The working hours that machines and resources refer to."""
    machines: Annotated[tuple[Machine, ...], Field(max_length=limits.MACHINES)]
    """Where operations are done."""
    resources: Annotated[tuple[Resource, ...], Field(max_length=limits.RESOURCES)] = ()
    """The tools, posts and pools that operations need."""
    changeovers: Annotated[tuple[Changeover, ...], Field(max_length=limits.CHANGEOVERS)] = ()
    """Setup times that depend on the previous operation's family."""
    objective: dict[Term, Weight] | None = None
    """The weight of each term. One left out weighs 0, except `overwait` (100,000). Without it, a default applies."""
    freeze_minutes: Minutes = 0
    """Work that was planned to start within this time from now keeps its machine and its place in the sequence."""
    repair_minutes: Minutes = 120
    """How long a breakdown with no estimate is assumed to last."""
    overrun_minutes: Minutes = 10
    """How much more time running work is assumed to need once it is past its expected end."""
    learn_times: Annotated[bool, omitted_at(True)] = True
    """If true, a live shop plans with the run times that its reports have shown, and not with the standard ones."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def weights(self) -> Mapping[Term, float]:
        """The objective in force: the shop's own, or else the default. `overwait` counts unless it is named."""
        if not self.objective:
            return DEFAULT_OBJECTIVE
        return {**self.objective, "overwait": self.objective.get("overwait", OVERWAIT_WEIGHT)}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("not a time zone; expected an IANA name such as Europe/Berlin") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique((calendar.id for calendar in self.calendars), "calendar")
        equipment: tuple[Machine | Resource, ...] = (*self.machines, *self.resources)
        require_unique((item.id for item in equipment), "machine or resource")
        known = {calendar.id for calendar in self.calendars}
        for item in equipment:
            if item.calendar is not None and item.calendar not in known:
                raise ValueError(f"{item.id!r} names the calendar {item.calendar!r}, which is not in calendars")
        self.__dict__["calendars"] = tuple(
            calendar.model_copy(update={"overtime": tuple(span.in_zone(self.zone) for span in calendar.overtime)})
            for calendar in self.calendars
        )
        return self
