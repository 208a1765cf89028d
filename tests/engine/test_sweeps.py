"""Sweeps work on a graph of their own. It must cost plans as the model does, and know their longest paths."""

import math
import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.plants import make_plant
from reshop_engine import Cancel, repair, solve
from reshop_engine.kernels.cost import order_ends
from reshop_engine.kernels.sequence import retime
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search import sweeper
from reshop_engine.search.budget import Budget
from reshop_engine.search.hybrid import annealing_only
from reshop_engine.search.search import Search
from reshop_engine.search.start import starting_plan
from reshop_engine.search.windows import sweep_windows, window_length
from reshop_engine.solver import run_search
from reshop_schemas import Problem
from tests.support.judging import assert_sound

NOW = datetime(2030, 1, 1, tzinfo=UTC)


def job_shop(seed, orders, steps, machines, *, awkward=False, allowance=1):
    """With `awkward`, it has all else that sweeps support."""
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
    search = Search(starting_plan(problem, None)[1], Budget(math.inf, moves, Cancel()), 0, 1, None)
    assert sweeper.suits(search.model)
    return search


@pytest.mark.parametrize("seed", range(25))
def test_the_graph_costs_a_plan_as_the_model_does(seed):
    search = search_of(job_shop(seed, 8 + seed, 5, 5, awkward=True), 1_000)
    model, run = search.model, search.threads[0].sweeper
    found = run.improve(search.best, 1.0, 100)
    # The graph leaves out what running work makes certain.
    certain = (model.orders["running_end"] - model.orders["due"]).clip(0) @ model.orders["weight"]
    certain = model.weights.tardiness * certain + model.weights.makespan * (model.running_end - model.now)
    assert run._graph.best_cost[0] + certain == pytest.approx(found.cost, rel=1e-5)
    assert found.cost <= search.best.cost * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_tail_tells_how_late_an_order_ends_if_the_operation_is_held(seed):
    search = search_of(job_shop(seed, 20, 4, 5, awkward=True), 1_000)
    model, plan, thread = search.model, search.best.plan, search.threads[0]
    graph, window, held_until = thread.sweeper._graph, (0, search.size), 1_000_000
    thread.sweeper._load(plan, window)
    sweeper.sweep(model, graph, thread.sweeper._settings(plan, 1), window, search.budget.flag, 0)
    for index in range(search.size):
        held = plan.copy()
        held.slots["hold"][index] = model.now + held_until
        retime(model, held, model.initial_fronts.copy(), model.initial_fronts.copy(), False, False)
        expected = np.maximum(order_ends(model, plan.slots) - model.now, held_until + graph.tails[index, :20])
        assert order_ends(model, held.slots) - model.now == pytest.approx(expected, abs=1)


def test_sweeps_beat_annealing_with_as_many_moves():
    problem = job_shop(1, 60, 20, 20, allowance=3)
    swept = solve(problem, iterations=150_000)
    assert_sound(problem, swept)
    annealed = run_search(annealing_only, problem, None, Budget(math.inf, 150_000, Cancel()), 0, 1)
    assert swept.kpis.cost < annealed.kpis.cost < repair(problem).kpis.cost


def test_only_long_routes_with_short_queues_are_swept_in_windows():
    long_routes, long_queues, short_routes = job_shop(1, 20, 80, 80), job_shop(1, 20, 80, 5), job_shop(1, 20, 8, 80)
    assert window_length(search_of(long_routes, 1), 600) < 800
    assert window_length(search_of(long_queues, 1), 600) == 1_600
    assert window_length(search_of(short_routes, 1), 600) == 160


def test_windows_keep_every_rule_of_an_awkward_shop():
    problem = job_shop(4, 10, 120, 60, awkward=True, allowance=0.05)
    search = search_of(problem, 30_000)
    first_cost = search.best.cost
    sweep_windows(search, 300, 200, 1.0)
    assert_sound(problem, to_schedule(starting_plan(problem, None)[0], search.best.plan, "improved"))
    assert search.best.cost < first_cost


def test_a_seed_fixes_the_plan():
    problem = job_shop(2, 20, 5, 6, awkward=True)
    plan = solve(problem, iterations=20_000, seed=3)
    assert_sound(problem, plan)
    assert solve(problem, iterations=20_000, seed=3) == plan != solve(problem, iterations=20_000, seed=4)


def test_sweeps_decline_what_their_graph_lacks():
    problem = job_shop(1, 10, 5, 5)
    calm = {"tardiness": 1, "machine_changes": 1}
    calm_shop = problem.model_copy(update={"shop": problem.shop.model_copy(update={"objective": calm})})
    assert sweeper.suits(starting_plan(calm_shop, None)[0].model)
    assert not sweeper.suits(starting_plan(calm_shop, repair(problem))[0].model)
    assert not sweeper.suits(starting_plan(make_plant(100), None)[0].model)
