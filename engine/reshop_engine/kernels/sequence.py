"""Timing a plan from left to right: each operation as early as its predecessors and its queues allow.

Most operations are timed one by one. The members of a load are timed together. So is a *tied group*: the positions
from an operation with a maximum wait to its successor, which are timed again until no hold has to rise.
"""

from __future__ import annotations

from reshop_engine.arrays import NEVER, NONE, UNPLACED, Array, Model, Plan, Record
from reshop_engine.kernels.arcs import end_after_last_lots, hold_back, predecessors_through
from reshop_engine.kernels.calendars import run_times
from reshop_engine.kernels.fronts import book, copy_fronts_of, copy_records, free_from, past_absences
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.loads import load_end, load_of, serves_load, together
from reshop_engine.kernels.setups import setup_time
from reshop_engine.kernels.work import Bounds, Times, Work, earliest_times, set_times

# In some sequences a maximum wait cannot be kept, and the holds would rise without end.
_MOST_PASSES = 8
# Finding and copying an operation's fronts takes about as long as copying this many in a row.
_FRONTS_PER_OPERATION = 30


@inlined
def time_plain(model: Model, slots: Array, fronts: Array, index: int, may_change_crew: bool, keeps_setup: bool) -> None:
    """Time a plain operation on its option, behind the fronts. It keeps its crew unless another ends it sooner."""
    operation, slot = model.operations[index], slots[index]
    option = model.options[slot.option]
    ready, cause = predecessors_through(model, slots, operation, operation.release, True)
    if slot.hold > ready:
        ready, cause = slot.hold, NONE
    front = fronts[option.machine]
    if front.free >= ready:
        ready, cause = front.free, front.operation
    setup = (
        slot.setup if keeps_setup else setup_time(model, option.machine, front.family, operation.family, option.setup)
    )
    work = setup + option.run
    crew_index = slot.crew if option.first_crew <= slot.crew < option.end_crew else option.first_crew
    best_end = NEVER
    for _ in range(option.end_crew - option.first_crew):
        crew = model.crews[crew_index]
        crew_ready, crew_cause = ready, cause
        for member in range(crew.first_member, crew.end_member):
            held = fronts[model.demands[member].equipment]
            if held.free > crew_ready:
                crew_ready, crew_cause = held.free, held.operation
        if crew_ready + work < best_end:
            start, end = run_times(model, option.machine, crew, crew_ready, work)
            if end < best_end:
                best_end = end
                slot.start, slot.crew, slot.cause = start, crew_index, crew_cause
            if end == ready + work or not may_change_crew:
                break
        crew_index = crew_index + 1 if crew_index + 1 < option.end_crew else option.first_crew
    slot.end, slot.setup, slot.run, slot.machine = best_end, setup, option.run, option.machine


@inlined
def _inputs_ready(model: Model, plan: Plan, fronts: Array, first: int, end: int) -> tuple[int, int]:
    """When the members of a load have their predecessors and materials, and the operation that decides it."""
    ready, cause = 0, NONE
    for position in range(first, end):
        operation = model.operations[plan.sequence[position]]
        takes_lots = model.options[plan.slots[plan.sequence[position]].option].takes_lots
        through, predecessor = predecessors_through(model, plan.slots, operation, operation.release, takes_lots)
        if through > ready:
            ready, cause = through, predecessor
        for use in range(operation.first_use, operation.first_make):
            material, amount = model.demands[use].equipment, model.demands[use].amount
            for earlier in range(first, position):
                mate = model.operations[plan.sequence[earlier]]
                for theirs in range(mate.first_use, mate.first_make):
                    amount += model.demands[theirs].amount * (model.demands[theirs].equipment == material)
            supplied, maker = free_from(model, fronts, material, amount)
            if supplied > ready:
                ready, cause = supplied, maker
    return ready, cause


@inlined
def _around_absences(model: Model, fronts: Array, work: Work, bounds: Bounds, end_member: int) -> Times:
    crew = model.crews[work.crew]
    while True:
        times = earliest_times(model, work, bounds)
        ready = past_absences(model, fronts, work.machine, 1.0, times.start, times.end)
        for member in range(crew.first_member, end_member):
            demand, until = model.demands[member], times.end if member < crew.end_member else times.setup_end
            ready = max(ready, past_absences(model, fronts, demand.equipment, demand.amount, times.start, until))
        if ready == times.start:
            return times
        bounds = Bounds(ready, bounds.arrival, bounds.first_lot, bounds.end)


