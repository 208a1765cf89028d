"""The paper's method: its penalties, its swarm, and that it returns a valid schedule or none."""

import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.paper import Experiments
from benchmarks.paper_problem import paper_problem
from reshop_engine import Cancel, Infeasible, repair, solve
from reshop_engine.paper import kernels
from reshop_engine.paper.method import PaperRun, Variant, position_of
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.start import starting_plan
from tests.support.builders import order, problem, running, step, stop
from tests.support.judging import assert_sound
from tests.support.shops import disturbed, random_problem, seeds

MINUTE = 60


def run_on(shop, variant=None, hour=MINUTE):
    instance, start = starting_plan(shop, None, Parameters())
    return PaperRun(instance.model, start.candidate.plan, variant or Variant(), 1, hour), start.candidate.plan


def converted(shop, starts, allocations=None):
    """The workspace after a position whose starts are in minutes, in the order of the problem's operations."""
    run, _ = run_on(shop)
    kernels.convert(run.model, run.work, np.array([*(allocations or [0] * len(starts)), *starts], float))
    return run.work


def penalties(shop, starts):
    record = converted(shop, starts).penalties[0]
    return {name: record[name] / MINUTE for name in record.dtype.names if record[name]}


def test_the_allocation_interval_is_cut_evenly_among_the_machines():
    shop = problem(order("A", step("1", M1=10, M2=20, M3=30, M4=40)))
    chosen = [converted(shop, [0], [x]).plan.slots["machine"][0] for x in (-5, 4_999, 5_000, 12_000, 20_000, 90_000)]
    assert chosen == [0, 0, 1, 2, 3, 3]


def test_the_precedence_penalty_counts_downtime_and_waits():
    shop = problem(order("A", step("1", M1=30, wait=5), step("2", M2=30)), downtime=[stop("M1", 10, 20)])
    assert [penalties(shop, [0, start]) for start in (45, 38)] == [{}, {"precedence": 7}]


def test_the_release_penalty():
    shop = problem(order("A", step("1", M=30), release=50))
    assert [penalties(shop, [start]) for start in (50, 20)] == [{}, {"release": 30}]


@pytest.mark.parametrize(
    ("starts", "minutes"), [([0, 100, 110], 0), ([0, 95, 200], 5), ([0, 20, 200], 10), ([0, 20, 25], 10 + 10 + 5)]
)
def test_the_overlap_penalty_sums_over_pairs(starts, minutes):
    shop = problem(order("A", step("1", M=100)), order("B", step("1", M=10)), order("C", step("1", M=10)))
    assert penalties(shop, starts).get("overlap", 0) == minutes


def test_running_work_and_work_of_no_length_overlap_too():
    shop = problem(order("A", step("1", M=60)), order("B", step("1", M=0)), progress=[running("A/1", "M", -20, 40)])
    assert [penalties(shop, [start]) for start in (40, 39)] == [{}, {"overlap": 1 / 60}]


def test_an_operation_with_no_free_resource_costs_its_whole_time():
    shop = problem(*(order(name, step("1", needs=[["ann", "bob"]], **{name: 30})) for name in "ABC"))
    assert [penalties(shop, [0, 10, start]) for start in (30, 29)] == [{}, {"auxiliary": 30}]


def test_the_swarm_starts_with_routings_in_order_and_keeps_to_its_speed_limit():
    run, _ = run_on(problem(order("A", *(step(str(number), M=1) for number in range(4)))))
    before = run.swarm.positions.copy()
    assert (before[:, 4:] // kernels.START_INTERVAL == np.arange(4)).all()
    run.advance(2 * kernels.PARTICLES, 0.0)
    moved = abs(run.swarm.positions - before)
    assert (moved[:, :4].max(), moved[:, 4:].max()) == pytest.approx((20_000 / 4, 700 / 4))


def test_rho_shrinks_when_nothing_improves():
    run, _ = run_on(problem(order("A", step("1", M=1)), objective={"makespan": 1}), Variant(seeded=True))
    run.advance(kernels.PARTICLES * (1 + kernels.FAILURES + 2), 0.0)
    assert run.swarm.state["rho"][0] == kernels.FIRST_RHO / 4


def test_an_insertion_plan_survives_its_encoding():
    run, plan = run_on(paper_problem(), hour=3_600)
    kernels.convert(run.model, run.work, position_of(run.model, plan, 3_600))
    fields = ["start", "end", "option", "crew"]
    assert run.work.plan.slots[fields].tolist() == plan.slots[fields].tolist()
    assert run.work.penalties[0].tolist() == (0, 0, 0, 0)


def test_compression_helps_and_a_seed_is_never_lost():
    lab = Experiments(paper_problem(), iterations=600, moves=1)
    assert sum(len(item.operations) for item in lab.problem.orders) == 56
    variants = Variant(compresses=False), Variant(), Variant(normalises=True)
    loose, *compressed = ([run.total for seed in range(4) if (run := lab.swarm(v, seed))] for v in variants)
    assert all(max(totals) < min(loose) for totals in compressed)
    assert lab.swarm(Variant(seeded=True), 0).total <= lab.insertion(0).total


def test_its_plans_are_sound_cold_and_warm():
    plans = []

    @settings(max_examples=40, derandomize=True, deadline=None, database=None)
    @given(seeds())
    def plan_twice(seed):
        first = random_problem(seed)
        previous = repair(first)
        for shop, before in (first, None), (disturbed(first, previous, seed), previous):
            with suppress(Infeasible):
                plans.append(solve(shop, before, algorithm="paper", iterations=3_000, seed=seed))
                assert_sound(shop, plans[-1], before)

    plan_twice()
    assert len(plans) >= 60


def test_a_seed_and_iterations_fix_the_plan():
    plans = [solve(paper_problem(), algorithm="paper", iterations=6_000, seed=seed) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_having_no_feasible_plan_is_an_error_and_not_a_schedule():
    cancel = Cancel()
    cancel.set()
    with pytest.raises(Infeasible):
        solve(paper_problem(), algorithm="paper", budget=600, cancel=cancel)
    with pytest.raises(Infeasible):
        solve(paper_problem(), algorithm="paper", iterations=1)


def test_the_other_algorithms_do_not_load_it():
    script = "import sys, reshop_engine.solver; sys.exit('reshop_engine.paper' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
