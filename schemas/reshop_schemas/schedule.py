"""A schedule: when and where each open operation runs."""

from __future__ import annotations

from typing import Literal

from pydantic import AwareDatetime, Field

from reshop_schemas.base import Model

Kind = Literal["repair", "improved", "tick"]


class ScheduledOperation(Model):
    """One operation's place in the plan."""

    order: str
    """The id of the order."""
    operation: str
    """The id of the operation within that order."""
    machine: str
    """The machine that it runs on."""
    resources: tuple[str, ...] = ()
    """The resources that it holds from start to end, in the order of its `needs`."""
    start: AwareDatetime
    """When its setup starts, or its run if it has no setup."""
    end: AwareDatetime
    """When its run ends."""
    setup_minutes: float = 0
    """The working time of its setup. Every operation of a shared load shows the load's one setup."""
    status: str = "planned"
    """Either "planned" or "running". Later releases may add values."""
    setup_end: AwareDatetime | None = None
    """When its setup is done."""
    setup_resources: tuple[str, ...] | None = None
    """The resources that it holds until its setup is done, in the order of its `setup_needs`."""
    load: str | None = None
    """On a machine with shared loads, a name that is the same for all operations of one load."""


class ScheduledOrder(Model):
    """When a planned order ends."""

    id: str
    """The id of the order."""
    end: AwareDatetime
    """The end of its last operation."""
    due: AwareDatetime | None = None
    """Its due date, if it has one."""
    late_minutes: float = 0
    """How long after its due date it ends, or 0."""


class Unscheduled(Model):
    """An order that is not planned, and why."""

    order: str
    """The id of the order."""
    operation: str | None = None
    """The operation that cannot be planned, if one is the cause."""
    reason: str
    """The cause, as a sentence for a planner."""
    code: str | None = None
    """The kind of cause, for programs. Later releases may add values, and the first release gave none."""


class ScheduleWarning(Model):
    """Something a planner should know that did not stop the plan."""

    code: str
    """The kind of warning, for programs. Later releases may add values."""
    message: str
    """The warning, as a sentence for a planner."""


class Cause(Model):
    """An event first reflected in a schedule."""

    source: str
    """The event's `source`."""
    id: str
    """The event's `id`."""


class Kpis(Model):
    """Every objective term, in minutes unless it is a count, and their weighted sum."""

    makespan: float = 0
    """From now to the last end."""
    tardiness: float = 0
    """The sum over planned orders of weight times the time by which each ends after its due date."""
    earliness: float = 0
    """The sum over planned orders of weight times the time by which each ends before its due date."""
    late_orders: int = 0
    """The number of planned orders that end after their due date."""
    queue: float = 0
    """The total time that planned operations wait after their predecessors are through, counted from now."""
    setup: float = 0
    """The total setup time of planned operations. A shared load's setup counts once."""
    overwait: float = 0
    """The total time by which successors start later than `max_wait_minutes` allows."""
    start_shift: float = 0
    """The sum of the differences between planned starts and those of the previous schedule."""
    machine_changes: int = 0
    """The number of planned operations that are on another machine than in the previous schedule."""
    cost: float = 0
    """The sum of each term times its weight in the shop's objective."""


class Schedule(Model):
    """A plan for a shop."""

    shop: str
    """The id of the shop."""
    revision: int = 1
    """Starts at 1 and only grows. No two schedules of a shop share one."""
    kind: str = "improved"
    """What made it: "repair" (events), "improved" (a search) or "tick" (time passing). More values may come."""
    now: AwareDatetime
    """The instant that it was planned from."""
    caused_by: tuple[Cause, ...] = ()
    """The newest 100 of the events that it is the first to reflect."""
    kpis: Kpis = Field(default_factory=Kpis)
    """The objective's terms and the cost."""
    operations: tuple[ScheduledOperation, ...]
    """Running and planned operations. Those of each machine appear in running order."""
    orders: tuple[ScheduledOrder, ...] = ()
    """The end of each planned order."""
    unscheduled: tuple[Unscheduled, ...] = ()
    """The orders that are not planned."""
    warnings: tuple[ScheduleWarning, ...] = ()
    """What a planner should know about this plan or its input."""
    part: int = 1
    """Which part this is, counted from 1, of a schedule that is too large for one message."""
    parts: int = 1
    """The number of parts. They share a revision, and their lists concatenate."""
