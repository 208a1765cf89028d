"""The gauges that describe each shop's newest plan, worked out when Prometheus asks."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from heapq import nlargest

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from reshop_engine.rules.calendars import Availability
from reshop_engine.rules.capacity import absences, capacities
from reshop_engine.rules.spans import DAY, to_instant, to_second
from reshop_schemas import Problem, Schedule

# name: (help, labels after "shop")
_GAUGES: dict[str, tuple[str, tuple[str, ...]]] = {
    "schedule_age_seconds": ("Time since the newest schedule was published", ()),
    "schedule_revision": ("Revision of the newest schedule", ()),
    "kpi": ("Each objective term and the cost, in minutes unless a count", ("term",)),
    "orders": ("Open orders: on_time, late or unscheduled", ("state",)),
    "operations": ("Open operations: planned, running or unscheduled", ("state",)),
    "schedule_warnings": ("Warnings on the newest schedule", ()),
    "orders_short_of_material": ("Orders that are not planned because a material will never be enough", ()),
    "overwait_seconds": ("Total time by which planned operations exceed a maximum wait", ()),
    "machines": ("Machines in the shop", ()),
    "machines_down": ("Machines stopped by a breakdown or by planned downtime", ()),
    "utilisation_ratio": ("Share of the machines' available time in the next 24 hours that has work planned", ()),
    "machine_utilisation_ratio": ("The same for each of the busiest machines", ("machine",)),
}
_BUSIEST_MACHINES = 20

Sample = tuple[str, tuple[str, ...], float]


class _Plan:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem = problem
        self._schedule = schedule
        self._published_at = time.monotonic()

    def samples(self) -> Iterator[Sample]:
        yield "schedule_age_seconds", (), time.monotonic() - self._published_at
        yield from self._fixed_samples

    @cached_property
    def _fixed_samples(self) -> list[Sample]:
        return [*self._of_the_schedule(), *self._of_the_machines(), *self._utilisation()]

    def _of_the_schedule(self) -> Iterator[Sample]:
        schedule = self._schedule
        yield "schedule_revision", (), schedule.revision
        yield "schedule_warnings", (), len(schedule.warnings)
        for term, value in schedule.kpis:
            yield "kpi", (term,), value
        left_out = {entry.order for entry in schedule.unscheduled}
        planned = [order for order in schedule.orders if order.id not in left_out]
        late = sum(order.late_minutes > 0 for order in planned)
        yield "orders", ("on_time",), len(planned) - late
        yield "orders", ("late",), late
        yield "orders", ("unscheduled",), len(left_out)
        short = {entry.order for entry in schedule.unscheduled if entry.code == "material"}
        yield "orders_short_of_material", (), len(short)
        yield "overwait_seconds", (), schedule.kpis.overwait * 60
        running = sum(row.status == "running" for row in schedule.operations)
        in_left_out = sum(len(order.operations) for order in self._problem.orders if order.id in left_out)
        begun = sum(report.order in left_out for report in self._problem.progress)
        yield "operations", ("planned",), len(schedule.operations) - running
        yield "operations", ("running",), running
        yield "operations", ("unscheduled",), in_left_out - begun

    def _of_the_machines(self) -> Iterator[Sample]:
        problem = self._problem
        away: dict[str, float] = defaultdict(float)
        for stop in problem.downtime:
            if stop.start <= problem.now < stop.end:
                away[stop.resource] += math.inf if stop.amount is None else stop.amount
        capacity = capacities(problem.shop)
        yield "machines", (), len(problem.shop.machines)
        yield "machines_down", (), sum(away[machine.id] >= capacity[machine.id] for machine in problem.shop.machines)

    def _utilisation(self) -> Iterator[Sample]:
        """A machine with a capacity of three offers three times its working time. A shared load counts once."""
        availability, now = Availability.of(self._problem), to_second(self._problem.now)

        def seconds(machine: str, start: int, end: int) -> int:
            return availability.worked((machine,), max(start, now), min(end, now + DAY))

        machines = [machine for machine in self._problem.shop.machines if not machine.unlimited]
        offered = {machine.id: machine.capacity * seconds(machine.id, now, now + DAY) for machine in machines}
        for name, absence in absences(self._problem.downtime):
            if name in offered:
                offered[name] = max(0, offered[name] - absence.amount * seconds(name, absence.start, absence.end))
        busy, counted_loads, until = dict.fromkeys(offered, 0.0), set(), to_instant(now + DAY)
        for row in self._schedule.operations:
            if row.start < until and row.machine in busy and (row.machine, row.load) not in counted_loads:
                worked = seconds(row.machine, to_second(row.start), to_second(row.end))
                # Reported work may overlap where planned work could not.
                busy[row.machine] = min(busy[row.machine] + worked, offered[row.machine])
                if row.load is not None:
                    counted_loads.add((row.machine, row.load))
        yield "utilisation_ratio", (), sum(busy.values()) / (sum(offered.values()) or 1)
        shares = {name: busy[name] / (offered[name] or 1) for name in offered}
        for name in nlargest(_BUSIEST_MACHINES, shares, key=shares.__getitem__):
            yield "machine_utilisation_ratio", (name,), shares[name]


class PlanCollector(Collector):
    """Holds each shop's newest plan, so that publishing one costs the worker no pass over its operations."""

    def __init__(self) -> None:
        self._plans: dict[str, _Plan] = {}

    def show(self, problem: Problem, schedule: Schedule) -> None:
        self._plans[schedule.shop] = _Plan(problem, schedule)

    def forget(self, shop: str) -> None:
        self._plans.pop(shop, None)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"reshop_{name}", text, labels=("shop", *labels))
            for name, (text, labels) in _GAUGES.items()
        }
        # A copy, because a scrape runs on a thread of its own while shops come and go.
        for shop, plan in self._plans.copy().items():
            for name, labels, value in plan.samples():
                families[name].add_metric((shop, *labels), value)
        yield from families.values()
