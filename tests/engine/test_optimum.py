"""On shops small enough to enumerate, the hybrid finds the optimum of each objective term, waiting included."""

import pytest

from reshop_engine import solve
from reshop_schemas.shop import TERMS
from tests.support.enumeration import TinyShop
from tests.support.judging import assert_sound

SEEDS = range(6)
ALONE = [{term: 1} for term in TERMS]
# Alone, earliness and queue can always be brought to nothing by waiting; these make the terms pull against each other.
OPPOSED = [
    {"earliness": 1, "tardiness": 1},
    {"earliness": 2, "makespan": 1},
    {"queue": 2, "tardiness": 1},
    {"start_shift": 1, "tardiness": 1},
    {"setup": 3, "late_orders": 100, "machine_changes": 50},
    dict.fromkeys(TERMS, 1),
]


def found_and_least(tiny):
    shop, previous = tiny.problem(), tiny.previous()
    # All the moves that `solve` ever gives a shop of five operations.
    plan = solve(shop, previous, iterations=45_000, seed=1)
    assert_sound(shop, plan, previous)
    return plan.kpis.cost, tiny.least_cost()


@pytest.mark.parametrize("objective", ALONE + OPPOSED, ids="+".join)
def test_the_hybrid_finds_the_optimum(objective):
    pairs = [found_and_least(TinyShop(seed, objective, sizes=(2, 2, 1), stops=0)) for seed in SEEDS]
    assert [found for found, _ in pairs] == pytest.approx([least for _, least in pairs])


@pytest.mark.parametrize("objective", ALONE + OPPOSED, ids="+".join)
def test_around_stops_it_does_at_least_as_well_as_any_plan_in_whole_hours(objective):
    """Not always just as well: starting a second later can carry an early order's end past a stop."""
    pairs = [found_and_least(TinyShop(seed, objective, sizes=(2, 2, 1), stops=3)) for seed in SEEDS]
    assert [(seed, found, least) for seed, (found, least) in enumerate(pairs) if found > least + 1e-6] == []
