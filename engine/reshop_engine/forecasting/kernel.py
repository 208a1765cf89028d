"""Simulated runs of a shop. Each free machine takes the job whose turn comes first, and new orders join the queues.

A job joins its machines' queues once all that it waits for has started, so a machine may wait for urgent work.
"""

from __future__ import annotations

import math

from reshop_engine.arrays import NONE, Array, Model
from reshop_engine.forecasting.kernel_arrays import Floor, Scratch
from reshop_engine.forecasting.kernel_equipment import (
    around_one,
    exponential,
    free_from,
    hold,
    normal,
    repair_time,
    start_with,
    work_left,
)
from reshop_engine.kernels.calendars import called_run_times
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.rng import below
from reshop_engine.kernels.setups import setup_time

_MOST_JOBS_COMPARED = 16
_DAY = 86_400.0


@routine
def _read(table: Array, place: float) -> float:
    """Between the entries of a table, or beyond its end at the table's average slope."""
    last = len(table) - 1
    if place >= last:
        return float(table[last] * place / last)
    entry = int(place)
    return float(table[entry] + (table[entry + 1] - table[entry]) * (place - entry))


@inlined
def _on_clock(model: Model, floor: Floor, instant: int) -> float:
    return _read(floor.clock, (instant - model.now) / floor.clock_step)


@routine
def _set_alarm(alarms: Array, machine: int, at: float) -> None:
    node = (len(alarms) >> 1) + machine
    alarms[node].at = at
    while node > 1:
        node >>= 1
        alarms[node] = alarms[2 * node + (alarms[2 * node + 1].at < alarms[2 * node].at)]


@routine
def _wake(model: Model, floor: Floor, scratch: Scratch, machine: int) -> None:
    """Have the machine choose again as soon as it is free."""
    at = free_from(model, floor, scratch.lanes, machine, 1.0, scratch.tally[0].now) - model.now
    _set_alarm(scratch.alarms, machine, float(at))


@routine
def _enqueue(model: Model, floor: Floor, scratch: Scratch, number: int) -> None:
    job, tally, entries = scratch.jobs[number], scratch.tally[0], scratch.entries
    task, operation = floor.tasks[job.task], model.operations[job.task]
    for choice in range(operation.first_option, operation.end_option):
        option = model.options[choice]
        key = job.turn - task.favour
        if option.machine != task.machine:
            key += task.stay + floor.habits.slowness * (option.run - task.shortest_run)
        if key == math.inf:
            continue
        before, after = NONE, as_int(scratch.machines[option.machine].first_entry)
        while after != NONE and entries[after].key <= key:
            before, after = after, as_int(entries[after].next)
            tally.steps += 1
        entry = entries[tally.entries]
        entry.key, entry.job, entry.option, entry.next = key, number, choice, after
        if before == NONE:
            scratch.machines[option.machine].first_entry = tally.entries
        else:
            entries[before].next = tally.entries
        tally.entries += 1
        _wake(model, floor, scratch, option.machine)


@routine
def _choose(model: Model, floor: Floor, scratch: Scratch, machine: int) -> tuple[int, int, int, int, float]:
    """The machine's next entry, or NONE; its crew, start and setup; and how long from then until its turn."""
    state, tally, habits = scratch.machines[machine], scratch.tally[0], floor.habits
    free = free_from(model, floor, scratch.lanes, machine, 1.0, tally.now)
    clock = _on_clock(model, floor, free)
    best, least = (NONE, NONE, 0, 0, 0.0), math.inf
    before, place, compared = NONE, as_int(state.first_entry), 0
    while place != NONE and compared < _MOST_JOBS_COMPARED and scratch.entries[place].key < least:
        entry = scratch.entries[place]
        job = scratch.jobs[entry.job]
        if not job.is_started:
            operation, option = model.operations[job.task], model.options[entry.option]
            setup = as_int(setup_time(model, machine, state.family, operation.family, option.setup))
            ready = max(free, job.ready - setup * model.equipment[machine].setup_ahead)
            unbroken = 1 if operation.is_pausable else setup + option.run
            turn = entry.key + habits.setup * setup + habits.overdue * max(0.0, clock - job.turn)
            for crew in range(option.first_crew, option.end_crew):
                start = start_with(model, floor, scratch.lanes, machine, crew, ready, unbroken)
                begins = _on_clock(model, floor, start)
                tally.steps += 16
                if turn + habits.waiting * (begins - clock) < least:
                    least = turn + habits.waiting * (begins - clock)
                    best = place, crew, start, setup, turn - begins
                if start == ready:
                    break
            before, compared = place, compared + 1
        elif before == NONE:
            state.first_entry = entry.next
        else:
            scratch.entries[before].next = entry.next
        place = as_int(entry.next)
    return best


@routine
def _occupy(
    model: Model, floor: Floor, scratch: Scratch, number: int, machine: int, crew: int, run_from: int, end: int
) -> None:
    """Hold the job's equipment, and tell its successors when it will be through."""
    members, whole = model.crews[crew], model.crews[model.crews[crew].setup_crew]
    hold(floor, scratch.lanes, machine, 1.0, end)
    for member in range(whole.first_member, whole.end_member):
        until = end if member - whole.first_member < members.end_member - members.first_member else run_from
        hold(floor, scratch.lanes, model.demands[member].equipment, model.demands[member].amount, until)
    task = floor.tasks[scratch.jobs[number].task]
    for place in range(task.first_link, task.end_link):
        link = floor.links[place]
        successor = scratch.jobs[number + link.step]
        successor.ready = max(successor.ready, end - int((1 - link.share) * (end - run_from)) + link.lag)
        if link.share < 1:
            last_lot = int(link.share * floor.tasks[successor.task].shortest_run)
            successor.last_lot = max(successor.last_lot, end + link.lag + last_lot)
        successor.awaits -= 1
        if successor.awaits == 0:
            _enqueue(model, floor, scratch, number + link.step)


