"""Running the simulated shop many times."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array
from reshop_engine.cancel import Cancel
from reshop_engine.forecasting.clocks import ShiftClock
from reshop_engine.forecasting.kernel import run_shop
from reshop_engine.forecasting.kernel_arrays import ALARM, ENTRY, JOB, MACHINE, TALLY, Scratch
from reshop_engine.forecasting.outcomes import NO_CORRECTION, Correction, Outcomes, even_errors, rescued, stretched
from reshop_engine.forecasting.tasks import PACE_DOUBT, Simulation, simulation_of
from reshop_engine.forecasting.turns import REPLANNING, Replanning
from reshop_engine.kernels.rng import new_state
from reshop_engine.model.units import instant
from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Problem, Schedule
from reshop_schemas.forecast import Forecast

MOST_RUNS, _FEWEST_RUNS = 300, 30
# Work is counted in the kernel's steps and not in seconds, so that a seed fixes the result.
_STEPS_FOR_EACH_TASK = 60_000
_FEWEST_STEPS, _MOST_STEPS = 20_000_000, 500_000_000
_STEPS_BETWEEN_PAUSES = 500_000
_MOST_ARRIVING_FOR_EACH_TASK, _FEWEST_ARRIVING = 3, 2_000
LITTLE_HISTORY = 30


def forecast(
    problem: Problem,
    schedule: Schedule,
    uncertainty: Uncertainty | None = None,
    *,
    correction: Correction = NO_CORRECTION,
    seed: int = 0,
    cancel: Cancel | None = None,
) -> Forecast:
    """When the schedule's orders will end. Once `cancel` is set, it makes do with the runs that it has."""
    uncertainty = uncertainty or Uncertainty()
    outcomes = sample_outcomes(problem, schedule, uncertainty, correction=correction, seed=seed, cancel=cancel)
    return Forecast(
        shop=schedule.shop,
        revision=schedule.revision,
        now=schedule.now,
        orders=outcomes.orders(),
        reports=uncertainty.reports,
        notice=notice_for(uncertainty),
    )


def notice_for(uncertainty: Uncertainty) -> str | None:
    if uncertainty.reports >= LITTLE_HISTORY:
        return None
    risk, count = uncertainty.other_machines, uncertainty.reports
    history = f"only {count} finished run{'s' * (count > 1)}" if count else "no history"
    arrivals = "" if uncertainty.arrivals.per_day else " It expects no new orders."
    return (
        f"This shop has {history}, so the forecast uses cautious defaults: a run varies by {risk.spread:.0%}, a "
        f"machine's pace by {PACE_DOUBT:.0%}, and a machine fails every {risk.hours_between_failures:.3g} hours for "
        f"{risk.repair_hours:.2g} hours.{arrivals}"
    )


def sample_outcomes(
    problem: Problem,
    schedule: Schedule,
    uncertainty: Uncertainty,
    *,
    correction: Correction = NO_CORRECTION,
    seed: int = 0,
    cancel: Cancel | None = None,
    replanning: Replanning = REPLANNING,
) -> Outcomes:
    """For dates at other chances than those of a `forecast`."""
    planned = np.array([instant(order.end) for order in schedule.orders], np.int64)
    if not (schedule.operations and schedule.orders):
        return Outcomes(schedule, np.repeat(planned[:, None], MOST_RUNS, axis=1))
    simulation = simulation_of(problem, schedule, uncertainty, replanning)
    task_ends = _run(simulation, seed, cancel or Cancel())
    # By order, and within it by planned end: the last task's calendar is then the order's.
    tasks = np.lexsort((simulation.planned_ends, simulation.orders))
    tasks = tasks[simulation.orders[tasks] != NONE]
    ends = np.repeat(planned[:, None], len(task_ends), axis=1)
    if len(tasks):
        orders, firsts = np.unique(simulation.orders[tasks], return_index=True)
        ends[orders] = np.maximum.reduceat(task_ends[:, simulation.leaders[tasks]], firsts, axis=1).T
        calendars = simulation.calendars[tasks[np.append(firsts[1:], len(tasks)) - 1]]
        model, errors = simulation.model, even_errors(len(task_ends), replanning.error)
        dues = np.array([instant(order.due) if order.due else NEVER for order in schedule.orders], np.int64)
        own_work = np.bincount(simulation.orders[tasks], simulation.work[tasks], len(planned))
        for calendar in np.unique(calendars).tolist():
            alike = orders[calendars == calendar]
            clock = ShiftClock(model.calendars, calendar)
            ends[alike] = stretched(ends[alike], model.now, clock, correction, errors)
            queueing = clock.worked(planned[alike]) - clock.worked(model.now) - own_work[alike]
            rescuable = replanning.rescue * queueing.clip(min=0) * (planned[alike] <= dues[alike])
            ends[alike] = rescued(ends[alike], dues[alike], rescuable, clock)
    return Outcomes(schedule, ends)


def _run(simulation: Simulation, seed: int, cancel: Cancel) -> Array:
    """A row of the tasks' ends for each run."""
    scratch, tasks = _scratch(simulation, seed), len(simulation.floor.tasks)
    allowed = min(max(_STEPS_FOR_EACH_TASK * tasks, _FEWEST_STEPS), _MOST_STEPS)
    ends, done, batch = np.tile(simulation.planned_ends, (MOST_RUNS, 1)), 0, 1
    while done < MOST_RUNS:
        run_shop(simulation.model, simulation.floor, scratch, ends[done : done + batch])
        done, steps = min(done + batch, MOST_RUNS), int(scratch.tally["steps"][0])
        if cancel.is_set() or (steps > allowed and done >= _FEWEST_RUNS):
            break
        batch = 1 + _STEPS_BETWEEN_PAUSES * done // (steps + 1)
    return ends[:done]


def _scratch(simulation: Simulation, seed: int) -> Scratch:
    floor, operations = simulation.floor, simulation.model.operations
    arriving = min(2 * simulation.arriving, _MOST_ARRIVING_FOR_EACH_TASK * len(floor.tasks)) + _FEWEST_ARRIVING
    options = operations["end_option"] - operations["first_option"]
    widest = max((options[first:end].max() for first, end in floor.examples.tolist()), default=0)
    leaves = 1 << len(floor.stations).bit_length()
    alarms = np.zeros(2 * leaves, ALARM)
    alarms["machine"][leaves:] = np.arange(leaves)
    return Scratch(
        jobs=np.zeros(len(floor.tasks) + arriving, JOB),
        entries=np.zeros(int(options.sum()) + arriving * int(widest), ENTRY),
        machines=np.zeros(len(floor.stations), MACHINE),
        lanes=np.zeros(int(floor.stations["end_lane"].max(initial=0)), np.int64),
        alarms=alarms,
        tally=np.zeros(1, TALLY),
        random=new_state(np.random.default_rng(seed)),
    )
