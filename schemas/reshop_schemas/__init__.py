"""The formats of reshop's files and messages. The names exported here are the public ones."""

from reshop_schemas.errors import InputError
from reshop_schemas.forecast import Forecast, OrderForecast
from reshop_schemas.order import Operation, Option, Order
from reshop_schemas.problem import Done, Downtime, Pin, Problem, Receipt, ResourceOvertime, Running
from reshop_schemas.schedule import (
    Cause,
    Kpis,
    Schedule,
    ScheduledOperation,
    ScheduledOrder,
    ScheduleWarning,
    Unscheduled,
)
from reshop_schemas.shop import Calendar, Changeover, Machine, Overtime, Resource, Shift, Shop

__all__ = [
    "Calendar",
    "Cause",
    "Changeover",
    "Done",
    "Downtime",
    "Forecast",
    "InputError",
    "Kpis",
    "Machine",
    "Operation",
    "Option",
    "Order",
    "OrderForecast",
    "Overtime",
    "Pin",
    "Problem",
    "Receipt",
    "Resource",
    "ResourceOvertime",
    "Running",
    "Schedule",
    "ScheduleWarning",
    "ScheduledOperation",
    "ScheduledOrder",
    "Shift",
    "Shop",
    "Unscheduled",
]
