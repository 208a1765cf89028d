"""Annealing times only what a move affects, and adds up the changes in cost. Both must equal doing it all again."""

import pytest

from benchmarks.plant_features import FEATURES as PLANT_FEATURES
from benchmarks.plants import make_plant
from reshop_engine import check, repair
from reshop_engine.kernels.anneal.run import anneal
from reshop_engine.kernels.anneal.state import Guide
from reshop_engine.kernels.cost import plan_cost
from reshop_engine.model.schedule import to_schedule
from reshop_engine.search.annealer import Annealer
from reshop_engine.search.move_mix import new_mix
from tests.support.features import FEATURES
from tests.support.searches import begun_search
from tests.support.shops import disturbed, random_problem


def assert_annealing_stays_true(problem, previous, moves):
    """Returns the number of different costs that the run went through."""
    instance, search = begun_search(problem, previous)
    if search is None:
        return 0
    annealer = search.threads[0].local_search(Annealer)
    model, guide, costs = search.model, Guide(0.001, 0.01, 0.001, 0.0, search.size), set()
    state, mix = annealer.begin(search.best, guide), new_mix(model, search.parameters, annealer.tally)
    for temperature in 3_000.0, 300.0, 30.0, 0.0:
        anneal(model, state, guide, mix, temperature, search.budget.flag, moves)
        costs.add(cost := plan_cost(model, state.plan.slots))
        assert state.totals[0]["cost"] == pytest.approx(cost, rel=1e-7, abs=1e-3)
        assert state.totals[0]["best_cost"] == pytest.approx(plan_cost(model, state.best.slots), rel=1e-7, abs=1e-3)
        faults = check(problem, to_schedule(instance, state.plan, "improved"), previous).faults
        assert not [fault for fault in faults if "delayed by" not in fault]
    return len(costs)


@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "every rule"])
def test_on_small_awkward_shops(features):
    visited = 0
    for seed in range(60):
        problem = random_problem(seed, orders=14, features=features)
        previous = repair(problem)
        visited += assert_annealing_stays_true(disturbed(problem, previous, seed, features=features), previous, 400)
    assert visited > 70


@pytest.mark.parametrize("features", [(), PLANT_FEATURES], ids=["plain", "full"])
def test_on_a_plant(features):
    problem = make_plant(600, 1, features=features)
    assert assert_annealing_stays_true(problem, None, 3_000) == 4
