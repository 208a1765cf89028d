"""Turning requests and sequences into timed, costed plans."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, NEVER, NONE, UNPLACED, Array, Model, Plan, copied
from reshop_engine.features import PLAIN, Feature, unsupported
from reshop_engine.kernels.backlog import list_by_priority, new_backlog
from reshop_engine.kernels.cost import overwaits, plan_cost
from reshop_engine.kernels.gaps import new_board
from reshop_engine.kernels.insertion import REQUEST, insert_all
from reshop_engine.kernels.ordering import sort_sequence
from reshop_engine.kernels.sequence import retime
from reshop_engine.kernels.waiting import settle
from reshop_engine.search.objective import rewards_waiting
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.routes import Routes
from reshop_engine.search.safe_order import find_safe_order

_NEVER_CANCELLED = np.zeros(1, np.bool_)
_MOST_SETTLINGS = 6
# All that is listed between the two ends of a maximum wait is placed again at each attempt to keep it.
_LONGEST_TIE = 100


class Candidate(NamedTuple):
    """A plan and its cost, which is infinite if the plan cannot be used."""

    cost: float
    plan: Plan


class FixedWork(NamedTuple):
    """Operations that are placed before all others, always by the same requests.

    `safe_order` lists every operation, these first, so that none waits for a material that a later one makes.
    `pinned` are the firm pins among them and what those wait for, the one that takes precedence at the front.
    """

    operations: Array
    requests: Array
    safe_order: Array
    pinned: Array


def cheapest(*candidates: Candidate) -> Candidate:
    """The first of those with the least cost."""
    return min(candidates, key=lambda candidate: candidate.cost)


def free_requests(keys: Array) -> Array:
    requests = np.zeros(len(keys), REQUEST)
    requests["key"], requests["keeps_crew_to"] = keys, NEVER
    requests["option"] = requests["crew"] = requests["load"] = NONE
    return requests


def ranks_of(keys: Array) -> Array:
    ranks = np.empty(len(keys))
    ranks[np.argsort(keys, kind="stable")] = np.arange(len(keys))
    return ranks


def load_leaders(plan: Plan) -> Array:
    """For each operation, the first of its load in the sequence."""
    positions = np.where(plan.slots["joins"][plan.sequence], 0, np.arange(len(plan.sequence)))
    leaders = np.empty_like(plan.sequence)
    leaders[plan.sequence] = plan.sequence[np.maximum.accumulate(positions)]
    return leaders


class Builder:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(
        self, model: Model, routes: Routes, fixed: FixedWork, parameters: Parameters, cancel: Array = _NEVER_CANCELLED
    ) -> None:
        self.model, self.routes, self.fixed, self.parameters, self.cancel = model, routes, fixed, parameters, cancel
        self.waits = rewards_waiting(model)
        self.is_plain = not unsupported(model.features, PLAIN)
        self.holds_back = bool(model.features & Feature.MAXIMUM_WAITS and model.operations["held_for"].any())
        self._fronts, self._saved_fronts = np.empty((2, len(model.initial_fronts)), FRONT)
        self._backlog, self._board = new_backlog(model), new_board(model)

    @classmethod
    def without_fixed_work(cls, model: Model, parameters: Parameters) -> Builder:
        """Raises `Deadlock` if the operations wait for each other's materials."""
        routes, nothing = Routes(model), np.zeros(0, np.int32)
        return cls(
            model, routes, FixedWork(nothing, free_requests(nothing), find_safe_order(routes), nothing), parameters
        )

    def listed(self, keys: Array) -> Array:
        """The operations by their keys, as far as routings allow. Where materials do not, nearer to the safe order."""
        safe_order = self.fixed.safe_order
        for safety in 0.0, 0.3, 0.6:
            blend = ranks_of(keys) * (1 - safety) + ranks_of(np.argsort(safe_order)) * safety if safety else keys
            if (sequence := self.listed_exactly(blend)) is not None:
                return sequence
        return safe_order.copy()

    def listed_exactly(self, keys: Array) -> Array | None:
        """The operations by their keys, or None if some would then wait for each other's materials."""
        sequence = self.fixed.safe_order.copy()
        count = list_by_priority(self.model, self._backlog, np.ascontiguousarray(keys), sequence)
        return sequence if count == len(sequence) else None

    def place(self, sequence: Array, requests: Array, count: int, work_price: float = 0.0) -> Plan | None:
        """The first `count` operations of a sequence as insertion books them, or None if cancelled."""
        slots = Plan.blank(len(sequence) + 1).slots
        is_done = insert_all(self.model, Plan(sequence, slots), self._board, requests, count, work_price, self.cancel)
        return Plan(sequence, slots[:-1]) if is_done else None

    @property
    def placed_leaders(self) -> Array:
        """For each operation, the first of the load in which `place` last booked it."""
        return self._board.placed["leader"]

    def insert(self, requests: Array, work_price: float = 0.0) -> Candidate:
        """A whole plan. The requests are left as they are."""
        requests = self.tied(requests) if self.holds_back else copied(requests)
        requests[self.fixed.operations] = self.fixed.requests
        plan = self.place(self._listed_for(requests), requests, len(requests), work_price)
        if plan is None or plan.slots["end"].max() == UNPLACED:
            return Candidate(math.inf, plan or Plan.blank(len(requests)))
        if self.is_plain:
            return self.timed(sorted_by_start(plan))
        plan.slots["hold"] *= self.model.operations["held_for"] > 0
        candidate = self.timed(self.in_running_order(plan.copy(), self.placed_leaders))
        if candidate.cost < math.inf:
            return candidate
        # Ties in time can put a user of a material before its maker. The order of insertion cannot.
        plan.slots["joins"] = False
        return self.timed(plan)

    def _listed_for(self, requests: Array) -> Array:
        """Where a successor with a maximum wait is listed late, for a material, its free predecessors go with it."""
        sequence = self.listed(requests["key"])
        if not (self.holds_back and self.model.features & Feature.MATERIALS and len(sequence) > _LONGEST_TIE):
            return sequence
        positions, (earlier, later) = np.empty(len(sequence)), self.routes.maximum_waits
        positions[sequence] = np.arange(len(sequence))
        keys, is_free = positions.copy(), ~requests["appends"]
        is_free[self.fixed.operations] = False
        while (is_apart := is_free[earlier] & (keys[later] > keys[earlier] + _LONGEST_TIE)).any():
            np.maximum.at(keys, earlier[is_apart], keys[later[is_apart]] - 0.01)
        return sequence if (keys == positions).all() else self.listed(keys)

    def tied(self, requests: Array) -> Array:
        """New requests, by which each chain of maximum waits is placed in one go."""
        ranks, requests = ranks_of(requests["key"]), copied(requests)
        requests["key"] = self.routes.tied(ranks)
        ahead = np.flatnonzero((requests["key"] < ranks) & requests["appends"])
        requests["appends"][ahead], requests["is_ahead"][ahead] = False, True
        # It would otherwise take a gap that the work before it in its old sequence has yet to fill.
        starts = self.model.operations["previous_start"][ahead]
        requests["hold"][ahead] = np.where(starts == NEVER, 0, starts)
        return requests

    def in_running_order(self, plan: Plan, leaders: Array) -> Plan:
        """The plan, changed in place to a sequence that gives its times, with the members of each load together."""
        slots, operations = plan.slots, self.model.operations
        positions = np.argsort(plan.sequence)
        by_arrival = (operations["first_make"] > operations["first_use"]) | operations["may_be_tied"]
        # A setup ahead may start before its predecessor does.
        times = self.routes.pushed(slots["start"] + slots["lead"] * by_arrival, np.zeros(len(slots)))
        keys = (2 * times + (slots["end"] > times))[leaders]
        slots["joins"] = leaders != np.arange(len(slots))
        plan.sequence[:] = np.lexsort((positions, slots["joins"], positions[leaders], keys))
        if self.holds_back:
            sort_sequence(self.model, plan, np.zeros(len(slots), np.int64))
        return plan

    def timed(self, plan: Plan, *, may_change_crews: bool = False) -> Candidate:
        """The plan, timed in place. Its holds for maximum waits are lowered, unless that costs more."""
        held = plan.copy() if self.holds_back else None
        retime(self.model, plan, self._fronts, self._saved_fronts, may_change_crews, True)
        if held is None:
            return self.costed(plan, settles=bool(plan.slots["hold"].any()))
        # A search or a previous plan may have set holds that no maximum wait asks for.
        is_held_back = (self.model.operations["held_for"] > 0) & ~plan.slots["is_loose"]
        candidate = self.costed(plan, settles=plan.slots["hold"][~is_held_back].any())
        if candidate.cost < math.inf and not overwaits(self.model, plan.slots).any():
            return candidate
        retime(self.model, held, self._fronts, self._saved_fronts, may_change_crews, False)
        return cheapest(self.costed(plan, settles=True), self.costed(held, settles=True))

    def costed(self, plan: Plan, *, settles: bool = False) -> Candidate:
        """A timed plan, changed in place to wait wherever that pays. `settles` asks for that in any case."""
        cost = plan_cost(self.model, plan.slots)
        if (self.waits or settles) and cost < math.inf:
            # Once a successor has stopped waiting, the work that was held back for it may stop too.
            for _ in range(_MOST_SETTLINGS if self.holds_back else 1):
                starts = plan.slots["start"].copy()
                settle(self.model, plan, self._fronts)
                if (plan.slots["start"] == starts).all():
                    break
            cost = plan_cost(self.model, plan.slots)
        return Candidate(cost, plan)

    def with_holds(self, plan: Plan, holds: Array | int) -> Candidate:
        held = plan.copy()
        held.slots["hold"] = holds
        return self.timed(held)


def sorted_by_start(plan: Plan) -> Plan:
    """A plain plan with its sequence sorted by start. Zero work goes before what starts at the same instant."""
    starts, ends = plan.slots["start"][plan.sequence], plan.slots["end"][plan.sequence]
    return Plan(plan.sequence[np.argsort(2 * starts + (ends > starts), kind="stable")], plan.slots)
