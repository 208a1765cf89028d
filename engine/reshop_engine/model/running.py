"""Work under way: when it will end, and what it keeps busy until then."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reshop_engine.arrays import ALWAYS_OPEN, SLOT, Model
from reshop_engine.kernels.work import time_running_work
from reshop_engine.model.arcs import Begun
from reshop_engine.model.crews import CrewList
from reshop_engine.model.equipment import RunningClaim
from reshop_engine.model.flat_order import OPERATION_VALUES, OPTION_VALUES, Key, flat_order, needs_of
from reshop_engine.model.shop_tables import Crew
from reshop_engine.model.units import all_seconds, instant, seconds
from reshop_schemas import Operation, Order, Problem, Running


@dataclass
class RunningWork:
    """`after_first_lot` is the part of its whole run that comes after the first transfer lot, of this `share`."""

    report: Running
    operation: Operation
    crew: Crew
    crew_number: int
    share: float
    after_first_lot: int
    setup_end: int = 0
    first_lot: int = 0
    end: int = 0
    is_past_first_lot: bool = False
    is_off_calendar: bool = False

    @property
    def key(self) -> Key:
        return self.report.order, self.report.operation

    @property
    def as_begun(self) -> Begun:
        feeds = self.operation.transfer_quantity is not None
        return Begun(self.end, True, feeds, self.share, self.first_lot, self.is_past_first_lot)


def running_work(problem: Problem, crews: CrewList, planned_with: Mapping[Key, tuple[str, ...]]) -> list[RunningWork]:
    """`planned_with` gives the previous plan's resources, for reports that do not name theirs."""
    reports = [report for report in problem.progress if isinstance(report, Running)]
    orders = {order.id: order for order in problem.orders} if reports else {}
    tables = crews.tables
    taken = {name for report in reports for name in report.resources or ()}
    works = []
    for report in reports:
        order, key = orders[report.order], (report.order, report.operation)
        place = flat_order(order).keys.index(key)
        operation, calendar = order.operations[place], tables.calendar_of.get(report.machine, frozenset())
        needs, resources = needs_of(operation), report.resources
        if resources is None:
            resources = planned_with.get(key, ())
            if len(resources) != len(operation.needs):
                possible = (crew.members for crew in tables.crews(calendar, needs))
                resources = min(possible, key=lambda names: len(taken.intersection(names)), default=())
            taken.update(resources)
        setters = report.setup_resources if report.setup_remaining_minutes else None
        crew = tables.crew(calendar, needs, resources, setters or ())
        lots = _transfer_lots(order, place, report.machine) if operation.transfer_quantity else (1.0, 0)
        works.append(RunningWork(report, operation, crew, crews.add(report.machine, crew), *lots))
    return works


def _transfer_lots(order: Order, place: int, machine: str) -> tuple[float, int]:
    flat, machines = flat_order(order), [option.machine for option in order.operations[place].machines]
    if machine not in machines:
        return 1.0, 0
    option = np.frombuffer(flat.option_values, OPTION_VALUES)[sum(flat.option_counts[:place]) + machines.index(machine)]
    if option["load_share"] >= 0:
        return 1.0, 0
    share = float(np.frombuffer(flat.operation_values, OPERATION_VALUES)["transfer_share"][place])
    run = seconds(float(option["run_minutes"]))
    return share, run - seconds(share * run / 60)


def time_works(works: list[RunningWork], model: Model, crews: CrewList) -> None:
    """Set the times of the works, and put them in running order."""
    if not works:
        return
    left = np.zeros(len(works), SLOT)
    left["machine"] = [crews.numbers[work.report.machine] for work in works]
    left["crew"] = [work.crew_number for work in works]
    left["setup"] = all_seconds([work.report.setup_remaining_minutes for work in works])
    left["run"] = all_seconds([work.report.remaining_minutes for work in works]) - left["setup"]
    left["overlap"] = [work.after_first_lot for work in works]
    slots = left.copy()
    time_running_work(model, slots)
    # It is running, so it will end, whatever the calendars say.
    endless = slots["end"] > crews.tables.horizon
    if endless.any():
        numbers = slots["crew"][endless]
        model.crews["calendar"][numbers] = model.crews["calendar"][model.crews["setup_crew"][numbers]] = ALWAYS_OPEN
        slots = left.copy()
        time_running_work(model, slots)
    columns = slots["setup_lasts"], slots["overlap"], slots["end"], left["run"] <= left["overlap"], endless
    for work, setup_lasts, overlap, end, is_past, is_endless in zip(works, *(c.tolist() for c in columns), strict=True):
        work.setup_end, work.first_lot, work.end = model.now + setup_lasts, end - overlap, end
        work.is_past_first_lot, work.is_off_calendar = is_past, is_endless
    works.sort(key=lambda work: (instant(work.report.start), work.end))


def claims_of(works: Sequence[RunningWork], crews: CrewList) -> list[RunningClaim]:
    """All that runs on a machine with shared loads is one load, which holds its machine and each resource once."""
    claims: dict[tuple[object, int, int], RunningClaim] = {}
    shared_loads = crews.tables.shared_loads
    for work in works:
        machine = crews.numbers[work.report.machine]
        holder = machine if machine < len(shared_loads) and shared_loads[machine] else work.key
        held = [(work.report.machine, 1.0, work.end)]
        held += [(name, amount, work.end) for name, amount in zip(work.crew.members, work.crew.amounts, strict=True)]
        held += [(name, 1.0, work.setup_end) for name in work.crew.setters]
        for place, (name, amount, until) in enumerate(held):
            # A report that names a pool twice holds it twice.
            number, repeats = crews.numbers[name], sum(other == name for other, _, _ in held[:place])
            if known := claims.get((holder, number, repeats)):
                amount, until = max(amount, known.amount), max(until, known.until)
            claims[holder, number, repeats] = RunningClaim(number, amount, until)
    return list(claims.values())
