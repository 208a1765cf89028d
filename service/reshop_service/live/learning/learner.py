"""What a shop has learnt, worked out when it is asked for and kept until a row that it rests on changes."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

from reshop_engine.uncertainty import Arrivals, MachineRisk, Uncertainty
from reshop_service.live.floor.floor import Floor
from reshop_service.live.learning.arrivals import arrivals_of, first_placed
from reshop_service.live.learning.estimates import HOUR, Estimates, Pace, estimates_from, not_reset, runs_to_learn_from
from reshop_service.live.learning.failures import Reliability, reliability_of
from reshop_service.live.learning.run_log import RunLog
from reshop_service.live.problem.factors import STANDARD, Factors
from reshop_service.live.state.rows import RunRow

Reliabilities = tuple[dict[str, Reliability], Reliability]

_RUNS_FOR_A_SPREAD = 10
_SPREAD_STEP = 0.05


class Learner:
    def __init__(self, floor: Floor, like: Learner | None = None) -> None:
        """`like` has the same rows, and its estimates are reused."""
        self._floor, self._log = floor, RunLog(floor)
        floor.tables.resets.replaced = {}
        self._estimates: Estimates = like._estimates if like else Estimates()
        self._learnt_from: list[RunRow] = like._learnt_from if like else []
        self._is_current: bool = like._is_current if like else False
        self._from_orders: tuple[float, Factors, Callable[[], Arrivals], Callable[[], float]] | None = None

    def recover(self) -> None:
        self._log.recover()

    def catch_up(self) -> bool:
        """Call it after each event. Returns whether the factors may have changed."""
        tables = self._floor.tables
        if tables.orders.replaced:
            self._from_orders = None
        has_learnt = self._log.catch_up() or bool(tables.resets.replaced)
        if has_learnt:
            self._is_current, tables.resets.replaced = False, {}
        return has_learnt

    @property
    def runs(self) -> list[RunRow]:
        """Those that no reset has covered, with or without a flaw."""
        return not_reset(self._floor.tables.runs.rows.values(), self._floor.tables.resets.rows)

    @property
    def estimates(self) -> Estimates:
        if not self._is_current and (runs := runs_to_learn_from(self.runs)) != self._learnt_from:
            before, found = self._estimates.factors, estimates_from(runs)
            # The problem builder goes through all orders when it is given another object.
            self._estimates = found._replace(factors=before) if found.factors == before else found
            self._learnt_from = runs
        self._is_current = True
        return self._estimates

    @property
    def factors(self) -> Factors:
        """Those to plan with."""
        return self.estimates.factors if self._floor.index.shop.learn_times else STANDARD

    @property
    def spreads(self) -> dict[str, float]:
        """Those to plan running work with, by machine. There are none until the shop has some history."""
        shop, estimates = self._floor.index.shop, self.estimates
        if not shop.learn_times or estimates.reports < _RUNS_FOR_A_SPREAD:
            return {}
        paces = (
            (machine.id, estimates.machines.get(machine.id, estimates.other_machines)) for machine in shop.machines
        )
        return {name: round(pace.spread / _SPREAD_STEP) * _SPREAD_STEP for name, pace in paces}

    def uncertainty(self, now: float, *, with_arrivals: bool = True) -> Callable[[], Uncertainty]:
        """A function that any thread may call later, for the shop as it is now. Arrivals take it much the longest."""
        arrivals, reliability = self.arrivals(now) if with_arrivals else Arrivals, self.reliability(now)
        return cache(partial(_uncertainty, self.estimates, self._floor.index.shop.learn_times, reliability, arrivals))

    def arrivals(self, now: float) -> Callable[[], Arrivals]:
        return self._orders_at(now)[0]

    def reliability(self, now: float) -> Callable[[], Reliabilities]:
        tables, since = self._floor.tables, self._orders_at(now)[1]
        index, rows, resets = self._floor.index, dict(tables.machines.rows), dict(tables.resets.rows)
        return lambda: reliability_of(index, rows, resets, since(), now)

    def _orders_at(self, now: float) -> tuple[Callable[[], Arrivals], Callable[[], float]]:
        """The arrivals, and since when the shop has had orders. They hold for an hour, unless an order changes."""
        hour, factors, known = math.ceil(now / HOUR) * HOUR, self.factors, self._from_orders
        if self._floor.tables.orders.replaced or not (known and known[0] == hour and known[1] is factors):
            orders = dict(self._floor.tables.orders.rows)
            since = cache(lambda: min(map(first_placed, orders.values()), default=hour))
            known = self._from_orders = hour, factors, cache(partial(arrivals_of, orders, factors, hour)), since
        return known[2:]


def _uncertainty(
    estimates: Estimates, is_applied: bool, reliability: Callable[[], Reliabilities], arrivals: Callable[[], Arrivals]
) -> Uncertainty:
    def risk(pace: Pace, its: Reliability) -> MachineRisk:
        spread = pace.spread if is_applied else pace.standard_spread
        return MachineRisk(spread, its.hours_between_failures, its.repair_hours)

    (machines, usual), other = reliability(), estimates.other_machines
    risks = {name: risk(estimates.machines.get(name, other), its) for name, its in machines.items()}
    return Uncertainty(risks, risk(other, usual), arrivals(), estimates.reports)
