"""First plans from a dispatching rule that sees weights, due dates, bottlenecks and changeovers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, Plan, as_bytes, copied
from reshop_engine.kernels.cost import overwaits
from reshop_engine.kernels.dispatch import Rates, dispatch_all, new_queues
from reshop_engine.search.builder import Builder, Candidate, free_requests, load_leaders
from reshop_engine.search.objective import serves_due_dates

# In typical operations.
_USUAL_QUEUE = 4


class Rule(NamedTuple):
    """The rule's settings, each as a logarithm, so that the swarm can tune them on one scale.

    An order's priority is its weight over the work that it has left. Work on busy machines counts for more.
    """

    bottleneck: float = 0.5  # the power of a machine's load that prices its time
    lead: float = 0.6  # the time allowed for a route, as a multiple of its work
    slack: float = -2.4  # per typical operation of slack
    proportion: float = -2.0  # the power of its remaining route's length by which slack counts for less
    congestion: float = -2.0  # for a long queue in front of its successor
    idle: float = 1.3  # per typical operation of waiting for work that has not arrived
    waste: float = 1.0  # per typical operation of setup or of running on a slower machine
    chain_idle: float = -1.0  # per typical operation that a chain of maximum waits keeps its other machines idle
    remaining: float = -0.8  # the power of the work that its order has left
    brevity: float = -1.3  # the power of the operation's own length
    inherited: float = -0.7  # the share of an assembly's weight that its parts carry
    patience: float = -1.5  # the share of its run that a load waits for a further member
    ratio: float = 0.0  # how much that priority counts beside the urgency by prices


class Urgencies(NamedTuple):
    """For each option and period, the logarithm of what it would pay for its machine then."""

    table: Array = np.zeros((0, 0), np.float32)
    periods_a_second: float = 0.0


class Policy(NamedTuple):
    rule: Rule = Rule()
    urgencies: Urgencies = Urgencies()


class Kept(NamedTuple):
    """The first operations of a timed plan, which dispatching goes on from."""

    plan: Plan
    operations: Array

    def copy_into(self, plan: Plan) -> int:
        is_kept = np.zeros(len(plan.sequence), np.bool_)
        is_kept[self.operations] = True
        plan.sequence[:] = np.append(self.operations, plan.sequence[~is_kept[plan.sequence]])
        as_bytes(plan.slots)[self.operations] = as_bytes(self.plan.slots)[self.operations]
        return len(self.operations)


class Dispatcher:
    """Holds scratch arrays, so each thread needs its own."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._routes = builder, builder.routes
        model, routes = builder.model, builder.routes
        self._queues = new_queues(model, routes.listed)
        self._queues.priorities["least_work"] = routes.sure_work
        self._serves_due_dates = serves_due_dates(model)
        self._dues = routes.due_dates()
        self._order = model.operations["order"].astype(np.intp)
        self._order_ends = np.searchsorted(self._order, self._order, side="right")
        remaining = routes.remaining_work() + routes.typical_work
        self._log_remaining = np.log(remaining / remaining.mean())
        self._assemblies = _assemblies(model)

    def plan(self, policy: Policy, model: Model | None = None, kept: Kept | None = None) -> Candidate:
        """`model` may allow fewer machines."""
        builder, priorities, (rule, urgencies) = self._builder, self._queues.priorities, policy
        setting = Rule(*map(math.exp, rule))
        ranks, priorities["urgent_from"] = self._ranks(setting)
        priorities["rank"] = ranks = setting.ratio * ranks
        unit = self._routes.typical_work
        priorities["slack"] = slack = np.exp(rule.slack - setting.proportion * self._log_remaining) / unit
        rates = Rates(
            *urgencies,
            setting.idle / unit,
            setting.waste / unit,
            setting.chain_idle / unit,
            setting.congestion,
            _USUAL_QUEUE * unit,
            setting.patience,
        )
        plan, links = Plan.blank(len(priorities)), self._queues.chains.links
        plan.sequence[:] = np.argsort(-ranks - slack * priorities["urgent_from"])
        count = kept.copy_into(plan) if kept else 0
        if not dispatch_all(model or builder.model, plan, self._queues, rates, count, builder.cancel):
            if builder.cancel[0] or (links["first"] == NONE).all():
                return Candidate(math.inf, plan)
            # A chain waits for work that waits for one of its members. Insertion can keep such maximum waits too.
            links["first"] = NONE
            return self.plan(policy, model, kept)
        if not (len(builder.fixed.operations) or (builder.holds_back and self._overwaits(plan))):
            return builder.costed(plan)
        requests = free_requests(plan.slots["start"])
        requests["option"] = plan.slots["option"]
        if not builder.is_plain:
            requests["load"] = load_leaders(plan)
            requests["key"][plan.sequence] = np.arange(len(requests))
        return builder.insert(requests)

    def _overwaits(self, plan: Plan) -> bool:
        """Whether it breaks a maximum wait between planned operations."""
        return bool(overwaits(self._builder.model, plan.slots)[self._routes.maximum_waits[1]].any())

    def _ranks(self, setting: Rule) -> tuple[Array, Array | float]:
        routes, orders = self._routes, self._builder.model.orders
        work = routes.least_work + 0.01 * routes.typical_work
        priced = work * (routes.load**setting.bottleneck + 0.01)
        if not self._serves_due_dates:
            left = -routes.pulled(np.zeros(len(work)), priced + routes.length * setting.inherited)
            return -left / (routes.typical_work * setting.lead) + setting.brevity * np.log(work), 0.0
        weights = np.where(orders["due"] == NEVER, 0, orders["weight"])
        parts, wholes = self._assemblies
        weights = weights + setting.inherited * np.bincount(parts, weights[wholes], len(weights))
        weights += 0.01 * weights.mean() + 1e-9
        behind = np.append(np.cumsum(priced[::-1])[::-1], 0)
        left = np.maximum(behind[:-1] - behind[self._order_ends], priced)
        ranks = setting.remaining * np.log(left) - np.log(weights)[self._order] + setting.brevity * np.log(work)
        return ranks, routes.pulled(self._dues, setting.lead * routes.length)


def _assemblies(model: Model) -> tuple[Array, Array]:
    """Pairs of an order and an order that is after it."""
    operations = model.operations
    counts = operations["end_successor"] - operations["first_successor"]
    first = int(operations["first_successor"][0])
    earlier = np.repeat(operations["order"], counts).astype(np.int64)
    later = operations["order"][model.arcs["operation"][first : first + len(earlier)]]
    return np.divmod(np.unique((earlier * len(model.orders) + later)[earlier != later]), len(model.orders))


def on_same_machines(model: Model, plan: Plan) -> Model:
    """A model in which each operation has only the machine that the plan gives it."""
    operations = copied(model.operations)
    operations["first_option"], operations["end_option"] = plan.slots["option"], plan.slots["option"] + 1
    return model._replace(operations=operations)