@routine
def _start(model: Model, floor: Floor, scratch: Scratch, place: int, crew: int, start: int, setup: int) -> int:
    """Returns when the job ends."""
    entry = scratch.entries[place]
    job, option = scratch.jobs[entry.job], model.options[entry.option]
    operation, machine = model.operations[job.task], as_int(option.machine)
    state, station = scratch.machines[machine], floor.stations[machine]
    run = option.run * floor.tasks[job.task].scale * state.pace * around_one(scratch.random, station.spread)
    work = setup + int(run + repair_time(scratch.random, station, setup + run) + 0.5)
    end = called_run_times(model, machine, crew, start, work)[1] if operation.is_pausable else start + work
    end = max(end, job.last_lot)
    job.is_started, state.family, scratch.tally[0].now = True, operation.family, start
    _occupy(model, floor, scratch, entry.job, machine, crew, start + setup, end)
    for choice in range(operation.first_option, operation.end_option):
        _wake(model, floor, scratch, model.options[choice].machine)
    return end


@routine
def _add_jobs(model: Model, floor: Floor, scratch: Scratch, first_task: int, end_task: int, clock: float) -> None:
    """The jobs of the plan, or of one order that arrives now."""
    tally, order, shift = scratch.tally[0], NONE, 0.0
    for number in range(first_task, end_task):
        task, job = floor.tasks[number], scratch.jobs[tally.jobs]
        if task.order != order:
            order, shift = as_int(task.order), normal(scratch.random)
        job.task, job.awaits, job.is_started, job.last_lot = number, task.awaits, False, 0
        job.ready, job.turn = max(task.release, tally.now), clock + task.turn + shift * task.scatter
        tally.jobs += 1
        tally.left += task.is_planned
        if task.awaits == 0 and (task.is_planned or clock > 0):
            _enqueue(model, floor, scratch, tally.jobs - 1)


@routine
def _begin_run(model: Model, floor: Floor, scratch: Scratch, ends: Array) -> None:
    tally = scratch.tally[0]
    tally.now, tally.entries, tally.jobs, tally.left = model.now, 0, 0, 0
    for lane in range(len(scratch.lanes)):
        scratch.lanes[lane] = model.now
    for node in range(len(scratch.alarms)):
        scratch.alarms[node].at = math.inf
    for machine in range(len(scratch.machines)):
        state = scratch.machines[machine]
        state.first_entry, state.family = NONE, model.initial_fronts[machine].family
        state.pace = around_one(scratch.random, floor.stations[machine].doubt)
    _add_jobs(model, floor, scratch, 0, len(floor.tasks), 0.0)
    for place in range(len(floor.running)):
        work = floor.running[place]
        station = floor.stations[work.machine]
        left = work_left(scratch.random, station.spread, work.worked, work.left)
        seconds = int(left + repair_time(scratch.random, station, left) + 0.5)
        end = called_run_times(model, work.machine, work.crew, model.now, seconds)[1] if seconds else model.now
        _occupy(model, floor, scratch, work.task, work.machine, work.crew, model.now, end)
        ends[work.task] = end


@kernel
def run_shop(model: Model, floor: Floor, scratch: Scratch, all_ends: Array) -> None:
    """One run for each row of `all_ends`, which gets the end of each planned or running task."""
    tally, first = scratch.tally[0], scratch.alarms[1]
    for run in range(len(all_ends)):
        ends = all_ends[run]
        _begin_run(model, floor, scratch, ends)
        clock, arrival, example = 0.0, 0.0, NONE
        while tally.left > 0 and first.at < math.inf:
            if arrival <= first.at:
                if example != NONE:
                    tally.now = max(tally.now, model.now + int(arrival))
                    tasks = floor.examples[example]
                    _add_jobs(model, floor, scratch, tasks.first_task, tasks.end_task, clock)
                arrival = math.inf
                if len(floor.examples):
                    example = below(scratch.random, len(floor.examples))
                    tasks = floor.examples[example]
                    if tally.jobs + tasks.end_task - tasks.first_task <= len(scratch.jobs):
                        clock += 1 + floor.arrival_gap * exponential(scratch.random)
                        arrival = _read(floor.instants, clock / floor.instant_step)
                continue
            machine, tally.now = as_int(first.machine), model.now + int(first.at)
            place, crew, start, setup, spare = _choose(model, floor, scratch, machine)
            # The fraction of a second decides between machines that want the same job or the same operator.
            at = start - model.now + 0.5 + 0.49 * spare / (abs(spare) + _DAY)
            _set_alarm(scratch.alarms, machine, math.inf if place == NONE else at)
            if place != NONE and first.machine == machine and at < arrival:
                end, job = _start(model, floor, scratch, place, crew, start, setup), scratch.entries[place].job
                if job < len(ends):
                    ends[job] = end
                    tally.left -= 1
