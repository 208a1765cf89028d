"""A factory that carries out schedules while things go wrong, and reports it all as events."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from reshop_schemas import Problem, Schedule
from reshop_schemas.base import Model
from reshop_service.live import encode, problem_as_events
from reshop_service.live.instants import to_instant
from reshop_service.simulation.arrivals import arrivals
from reshop_service.simulation.disturbances import Disturbances, Failure, failures, stretch
from reshop_service.simulation.foremen import BySchedule, Foreman
from reshop_service.simulation.workshop import NEVER, Workshop

_FAILS, _OVERRUNS, _IS_MENDED = range(3)
_USUAL = Disturbances()


class Factory:
    """With the same problem and seed, the same orders arrive, machines fail and work overruns, whatever is planned.

    Orders stop arriving after `orders_until`.
    """

    def __init__(
        self, problem: Problem, seed: int = 1, disturbances: Disturbances = _USUAL, orders_until: datetime | None = None
    ) -> None:
        self._problem, self._seed, self._disturbances = problem, seed, disturbances
        self.workshop = Workshop(problem)
        self.foreman: Foreman = BySchedule(None)
        self.events_sent = 0
        self._now = int(problem.now.timestamp())
        self._orders_until = orders_until.timestamp() if orders_until else NEVER
        self._outbox: list[bytes] = []
        layout = self.workshop.layout
        self._arrivals = arrivals(problem, layout, disturbances, seed)
        self._next_order()
        self._failures: dict[str, Iterator[Failure]] = {
            name: failures(disturbances, seed, name, layout.working_time, self._now)
            for name, machine in layout.machines.items()
            if not machine.unlimited
        }
        self._mishaps: list[tuple[int, int, str, Failure]] = []
        for machine in self._failures:
            self._next_failure(machine)

    @property
    def now(self) -> datetime:
        return to_instant(self._now)

    def opening_events(self) -> list[bytes]:
        """The shop and its order book. Send these first."""
        return problem_as_events(self._problem)

    def follow(self, schedule: Schedule) -> None:
        """Work to this schedule from now on. It may be out of date: what has started stays as it is."""
        self.foreman = BySchedule(schedule)

    def advance(self, until: datetime) -> list[bytes]:
        """Work until then with no new schedule, and return the events, as structured CloudEvents in time order."""
        end = max(self._now, int(until.timestamp()))
        while self._run_to_news(end, while_idle=True):
            pass
        self._now = end
        return self._take_events()

    def step(self) -> list[bytes]:
        """Work until something happens that a planner would react to. Nothing is returned once all work is over."""
        self._run_to_news(NEVER - 1, while_idle=False)
        return self._take_events()

    def _run_to_news(self, end: int, *, while_idle: bool) -> bool:
        while True:
            next_start = self._start_work()
            work = min(next_start, self._arrival, *(run.end for run in self.workshop.runs.values()))
            time = min(work, self._mishaps[0][0] if self._mishaps else NEVER)
            if time > end or (work == NEVER and not while_idle):
                return False
            self._now, before = time, self.events_sent
            self._let_happen()
            if self.events_sent > before:
                return True

    def _start_work(self) -> int:
        """Start all that can start now, and return when the next thing could."""
        while True:
            next_start, has_started = NEVER, False
            for time, assignment in self.foreman.openings(self.workshop, self._now):
                if time > self._now:
                    next_start = min(next_start, time)
                    continue
                (order, operation), has_started = assignment.key, True
                self.workshop.start(assignment, time, stretch(self._disturbances, self._seed, order, operation))
                place = {"machine": assignment.machine, "resources": assignment.resources}
                self._send("operation.started", {"order": order, "operation": operation, **place})
            if not has_started:
                return next_start

    def _let_happen(self) -> None:
        for order, operation in [key for key, run in self.workshop.runs.items() if run.end <= self._now]:
            self.workshop.complete((order, operation))
            self._send("operation.completed", {"order": order, "operation": operation})
        while self._order and self._arrival <= self._now:
            self.workshop.take_on([self._order])
            self._send("order.placed", self._order)
            self._next_order()
        while self._mishaps and self._mishaps[0][0] <= self._now:
            self._suffer(*heapq.heappop(self._mishaps)[1:])

    def _suffer(self, stage: int, machine: str, failure: Failure) -> None:
        if stage == _FAILS:
            self.workshop.stop(machine, failure.start, failure.end)
            self._send("machine.down", {"machine": machine, "expected_up": to_instant(failure.estimate)})
            heapq.heappush(self._mishaps, (failure.end, _IS_MENDED, machine, failure))
            if failure.estimate < failure.end:
                heapq.heappush(self._mishaps, (failure.estimate, _OVERRUNS, machine, failure))
        elif stage == _OVERRUNS:
            # The second guess is as long again as the first.
            self._send("machine.down", {"machine": machine, "expected_up": to_instant(2 * self._now - failure.start)})
        else:
            self._send("machine.up", {"machine": machine})
            self._next_failure(machine)

    def _next_order(self) -> None:
        time, order = next(self._arrivals, (NEVER, None))
        self._arrival, self._order = (time, order) if time <= self._orders_until else (NEVER, None)

    def _next_failure(self, machine: str) -> None:
        if failure := next(self._failures[machine], None):
            heapq.heappush(self._mishaps, (failure.start, _FAILS, machine, failure))

    def _send(self, type: str, data: Model | dict[str, Any]) -> None:
        self.events_sent += 1
        source, shop = f"reshop/simulation/{self._seed}", self._problem.shop.id
        self._outbox.append(
            encode(f"reshop.{type}", shop, data, source=source, id=str(self.events_sent), time=self.now)
        )

    def _take_events(self) -> list[bytes]:
        events, self._outbox = self._outbox, []
        return events
