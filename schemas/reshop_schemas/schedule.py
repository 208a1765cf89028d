"""A schedule: when and where each open operation runs."""

from __future__ import annotations

from typing import Literal

from pydantic import AwareDatetime, Field

from reshop_schemas.base import Model

Kind = Literal["repair", "improved", "tick"]


class ScheduledOperation(Model):
    """One operation's place in the plan. `status` is "planned" or "running"; later releases may add values."""

    order: str
    operation: str
    machine: str
    resources: tuple[str, ...] = ()
    start: AwareDatetime
    end: AwareDatetime
    setup_minutes: float = 0
    status: str = "planned"


class ScheduledOrder(Model):
    """When a planned order ends."""

    id: str
    end: AwareDatetime
    due: AwareDatetime | None = None
    late_minutes: float = 0


class Unscheduled(Model):
    """An order that is not planned, and why."""

    order: str
    operation: str | None = None
    reason: str


class ScheduleWarning(Model):
    """Something a planner should know that did not stop the plan."""

    code: str
    message: str


class Cause(Model):
    """An event first reflected in a schedule."""

    source: str
    id: str


class Kpis(Model):
    """Every objective term, in minutes unless it is a count, and their weighted sum."""

    makespan: float = 0
    tardiness: float = 0
    earliness: float = 0
    late_orders: int = 0
    queue: float = 0
    setup: float = 0
    start_shift: float = 0
    machine_changes: int = 0
    cost: float = 0


class Schedule(Model):
    """A plan for a shop. `kind` is "repair", "improved" or "tick"; later releases may add values."""

    shop: str
    revision: int = 1
    kind: str = "improved"
    now: AwareDatetime
    caused_by: tuple[Cause, ...] = ()
    kpis: Kpis = Field(default_factory=Kpis)
    operations: tuple[ScheduledOperation, ...]
    orders: tuple[ScheduledOrder, ...] = ()
    unscheduled: tuple[Unscheduled, ...] = ()
    warnings: tuple[ScheduleWarning, ...] = ()
    part: int = 1
    parts: int = 1
