"""The state of one annealing run, and the analysis of its current plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NEVER, NONE, Array, Model, Plan, Record, record
from reshop_engine.features import PLAIN, unsupported
from reshop_engine.kernels.arcs import overwait
from reshop_engine.kernels.cost import order_end, risk_at
from reshop_engine.kernels.fronts import book, copy_records
from reshop_engine.kernels.jit import inlined, routine
from reshop_engine.kernels.ordering import sort_range

MOST_MOVED = 128
# Moves aim at an order that is on time if it still has this share of the risk of one with no slack.
_NOTABLE_RISK = 0.2

# For each operation:
#   scarcity         how busy its machines are, up to 1
#   cost             its own terms of the objective
#   shift            how far the trial has moved its end
#   target           the position that a move puts it in front of, or NONE
#   group            the equipment that stands for all the resources that it competes for, or NONE
#   family_before    the family that its machine is set up for before it
#   open_waits       how many maximum waits lead from before its position to it or beyond
# and, as of the last `trace_causes`:
#   cause            the operation it waited for; any, if its inflow is 0
#   flow             what a second's delay of it costs, through the chain of causes
#   outflow, inflow  the part of that which comes from later operations, and what it passes on to its cause
#   awaited_until    the last start of an operation that waited for it
#   critical         whether some part of the objective itself depends on when it ends
MARK = record(
    times="shift awaited_until",
    reals="scarcity flow inflow outflow cost",
    indexes="position cause target open_waits group family_before",
    flags="critical",
)
# `time` is roughly when it will start. `option` is NONE for whichever ends it soonest.
MOVED = record(times="time hold", indexes="operation option", flags="joins is_loose")
# The number of the last trial that changed an operation, and of the last in which a predecessor made it due for timing.
_STAMPS = record(indexes="changed due")
_ORDER_COST = record(reals="plan trial")
# `longest_lead` bounds how far a start can lie before its key. `reassigned` counts the changes of machine, `retimed`
# the operations that the trial has timed, and `work` the steps taken, as a measure of time that needs no clock.
_TOTALS = record(
    times="last_end longest_lead reassigned trial retimed work", reals="cost best_cost", indexes="last_operation"
)


class Guide(NamedTuple):
    """Terms that the search adds to the objective, so that it has a slope where the objective is flat.

    `completion` is on each second until an operation ends, `work` on each second of work on a scarce machine,
    `start_shift` on each second from its previous start, and `reassignment` on its leaving its previous machine.
    No move may raise the number of those beyond `most_reassigned`.
    """

    completion: float
    work: float
    start_shift: float
    reassignment: float
    most_reassigned: int


class Annealing(NamedTuple):
    """`checkpoints[k]` are the fronts before position k * stride. Between moves, the trial equals the plan."""

    plan: Plan
    trial: Plan
    best: Plan
    marks: Array
    stamps: Array
    retimed: Array
    keys: Array
    order_costs: Array
    moved: Array
    fronts: Array
    saved_fronts: Array
    checkpoints: Array
    stride: int
    is_plain: bool
    totals: Array
    rng: Array


def new_annealing(model: Model, plan: Plan, cost: float, rng: Array) -> Annealing:
    size, fronts = len(model.operations), len(model.initial_fronts)
    stride = max(16, fronts // 2)
    totals = np.zeros(1, _TOTALS)
    totals["cost"] = totals["best_cost"] = cost
    return Annealing(
        plan=plan.copy(),
        trial=plan.copy(),
        best=plan.copy(),
        marks=np.zeros(size, MARK),
        stamps=np.zeros(size, _STAMPS),
        retimed=np.zeros(size + MOST_MOVED, np.int32),
        keys=np.zeros(size, np.int64),
        order_costs=np.zeros(len(model.orders), _ORDER_COST),
        moved=np.zeros(MOST_MOVED, MOVED),
        fronts=np.zeros(fronts, FRONT),
        saved_fronts=np.zeros(fronts, FRONT),
        checkpoints=np.zeros((size // stride + 1, fronts), FRONT),
        stride=stride,
        is_plain=not unsupported(model.features, PLAIN),
        totals=totals,
        rng=rng,
    )


@inlined
def is_reassigned(operation: Record, slot: Record) -> bool:
    return operation.previous_start != NEVER and slot.machine != operation.previous_machine


@inlined
def guide_cost(model: Model, guide: Guide, operation: Record, slot: Record, scarcity: float) -> float:
    cost = guide.completion * (slot.end - model.now)
    if not slot.joins:
        cost += guide.work * scarcity * (slot.setup + slot.run)
    if operation.previous_start != NEVER:
        cost += guide.start_shift * abs(slot.start - operation.previous_start)
        cost += guide.reassignment * (slot.machine != operation.previous_machine)
    return cost


@inlined
def _renew_checkpoint(fronts: Array, checkpoint: Array) -> bool:
    differs = False
    for index in range(len(fronts)):
        new, old = fronts[index], checkpoint[index]
        differs |= (new.free != old.free) | (new.operation != old.operation) | (new.amount != old.amount)
        checkpoint[index] = new
    return differs


@routine
def index_sequence(model: Model, state: Annealing, first: int, end: int) -> None:
    """After a range of positions has changed, restore the time order and renew the positions and checkpoints."""
    sequence, slots, marks = state.plan.sequence, state.plan.slots, state.marks
    first, end = sort_range(model, state.plan, state.keys, first, end, state.is_plain)
    checkpoint = first // state.stride
    state.totals[0].work += 2 * (end - first)
    copy_records(state.checkpoints[checkpoint], state.fronts)
    next_checkpoint = (checkpoint + 1) * state.stride
    open_waits = 0
    if checkpoint:
        earlier = sequence[checkpoint * state.stride - 1]
        open_waits = (
            marks[earlier].open_waits + model.operations[earlier].held_for - model.operations[earlier].holds_back
        )
    for position in range(checkpoint * state.stride, len(sequence)):
        if position == next_checkpoint:
            checkpoint, next_checkpoint = checkpoint + 1, next_checkpoint + state.stride
            if not _renew_checkpoint(state.fronts, state.checkpoints[checkpoint]) and position >= end:
                return
        index = state.trial.sequence[position] = sequence[position]
        marks[index].position, marks[index].family_before = position, state.fronts[slots[index].machine].family
        if not state.is_plain:
            marks[index].open_waits = open_waits
            open_waits += model.operations[index].held_for - model.operations[index].holds_back
            state.totals[0].longest_lead = max(state.totals[0].longest_lead, slots[index].lead)
        book(model, slots, state.fronts, index)


@inlined
def last_to_end(model: Model, slots: Array) -> tuple[int, int]:
    """When the plan ends, and with which operation: NONE if with running work."""
    last_end, last = model.running_end, NONE
    for index in range(len(slots)):
        if slots[index].end >= last_end:
            last_end, last = slots[index].end, index
    return last_end, last


@inlined
def _pass_on(model: Model, state: Annealing, index: int) -> None:
    """Pass an operation's flow on to its cause. That lies later if it is held back, and then passes it on at once."""
    slots, marks = state.plan.slots, state.marks
    origin, link = marks[index], index
    for _ in range(MOST_MOVED):
        slot, cause = slots[link], slots[link].cause
        if (cause == NONE) | (cause == index):
            return
        marks[cause].awaited_until = max(marks[cause].awaited_until, slot.start)
        marks[cause].critical |= origin.critical
        # Work that starts when a shift does would start then even if its cause ended a little later or sooner.
        if slot.start > slots[cause].end + model.operations[cause].wait:
            return
        marks[link].inflow += origin.flow
        marks[cause].outflow += origin.flow
        if marks[cause].position < origin.position:
            return
        link = cause


