"""What holds for every plan of a random shop with loads, pools, materials and the like, through some disturbances.

The seeds are fixed, so that a failure names its case.
"""

import random

import pytest

from reshop_engine import repair, solve
from tests.support.features import FEATURES
from tests.support.judging import assert_sound
from tests.support.plant_enumeration import TINY_FEATURES, TinyPlant
from tests.support.shops import disturbed, random_problem

REPLANS = 2


def mixture(seed):
    """All the features for one seed in four, and otherwise a few."""
    rng = random.Random(seed)
    return tuple(rng.sample(FEATURES, rng.randint(2, 5))) if seed % 4 else FEATURES


def replan(seed, features, plan_with, *, awkward=True):
    """Judges a first plan, and then one after each disturbance."""
    kind = {"features": features, "awkward": awkward}
    problem, previous = random_problem(seed, **kind), None
    for turn in range(1 + REPLANS):
        schedule = plan_with(problem, previous)
        assert_sound(problem, schedule, previous)
        problem, previous = disturbed(problem, schedule, seed + turn, **kind), schedule


def search(problem, previous, algorithm="hybrid"):
    plan, repaired = solve(problem, previous, iterations=400, algorithm=algorithm), repair(problem, previous)
    assert plan.kpis.cost <= repaired.kpis.cost * (1 + 1e-9)
    assert plan.unscheduled == repaired.unscheduled
    return plan


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_alone_gives_sound_plans(feature, seed):
    replan(100 * FEATURES.index(feature) + seed, (feature,), search)


@pytest.mark.parametrize("seed", range(120))
def test_repairs_are_sound_with_features_together(seed):
    replan(seed, mixture(seed), repair)


@pytest.mark.parametrize("seed", range(200, 280))
def test_searches_are_sound_and_never_worse_than_the_repair_with_features_together(seed):
    replan(seed, mixture(seed), search)


@pytest.mark.parametrize("seed", range(300, 320))
def test_so_is_the_swarm_alone(seed):
    replan(seed, mixture(seed), lambda *state: search(*state, "gcpso"))


@pytest.mark.parametrize("seed", range(400, 440))
def test_an_ordinary_plant_is_planned_whole(seed):
    problem = random_problem(seed, features=mixture(seed), awkward=False)
    schedule = repair(problem)
    assert_sound(problem, schedule)
    assert not schedule.unscheduled


@pytest.mark.parametrize("seed", range(500, 510))
def test_a_seed_and_iterations_fix_the_plan(seed):
    problem = random_problem(seed, orders=12, features=FEATURES)
    assert solve(problem, iterations=400, seed=7) == solve(problem, iterations=400, seed=7)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "features", [*zip(TINY_FEATURES), TINY_FEATURES[:5], TINY_FEATURES[3:], TINY_FEATURES], ids="+".join
)
def test_a_tiny_plant_gets_a_plan_as_good_as_the_best_in_whole_hours(features, seed):
    tiny = TinyPlant(seed, {"makespan": 1, "tardiness": 2, "setup": 1}, features)
    shop = tiny.problem()
    plan = solve(shop, iterations=10_000, seed=1)
    assert_sound(shop, plan)
    assert plan.kpis.cost <= tiny.least_cost() + 1e-6
