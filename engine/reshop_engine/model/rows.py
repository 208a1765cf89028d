"""A schedule's rows as arrays. The engine's own schedules carry theirs along, which spares reading them back."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from reshop_engine.arrays import NONE, Array, record
from reshop_engine.model.flat_order import Key
from reshop_schemas import Schedule, ScheduledOperation

# A row's `machine`, `resources` and `setup_resources`.
Holder = tuple[str, tuple[str, ...], tuple[str, ...] | None]

# `holder` is a place in the table's `holders`, and `load` is NONE for a row without one. Only a row that the engine
# wrote as planned `is_reusable`: its record says all there is to it. Only then is `setup_end` filled in, or else 0.
ROW = record(times="start end setup_end", reals="setup_minutes", indexes="holder load", flags="is_reusable")
# The load of whatever is running on a machine with shared loads.
RUNNING_LOAD = 1

_ALL_FIELDS = set(ScheduledOperation.model_fields)
_PLAIN_FIELDS = _ALL_FIELDS - {"setup_end", "setup_resources", "load"}
_set_values, _set_stated, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in ("__dict__", "__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__")
)


class RowTable(NamedTuple):
    """`keys` and `records` have an item for each row."""

    keys: list[Key]
    records: Array
    holders: list[Holder]


class TabledRows(tuple[ScheduledOperation, ...]):
    """The table is on the rows and not on the schedule, so that a copy with other rows cannot keep it by mistake."""

    table: RowTable

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as a plain tuple, which can be read without the engine."""
        return tuple, (tuple(self),)


def table_of(schedule: Schedule | None) -> RowTable:
    """Of rows for the same operation, the last one counts."""
    rows = schedule.operations if schedule else ()
    if isinstance(rows, TabledRows):
        return rows.table
    return read_rows(list({(row.order, row.operation): row for row in rows}.values()))


def read_rows(rows: Sequence[ScheduledOperation]) -> RowTable:
    holders: dict[Holder, int] = {}
    loads = {None: NONE, str(RUNNING_LOAD): RUNNING_LOAD}
    records = np.zeros(len(rows), ROW)
    records["start"] = np.array([row.start.timestamp() for row in rows])
    records["end"] = np.array([row.end.timestamp() for row in rows])
    records["setup_minutes"] = [row.setup_minutes for row in rows]
    records["holder"] = [
        holders.setdefault((row.machine, row.resources, row.setup_resources), len(holders)) for row in rows
    ]
    records["load"] = [loads.setdefault(row.load, len(loads)) for row in rows]
    return RowTable([(row.order, row.operation) for row in rows], records, list(holders))


def write_rows(table: RowTable) -> list[ScheduledOperation]:
    """Planned rows. They are filled in as unpickling does it, since validating them would take three times as long."""
    records, rows = table.records, []
    # Work often starts when other work ends, and then the two share one object.
    seconds, places = np.unique([records["start"], records["end"], records["setup_end"]], return_inverse=True)
    moments = np.fromiter(map(datetime.fromtimestamp, seconds.tolist(), repeat(UTC)), object, len(seconds))
    times = moments[places]
    times[2, records["setup_end"] == 0] = None
    columns = *times.tolist(), *(records[field].tolist() for field in ("holder", "setup_minutes", "load"))
    for (order, operation), start, end, setup_end, holder, setup, load in zip(table.keys, *columns, strict=True):
        machine, resources, setters = table.holders[holder]
        values = {
            "order": order,
            "operation": operation,
            "machine": machine,
            "resources": resources,
            "start": start,
            "end": end,
            "setup_minutes": setup,
            "status": "planned",
            "setup_end": setup_end,
            "setup_resources": setters,
            "load": None if load == NONE else str(load),
        }
        row = object.__new__(ScheduledOperation)
        _set_values(row, values)
        _set_stated(row, _ALL_FIELDS if setup_end or load != NONE else _PLAIN_FIELDS)
        _set_extra(row, None)
        _set_private(row, None)
        rows.append(row)
    return rows