@routine
def _time_general(model: Model, plan: Plan, fronts: Array, first: int, end: int, may_change_crew: bool) -> None:
    slots, leader = plan.slots, plan.sequence[first]
    operation, slot = model.operations[leader], slots[leader]
    option, load = model.options[slot.option], load_of(model, leader, slot.option)
    machine = as_int(option.machine)
    ready, cause = free_from(model, fronts, machine, 1.0)
    for position in range(first, end):
        index = plan.sequence[position]
        if position > first:
            load = together(load, load_of(model, index, slots[index].option))
        if max(model.operations[index].earliest, slots[index].hold) > ready:
            ready, cause = max(model.operations[index].earliest, slots[index].hold), NONE
    arrival, supplier = _inputs_ready(model, plan, fronts, first, end)
    setup = setup_time(model, machine, fronts[machine].family, operation.family, load.setup)
    lead = setup if model.equipment[machine].setup_ahead else 0
    crew_index = as_int(slot.crew if option.first_crew <= slot.crew < option.end_crew else option.first_crew)
    best_end = NEVER
    for _ in range(option.end_crew - option.first_crew):
        crew = model.crews[crew_index]
        end_member = model.crews[crew.setup_crew].end_member if setup else crew.end_member
        crew_ready, crew_cause = ready, cause
        for member in range(crew.first_member, end_member):
            free, holder = free_from(model, fronts, model.demands[member].equipment, model.demands[member].amount)
            if free > crew_ready:
                crew_ready, crew_cause = free, holder
        if crew_ready + setup + load.run < best_end and serves_load(model, plan, crew_index, first, end, setup > 0):
            least_end = end_after_last_lots(model, slots, operation, option, crew_index) if option.takes_lots else 0
            work = Work(machine, crew_index, setup, load.run, load.first_lot, load.is_pausable)
            times = _around_absences(model, fronts, work, Bounds(crew_ready, arrival, 0, least_end), end_member)
            if times.end < best_end:
                best_end = times.end
                waits_for_inputs = max(arrival - lead, least_end - setup - load.run) > crew_ready
                for position in range(first, end):
                    set_times(slots[plan.sequence[position]], work, times)
                    slots[plan.sequence[position]].cause = supplier if waits_for_inputs else crew_cause
            if times.end == max(ready, arrival - lead) + setup + load.run or not may_change_crew:
                break
        crew_index = crew_index + 1 if crew_index + 1 < option.end_crew else option.first_crew


@routine
def time_load(model: Model, plan: Plan, fronts: Array, first: int, end: int, may_change_crew: bool) -> None:
    """Time the operation at a position, or the load in a range of positions, behind the fronts."""
    index = plan.sequence[first]
    if model.operations[index].is_plain:
        time_plain(model, plan.slots, fronts, index, may_change_crew, False)
    else:
        _time_general(model, plan, fronts, first, end, may_change_crew)


@routine
def choose_option(model: Model, plan: Plan, fronts: Array, position: int) -> None:
    """Give the operation at a position the option that ends it soonest, counting its work a second time."""
    operation, slot = model.operations[plan.sequence[position]], plan.slots[plan.sequence[position]]
    best, best_score = operation.first_option, NEVER
    for option in range(operation.first_option, operation.end_option if operation.end_option > best + 1 else 0):
        slot.option = option
        time_load(model, plan, fronts, position, position + 1, True)
        if slot.end + slot.setup + slot.run < best_score:
            best, best_score = option, slot.end + slot.setup + slot.run
    slot.option = best


@inlined
def tied_end(model: Model, plan: Plan, first: int, last: int) -> int:
    """The position after the tied group that starts at `first`, but at most `last`."""
    open_waits = 0
    for position in range(first, last):
        if position > first and open_waits <= 0 and not plan.slots[plan.sequence[position]].joins:
            return position
        operation = model.operations[plan.sequence[position]]
        open_waits += operation.held_for - operation.holds_back
    return last


@routine
def _copy_fronts(model: Model, plan: Plan, first: int, end: int, source: Array, destination: Array) -> None:
    """At least those that a range of positions could move. For a long range, copying them all is quicker."""
    if (end - first) * _FRONTS_PER_OPERATION > len(source):
        copy_records(source, destination)
        return
    for index in plan.sequence[first:end]:
        copy_fronts_of(model, index, plan.slots[index].option, source, destination)


@routine
def time_tied(
    model: Model, plan: Plan, fronts: Array, saved: Array, first: int, may_change_crew: bool, lowers_holds: bool
) -> int:
    """Time and book the tied group that starts at a position, and return the position after it.

    With `lowers_holds`, the holds for maximum waits are worked out from nothing. Otherwise they can only rise.
    """
    sequence, slots = plan.sequence, plan.slots
    end, holds = tied_end(model, plan, first, len(sequence)), False
    for position in range(first, end):
        index = sequence[position]
        if model.operations[index].held_for and not slots[index].is_loose:
            holds = True
            if lowers_holds:
                slots[index].hold = 0
    if holds:
        _copy_fronts(model, plan, first, end, fronts, saved)
    for passes in range(1, _MOST_PASSES + 1):
        timed_until = first
        for position in range(first, end):
            index = sequence[position]
            if position >= timed_until:
                if slots[index].option == NONE:
                    choose_option(model, plan, fronts, position)
                timed_until = load_end(model, plan, position)
                if model.operations[index].is_plain:
                    time_plain(model, slots, fronts, index, may_change_crew, False)
                else:
                    _time_general(model, plan, fronts, position, timed_until, may_change_crew)
            book(model, slots, fronts, index)
        if not holds or passes == _MOST_PASSES or slots[sequence[end - 1]].end >= UNPLACED:
            break
        if not hold_back(model, plan, first, end):
            break
        _copy_fronts(model, plan, first, end, saved, fronts)
    return end


@inlined
def is_overdue(operation: Record, slot: Record) -> bool:
    """Whether it runs past the horizon or, if it is fixed, has been delayed."""
    return slot.end > operation.latest_end or slot.start > operation.latest_start


@kernel
def retime(model: Model, plan: Plan, fronts: Array, saved: Array, may_change_crews: bool, lowers_holds: bool) -> None:
    copy_records(model.initial_fronts, fronts)
    position = 0
    while position < len(plan.sequence):
        index = plan.sequence[position]
        if model.operations[index].may_be_tied:
            position = time_tied(model, plan, fronts, saved, position, may_change_crews, lowers_holds)
        else:
            time_load(model, plan, fronts, position, position + 1, may_change_crews)
            book(model, plan.slots, fronts, index)
            position += 1
