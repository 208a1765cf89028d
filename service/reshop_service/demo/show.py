"""Running the simulated factory against a broker."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from reshop_engine import is_compiled
from reshop_schemas import InputError, Problem
from reshop_service.demo.account import Account
from reshop_service.demo.embedded import embedded_broker
from reshop_service.demo.plants import fast_factory, wall_clock_factory
from reshop_service.demo.worker import WorkerProcess
from reshop_service.kafka.clients import event_sender, schedule_follower
from reshop_service.kafka.connection import Connection
from reshop_service.live import Record, decode
from reshop_service.runtime.cores import COMPILING_THE_SEARCH
from reshop_service.simulation import Factory

Say = Callable[[str], None]

_STEP_SECONDS = 0.5
_PROGRESS_SECONDS = 10
_FIRST_PLAN_SECONDS = 60


def whole_demo(listen: str, seconds: float | None, speed: float, seed: int, say: Say) -> None:
    """Raises ChildProcessError if the broker or the worker fails."""
    with embedded_broker() as broker:
        say(f"Started an embedded broker at {broker}. It keeps nothing on disk: all is gone when the demo ends.")
        with _worker(broker, listen, say) as worker:
            say(f"\nThe planner's page is at {worker.url}")
            say(f"Follow the schedules from another terminal with: reshop watch --broker {broker}")
            say(f"A second here is {speed / 60:g} minutes in the factory. Ctrl-C ends the demo.\n")
            problem, factory = fast_factory(seed)

            def work(elapsed: float) -> list[bytes]:
                if worker.process.poll() is not None:
                    raise ChildProcessError(f"the worker ended: {worker.exit_message()}")
                events = factory.advance(factory.now + timedelta(seconds=speed * min(elapsed, 2 * _STEP_SECONDS)))
                # Nobody wants to watch a weekend.
                return events or ([] if _is_busy(factory) else factory.step())

            _run(Connection(broker), problem, factory, work, seconds, say)


def factory_only(connection: Connection, seconds: float | None, seed: int, say: Say) -> None:
    """Feed a worker that runs elsewhere, on the wall clock."""
    with schedule_follower(connection, patience=_FIRST_PLAN_SECONDS) as follower:
        problem, factory = wall_clock_factory(seed, {schedule.shop for schedule in follower.newest()})
    say(f"Feeding {connection.events_topic} at {connection.broker}. Ctrl-C ends it.\n")
    _run(connection, problem, factory, lambda _: factory.advance(datetime.now(UTC)), seconds, say)


@contextmanager
def _worker(broker: str, listen: str, say: Say) -> Iterator[WorkerProcess]:
    arguments = ["--broker", broker, "--listen", listen, "--clock", "event", "--partitions", "1", "--budget", "0.4"]
    token = {"RESHOP_HTTP_TOKEN": os.environ.get("RESHOP_HTTP_TOKEN", "")}
    say("Starting the worker." if is_compiled() else "Compiling the planning kernels: about half a minute, only once.")
    began, reported = time.monotonic(), 0

    def progress(state: str) -> None:
        nonlocal reported
        if (waited := int(time.monotonic() - began)) >= reported + _PROGRESS_SECONDS:
            say(f"  {state} ({waited} s)")
            reported = waited

    # The embedded broker waits half a session before it lets a first member into a group.
    with WorkerProcess([*arguments, "--session-seconds", "4"], token) as worker:
        try:
            worker.wait_until_ready(progress, or_state=COMPILING_THE_SEARCH)
        except ChildProcessError as error:
            if worker.process.returncode == 2:
                raise InputError(str(error)) from None
            raise
        if worker.readiness() == COMPILING_THE_SEARCH:
            say("The search is still being compiled. For about a minute, plans are repaired but not improved.")
        yield worker


def _is_busy(factory: Factory) -> bool:
    return any(run.end < factory.now.timestamp() + 8 * 3600 for run in factory.workshop.runs)


def _run(
    connection: Connection,
    problem: Problem,
    factory: Factory,
    work: Callable[[float], list[bytes]],
    seconds: float | None,
    say: Say,
) -> None:
    shop = problem.shop
    account = Account(shop.zone, say, factory.opening_deliveries)
    with event_sender(connection) as sender, schedule_follower(connection, shop.id) as follower:

        def follow_until(deadline: float, *, or_first: bool = False) -> bool:
            while time.monotonic() < deadline:
                for schedule in follower.poll():
                    factory.follow(schedule)
                    account.published(schedule)
                    if or_first and len(schedule.orders) == len(problem.orders):
                        return True
            return False

        say(f"{shop.id}: {len(shop.machines)} machines and {len(problem.orders)} open orders.")
        sender.send((shop.id, event) for event in factory.opening_events())
        if not follow_until(time.monotonic() + _FIRST_PLAN_SECONDS, or_first=True):
            raise ChildProcessError(f"no schedule came within {_FIRST_PLAN_SECONDS} s: is a worker running?")
        last = time.monotonic()
        end = last + (math.inf if seconds is None else seconds)
        try:
            while last < end:
                follow_until(last + _STEP_SECONDS)
                now = time.monotonic()
                events, last = work(now - last), now
                for event in events:
                    account.happened(decode(Record(event)))
                sender.send((shop.id, event) for event in events)
        finally:
            say(f"\n{account.summary()}")
