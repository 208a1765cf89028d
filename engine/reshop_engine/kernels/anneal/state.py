"""The state of one annealing run, and the analysis of its current plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NEVER, NONE, Array, Model, Plan, Record, record
from reshop_engine.kernels.cost import operation_cost, order_end
from reshop_engine.kernels.jit import as_int, inlined, routine
from reshop_engine.kernels.sequence import occupy

MOST_MOVED = 24

# For each operation:
#   price            how scarce its machines' time is, around 1
#   cost             its own terms of the objective
#   shift            how far the trial has moved its end
#   target           the position that a move puts it in front of, or NONE
# and, as of the last `trace_causes`:
#   cause            the operation it waited for
#   flow             what a second's delay of it costs, through the chain of causes
#   outflow, inflow  the part of that which comes from later operations, and what it passes on to its cause
#   awaited_until    the last start of an operation that waited for it
#   critical         whether some part of the objective itself depends on when it ends
MARK = record(
    times="shift awaited_until", reals="price flow inflow outflow cost", indexes="position cause critical target"
)
# `time` is roughly when it will start. `option` is NONE for whichever ends it soonest.
MOVED = record(times="time hold", indexes="operation option")
_TOTALS = record(times="last_end", reals="cost best_cost", indexes="last_operation")


class Guide(NamedTuple):
    """Terms that the search adds to the objective, so that it has a slope where the objective is flat.

    `haste` is on each second until an operation ends, `thrift` on each second of work at its price, `steadiness` on
    each second from its previous start, and `loyalty` on its leaving its previous machine.
    """

    haste: float
    thrift: float
    steadiness: float
    loyalty: float


class Annealing(NamedTuple):
    """`checkpoints[k]` are the fronts before position k * stride. Between moves, the trial equals the plan."""

    plan: Plan
    trial: Plan
    best: Plan
    marks: Array
    moved: Array
    fronts: Array
    checkpoints: Array
    stride: int
    totals: Array
    chance: Array


def new_annealing(model: Model, plan: Plan, cost: float, chance: Array) -> Annealing:
    size, equipment = len(model.operations), len(model.equipment)
    stride = max(16, equipment // 2)
    totals = np.zeros(1, _TOTALS)
    totals["cost"] = totals["best_cost"] = cost
    return Annealing(
        plan=plan.copy(),
        trial=plan.copy(),
        best=plan.copy(),
        marks=np.zeros(size, MARK),
        moved=np.zeros(MOST_MOVED, MOVED),
        fronts=np.zeros(equipment, FRONT),
        checkpoints=np.zeros((size // stride + 1, equipment), FRONT),
        stride=stride,
        totals=totals,
        chance=chance,
    )


@inlined
def copy_records(source: Array, destination: Array) -> None:
    for index in range(len(source)):
        destination[index] = source[index]


@inlined
def own_cost(model: Model, slots: Array, index: int) -> float:
    weights = model.weights
    if weights.setup + weights.start_shift + weights.machine_changes + weights.queue == 0:
        return 0.0
    return operation_cost(model, slots, index)


@inlined
def guide_cost(model: Model, guide: Guide, operation: Record, slot: Record, price: float) -> float:
    cost = guide.haste * (slot.end - model.now) + guide.thrift * price * (slot.setup + model.options[slot.option].run)
    if operation.previous_start != NEVER:
        cost += guide.steadiness * abs(slot.start - operation.previous_start)
        cost += guide.loyalty * (slot.machine != operation.previous_machine)
    return cost


@inlined
def _renew_checkpoint(fronts: Array, checkpoint: Array) -> bool:
    differs = False
    for index in range(len(fronts)):
        differs |= (fronts[index].free != checkpoint[index].free) | (
            fronts[index].operation != checkpoint[index].operation
        )
        checkpoint[index] = fronts[index]
    return differs


@routine
def index_sequence(model: Model, state: Annealing, first: int, end: int) -> None:
    """After a range of positions has changed, sort the sequence by start and renew the positions and checkpoints."""
    sequence, slots = state.plan.sequence, state.plan.slots
    for position in range(first, len(sequence)):
        index, hole = sequence[position], position
        while hole > 0 and slots[sequence[hole - 1]].start > slots[index].start:
            sequence[hole] = sequence[hole - 1]
            hole -= 1
        if hole == position >= end:
            break
        sequence[hole] = index
        first, end = min(first, hole), max(end, position + 1)
    checkpoint = first // state.stride
    copy_records(state.checkpoints[checkpoint], state.fronts)
    next_checkpoint = (checkpoint + 1) * state.stride
    for position in range(checkpoint * state.stride, len(sequence)):
        if position == next_checkpoint:
            checkpoint, next_checkpoint = checkpoint + 1, next_checkpoint + state.stride
            if not _renew_checkpoint(state.fronts, state.checkpoints[checkpoint]) and position >= end:
                return
        index = state.trial.sequence[position] = sequence[position]
        state.marks[index].position = position
        occupy(model, slots, state.fronts, as_int(index))


@inlined
def last_to_end(model: Model, slots: Array) -> tuple[int, int]:
    """When the plan ends, and with which operation: NONE if with running work."""
    last_end, last = model.running_end, NONE
    for index in range(len(slots)):
        if slots[index].end >= last_end:
            last_end, last = slots[index].end, index
    return last_end, last


@routine
def trace_causes(model: Model, state: Annealing, guide: Guide) -> None:
    """From right to left, pass the cost of each operation's delay on to the operation that it waited for."""
    sequence, slots, marks, weights = state.plan.sequence, state.plan.slots, state.marks, model.weights
    totals = state.totals[0]
    totals.last_end, totals.last_operation = last_to_end(model, slots)
    for index in range(len(marks)):
        marks[index].outflow, marks[index].critical, marks[index].awaited_until = 0.0, False, 0
    if totals.last_operation != NONE and weights.makespan > 0:
        marks[totals.last_operation].outflow, marks[totals.last_operation].critical = weights.makespan, True
    for position in range(len(sequence) - 1, -1, -1):
        index = as_int(sequence[position])
        operation, slot, mark = model.operations[index], slots[index], marks[index]
        flow = mark.outflow + guide.haste
        if operation.ends_order:
            order = model.orders[operation.order]
            if slot.end > order.due and slot.end == order_end(model, slots, operation.order):
                flow += weights.tardiness * order.weight
                mark.critical |= weights.tardiness + weights.late_orders > 0
        if slot.start > operation.previous_start:
            flow += weights.start_shift
        mark.flow, mark.inflow, mark.cause = flow, 0.0, slot.cause
        if slot.cause != NONE:
            marks[slot.cause].awaited_until = max(marks[slot.cause].awaited_until, slot.start)
            marks[slot.cause].critical |= mark.critical
            # Work that starts when a shift does would start then even if its cause ended a little later or sooner.
            if slot.start <= slots[slot.cause].end + model.operations[slot.cause].wait:
                mark.inflow = flow
                marks[slot.cause].outflow += flow
