"""When forecasts are worked out, on ports in memory."""

import asyncio
import threading

import pytest

from reshop_service.live.trials.forecasts import Experience
from reshop_service.runtime import forecaster
from reshop_service.runtime.errors import Unavailable
from tests.support.memory_ports import MemoryPorts, on_a_loop, running, until
from tests.support.workers import event, order, small_shop


@pytest.fixture
def ports():
    return MemoryPorts()


async def place(runtime, ports, name, **fields):
    runtime.send(event("north", "order.placed", order(name) | fields, name))
    return await ports.answer_to("north", name)


@on_a_loop
async def test_a_quiet_shop_gets_its_forecast_and_its_metrics_without_asking(ports):
    async with running(ports) as runtime:
        runtime.send(*small_shop("north", orders=0))
        first = await place(runtime, ports, "easy", due="2099-01-01T00:00:00Z")
        schedule = await place(runtime, ports, "hopeless", due=first.now.isoformat())
        [forecast] = await until(lambda: [found for found in ports.forecasts if found.revision == schedule.revision])
        assert {found.id: found.is_at_risk for found in forecast.orders} == {"easy": False, "hopeless": True}
        assert runtime.metric("orders_at_risk", shop="north", planned="late") == 1
        assert runtime.metric("expected_late_orders", shop="north") == pytest.approx(1, abs=0.01)


@on_a_loop
async def test_a_burst_gets_no_forecast_until_somebody_asks(ports, monkeypatch):
    monkeypatch.setattr(forecaster, "_QUIET_SECONDS", 1000)
    monkeypatch.setattr(forecaster, "_LONGEST_WAIT", 1000)
    async with running(ports) as runtime:
        runtime.send(*small_shop("north", orders=0))
        schedules = [await place(runtime, ports, name) for name in "abc"]
        assert ports.forecasts == []
        forecast = await runtime.planners["north"].forecaster.of_revision(schedules[0].revision)
        assert (forecast.revision, len(forecast.orders)) == (schedules[-1].revision, 3)


@on_a_loop
async def test_no_repair_waits_for_a_forecast_and_a_failed_one_stops_nothing(ports, monkeypatch):
    began, may_end, working = threading.Event(), threading.Event(), Experience.forecast

    def stuck_then_failing(*_):
        began.set()
        may_end.wait()
        raise ZeroDivisionError

    monkeypatch.setattr(Experience, "forecast", stuck_then_failing)
    async with running(ports) as runtime:
        runtime.send(*small_shop("north", orders=0))
        first = await place(runtime, ports, "a")
        asking = asyncio.create_task(runtime.planners["north"].forecaster.of_revision(first.revision))
        await until(began.is_set)
        second = await place(runtime, ports, "b")
        monkeypatch.setattr(Experience, "forecast", working)
        may_end.set()
        with pytest.raises(Unavailable, match="there is no forecast"):
            await asking
        assert len((await runtime.planners["north"].forecaster.of_revision(second.revision)).orders) == 2
        assert runtime.failures == [] and runtime.metric("planning_failures_total", shop="north") == 1
