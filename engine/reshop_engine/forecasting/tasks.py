"""From a schedule and what is uncertain about it to the arrays that the forecast's kernel reads."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NONE, Array, Model
from reshop_engine.forecasting.clocks import ShiftClock, ShopClock
from reshop_engine.forecasting.kernel_arrays import EXAMPLE, RUNNING, STATION, TASK, Floor
from reshop_engine.forecasting.links import link_tasks
from reshop_engine.forecasting.turns import Replanning, set_turns
from reshop_engine.model.build import Instance, build
from reshop_engine.model.identity_cache import ByIdentity
from reshop_engine.model.units import DAY, instant, seconds
from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Order, Problem, Schedule, Shop, limits
from reshop_schemas.base import EMPTY

_HOUR = 3600
_MOST_LANES = 512
_WIDEST_SPREAD = 2.0
# The spread of a machine's pace before any report, and the reports that halve its variance.
PACE_DOUBT = 0.15
_REPORTS_TO_HALVE_DOUBT = 3

# The model remembers one problem for each shop object. With the live shop's own, the next repair would find it gone.
_twin_of = ByIdentity[Shop, Shop](Shop.model_copy)


class Simulation(NamedTuple):
    """`leaders` has the task that stands for each task, `planned_ends` its end in the plan, and `calendars` its own.

    `orders` gives the place in the schedule of each task's order, or NONE, and `work` its planned seconds. `arriving`
    is the number of jobs that may arrive in a run.
    """

    model: Model
    floor: Floor
    leaders: Array
    planned_ends: Array
    calendars: Array
    orders: Array
    work: Array
    arriving: int


def simulation_of(problem: Problem, schedule: Schedule, uncertainty: Uncertainty, replanning: Replanning) -> Simulation:
    """The schedule must have an operation."""
    examples = _examples(uncertainty) if uncertainty.arrivals.per_day > 0 else []
    orders = (*problem.orders, *(order for order, _ in examples))
    whole = problem.model_copy(update={"shop": _twin_of(problem.shop), "orders": orders})
    instance = build(whole, schedule, {entry.order: entry for entry in schedule.unscheduled})
    model, places, works = instance.model, instance.previous, instance.running
    tasks, leaders = _tasks(instance)
    links = link_tasks(instance, tasks, leaders)
    options = model.options[np.where(places["option"] == NONE, model.operations["first_option"], places["option"])]
    crews = np.where(places["crew"] == NONE, options["first_crew"], places["crew"])
    calendars = model.crews["calendar"][np.append(crews, [work.crew_number for work in works]).astype(np.int64)]
    planned_ends = np.append(places["end"], [work.end for work in works]).astype(np.int64)
    # Whole weeks, so that the clock's rate is that of an average day.
    span = 7 * DAY * (2 + 2 * (int(planned_ends.max(initial=model.now)) - model.now) // (7 * DAY))
    work = np.bincount(calendars, np.append(options["run"], np.zeros(len(works))) + 1)
    clock = ShopClock(model.calendars, work, model.now, span)
    lead_of = {order.id: lead for order, lead in examples}
    if len(places):
        leads = np.array([lead_of.get(order.id, math.inf) for order in instance.orders])
        set_turns(tasks, links, instance, clock, leads, replanning)
    numbers = [number for number, order in enumerate(instance.orders) if order.id in lead_of]
    slices = np.zeros(len(numbers), EXAMPLE)
    slices["first_task"] = np.searchsorted(model.operations["order"], numbers)
    slices["end_task"] = np.searchsorted(model.operations["order"], numbers, side="right")
    running = _running(instance)
    open_shares = np.ones(len(instance.crews.numbers))
    open_shares[np.append(options["machine"], running["machine"])] = clock.open_shares[calendars]
    stations, per_day = _stations(instance, uncertainty, open_shares), uncertainty.arrivals.per_day
    gap = clock.rate * DAY / per_day if numbers else math.inf
    floor = Floor(
        tasks, links, running, slices, stations, clock.readings, clock.step, *clock.inverse(), gap, replanning.habits
    )
    place_of = {order.id: place for place, order in enumerate(schedule.orders)}
    owners = [place_of.get(name, NONE) for name, *_ in (*instance.keys, *(work.key for work in works))]
    arriving = per_day * span / DAY * np.mean(slices["end_task"] - slices["first_task"]) if numbers else 0
    own_work = np.append(options["run"] + options["setup"], running["left"])
    return Simulation(
        model, floor, leaders, planned_ends, calendars, np.array(owners, np.int64), own_work, int(arriving)
    )


def _examples(uncertainty: Uncertainty) -> list[tuple[Order, float]]:
    """Each can start when it arrives, and has an id that no real order can have. With it is its lead in seconds."""
    found = []
    for number, (order, lead) in enumerate(uncertainty.arrivals.examples):
        free = {"release": None, "uses": EMPTY, "makes": EMPTY}
        operations = tuple(operation.model_copy(update=free) for operation in order.operations)
        name = f"{number:0{limits.ID_LENGTH + 1}}"
        fields = {"id": name, "operations": operations, "release": None, "due": None, "after": (), "held": False}
        found.append((order.model_copy(update=fields), math.inf if lead is None else 60 * lead))
    return found


def _tasks(instance: Instance) -> tuple[Array, Array]:
    model, places = instance.model, instance.previous
    operations, options = model.operations, model.options
    tasks = np.zeros(len(operations) + len(instance.running), TASK)
    leaders, own = np.arange(len(tasks)), tasks[: len(operations)]
    if not len(own):
        return tasks, leaders
    is_planned, in_load = places["row"] != NONE, np.flatnonzero(places["load"] != NONE)
    own["order"], own["release"] = operations["order"], operations["release"]
    own["machine"] = np.where(places["option"] == NONE, NONE, operations["previous_machine"])
    own["shortest_run"] = np.minimum.reduceat(options["run"], operations["first_option"])
    # An order to come fills only its share of a load.
    own["scale"] = np.where(is_planned, 1, options["load_share"][operations["first_option"]].clip(max=1))
    # The run does not count stock, or the cost of being early. Where those hold work back, the plan's start stands.
    is_held_back = (operations["first_use"] < operations["first_make"]) | (model.weights.earliness > 0)
    own["release"] = np.maximum(own["release"], places["start"] * is_held_back)
    leaders[in_load] = places["load"][in_load]
    np.maximum.at(own["release"], leaders[in_load], own["release"][in_load])
    runs = options["run"][places["option"]].clip(min=1)
    np.maximum.at(own["scale"], leaders[in_load], runs[in_load] / runs[leaders[in_load]])
    own["is_planned"] = is_planned & (leaders == np.arange(len(tasks)))[: len(own)]
    return tasks, leaders


def _running(instance: Instance) -> Array:
    model, records = instance.model, np.zeros(len(instance.running), RUNNING)
    clocks: dict[int, ShiftClock] = {}
    for place, work in enumerate(instance.running):
        calendar, left = int(model.crews["calendar"][work.crew_number]), seconds(work.report.remaining_minutes)
        clock = clocks[calendar] = clocks.get(calendar) or ShiftClock(model.calendars, calendar)
        since, until = clock.worked([min(instant(work.report.start), model.now), model.now]).tolist()
        # A start that is days old is more likely a forgotten report than a sign of days to come.
        worked = min(until - since, 8 * max(left, _HOUR // 2))
        machine = instance.crews.numbers[work.report.machine]
        records[place] = worked, left, len(model.operations) + place, machine, work.crew_number
    return records


def _stations(instance: Instance, uncertainty: Uncertainty, open_shares: Array) -> Array:
    model, crews = instance.model, instance.crews
    stations, capacities = np.zeros(len(crews.numbers), STATION), np.ones(len(crews.numbers))
    capacities[: len(crews.tables.capacities)] = list(crews.tables.capacities.values())
    held = model.demands[(model.demands["equipment"] < len(stations)) & (model.demands["amount"] > 0)]
    units = np.ones(len(stations))
    np.minimum.at(units, held["equipment"], held["amount"])
    stations["unit"] = np.maximum(units, capacities / _MOST_LANES)
    lanes = np.floor(capacities / stations["unit"] + 1e-6).clip(min=1).astype(np.int64)
    lanes[model.equipment["unlimited"][: len(stations)]] = 0
    stations["end_lane"] = np.cumsum(lanes)
    stations["first_lane"] = stations["end_lane"] - lanes
    risks = [uncertainty.of(name) for name in crews.numbers]
    stations["spread"] = np.clip([risk.spread for risk in risks], 0, _WIDEST_SPREAD)
    stations["repair"] = np.clip([risk.repair_hours * _HOUR for risk in risks], 0, 365 * DAY)
    # Failures are counted in elapsed time, and happen in working time.
    stations["failure_rate"] = 1 / (
        np.maximum([risk.hours_between_failures * _HOUR for risk in risks], 60) * open_shares
    )
    reports = uncertainty.reports / max(len(crews.tables.machines), 1)
    stations["doubt"] = PACE_DOUBT / math.sqrt(1 + reports / _REPORTS_TO_HALVE_DOUBT)
    return stations
