"""Which searches run, in which order, and for how long."""

import asyncio
import threading
import time
from datetime import UTC, datetime
from itertools import count
from typing import NamedTuple

import pytest

from benchmarks.plants import START, make_plant
from reshop_engine import Cancel
from reshop_engine.planning import Improvement
from reshop_service.live.plans import publishing
from reshop_service.runtime import runtime as runtime_module
from reshop_service.runtime import searcher
from reshop_service.runtime.searcher import idle_budgets
from tests.support.memory_ports import MemoryPorts, on_a_loop, running, until
from tests.support.workers import event, order, plant_events, small_shop

BUDGET = 1 / 128


class Search(NamedTuple):
    shop: str
    budget: float
    cancel: Cancel


class Engine:
    """Its searches use their whole budget and find nothing. One that is in `held` goes on until it is taken out."""

    def __init__(self):
        self.searches, self.held = [], set()

    def improve(self, problem, start, effort, _uncertainty):
        budget, cancel = effort.seconds, effort.cancel
        self.searches.append(Search(problem.shop.id, budget, cancel))
        end = time.monotonic() + budget
        while (time.monotonic() < end or (problem.shop.id, budget / BUDGET) in self.held) and not cancel.is_set():
            time.sleep(0.001)
        return None if cancel.is_set() else Improvement(start, 1, 1)

    def budgets(self):
        """Each search's shop, and its length in budgets."""
        return [(search.shop, search.budget / BUDGET) for search in self.searches]

    async def has_done(self, *expected):
        await until(lambda: len(self.searches) >= len(expected))
        await asyncio.sleep(0.05 + 2 * self.searches[-1].budget)
        return self.budgets() == list(expected)


@pytest.fixture
def ports(monkeypatch):
    monkeypatch.setattr(runtime_module, "_TICK_SECONDS", 0.01)
    return MemoryPorts()


@pytest.fixture
def engine(monkeypatch):
    monkeypatch.setattr(searcher, "improve", (engine := Engine()).improve)
    return engine


def north(*budgets):
    return [("north", budget) for budget in budgets]


def test_idle_budgets_grow_up_to_the_limit():
    assert idle_budgets(1, 60) == [4, 16, 60]
    assert idle_budgets(1, 0) == idle_budgets(1, 1) == idle_budgets(0, 60) == []


@on_a_loop
async def test_a_quiet_shop_is_searched_with_growing_budgets_and_a_change_starts_them_again(ports, engine):
    async with running(ports, budget=BUDGET, idle_budget=10 * BUDGET) as runtime:
        runtime.send(*small_shop("north"))
        assert await engine.has_done(*north(1, 4, 10))
        runtime.send(event("north", "order.placed", order("o4"), "o4"))
        assert await engine.has_done(*north(1, 4, 10, 1, 4, 10))
    assert [schedule.kind for schedule in ports.schedules] == ["repair", "repair"]


@on_a_loop
async def test_an_idle_search_gives_way_to_a_shop_with_fresh_events_and_is_tried_again_shorter(ports, engine):
    engine.held = {("north", 4)}
    async with running(ports, budget=BUDGET, idle_budget=4 * BUDGET) as runtime:
        runtime.send(*small_shop("north"))
        await until(lambda: ("north", 4) in engine.budgets())
        runtime.send(*small_shop("south"))
        await until(lambda: len(engine.searches) == 5)
        assert engine.budgets()[:3] == [*north(1, 4), ("south", 1)]
        assert sorted(engine.budgets()[3:]) == [("north", 2), ("south", 4)]


@on_a_loop
async def test_neither_time_passing_nor_an_event_that_changes_nothing_cancels_an_idle_search(
    ports, engine, monkeypatch
):
    monkeypatch.setattr(publishing, "STALE_AFTER_SECONDS", 1)
    engine.held, now = {("north", 4)}, datetime.now(UTC)
    async with running(ports, "wall", BUDGET, idle_budget=4 * BUDGET) as runtime:
        runtime.send(*small_shop("north", start=now))
        await until(lambda: ("north", 4) in engine.budgets())
        runtime.send(event("north", "order.placed", order("o1"), "the same again", 0.001, now))
        await ports.answer_to("north", "the same again")
        await until(lambda: ports.newest("north").kind == "tick")
        assert (engine.budgets(), engine.searches[1].cancel.is_set()) == (north(1, 4), False)
        engine.held = set()
        await until(lambda: len(engine.searches) >= 4)
        assert engine.budgets()[2:4] == north(1, 1)


