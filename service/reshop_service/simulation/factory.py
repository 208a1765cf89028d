"""A factory that carries out schedules while things go wrong, and reports it all as events."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import count
from typing import Any

from reshop_engine.rules.precedence import OperationNode
from reshop_engine.rules.spans import to_second
from reshop_schemas import Problem, Receipt, Schedule
from reshop_schemas.base import Model
from reshop_service.live import encode, problem_as_events
from reshop_service.live.state.instants import to_instant
from reshop_service.simulation.arrivals import Arrival, arrivals, shifts_of
from reshop_service.simulation.dispatch_policies import BySchedule, DispatchPolicy
from reshop_service.simulation.disturbances import Disturbances, Failure, delivery_delay, failures, run_time_factor
from reshop_service.simulation.stores import NEVER
from reshop_service.simulation.workshop import Assignment, Workshop

_USUAL = Disturbances()

# When something happens, a number that keeps those of one instant in order, and what happens.
_Agenda = list[tuple[int, int, Callable[[], None]]]


class Factory:
    """With the same problem and seed, the same orders arrive and the same things go wrong, whatever is planned.

    Orders stop arriving after `orders_until`.
    """

    def __init__(
        self, problem: Problem, seed: int = 1, disturbances: Disturbances = _USUAL, orders_until: datetime | None = None
    ) -> None:
        self._problem, self._seed, self._disturbances = problem, seed, disturbances
        self.workshop = Workshop(problem)
        self.dispatch_policy: DispatchPolicy = BySchedule(None)
        self.events_sent = 0
        self._now = to_second(problem.now)
        self._orders_until = orders_until.timestamp() if orders_until else NEVER
        self._outbox: list[bytes] = []
        # Machines go on failing for ever, so failures alone do not keep a run going. Orders and deliveries do.
        self._supplies: _Agenda = []
        self._failures: _Agenda = []
        self._numbers = count()
        self.opening_deliveries = opening_deliveries(problem)
        for number, receipt in enumerate(problem.receipts):
            if receipt.at <= problem.now:
                self.workshop.stores.expect(number, receipt.material, receipt.quantity, self._now)
        for name, receipt in self.opening_deliveries.items():
            self._await_delivery(name, receipt)
        self._arrivals = arrivals(problem, disturbances, seed)
        self._await_order()
        shifts, machines = (
            shifts_of(problem),
            [machine.id for machine in problem.shop.machines if not machine.unlimited],
        )
        self._failures_of = {name: failures(disturbances, seed, name, shifts, self._now) for name in machines}
        for machine in machines:
            self._await_failure(machine)

    @property
    def now(self) -> datetime:
        return to_instant(self._now)

    def opening_events(self) -> list[bytes]:
        """The shop, its order book and its deliveries. Send these first."""
        problem = self._problem
        arrived = tuple(receipt for receipt in problem.receipts if receipt.at <= problem.now)
        expected = [
            self._encode("receipt.expected", {"id": name, **receipt.model_dump()}, name, problem.now)
            for name, receipt in self.opening_deliveries.items()
        ]
        # The deliveries come before the orders, so that no order is ever seen to lack its material.
        configured, *rest = problem_as_events(problem.model_copy(update={"receipts": arrived}))
        return [configured, *expected, *rest]

    def follow(self, schedule: Schedule) -> None:
        """Work to this schedule from now on. It may be out of date: what has started stays as it is."""
        self.dispatch_policy = BySchedule(schedule)

    def advance(self, until: datetime) -> list[bytes]:
        """Work until then with no new schedule, and return the events, as structured CloudEvents in time order."""
        end = max(self._now, to_second(until))
        while self._run_until_an_event(end, while_idle=True):
            pass
        self._now = end
        return self._take_events()

    def step(self) -> list[bytes]:
        """Work until something happens that a planner would react to. Nothing is returned once all work is over."""
        self._run_until_an_event(NEVER - 1, while_idle=False)
        return self._take_events()

    def _run_until_an_event(self, end: int, *, while_idle: bool) -> bool:
        """Starts are reported too, but follow the plan and so do not end the run."""
        while True:
            work = min(self._start_work(), self.workshop.next_release(self._now), _next_time(self._supplies))
            time = min(work, _next_time(self._failures))
            if time > end or (work == NEVER and not while_idle):
                return False
            self._now, before = time, self.events_sent
            for node in self.workshop.complete_work(time):
                self._send("operation.completed", _named(node))
            for agenda in self._supplies, self._failures:
                while _next_time(agenda) <= time:
                    heapq.heappop(agenda)[2]()
            if self.events_sent > before:
                return True

    def _start_work(self) -> int:
        """Starts all that can start now, and returns when the next thing could."""
        while True:
            next_start, before = NEVER, self.events_sent
            for time, assignment in self.dispatch_policy.starts(self.workshop, self._now):
                if time > self._now:
                    next_start = min(next_start, time)
                else:
                    self._start(assignment)
            if self.events_sent == before:
                return next_start

    def _start(self, assignment: Assignment) -> None:
        def factor(node: OperationNode) -> float:
            return run_time_factor(self._disturbances, self._seed, node.order, node.operation, assignment.group[0])

        work = self.workshop.start(assignment, self._now, factor)
        for node in assignment.nodes:
            setters = work.setters if node.operation.setup_needs else None
            place = {"machine": work.group[0], "resources": work.group[1:], "setup_resources": setters}
            self._send("operation.started", _named(node) | place)

    def _await_order(self) -> None:
        if (arrival := next(self._arrivals, None)) and arrival.time <= self._orders_until:
            self._put(self._supplies, arrival.time, partial(self._place_order, arrival))

    def _place_order(self, arrival: Arrival) -> None:
        for name, receipt in purchases_of(arrival).items():
            self._await_delivery(name, receipt)
            self._announce(name, receipt)
        self.workshop.add_order(arrival.order)
        if arrival.receipts:
            self.workshop.retime(self._now)
        self._send("order.placed", arrival.order)
        self._await_order()

    def _await_delivery(self, name: str, receipt: Receipt) -> None:
        """A supplier who is late says so at the promised time, and names the true one."""
        promised = to_second(receipt.at)
        arrives = promised + delivery_delay(self._disturbances, self._seed, name)
        self.workshop.stores.expect(name, receipt.material, receipt.quantity, arrives)
        if arrives > promised:
            revised = receipt.model_copy(update={"at": to_instant(arrives)})
            self._put(self._supplies, promised, partial(self._announce, name, revised))
        self._put(self._supplies, arrives, partial(self._send, "receipt.arrived", {"id": name}))

    def _announce(self, name: str, receipt: Receipt) -> None:
        self._send("receipt.expected", {"id": name, **receipt.model_dump()})

    def _await_failure(self, machine: str) -> None:
        if failure := next(self._failures_of[machine], None):
            self._put(self._failures, failure.start, partial(self._break_down, machine, failure))

    def _break_down(self, machine: str, failure: Failure) -> None:
        self.workshop.break_down(machine, failure.start, failure.end)
        self._report_down(machine, failure.estimate)
        if failure.estimate < failure.end:
            # The second estimate is as long again as the first.
            second = 2 * failure.estimate - failure.start
            self._put(self._failures, failure.estimate, partial(self._report_down, machine, second))
        self._put(self._failures, failure.end, partial(self._repair, machine))

    def _report_down(self, machine: str, expected_up: int) -> None:
        self._send("machine.down", {"machine": machine, "expected_up": to_instant(expected_up)})

    def _repair(self, machine: str) -> None:
        self._send("machine.up", {"machine": machine})
        self._await_failure(machine)

    def _put(self, agenda: _Agenda, time: int, happen: Callable[[], None]) -> None:
        heapq.heappush(agenda, (time, next(self._numbers), happen))

    def _send(self, type: str, data: Model | dict[str, Any]) -> None:
        self.events_sent += 1
        self._outbox.append(self._encode(type, data, str(self.events_sent), self.now))

    def _encode(self, type: str, data: Model | dict[str, Any], id: str, time: datetime) -> bytes:
        source = f"reshop/simulation/{self._seed}"
        return encode(f"reshop.{type}", self._problem.shop.id, data, source=source, id=id, time=time)

    def _take_events(self) -> list[bytes]:
        events, self._outbox = self._outbox, []
        return events


def opening_deliveries(problem: Problem) -> dict[str, Receipt]:
    return {f"delivery-{number}": item for number, item in enumerate(problem.receipts, 1) if item.at > problem.now}


def purchases_of(arrival: Arrival) -> dict[str, Receipt]:
    return {f"{arrival.order.id}-delivery-{number}": item for number, item in enumerate(arrival.receipts, 1)}


def _next_time(agenda: _Agenda) -> int:
    return agenda[0][0] if agenda else NEVER


def _named(node: OperationNode) -> dict[str, Any]:
    return {"order": node.order.id, "operation": node.operation.id}
