"""Turning requests and sequences into timed, costed plans."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NEVER, NONE, Array, Model, Plan
from reshop_engine.kernels.cost import plan_cost
from reshop_engine.kernels.insertion import REQUEST, UNPLACED, insert_all, new_timelines
from reshop_engine.kernels.sequence import retime
from reshop_engine.kernels.waiting import settle

_NEVER_CANCELLED = np.zeros(1, np.bool_)


class Candidate(NamedTuple):
    """A plan and its cost, which is infinite if the plan cannot be used."""

    cost: float
    plan: Plan


def cheapest(*candidates: Candidate) -> Candidate:
    """The first of those with the least cost."""
    return min(candidates, key=lambda candidate: candidate.cost)


def free_requests(keys: Array) -> Array:
    requests = np.zeros(len(keys), REQUEST)
    requests["key"] = keys
    requests["option"] = requests["crew"] = NONE
    return requests


def has_previous_plan(model: Model) -> bool:
    return bool((model.operations["previous_start"] != NEVER).any())


def values_stability(model: Model) -> bool:
    return model.weights.start_shift + model.weights.machine_changes > 0 and has_previous_plan(model)


def serves_due_dates(model: Model) -> bool:
    weights = model.weights
    return weights.tardiness + weights.late_orders + weights.earliness > 0 and (model.orders["due"] != NEVER).any()


def rewards_waiting(model: Model) -> bool:
    weights = model.weights
    return weights.earliness > 0 or weights.queue > 0 or (weights.start_shift > 0 and has_previous_plan(model))


class Builder:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, model: Model, cancel: Array = _NEVER_CANCELLED) -> None:
        self.model = model
        self.cancel = cancel
        self.waits = rewards_waiting(model)
        self.fronts = np.empty(len(model.equipment), FRONT)
        self._timelines = new_timelines(model)

    def place(self, requests: Array, count: int, thrift: float = 0.0) -> Plan | None:
        """The first `count` operations as insertion books them, or None if cancelled."""
        plan = Plan.blank(len(requests))
        return plan if insert_all(self.model, plan, self._timelines, requests, count, thrift, self.cancel) else None

    def insert(self, requests: Array, thrift: float = 0.0) -> Candidate:
        plan = self.place(requests, len(requests), thrift)
        if plan is None or plan.slots["end"].max() == UNPLACED:
            return Candidate(math.inf, plan or Plan.blank(len(requests)))
        return self.timed(in_running_order(plan))

    def timed(self, plan: Plan, *, may_change_crews: bool = False) -> Candidate:
        retime(self.model, plan, self.fronts, may_change_crews)
        return self.costed(plan)

    def costed(self, plan: Plan) -> Candidate:
        """A timed plan, changed in place to wait wherever that pays."""
        cost = plan_cost(self.model, plan.slots)
        if self.waits and cost < math.inf:
            settle(self.model, plan, self.fronts)
            cost = plan_cost(self.model, plan.slots)
        return Candidate(cost, plan)

    def with_holds(self, plan: Plan, holds: Array | int) -> Candidate:
        held = plan.copy()
        held.slots["hold"] = holds
        return self.timed(held)


def in_running_order(plan: Plan) -> Plan:
    """The same plan, its sequence sorted by start. Zero work goes before what starts at the same instant."""
    starts, ends = plan.slots["start"][plan.sequence], plan.slots["end"][plan.sequence]
    return Plan(plan.sequence[np.argsort(2 * starts + (ends > starts), kind="stable")], plan.slots)
