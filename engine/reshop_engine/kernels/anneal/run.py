"""The annealing loop."""

from __future__ import annotations

import math

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model
from reshop_engine.kernels.anneal.moves import Mix, propose
from reshop_engine.kernels.anneal.state import Annealing, Guide, index_sequence, is_reassigned, trace_causes
from reshop_engine.kernels.anneal.trial import TIMING, resequence, time_trial
from reshop_engine.kernels.cost import operation_cost, order_cost
from reshop_engine.kernels.fronts import copy_records
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.rng import uniform
from reshop_engine.kernels.tally import count_move
from reshop_engine.kernels.waiting import start_to_end_by

# Below this many operations, copying each better plan costs next to nothing.
_ALWAYS_KEPT = 400
# Proposing a move takes about as long as passing over this many operations, for each that it moves.
_PROPOSING = 20


@routine
def _keep_if_best(state: Annealing) -> None:
    totals = state.totals[0]
    if totals.cost < totals.best_cost - 1e-9:
        totals.best_cost = totals.cost
        copy_records(state.plan.sequence, state.best.sequence)
        copy_records(state.plan.slots, state.best.slots)


@routine
def _hold_at_preferred_starts(model: Model, state: Annealing) -> None:
    """Hold work at its previous start, or at the start that ends it on its due date, where the objective asks for that.

    Otherwise every gap that a move opens would pull such work forward, and the move would be charged for it. No hold
    is set later than the present start, so the plan does not change.
    """
    slots = state.plan.slots
    for index in range(len(slots)):
        operation, slot = model.operations[index], slots[index]
        preferred = 0
        if operation.previous_start != NEVER and state.marks[index].flow <= model.weights.start_shift > 0:
            preferred = operation.previous_start
        if model.weights.earliness > 0 and operation.ends_order and model.orders[operation.order].due != NEVER:
            preferred = start_to_end_by(model, slots, index, min(model.orders[operation.order].due, slot.end))
        is_waiting = slot.cause == NONE or operation.held_for or slot.joins
        slot.hold = max(slot.hold if is_waiting else 0, min(preferred, slot.start))


@kernel
def prepare(model: Model, state: Annealing, guide: Guide) -> None:
    """Analyse the state's plan, which must be timed and whose cost must be in the totals."""
    slots, totals = state.plan.slots, state.totals[0]
    totals.longest_lead = totals.reassigned = 0
    for index in range(len(slots)):
        mark = state.marks[index]
        mark.target, mark.shift, mark.cost = NONE, 0, operation_cost(model, slots, index)
        totals.reassigned += is_reassigned(model.operations[index], slots[index])
    for order in range(len(model.orders)):
        state.order_costs[order].plan = state.order_costs[order].trial = order_cost(model, slots, order)
    copy_records(model.initial_fronts, state.checkpoints[0])
    index_sequence(model, state, 0, len(slots))
    trace_causes(model, state, guide)
    _hold_at_preferred_starts(model, state)
    copy_records(slots, state.trial.slots)


@inlined
def _reject(model: Model, state: Annealing, first: int, end: int, reached: int) -> None:
    plan, trial = state.plan, state.trial
    for rank in range(state.totals[0].retimed):
        index = state.retimed[rank]
        trial.slots[index], state.marks[index].shift = plan.slots[index], 0
        costs = state.order_costs[model.operations[index].order]
        costs.trial = costs.plan
    # A trial that ends early may not have listed all of a tied group.
    for position in range(first, first if state.is_plain else reached):
        index = trial.sequence[position]
        if state.marks[index].open_waits or model.operations[index].may_be_tied or state.marks[index].shift:
            trial.slots[index], state.marks[index].shift = plan.slots[index], 0
    for position in range(first, end):
        trial.sequence[position] = plan.sequence[position]


@inlined
def _accept(model: Model, state: Annealing, first: int, end: int, reached: int) -> None:
    plan, trial = state.plan, state.trial
    for rank in range(state.totals[0].retimed):
        index = state.retimed[rank]
        plan.slots[index], state.marks[index].shift = trial.slots[index], 0
        state.marks[index].cost = operation_cost(model, trial.slots, index)
        costs = state.order_costs[model.operations[index].order]
        costs.plan = costs.trial
    for position in range(first, end):
        plan.sequence[position] = trial.sequence[position]
    index_sequence(model, state, first, reached)


@kernel
def anneal(
    model: Model, state: Annealing, guide: Guide, mix: Mix, temperature: float, cancel: Array, moves: int
) -> None:
    """Try some moves from the state's plan, and count in the mix what each kind has brought and taken."""
    marks, totals = state.marks, state.totals[0]
    untraced = 0
    for _ in range(moves):
        if cancel[0]:
            break
        work_before, totals.retimed = totals.work, 0
        kind, count = propose(model, state, mix)
        first, end = resequence(model, state, count)
        reached, change, guided = first, np.inf, 0.0
        if first < end:
            allowed = -temperature * math.log(1 - uniform(state.rng))
            reached, change, guided = time_trial(model, state, guide, count, first, end, allowed)
        for rank in range(count):
            index = state.moved[rank].operation
            marks[index].target = NONE
            if change == np.inf:
                state.trial.slots[index] = state.plan.slots[index]
        if change == np.inf:
            _reject(model, state, first, end, reached)
        else:
            _accept(model, state, first, end, reached)
            totals.cost += change
            mix.kinds[kind].change += abs(change + guided)
            untraced += totals.retimed
            # A pass over the whole plan waits until the moves since the last one have cost about as much.
            if 2 * untraced >= len(marks):
                untraced = 0
                trace_causes(model, state, guide)
            if untraced == 0 or len(marks) < _ALWAYS_KEPT:
                _keep_if_best(state)
        totals.work += _PROPOSING * (1 + count) + TIMING * totals.retimed + reached - first
        mix.kinds[kind].tried += 1
        mix.kinds[kind].work += totals.work - work_before
        count_move(mix.tally, kind >> 1, float(totals.work - work_before), 0.0 if change == np.inf else -change)
    _keep_if_best(state)
