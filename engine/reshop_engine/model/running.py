"""Work under way: when it will end, and what it keeps busy until then."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reshop_engine.arrays import ALWAYS_OPEN, SLOT, Model
from reshop_engine.kernels.timing import time_running_work
from reshop_engine.model.crews import CrewList
from reshop_engine.model.equipment import Crew, Equipment
from reshop_engine.model.outline import Key
from reshop_engine.model.units import all_seconds, instant
from reshop_schemas import Operation, Problem, Running


@dataclass
class RunningWork:
    report: Running
    step: Operation
    resources: tuple[str, ...]
    crew: int
    end: int = 0
    is_off_calendar: bool = False


def running_work(problem: Problem, crews: CrewList, planned_with: Mapping[Key, tuple[str, ...]]) -> list[RunningWork]:
    """`planned_with` gives the previous plan's resources, for reports that do not name theirs."""
    reports = [report for report in problem.progress if isinstance(report, Running)]
    orders = {order.id: order for order in problem.orders} if reports else {}
    equipment = crews.equipment
    taken = {name for report in reports for name in report.resources or ()}
    works = []
    for report in reports:
        step = next(step for step in orders[report.order].operations if step.id == report.operation)
        resources = report.resources
        if resources is None:
            resources = planned_with.get((report.order, report.operation), ())
            if len(resources) != len(step.needs):
                resources = _likeliest_resources(report, step, equipment, taken)
            taken.update(resources)
        calendars = frozenset[str]().union(*(equipment.calendars_of.get(n, ()) for n in (report.machine, *resources)))
        crews.enrol(report.machine, *resources)
        works.append(RunningWork(report, step, resources, crews.add(Crew(resources, calendars))))
    return works


def occupy_equipment(works: list[RunningWork], model: Model, crews: CrewList) -> None:
    """Set each work's end, and put the works in running order. Their machines and resources are ready after them."""
    if not works:
        return
    equipment = crews.equipment
    slots = np.zeros(len(works), SLOT)
    slots["machine"] = [crews.numbers[work.report.machine] for work in works]
    slots["crew"] = [work.crew for work in works]
    remaining = all_seconds([work.report.remaining_minutes for work in works])
    time_running_work(model, slots, remaining)
    # It is running, so it will end, whatever the calendars say.
    endless = slots["end"] > equipment.horizon
    if endless.any():
        model.crews["calendar"][slots["crew"][endless]] = ALWAYS_OPEN
        time_running_work(model, slots, remaining)
    for work, end, is_endless in zip(works, slots["end"].tolist(), endless.tolist(), strict=True):
        work.end, work.is_off_calendar = end, is_endless
    works.sort(key=lambda work: (instant(work.report.start), work.end))
    ready, family, unlimited = (model.equipment[name] for name in ("ready", "family", "unlimited"))
    for work in works:
        family[crews.numbers[work.report.machine]] = equipment.families.get(work.step.family, 0)
        for index in (crews.numbers[name] for name in (work.report.machine, *work.resources)):
            if not unlimited[index]:
                ready[index] = max(ready[index], work.end)


def _likeliest_resources(report: Running, step: Operation, equipment: Equipment, taken: set[str]) -> tuple[str, ...]:
    possible = equipment.crews(equipment.calendars_of.get(report.machine, frozenset()), step.needs)
    return min((crew.members for crew in possible), key=lambda names: len(taken.intersection(names)), default=())
