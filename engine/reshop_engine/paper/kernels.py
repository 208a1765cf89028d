"""The paper's conversion, penalties, compression and GCPSO updates, with its numbering of equations."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NONE, Array, Model, Record
from reshop_engine.kernels.calendars import called_run_times
from reshop_engine.kernels.cost import operation_cost, order_cost
from reshop_engine.kernels.fronts import book, copy_records
from reshop_engine.kernels.heap import drop_least, push
from reshop_engine.kernels.jit import kernel, routine
from reshop_engine.kernels.rng import uniform
from reshop_engine.kernels.sequence import time_plain
from reshop_engine.kernels.setups import setup_time
from reshop_engine.paper.state import Particles, Workspace

# Table I. Start times are in the paper's hours, which `Workspace.hour` turns into seconds.
PARTICLES = 30
COGNITIVE = 2.0
SOCIAL = 2.0
INERTIA = 0.9
VELOCITY_SHARE = 0.25
PENALTY_WEIGHT = 20.0
ALLOCATION_INTERVAL = 20_000.0
START_INTERVAL = 700.0
# The paper does not give these.
FIRST_RHO = 1.0
LEAST_RHO = 0.01
SUCCESSES = 15
FAILURES = 5


@routine
def _sort_by_start(model: Model, work: Workspace, position: Array) -> None:
    """Reads the allocation and the proposed start (`hold`) of each operation, and lists them by that start."""
    slots, size = work.plan.slots, len(model.operations)
    for index in range(size):
        operation, slot, given = model.operations[index], slots[index], work.given[index]
        share = position[index] / ALLOCATION_INTERVAL
        count = operation.end_option - operation.first_option
        slot.option = operation.first_option + min(count - 1, max(0, int(share * count)))
        slot.hold = min(operation.latest_end, model.now + int(max(0.0, position[size + index]) * work.hour + 0.5))
        if operation.release == operation.latest_start:
            slot.hold = operation.release
        push(work.heap, index, slot.hold - model.now + given.rank / (size + 1), index)
    for place in range(size):
        work.plan.sequence[place] = work.heap[0].item
        drop_least(work.heap, size - place)


@routine
def _free_crew(model: Model, work: Workspace, index: int) -> int:
    """Algorithm 2: the first crew whose members are all free at the operation's start, or NONE."""
    slot, given = work.plan.slots[index], work.given[index]
    option = model.options[slot.option]
    count = option.end_crew - option.first_crew
    first = given.crew - option.first_crew if option.first_crew <= given.crew < option.end_crew else 0
    for turn in range(count):
        candidate = option.first_crew + (first + turn) % count
        crew, free = model.crews[candidate], 0
        for member in range(crew.first_member, crew.end_member):
            free = max(free, work.fronts[model.demands[member].equipment].free)
        if free <= slot.hold:
            return candidate
    return NONE


@routine
def _overlap(model: Model, work: Workspace, index: int) -> int:
    """Equations 13 to 15, against what starts earlier on the machine. Work of no length overlaps by a second."""
    slots = work.plan.slots
    slot = slots[index]
    front, running_end = work.fronts[slot.machine], model.initial_fronts[slot.machine].free
    overlap = max(1, min(running_end, slot.end) - slot.hold) if running_end > slot.hold else 0
    earlier = front.operation
    while earlier != NONE and work.reach[earlier] > slot.hold:
        if slots[earlier].end > slot.hold:
            overlap += max(1, min(slots[earlier].end, slot.end) - slot.hold)
        earlier = slots[earlier].cause
    slot.cause = front.operation
    work.reach[index] = front.free = max(front.free, slot.end)
    front.operation, front.family = index, model.operations[index].family
    return overlap


@kernel
def convert(model: Model, work: Workspace, position: Array) -> None:
    """Turns a position into `work.plan`, and measures the four penalties in seconds."""
    slots, penalties = work.plan.slots, work.penalties[0]
    penalties.precedence = penalties.release = penalties.overlap = penalties.auxiliary = 0
    _sort_by_start(model, work, position)
    copy_records(model.initial_fronts, work.fronts)
    for index in work.plan.sequence:
        operation, slot = model.operations[index], slots[index]
        option = model.options[slot.option]
        crew = _free_crew(model, work, index)
        slot.machine, slot.crew = option.machine, option.first_crew if crew == NONE else crew
        slot.setup = setup_time(
            model, option.machine, work.fronts[option.machine].family, operation.family, option.setup
        )
        slot.run = option.run
        # Equations 3 and 4, and Algorithm 1: the engine's timing rule is the same pause over downtime.
        slot.start, slot.end = called_run_times(model, slot.machine, slot.crew, slot.hold, slot.setup + option.run)
        if not model.equipment[slot.machine].unlimited:
            penalties.overlap += _overlap(model, work, index)
        if crew == NONE:
            penalties.auxiliary += max(1, slot.end - slot.hold)  # equation 16
        else:
            for member in range(model.crews[crew].first_member, model.crews[crew].end_member):
                work.fronts[model.demands[member].equipment].free = slot.end
        # Equations 10 to 12. The horizon and the freeze, which the paper lacks, are bounds of the same kind.
        penalties.release += max(0, operation.release - slot.hold)
        penalties.release += max(0, slot.start - operation.latest_start) + max(0, slot.end - operation.latest_end)
    for index in range(len(slots)):
        for arc in model.arcs[model.operations[index].first_predecessor : model.operations[index].end_predecessor]:
            through = slots[arc.operation].end + arc.lag
            penalties.precedence += max(0, through - slots[index].hold)  # equations 7 to 9


