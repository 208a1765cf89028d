"""Sweeps work on a graph of their own. It must cost plans as the model does, and know their longest paths."""

import math
import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.plants import make_plant
from reshop_engine import check, repair, solve
from reshop_engine.kernels.cost import order_ends
from reshop_engine.kernels.sequence import retime
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search import sweeper
from reshop_engine.search.local_search import Run
from reshop_engine.search.sweeper import Sweeper
from reshop_engine.search.windows import sweep_windows, window_length
from reshop_schemas import Problem
from tests.support.features import FEATURES
from tests.support.judging import assert_sound
from tests.support.searches import begun_search, solved_without
from tests.support.shops import random_problem

NOW = datetime(2030, 1, 1, tzinfo=UTC)


def job_shop(seed, orders, steps, machines, *, awkward=False, allowance=1):
    """With `awkward`, it also has alternative machines, changeovers, waits, branches and running work."""
    rng, names, book = random.Random(seed), [f"M{number}" for number in range(machines)], []
    for number in range(orders):
        route = []
        for step in range(steps):
            options = rng.sample(names, rng.randint(1, 3) if awkward else 1)
            runs = [{"machine": name, "run_minutes": rng.randint(not awkward, 60)} for name in options]
            route.append({"id": step, "machines": runs})
            if awkward:
                route[-1] |= {"family": rng.choice("abc"), "wait_minutes": rng.choice([0, 0, 20])}
                route[-1] |= (
                    {"after": rng.sample(range(step), rng.randint(0, min(2, step)))} if rng.random() < 0.3 else {}
                )
                runs[0]["setup_minutes"] = rng.choice([0, 10])
        due = NOW + timedelta(minutes=allowance * steps * rng.randint(28, 40))
        book.append({"id": number, "operations": route, "due": due, "weight": rng.choice([1, 2, 4])})
        if awkward and number:
            book[-1] |= rng.choice([{}, {"due": None}, {"after": [number - 1]}, {"release": due - timedelta(hours=1)}])
    shop = {"id": "jobs", "machines": [{"id": name} for name in names], "objective": {"tardiness": 1}}
    progress = []
    if awkward:
        shop["objective"] = {"tardiness": 10, "makespan": 1, "setup": 2}
        shop["changeovers"] = [
            {"machines": names[::2], "from": first, "to": second, "minutes": rng.randint(0, 40)}
            for first in "abc"
            for second in "abc"
        ]
        machine = book[0]["operations"][0]["machines"][0]["machine"]
        running = {"status": "running", "machine": machine, "start": NOW, "remaining_minutes": 50}
        progress = [{"order": 0, "operation": 0, **running}]
    return Problem.model_validate({"shop": shop, "now": NOW, "orders": book, "progress": progress})


def search_of(problem, moves):
    search = begun_search(problem, None, moves)[1]
    assert Sweeper.supports(search.model)
    return search


@pytest.mark.parametrize("seed", range(25))
def test_the_graph_costs_a_plan_as_the_model_does(seed):
    search = search_of(job_shop(seed, 8 + seed, 5, 5, awkward=True), 1_000)
    model, run = search.model, search.threads[0].local_search(Sweeper)
    found = run.improve(search.best, Run(length=100 / 4 / search.size))
    # The graph leaves out what running work makes certain.
    certain = (model.orders["running_end"] - model.orders["due"]).clip(0) @ model.orders["weight"]
    certain = model.weights.tardiness * certain + model.weights.makespan * (model.running_end - model.now)
    assert run._graph.best_cost[0] + certain == pytest.approx(found.cost, rel=1e-5)
    assert found.cost <= search.best.cost * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_tail_tells_how_late_an_order_ends_if_the_operation_is_held(seed):
    search = search_of(job_shop(seed, 20, 4, 5, awkward=True), 1_000)
    model, plan, thread = search.model, search.best.plan, search.threads[0]
    graph, window, held_until = thread.local_search(Sweeper)._graph, (0, search.size), 1_000_000
    thread.local_search(Sweeper)._load(plan, window)
    sweeper.sweep(model, graph, thread.local_search(Sweeper)._first_settings(plan, 1, 1), window, search.budget.flag, 0)
    for index in range(search.size):
        held = plan.copy()
        held.slots["hold"][index] = model.now + held_until
        retime(model, held, model.initial_fronts.copy(), model.initial_fronts.copy(), False, False)
        expected = np.maximum(order_ends(model, plan.slots) - model.now, held_until + graph.tails[index, :20])
        assert order_ends(model, held.slots) - model.now == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("has_shifts", [False, True])
def test_sweeps_beat_annealing_with_as_many_moves(has_shifts):
    ratios = []
    for seed in 1, 2, 3:
        problem = job_shop(seed, 60, 20, 20, allowance=12 if has_shifts else 2)
        problem = with_shifts_and_stops(problem) if has_shifts else problem
        swept = solve(problem, iterations=150_000)
        assert check(problem, swept).faults == []
        annealed = solved_without("sweeps", problem, 150_000)
        assert annealed.kpis.cost < repair(problem).kpis.cost
        ratios.append(swept.kpis.cost / annealed.kpis.cost)
    assert math.prod(ratios) < 1, ratios


