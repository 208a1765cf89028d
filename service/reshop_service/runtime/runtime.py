"""The shops that a process plans, each with its planner."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable
from datetime import UTC, datetime

from reshop_schemas import InputError
from reshop_service.live import Event, LiveShop, Record, Rejection
from reshop_service.runtime.context import RuntimeContext
from reshop_service.runtime.intake import Intake
from reshop_service.runtime.planner import Planner
from reshop_service.runtime.ports import Ports
from reshop_service.runtime.tasks import BackgroundTasks

_TICK_SECONDS = 1


class Runtime:
    """It is started and stopped once. `on_failure` is called when a port fails; the adapter must then stop it."""

    def __init__(self, context: RuntimeContext, ports: Ports, on_failure: Callable[[BaseException], None]) -> None:
        self.planners: dict[str, Planner] = {}
        self._context, self._ports = context, ports
        self._intake = Intake(context, ports, self._planner_of)
        self._tasks = BackgroundTasks(on_failure)
        self._planner_tasks: dict[str, list[asyncio.Task[None]]] = {}
        self._draining = False

    def start(self, shops: Iterable[LiveShop]) -> None:
        """`shops` are those restored from the store. Each publishes a schedule at once."""
        for shop in shops:
            self._add_planner(shop)
        self._tasks.start(self._tick_loop())

    def consume(self, record: Record, decoded: Event | None = None) -> None:
        """Apply, forward or dead-letter a record. Its shop's planner does the rest in the background.

        An adapter that has the record's event already passes it as `decoded`.
        """
        self._intake.consume(record, decoded)

    def reject(self, rejection: Rejection) -> None:
        """Dead-letter a record that the adapter itself cannot handle."""
        self._intake.reject([rejection])

    async def drain(self, *, answer_events: bool) -> None:
        """Finish what is being published, and publish no more. With `answer_events`, first repair for new events."""
        self._draining = True
        await asyncio.gather(*(planner.drain(answer_events=answer_events) for planner in self.planners.values()))

    async def stop(self) -> None:
        """Cancel all work. What no checkpoint has stored is dropped."""
        await self._tasks.cancel_all()
        for shop in self.planners:
            self._context.metrics.forget_shop(shop)

    def _planner_of(self, shop: str) -> Planner:
        if planner := self.planners.get(shop):
            return planner
        if len(self.planners) >= (most := self._context.settings.max_shops):
            raise InputError(f"subject: this worker has {most:,} shops already; add a worker or raise --max-shops")
        return self._add_planner(LiveShop(shop, self._context.settings.clock))

    def _add_planner(self, shop: LiveShop) -> Planner:
        shop.resume(*self._ports.schedules.last_published(shop.id))
        planner = self.planners[shop.id] = Planner(self._context, self._ports, shop)
        loops = planner.repair_loop(), planner.searcher.search_loop(), planner.searcher.idle_search_loop()
        self._planner_tasks[shop.id] = [
            self._tasks.start(loop) for loop in (*loops, planner.forecaster.forecast_loop())
        ]
        return planner

    def _remove_planner(self, shop: str) -> None:
        del self.planners[shop]
        self._context.metrics.forget_shop(shop)
        for task in self._planner_tasks.pop(shop):
            task.cancel()

    async def _tick_loop(self) -> None:
        await asyncio.sleep(_TICK_SECONDS)
        while not self._draining:
            now = datetime.now(UTC)
            for planner in list(self.planners.values()):
                self._tick(planner, now)
            await asyncio.sleep(_TICK_SECONDS)

    def _tick(self, planner: Planner, now: datetime) -> None:
        shop = planner.shop
        # The order that a waiting event needs may be in the backlog.
        if not self._ports.events.has_backlog(shop.id) and (expired := shop.expire(now)):
            self._intake.reject(expired)
            self._ports.state.mark_changed(shop)
        self._context.metrics.waiting_events(shop.id, shop.waiting)
        planner.on_tick(now)
        if shop.is_empty and not shop.revision:
            self._remove_planner(shop.id)
