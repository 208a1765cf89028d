"""The search's cost after a fixed number of moves, on generated plants. A change that makes plans worse fails here.

Each ceiling is a few percent above the cost found, as any change to the search also changes its random choices.
"""

import pytest

from benchmarks.plant_features import FEATURES
from benchmarks.plants import make_plant
from reshop_engine import check, solve

# kind, operations, the plant's seed, iterations, ceiling
CEILINGS = [
    ("plain", 100, 1, 40_000, 5_040),
    ("plain", 300, 2, 40_000, 111_000),
    ("plain", 1_000, 3, 20_000, 1_070_000),
    ("plain", 3_000, 4, 10_000, 5_400_000),
    ("full", 100, 1, 20_000, 380_000),
    ("full", 300, 2, 10_000, 338_000),
    ("full", 1_000, 3, 5_000, 3_780_000),
    ("full", 3_000, 4, 2_000, 10_700_000),
]


@pytest.mark.parametrize(("kind", "operations", "seed", "iterations", "ceiling"), CEILINGS)
def test_the_cost_is_under_its_ceiling(kind, operations, seed, iterations, ceiling):
    plant = make_plant(operations, seed, features=FEATURES if kind == "full" else ())
    plan = solve(plant, iterations=iterations, seed=1)
    faults, kpis = check(plant, plan)
    assert (faults, plan.unscheduled) == ([], ())
    assert kpis.cost <= ceiling, f"the cost is {kpis.cost:_.0f}, with an overwait of {kpis.overwait:g}"
