"""The runtime's three ports in memory, for tests that need no broker."""

import asyncio
import functools
from collections import defaultdict
from contextlib import asynccontextmanager

from reshop_service.live import LiveShop, Record
from reshop_service.metrics import Metrics
from reshop_service.runtime.context import PlanningSettings, RuntimeContext
from reshop_service.runtime.errors import PortError
from reshop_service.runtime.ports import LastPublished, Ports
from reshop_service.runtime.runtime import Runtime

TIMEOUT_SECONDS = 60


class MemoryPorts:
    """It outlasts a runtime, as a broker or a database would. The first group of fields is for tests to set."""

    def __init__(self):
        self.backlog = False
        self.refuses_writes = False
        self.shops_elsewhere = set()

        self.forwarded, self.dead_letters, self.schedules, self.dispatch_lists = [], [], [], []
        self.forecasts = []
        self.rows, self.revisions = defaultdict(dict), {}
        self._changed = {}

    def forward_if_misplaced(self, event):
        if event.shop in self.shops_elsewhere:
            self.forwarded.append(event)
        return event.shop in self.shops_elsewhere

    def dead_letter(self, rejection):
        self.dead_letters.append(rejection)

    def has_backlog(self, shop):
        return self.backlog

    async def wait_for_pause(self, shop, longest):
        await until(lambda: not self.backlog)

    def mark_changed(self, shop):
        self._changed[shop.id] = shop

    def mark_snapshot(self, shop):
        pass

    def last_published(self, shop):
        return LastPublished(self.newest(shop), self.revisions.get(shop, 0))

    async def reserve_revision(self, schedule):
        pass

    async def send_schedule(self, schedule):
        if self.refuses_writes:
            raise PortError("the disk is full")
        self.schedules.append(schedule)

    async def send_dispatch_lists(self, schedule, lists):
        self.dispatch_lists += lists

    async def checkpoint_revision(self, schedule):
        self.revisions[schedule.shop] = schedule.revision
        while self._changed:
            name, shop = self._changed.popitem()
            changed = {**self.rows[name], **dict(shop.take_changes())}
            self.rows[name] = {key: value for key, value in changed.items() if value is not None}

    def offer_forecast(self, forecast):
        self.forecasts.append(forecast)

    def newest(self, shop):
        return next((schedule for schedule in reversed(self.schedules) if schedule.shop == shop), None)

    async def answer_to(self, shop, event_id):
        """The first schedule that reflects an event."""

        def answers():
            return [s for s in self.schedules if s.shop == shop and event_id in {cause.id for cause in s.caused_by}]

        return (await until(answers))[0]


class RuntimeUnderTest(Runtime):
    def __init__(self, ports, settings):
        self.metrics, self.failures = Metrics(), []
        super().__init__(RuntimeContext(settings, self.metrics), Ports(ports, ports, ports), self.failures.append)

    def send(self, *values):
        for value in values:
            self.consume(Record(value))

    def metric(self, name, **labels):
        return self.metrics.registry.get_sample_value(f"reshop_{name}", labels)


@asynccontextmanager
async def running(ports, clock="event", budget=0, max_shops=10, idle_budget=0):
    """A runtime that starts with the shops that the ports have stored."""
    runtime = RuntimeUnderTest(ports, PlanningSettings(clock, budget, 1, max_shops, idle_budget))
    runtime.start([LiveShop.restore(shop, rows.items(), clock) for shop, rows in ports.rows.items()])
    try:
        yield runtime
    finally:
        await runtime.stop()


def on_a_loop(test):
    @functools.wraps(test)
    def run(**fixtures):
        asyncio.run(test(**fixtures))

    return run


async def until(probe):
    """The first true thing that `probe` gives."""
    async with asyncio.timeout(TIMEOUT_SECONDS):
        while not (found := probe()):
            await asyncio.sleep(0.005)
    return found