@on_a_loop
async def test_a_plan_that_has_had_its_idle_searches_gets_none_after_a_short_stop(ports, engine):
    async with running(ports, budget=BUDGET, idle_budget=4 * BUDGET) as runtime:
        runtime.send(*small_shop("north"))
        assert await engine.has_done(*north(1, 4))
        engine.held = {("north", 4)}
        runtime.send(event("north", "machine.down", {"machine": "M1"}, "down", 1))
        await until(lambda: len(engine.searches) == 4)
        runtime.send(event("north", "machine.up", {"machine": "M1"}, "up", 1.1))
        await ports.answer_to("north", "up")
        assert await engine.has_done(*north(1, 4, 1, 4))


@on_a_loop
async def test_a_search_that_ends_early_or_fails_is_not_followed_by_longer_ones(ports, monkeypatch):
    searched = []

    def improve(problem, start, *_):
        searched.append(problem.shop.id)
        return 1 / 0 if problem.shop.id == "sick" else Improvement(start, 1, 1)

    monkeypatch.setattr(searcher, "improve", improve)
    async with running(ports, budget=100, idle_budget=1000) as runtime:
        runtime.send(*small_shop("sick"), *small_shop("north"))
        await until(lambda: len(searched) == 2 and runtime.metric("planning_failures_total", shop="sick"))
        await asyncio.sleep(0.1)
    assert (sorted(searched), runtime.failures) == (["north", "sick"], [])


@on_a_loop
async def test_a_search_that_ignores_its_cancellation_blocks_no_other_shop(ports, engine, monkeypatch):
    release = threading.Event()

    def improve(problem, *rest):
        return release.wait() and None if problem.shop.id == "stuck" else engine.improve(problem, *rest)

    monkeypatch.setattr(searcher, "improve", improve)
    monkeypatch.setattr(searcher, "STUCK_AFTER_SECONDS", 0.05)
    monkeypatch.setattr(searcher, "_OVERRUN_IN_REPAIRS", 0)
    async with running(ports, budget=BUDGET) as runtime:
        runtime.send(*small_shop("stuck"))
        await until(lambda: runtime.metric("planning_failures_total", shop="stuck"))
        runtime.send(*small_shop("north"), event("stuck", "order.placed", order("o4"), "o4"))
        await until(lambda: engine.searches)
        assert len((await ports.answer_to("stuck", "o4")).orders) == 4
    release.set()


@pytest.mark.parametrize("finder", ["the search after an event", "an idle search"])
@on_a_loop
async def test_a_worthwhile_gain_is_published(ports, monkeypatch, finder):
    plant, searching = make_plant(150), threading.Event()

    def improve(problem, start, effort, uncertainty, improve=searcher.improve):
        if not searching.is_set():
            searching.set()
            while finder != "an idle search" and not effort.cancel.is_set():
                time.sleep(0.001)
            time.sleep(effort.seconds)
            return Improvement(start, 1, 1)
        return improve(problem, start, effort._replace(seconds=1), uncertainty)

    monkeypatch.setattr(searcher, "improve", improve)
    async with running(ports, budget=BUDGET, idle_budget=2 * BUDGET) as runtime:
        runtime.send(*plant_events(plant, "north"))
        await until(searching.is_set)
        if cancelled := finder != "an idle search":
            runtime.send(event("north", "order.cancelled", {"order": plant.orders[0].id}, "cancel", 0, START))
        await until(lambda: ports.newest("north").kind == "improved")
        assert runtime.metric("searches_total", outcome="cancelled") == cancelled
    assert [schedule.kind for schedule in ports.schedules] == ["repair"] * (1 + cancelled) + ["improved"]
    assert ports.schedules[-1].kpis.cost < ports.schedules[-2].kpis.cost


@on_a_loop
async def test_a_machine_that_keeps_stopping_does_not_cancel_every_search(ports, engine):
    engine.held = {("north", 1)}

    async def stop_briefly(number):
        for kind, minute in ("machine.down", number), ("machine.up", number + 0.1):
            await asyncio.sleep(2 * BUDGET)
            runtime.send(event("north", kind, {"machine": "M1"}, f"{kind} {number}", minute))
            await ports.answer_to("north", f"{kind} {number}")

    async with running(ports, budget=BUDGET) as runtime, asyncio.timeout(60):
        runtime.send(*small_shop("north"))
        for number in count(1):
            before = engine.searches[-1:]
            await stop_briefly(number)
            if before and not before[0].cancel.is_set():
                break
        engine.held = set()
        await until(lambda: runtime.metric("searches_total", outcome="not_worthwhile"))