def test_only_long_routes_with_short_queues_are_swept_in_windows():
    long_routes, long_queues, short_routes = job_shop(1, 20, 80, 80), job_shop(1, 20, 80, 5), job_shop(1, 20, 8, 80)
    assert window_length(search_of(long_routes, 1), 0.1) < 800
    assert window_length(search_of(long_queues, 1), 0.1) == 1_600
    assert window_length(search_of(short_routes, 1), 1) == 160


def test_windows_keep_every_rule_of_an_awkward_shop():
    problem = job_shop(4, 10, 120, 60, awkward=True, allowance=0.05)
    search = search_of(problem, 30_000)
    first_cost = search.best.cost
    sweep_windows(search, 300, 0.04, 1.0)
    assert_sound(problem, to_schedule(begun_search(problem)[0], search.best.plan, "improved"))
    assert search.best.cost < first_cost


def test_a_seed_fixes_the_plan():
    problem = job_shop(2, 20, 5, 6, awkward=True)
    plan = solve(problem, iterations=20_000, seed=3)
    assert_sound(problem, plan)
    assert solve(problem, iterations=20_000, seed=3) == plan != solve(problem, iterations=20_000, seed=4)


def with_shifts_and_stops(problem):
    """All machines work one calendar, and two of them stop for a while."""
    data = problem.model_dump(exclude_none=True, by_alias=True)
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "11:00"}
    data["shop"]["calendars"] = [{"id": "mornings", "shifts": [shift]}]
    data["shop"]["machines"] = [machine | {"calendar": "mornings"} for machine in data["shop"]["machines"]]
    data["downtime"] = [
        {"resource": machine, "start": NOW + timedelta(hours=start), "end": NOW + timedelta(hours=end)}
        for machine, start, end in (("M0", 0, 7), ("M1", 8, 9), ("M1", 10, 31))
    ]
    return Problem.model_validate(data)


def with_shop(problem, **changes):
    return problem.model_copy(update={"shop": problem.shop.model_copy(update=changes)})


def are_swept(problem, previous=None):
    search = begun_search(problem, previous, 1_000)[1]
    return search.affordable_runs(Sweeper) > 0


@pytest.mark.parametrize("seed", range(10))
def test_the_graph_times_shifts_and_stops_as_the_model_does(seed):
    search = search_of(with_shifts_and_stops(job_shop(seed, 12, 5, 5)), 1_000)
    run = search.threads[0].local_search(Sweeper)
    ends = run.improve(search.best, Run(length=100 / 4 / search.size)).plan.slots["end"]
    assert run._clock.instants(run._graph.nodes["end"][: search.size].astype(int)).tolist() == ends.tolist()


def test_a_plan_in_use_is_swept_around_its_frozen_work_and_on_its_machines():
    problem = job_shop(3, 30, 6, 6, awkward=True)
    problem = with_shop(problem, objective={"tardiness": 1, "machine_changes": 1}, freeze_minutes=90)
    previous = repair(problem)
    instance, search = begun_search(problem, previous, 5_000)
    swept = to_schedule(
        instance,
        search.threads[0].local_search(Sweeper).improve(search.best, Run(length=200 / 4 / search.size)).plan,
        "improved",
    )
    assert len(search.fixed.operations) > 5
    assert are_swept(problem, previous)
    assert_sound(problem, swept, previous)
    assert swept.kpis.machine_changes == 0
    assert swept.kpis.cost < previous.kpis.cost


@pytest.mark.parametrize(("operators", "expected"), [(5, True), (2, False)])
def test_operators_keep_sweeps_away_only_where_they_are_scarce(operators, expected):
    data, names = job_shop(1, 10, 5, 5).model_dump(exclude_none=True, by_alias=True), "vwxyz"[:operators]
    data["shop"]["resources"] = [{"id": name} for name in names]
    for order in data["orders"]:
        order["operations"] = [operation | {"needs": [list(names)]} for operation in order["operations"]]
    assert are_swept(Problem.model_validate(data)) == expected


def test_sweeps_leave_unlike_calendars_and_waiting_to_annealing():
    assert not are_swept(make_plant(300))
    assert not are_swept(with_shop(job_shop(1, 10, 5, 5), objective={"tardiness": 1, "earliness": 1}))


def test_whatever_sweeps_make_of_any_shop_is_valid_or_is_given_up():
    valid = 0
    for seed in range(100):
        problem = random_problem(seed, orders=12, features=FEATURES[seed % 3 :: 1 + seed % 4])
        previous = repair(problem) if seed % 2 else None
        instance, search = begun_search(problem, previous, 200)
        if search is None:
            continue
        found = search.threads[0].local_search(Sweeper).improve(search.best, Run(length=20 / 4 / search.size))
        if found.cost < math.inf:
            assert check(problem, to_schedule(instance, found.plan, "improved"), previous).faults == [], seed
            valid += 1
    assert valid > 60