@routine
def trace_causes(model: Model, state: Annealing, guide: Guide) -> None:
    """From right to left, pass the cost of each operation's delay on to the operation that it waited for."""
    sequence, slots, marks, weights = state.plan.sequence, state.plan.slots, state.marks, model.weights
    totals = state.totals[0]
    totals.last_end, totals.last_operation = last_to_end(model, slots)
    totals.work += 3 * len(marks)
    for index in range(len(marks)):
        marks[index].outflow, marks[index].critical, marks[index].awaited_until = 0.0, False, 0
    if totals.last_operation != NONE and weights.makespan > 0:
        marks[totals.last_operation].outflow, marks[totals.last_operation].critical = weights.makespan, True
    for position in range(len(sequence) - 1, -1, -1):
        index = sequence[position]
        operation, slot, mark = model.operations[index], slots[index], marks[index]
        flow = mark.outflow + guide.completion + weights.hedging * operation.end_cost
        if operation.ends_order:
            order = model.orders[operation.order]
            if slot.end > order.due and slot.end == order_end(model, slots, operation.order):
                flow += weights.tardiness * order.weight
                mark.critical |= weights.tardiness + weights.late_orders > 0
            elif weights.hedging * order.risk > 0 and slot.end == order_end(model, slots, operation.order):
                risk = risk_at(model, order, slot.end)
                flow += weights.hedging * risk / order.spread
                mark.critical |= risk > _NOTABLE_RISK * order.risk
        if slot.start > operation.previous_start:
            flow += weights.start_shift
        if operation.may_overwait and weights.overwait > 0 and overwait(model, slots, index) > 0:
            mark.critical = True
        mark.flow, mark.inflow, mark.cause = flow, 0.0, max(0, slot.cause)
        _pass_on(model, state, index)
