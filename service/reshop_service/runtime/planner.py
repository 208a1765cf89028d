"""When one shop is repaired, and publishing its schedules."""

from __future__ import annotations

import asyncio
import logging
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from reshop_engine import Cancel
from reshop_engine.planning import Improvement, refit_improvement
from reshop_schemas import Problem, Schedule
from reshop_service.live import Event, LiveShop, Snapshot, changed_dispatch_lists, problem_behind, repair_of
from reshop_service.runtime.context import RuntimeContext
from reshop_service.runtime.cores import in_thread
from reshop_service.runtime.errors import PortError
from reshop_service.runtime.forecaster import Forecaster
from reshop_service.runtime.ports import Ports
from reshop_service.runtime.revisions import Published
from reshop_service.runtime.searcher import Searcher

_log = logging.getLogger(__name__)

_EVENTS_SHOWN = 100
# During a burst, applying events gets this many times as long as planning does.
_BURST_RATIO = 4
_SHORTEST_BURST_WAIT = 0.25
_SHORTEST_PAUSE = 0.02
_LONGEST_RETRY_WAIT = 60


class Planner:
    """An event that changes the shop has the plan repaired and published. The `searcher` then improves on it."""

    def __init__(self, context: RuntimeContext, ports: Ports, shop: LiveShop) -> None:
        self.shop = shop
        self.newest: Published | None = None
        self.was_resumed = shop.schedule is not None
        self.searcher = Searcher(context, shop, self._publish_improvement)
        self.forecaster = Forecaster(context, ports, shop)
        self._context, self._ports = context, ports
        self._dispatched: Schedule | None = None
        self._publishing = asyncio.Lock()
        self._repair_wanted = asyncio.Event()
        self._events: deque[Event] = deque(maxlen=_EVENTS_SHOWN)
        self._unanswered_since: float | None = None
        self._repair_seconds = 0.0
        self._retry_wait = 1
        self._retry_at = 0.0
        self._drained = False

    @property
    def is_failing(self) -> bool:
        """Whether the last repair raised an error."""
        return self._retry_at > 0

    def on_event(self, event: Event) -> None:
        """The event has just been applied to the shop."""
        self._events.append(event)
        self._unanswered_since = self._unanswered_since or time.monotonic()
        self._repair_wanted.set()
        if self.shop.plan_is_outdated:
            self.searcher.interrupt()

    def on_tick(self, now: datetime) -> None:
        """Replan if the plan has gone stale, or if planning failed a while ago."""
        if time.monotonic() >= self._retry_at and not self._publishing.locked():
            with self._catching_errors():
                if self._needs_repair(now):
                    self._repair_wanted.set()

    async def repair_loop(self) -> None:
        """Repair and publish whenever that is wanted. A burst of events shares one repair."""
        self._repair_wanted.set()
        while await self._repair_wanted.wait():
            longest = max(_BURST_RATIO * self._repair_seconds, _SHORTEST_BURST_WAIT)
            await self._ports.events.wait_for_pause(self.shop.id, longest)
            async with self._publishing:
                more_events = await self._repair()
            if more_events:
                await asyncio.sleep(max(self._repair_seconds, _SHORTEST_PAUSE))

    async def drain(self, *, answer_events: bool) -> None:
        """Let what is being published finish, and publish nothing after it."""
        async with self._publishing:
            if answer_events and self._unanswered_since:
                await self._repair()
            self._drained = True
            self.searcher.stop()

    def _needs_repair(self, now: datetime) -> bool:
        return self.shop.needs_plan(now) or (self.shop.configured and self.is_failing)

    async def _repair(self) -> bool:
        """Returns whether more events were applied while the repair was computed."""
        # Freeing a large plan takes milliseconds. Holding the old ones puts that after the publication.
        _replaced = self.newest, self.shop.planned_snapshot
        with self._catching_errors(), self._context.cores.reacting():
            async with self._context.cores.repairing():
                self._repair_wanted.clear()
                now, began = datetime.now(UTC), time.monotonic()
                if self._drained or not self._needs_repair(now):
                    return False
                snapshot = self.shop.snapshot(now)
                self._ports.state.mark_snapshot(self.shop)
                machines_down, events, since = self.shop.machines_down, list(self._events), self._unanswered_since
                self._events.clear()
                self._unanswered_since = None
                if snapshot.earlier:
                    # The running search is for a stop that is now over, or for the shop before a decision.
                    self.searcher.discard_unless_for(snapshot)
                draft = await self._context.cores.in_repair_thread(lambda: repair_of(snapshot))
                schedule = self.shop.publish_repair(snapshot, draft)
                if not snapshot.keeps_plan:
                    self._repair_seconds = time.monotonic() - began
            more_events = self._repair_wanted.is_set()
            await self._publish(snapshot.problem, schedule, machines_down, events, since)
            self._retry_wait, self._retry_at = 1, 0
            self.searcher.on_repair(snapshot, began, self._repair_seconds)
            return more_events
        return False

    async def _publish_improvement(self, searched: Snapshot, found: Improvement, cancel: Cancel) -> bool:
        async with self._publishing:
            if self._unanswered_since:
                await self._repair()
            snapshot, current = self.shop.planned_snapshot, self.shop.schedule
            if self._drained or self.is_failing or cancel.is_set() or not (snapshot and current and self.newest):
                return False
            if snapshot.problem is searched.problem:
                fitted = found._replace(schedule=found.schedule.model_copy(update={"revision": current.revision + 1}))
            else:
                fitted = await in_thread(
                    lambda: refit_improvement(snapshot.problem, found.schedule, current, snapshot.uncertainty)
                )
            improved = self.shop.publish_improvement(snapshot, fitted.schedule, gain=fitted.gain)
            if improved:
                await self._publish(snapshot.problem, improved, list(self.newest.machines_down), [], None)
            return bool(improved)

    async def _publish(
        self, problem: Problem, schedule: Schedule, machines_down: list[str], events: list[Event], since: float | None
    ) -> None:
        """Show the schedule over HTTP, send it and store it. `since` is when the oldest of its events came."""
        output = self._ports.schedules
        await output.reserve_revision(schedule)
        # Before the send, so that whoever reads a revision from the output finds no older one over HTTP.
        shown = problem_behind(problem, schedule), schedule, machines_down
        first = Published(*shown, shop=self.shop, forecaster=self.forecaster)
        self.newest = self.newest.followed_by(*shown, events) if self.newest else first
        await output.send_schedule(schedule)
        self.forecaster.on_revision(problem, schedule)
        if since:
            self._context.metrics.reaction(time.monotonic() - since)
        self._context.metrics.published(shown[0], schedule)
        self._context.new_revision.notify()
        self._ports.state.mark_changed(self.shop)
        await output.send_dispatch_lists(schedule, changed_dispatch_lists(schedule, self._dispatched, problem.shop))
        self._dispatched = schedule
        await output.checkpoint_revision(schedule)
        _log.debug("published", extra={"shop": schedule.shop, "revision": schedule.revision, "kind": schedule.kind})

    @contextmanager
    def _catching_errors(self) -> Iterator[None]:
        """An error in planning is logged, and affects only this shop. An error of a port stops the runtime."""
        try:
            yield
        except PortError:
            raise
        except Exception:
            self._retry_wait = min(2 * self._retry_wait, _LONGEST_RETRY_WAIT)
            self._retry_at = time.monotonic() + self._retry_wait
            self._context.metrics.planning_failed(self.shop.id)
            _log.exception("planning failed; the shop's last schedule stands", extra={"shop": self.shop.id})
