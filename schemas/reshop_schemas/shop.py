"""A shop: its machines, resources, calendars, changeovers and objective."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from types import MappingProxyType
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from reshop_schemas import limits
from reshop_schemas.base import Id, Instant, Minutes, Model, ShopId, Weight, require_forward, require_unique

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Term = Literal["makespan", "tardiness", "earliness", "late_orders", "queue", "setup", "start_shift", "machine_changes"]
DAYS: tuple[Day, ...] = get_args(Day)
TERMS: tuple[Term, ...] = get_args(Term)
ClockTime = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?)$")]

DEFAULT_OBJECTIVE: Mapping[Term, float] = MappingProxyType(
    {"tardiness": 10, "makespan": 1, "setup": 1, "machine_changes": 10}
)


class Shift(Model):
    """Working hours on the wall clock. An end at or before the start is on the next day."""

    days: Annotated[tuple[Day, ...], Field(max_length=7)]
    start: ClockTime
    end: ClockTime


class Overtime(Model):
    """Extra working time outside the shifts."""

    start: Instant
    end: Instant

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        require_forward(self.start, self.end)
        return self


class Calendar(Model):
    """When a machine or resource works. A closed date cancels the shifts that start on it."""

    id: Id
    shifts: Annotated[tuple[Shift, ...], Field(max_length=limits.SHIFTS_PER_CALENDAR)]
    closed: tuple[date, ...] = ()
    overtime: tuple[Overtime, ...] = ()


class Machine(Model):
    """Does one operation at a time, unless it is unlimited (a bench or a subcontractor)."""

    id: Id
    calendar: Id | None = None
    unlimited: bool = False
    repair_minutes: Minutes | None = None


class Resource(Model):
    """A tool, a jig or an operator's post, held from an operation's start to its end."""

    id: Id
    calendar: Id | None = None


class Changeover(Model):
    """The setup between two families on some machines."""

    machines: tuple[Id, ...]
    from_family: Id = Field(alias="from")
    to_family: Id = Field(alias="to")
    minutes: Minutes


class Shop(Model):
    """The equipment of one shop, and what its plans should aim for."""

    id: ShopId
    timezone: Id = "UTC"
    calendars: Annotated[tuple[Calendar, ...], Field(max_length=limits.CALENDARS)] = ()
    machines: Annotated[tuple[Machine, ...], Field(max_length=limits.MACHINES)]
    resources: Annotated[tuple[Resource, ...], Field(max_length=limits.RESOURCES)] = ()
    changeovers: Annotated[tuple[Changeover, ...], Field(max_length=limits.CHANGEOVERS)] = ()
    objective: dict[Term, Weight] | None = None
    freeze_minutes: Minutes = 0
    repair_minutes: Minutes = 120
    overrun_minutes: Minutes = 10

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def weights(self) -> Mapping[Term, float]:
        """The objective in force: the shop's own, or else the default."""
        return self.objective or DEFAULT_OBJECTIVE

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
