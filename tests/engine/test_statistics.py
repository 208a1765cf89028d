"""What the search says that its stages and moves did, and the tools that measure and tune it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks import tuning
from benchmarks.families import FAMILIES
from benchmarks.trials import Outcome
from reshop_engine import Statistics, check, repair, solve
from reshop_engine.search.parameters import Parameters


@pytest.mark.parametrize(
    ("family", "stage"), [("job-shop", "sweeps"), ("makespan", "tabu search"), ("just-in-time", "annealing")]
)
def test_the_gains_of_the_stages_and_of_their_moves_add_up(family, stage):
    problem, statistics = FAMILIES[family](0), Statistics()
    plan = solve(problem, iterations=20_000, statistics=statistics)
    assert check(problem, plan).faults == []
    assert statistics.first_cost == pytest.approx(repair(problem).kpis.cost)
    assert statistics.first_cost - sum(found.gain for found in statistics.stages) == pytest.approx(plan.kpis.cost)
    [main] = [found for found in statistics.stages if found.name == stage]
    assert main.gain > 0
    for figure in "seconds", "tries", "gain":
        assert sum(getattr(move, figure) for move in main.moves) == pytest.approx(getattr(main, figure))


def test_a_shifted_share_stays_below_one_and_a_count_stays_whole():
    names = ["sweeps.quench_from", "sweeps.reach", "sweeps.hot"]
    before, after = Parameters().sweeps, tuning.shifted(Parameters(), names, np.log([20, 0.01, 2])).sweeps
    assert before.quench_from < after.quench_from < 1
    assert (after.reach, after.hot) == (1, pytest.approx(2 * before.hot, rel=0.01))


def test_the_tuner_finds_the_least_of_a_known_cost(monkeypatch):
    best = Parameters().with_values({"sweeps.hot": 2 * Parameters().sweeps.hot, "annealing.reach": 9})
    names = ["sweeps.hot", "annealing.reach", "tabu.work_price"]

    def cost(trial):
        errors = np.log([trial.parameters.values()[name] / best.values()[name] for name in names])
        return Outcome(0.02 * float(errors @ errors), frozenset())

    monkeypatch.setattr("benchmarks.trials.run", cost)
    with ThreadPoolExecutor(1) as pool:
        fitted = tuning.fit(pool, names, ["job-shop"], 200, 1, seed=1).values()
    assert [fitted[name] for name in names] == pytest.approx([best.values()[name] for name in names], rel=0.05)
