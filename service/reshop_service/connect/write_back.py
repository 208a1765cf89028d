"""Writing the plan where other systems read it."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Protocol

from reshop_service.connect.plan_rows import PlanRow, plan_rows
from reshop_service.connect.plans import NewestForecast, NewestPlan
from reshop_service.connect.service import ConnectError
from reshop_service.files.table_writers import Rows, csv_bytes

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


class PlanTarget(Protocol):
    name: str

    def replace(self, rows: Sequence[PlanRow]) -> None:
        """A reader sees all the old rows or all the new ones."""


class PlanFile:
    def __init__(self, path: Path, zone: tzinfo) -> None:
        self._path, self._zone, self.name = path, zone, str(path)

    def replace(self, rows: Sequence[PlanRow]) -> None:
        table: Rows = [list(PlanRow._fields)]
        table += [[self._local(value) if isinstance(value, datetime) else value for value in row] for row in rows]
        partial = self._path.with_name(f".{self._path.name}.partial")
        try:
            with partial.open("wb") as file:
                file.write(csv_bytes(table))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._path)
        except OSError as error:
            raise ConnectError(f"{self._path}: cannot be written: {error.strerror}") from error

    def _local(self, moment: datetime) -> str:
        return moment.astimezone(self._zone).isoformat()


class WriteBack:
    """Revisions that come within `every_seconds` of a write are skipped, except for the last."""

    def __init__(self, plan: NewestPlan, dates: NewestForecast, target: PlanTarget, every_seconds: float) -> None:
        self._plan, self._dates, self._target, self._every_seconds = plan, dates, target, every_seconds
        self._written: tuple[object, object] = None, None

    def step(self) -> float:
        schedule, forecast = self._plan.schedule, self._dates.forecast
        if schedule is None or (schedule is self._written[0] and forecast is self._written[1]):
            return _POLL_SECONDS
        self._target.replace(plan_rows(schedule, forecast))
        self._written = schedule, forecast
        _log.debug("wrote the plan", extra={"target": self._target.name, "revision": schedule.revision})
        return self._every_seconds
