"""In a simulated run: when equipment is free, and how long work really takes on it."""

from __future__ import annotations

import math

from reshop_engine.arrays import TOLERANCE, Array, Model, Record
from reshop_engine.forecasting.kernel_arrays import Floor
from reshop_engine.kernels.calendars import called_run_times, first_stop_after
from reshop_engine.kernels.jit import inlined, routine
from reshop_engine.kernels.rng import uniform

_MOST_FAILURES_IN_A_JOB = 50
_MOST_TRIES = 12


@routine
def normal(random: Array) -> float:
    return math.sqrt(2 * exponential(random)) * math.cos(2 * math.pi * uniform(random))


@routine
def exponential(random: Array) -> float:
    return -math.log(1 - uniform(random))


@inlined
def around_one(random: Array, spread: float) -> float:
    """Log-normal, with a mean of 1."""
    return math.exp(spread * (normal(random) - spread / 2))


@routine
def repair_time(random: Array, station: Record, work: float) -> float:
    """The time that failures add to some work."""
    lost, failures = 0.0, work * station.failure_rate
    for _ in range(_MOST_FAILURES_IN_A_JOB):
        failures -= exponential(random)
        if failures <= 0:
            break
        lost += station.repair * exponential(random)
    return lost


@routine
def work_left(random: Array, spread: float, worked: int, left: int) -> float:
    """Of running work. It has lasted this long, so it is not one of the short runs."""
    for _ in range(_MOST_TRIES):
        whole = (worked + left) * around_one(random, spread)
        if whole >= worked:
            return whole - worked
    return float(left)


@inlined
def _lanes_for(station: Record, amount: float) -> int:
    return min(math.ceil(amount / station.unit - TOLERANCE), station.end_lane - station.first_lane)


@routine
def free_from(model: Model, floor: Floor, lanes: Array, equipment: int, amount: float, ready: int) -> int:
    """An absence counts only if it covers the start."""
    station, held = floor.stations[equipment], model.equipment[equipment]
    last = station.first_lane + _lanes_for(station, amount) - 1
    if last < station.first_lane:
        return ready
    ready = max(ready, lanes[last])
    place = first_stop_after(model.stops, held.first_absence, held.end_absence, ready)
    if place < held.end_absence and model.stops[place].start <= ready:
        away = model.stops[place]
        last += _lanes_for(station, away.amount)
        return max(ready, min(away.end, lanes[last]) if last < station.end_lane else away.end)
    return ready


@routine
def hold(floor: Floor, lanes: Array, equipment: int, amount: float, until: int) -> None:
    station = floor.stations[equipment]
    for _ in range(_lanes_for(station, amount)):
        lane = station.first_lane
        free = max(until, lanes[lane])
        while lane + 1 < station.end_lane and lanes[lane + 1] < free:
            lanes[lane] = lanes[lane + 1]
            lane += 1
        lanes[lane] = free


@routine
def start_with(model: Model, floor: Floor, lanes: Array, machine: int, crew: int, ready: int, unbroken: int) -> int:
    """When a crew and its setters can start. `unbroken` is the work that must then run with no pause, or 1."""
    whole = model.crews[crew].setup_crew
    for member in range(model.crews[whole].first_member, model.crews[whole].end_member):
        ready = free_from(model, floor, lanes, model.demands[member].equipment, model.demands[member].amount, ready)
    # Setters who are never there are needed only for a load that is shared.
    first, end = called_run_times(model, machine, whole if model.crews[whole].longest_shift else crew, ready, 1)
    start = first
    for _ in range(_MOST_TRIES if unbroken > 1 else 0):
        start, end = called_run_times(model, machine, crew, start, unbroken)
        if end - start == unbroken:
            return start
        start += unbroken
    return first