@kernel
def measure(model: Model, work: Workspace) -> None:
    """How far `work.plan` is from each goal: makespan, lateness and earliness, and queue time."""
    slots = work.plan.slots
    last_end, dates, queue = model.running_end, 0.0, 0.0
    for index in range(len(slots)):
        last_end = max(last_end, slots[index].end)
        queue += operation_cost(model, slots, index)
    for order in range(len(model.orders)):
        dates += order_cost(model, slots, order)
    work.deviations[0] = abs(model.weights.makespan * (last_end - work.least_end))
    work.deviations[1] = dates
    work.deviations[2] = abs(queue)


@routine
def _penalty(penalties: Record) -> int:
    return penalties.precedence + penalties.release + penalties.overlap + penalties.auxiliary  # equation 17


@routine
def _score(model: Model, work: Workspace, swarm: Particles) -> float:
    """The fitness of `work.plan`. The fittest plan with no penalty is kept."""
    measure(model, work)
    state, goals = swarm.state[0], 0.0
    for goal in range(len(work.deviations)):
        deviation = work.deviations[goal] / swarm.scales[goal]
        goals = max(goals, deviation) if state.normalises else goals + deviation  # equation 20, or goal programming
    penalty = _penalty(work.penalties[0])
    if penalty == 0 and goals < state.kept_fitness:
        state.kept_fitness = goals
        for index in range(len(work.plan.slots)):
            swarm.kept.sequence[index] = work.plan.sequence[index]
            swarm.kept.slots[index] = work.plan.slots[index]
    return goals + PENALTY_WEIGHT * penalty / swarm.scales[len(work.deviations)]


@routine
def _fitness(model: Model, work: Workspace, swarm: Particles, position: Array, compresses: bool) -> float:
    """Compression pulls a feasible position's starts as early as its sequences allow, if that makes it fitter."""
    convert(model, work, position)
    fitness = _score(model, work, swarm)
    if not compresses or _penalty(work.penalties[0]) > 0:
        return fitness
    slots = work.plan.slots
    copy_records(model.initial_fronts, work.fronts)
    for index in work.plan.sequence:
        slots[index].hold = 0
        time_plain(model, slots, work.fronts, index, False, False)
        book(model, slots, work.fronts, index)
    compressed = _score(model, work, swarm)
    if compressed >= fitness:
        return fitness
    for index in range(len(slots)):
        position[len(slots) + index] = (slots[index].start - model.now) / work.hour
    return compressed


@routine
def _move(swarm: Particles, particle: int) -> None:
    state = swarm.state[0]
    position, velocity = swarm.positions[particle], swarm.velocities[particle]
    own, best = swarm.bests[particle], swarm.bests[state.leader]
    for dimension in range(len(position)):
        is_allocation = 2 * dimension < len(position)
        here, drift = position[dimension], INERTIA * velocity[dimension]
        if particle == state.leader:  # equations 18 and 19
            step = best[dimension] - here + drift + state.rho * (1 - 2 * uniform(swarm.rng))
        else:  # equations 1 and 2
            step = drift + COGNITIVE * uniform(swarm.rng) * (own[dimension] - here)
            step += SOCIAL * uniform(swarm.rng) * (best[dimension] - here)
        interval = ALLOCATION_INTERVAL if is_allocation else START_INTERVAL
        fastest = VELOCITY_SHARE * interval
        velocity[dimension] = min(fastest, max(-fastest, step))
        position[dimension] = here + velocity[dimension]


@routine
def _adapt_rho(state: Record) -> None:
    """After each iteration: a run of improvements widens the leader's search, and a run without narrows it."""
    state.successes = state.successes + 1 if state.improved else 0
    state.failures = 0 if state.improved else state.failures + 1
    state.improved = False
    if state.successes > SUCCESSES:
        state.rho = min(START_INTERVAL, 2 * state.rho)
    elif state.failures > FAILURES:
        state.rho = max(LEAST_RHO, state.rho / 2)


@kernel
def take_turns(model: Model, work: Workspace, swarm: Particles, turns: int, compresses: bool) -> None:
    """Gives the next particles their turns. A particle that has no fitness yet is judged where it stands."""
    state = swarm.state[0]
    for _ in range(turns):
        particle = state.next_particle
        position, best = swarm.positions[particle], swarm.bests[particle]
        if swarm.fitness[particle] < np.inf:
            _move(swarm, particle)
        fitness = _fitness(model, work, swarm, position, compresses)
        if fitness < swarm.fitness[particle]:
            if fitness < swarm.fitness[state.leader]:
                state.leader, state.improved = particle, True
                state.leader_penalty = _penalty(work.penalties[0])
            swarm.fitness[particle] = fitness
            for dimension in range(len(position)):
                best[dimension] = position[dimension]
        state.next_particle = (particle + 1) % len(swarm.fitness)
        if state.next_particle == 0:
            _adapt_rho(state)
