"""Timing a plan from left to right: each operation as early as its predecessors and its queues allow."""

from __future__ import annotations

from reshop_engine.arrays import NEVER, NONE, Array, Model, Plan, Record
from reshop_engine.kernels.jit import as_int, inlined, kernel, routine
from reshop_engine.kernels.timing import run_times, setup_time


@routine
def reset_fronts(equipment: Array, fronts: Array) -> None:
    for index in range(len(fronts)):
        fronts[index].free = equipment[index].ready
        fronts[index].family = equipment[index].family
        fronts[index].operation = NONE


@inlined
def released(model: Model, slots: Array, operation: Record) -> tuple[int, int]:
    """When the routing lets an operation start, and the predecessor that decides it."""
    ready, cause = operation.earliest, NONE
    for link in range(operation.first_before, operation.end_before):
        before = model.links[link]
        through = slots[before].end + model.operations[before].wait
        if through >= ready:
            ready, cause = through, before
    return ready, cause


@inlined
def time_next(model: Model, slots: Array, fronts: Array, index: int, may_change_crew: bool) -> None:
    """Time an operation on its option, behind the fronts. It keeps its crew unless another ends it sooner."""
    operation, slot = model.operations[index], slots[index]
    option = model.options[slot.option]
    ready, cause = released(model, slots, operation)
    if slot.hold > ready:
        ready, cause = slot.hold, NONE
    front = fronts[option.machine]
    if front.free >= ready:
        ready, cause = front.free, front.operation
    setup = setup_time(model, option, front.family, operation.family)
    work = setup + option.run
    crew_index = slot.crew if option.first_crew <= slot.crew < option.end_crew else option.first_crew
    best_end = NEVER
    for _ in range(option.end_crew - option.first_crew):
        crew = model.crews[crew_index]
        crew_ready, crew_cause = ready, cause
        for link in range(crew.first_member, crew.end_member):
            member = fronts[model.links[link]]
            if member.free > crew_ready:
                crew_ready, crew_cause = member.free, member.operation
        if crew_ready + work < best_end:
            start, end = run_times(model, option.machine, crew, crew_ready, work)
            if end < best_end:
                best_end = end
                slot.start, slot.crew, slot.cause = start, crew_index, crew_cause
            if end == ready + work or not may_change_crew:
                break
        crew_index = crew_index + 1 if crew_index + 1 < option.end_crew else option.first_crew
    slot.end, slot.setup, slot.machine = best_end, setup, option.machine


@routine
def called_time_next(model: Model, slots: Array, fronts: Array, index: int, may_change_crew: bool) -> None:
    """`time_next` for callers that are not hot enough to deserve their own copy of it."""
    time_next(model, slots, fronts, index, may_change_crew)


@inlined
def occupy(model: Model, slots: Array, fronts: Array, index: int) -> None:
    slot = slots[index]
    if not model.equipment[slot.machine].unlimited:
        front = fronts[slot.machine]
        front.free, front.operation, front.family = slot.end, index, model.operations[index].family
    crew = model.crews[slot.crew]
    for link in range(crew.first_member, crew.end_member):
        member = fronts[model.links[link]]
        member.free, member.operation = slot.end, index


@inlined
def is_overdue(operation: Record, slot: Record) -> bool:
    """Whether it runs past the horizon or, if frozen, has been delayed."""
    return slot.end > operation.latest_end or slot.start > operation.latest_start


@kernel
def retime(model: Model, plan: Plan, fronts: Array, may_change_crews: bool) -> None:
    reset_fronts(model.equipment, fronts)
    for index in plan.sequence:
        called_time_next(model, plan.slots, fronts, as_int(index), may_change_crews)
        occupy(model, plan.slots, fronts, as_int(index))
