import gc
import random
import subprocess
import sys
import threading
from datetime import UTC, datetime

import pytest

from benchmarks.plant_features import FEATURES
from benchmarks.plants import make_plant
from reshop_engine import Cancel, check, repair, solve
from reshop_engine.planning import Effort
from reshop_engine.search.builder import Builder
from reshop_engine.solver import improve, refit
from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import InputError, ScheduledOperation
from tests.support.builders import calendar, changeover, order, placed, problem, row, schedule, step, with_fields
from tests.support.judging import assert_sound
from tests.support.shops import disturbed, random_problem


@pytest.fixture(scope="module")
def plant():
    return make_plant(120, 3)


def with_objective(shop_problem, **weights):
    return shop_problem.model_copy(update={"shop": shop_problem.shop.model_copy(update={"objective": weights})})


@pytest.mark.parametrize("algorithm", ["hybrid", "gcpso"])
def test_iterations_and_a_seed_fix_the_plan_whatever_the_threads(plant, algorithm):
    plans = [solve(plant, iterations=8_000, seed=5, threads=threads, algorithm=algorithm) for threads in (1, 2, 3)]
    assert plans[0] == plans[1] == plans[2]
    assert solve(plant, iterations=8_000, seed=6, algorithm=algorithm) != plans[0]


@pytest.mark.parametrize("term", ["tardiness", "makespan", "setup", "queue", "earliness"])
def test_the_search_improves_on_insertion_for_each_kind_of_objective(plant, term):
    shop = with_objective(plant, **{"tardiness": 0.01, term: 1})
    plan = solve(shop, iterations=40_000)
    assert_sound(shop, plan)
    assert plan.kpis.cost < 0.95 * solve(shop, algorithm="insertion").kpis.cost


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_timed_search_on_any_number_of_threads_gives_a_sound_plan(plant, threads):
    plan = solve(plant, budget=0.1, threads=threads)
    assert_sound(plant, plan)
    assert plan.kpis.cost <= repair(plant).kpis.cost


def test_a_search_cancelled_beforehand_returns_the_repair(plant):
    cancel = Cancel()
    cancel.set()
    assert solve(plant, budget=3600, cancel=cancel).operations == repair(plant).operations


def test_another_thread_can_end_an_hour_long_search(plant):
    cancel = Cancel()
    threading.Timer(0.2, cancel.set).start()
    assert_sound(plant, solve(plant, budget=3600, cancel=cancel))


@pytest.mark.parametrize("delay", [0, 0.1])
def test_a_cancelled_improvement_gives_no_plan_and_leaves_no_thread(plant, delay):
    cancel, first = Cancel(), repair(plant)
    threading.Timer(delay, cancel.set).start()
    assert improve(plant, first, Effort(3600, threads=3, cancel=cancel), Uncertainty()) is None
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("reshop-search")]


def test_rows_are_just_what_validation_makes_of_them():
    rows = repair(make_plant(200, 1, features=FEATURES)).operations
    assert {bool(found.load) for found in rows} == {bool(found.setup_resources) for found in rows} == {True, False}
    for found in rows:
        validated = ScheduledOperation.model_validate(found.model_dump(exclude_unset=True))
        assert (found, found.to_json()) == (validated, validated.to_json())
        assert found.model_copy(update={"load": "7"}).model_fields_set == {*found.model_fields_set, "load"}
    assert any("load" not in found.model_fields_set for found in rows)


def test_work_can_start_at_the_first_instant_of_1970():
    now = datetime(1970, 1, 1, tzinfo=UTC)
    [found] = repair(problem(order("A", step("1", M1=10))).model_copy(update={"now": now})).operations
    assert (found.start, found.setup_end) == (now, None)


def test_a_maximum_wait_before_a_late_part_does_not_tie_all_other_work(monkeypatch):
    """All between its two ends is placed many times over, which made the first plan of a large plant slow."""
    chain = [with_fields(step(name, M1=10), max_wait_minutes=0) for name in "12"]
    shop = problem(
        order("user", *chain, with_fields(step("3", M1=10), uses={"part": 1}), due=0),
        *(order(f"J{n}", step("1", M2=10), due=1 + n) for n in range(150)),
        order("maker", with_fields(step("1", M2=10), makes={"part": 1}), due=1000),
    )
    sequences, place = [], Builder.place

    def noting_place(builder, sequence, *arguments):
        sequences.append(sequence.tolist())
        return place(builder, sequence, *arguments)

    monkeypatch.setattr(Builder, "place", noting_place)
    plan = solve(shop, algorithm="insertion")
    assert_sound(shop, plan)
    assert (plan.kpis.overwait, sequences[0][-3:]) == (0, [0, 1, 2])


def test_a_plan_that_meets_the_lower_bound_ends_the_search():
    one_machine = problem(*(order(f"J{n}", step("1", M1=n)) for n in range(1, 201)), objective={"makespan": 1})
    assert solve(one_machine, budget=3600).kpis.makespan == 200 * 201 / 2


def test_a_tiny_problem_does_not_use_up_its_budget():
    tiny = problem(*(order(name, step("1", M1=10, M2=10)) for name in "ABC"), objective={"makespan": 1})
    assert solve(tiny, budget=3600).kpis.makespan == 20


@pytest.mark.parametrize("shifts", [(), ("08:00-16:00",)])
def test_for_makespan_families_are_run_together(shifts):
    families = ["red", "green", "blue"]
    shop = problem(
        *(order(f"J{n}", step("1", family=families[n % 3], M1=10 + n)) for n in range(30)),
        machines=[{"id": "M1", "calendar": "day" if shifts else None}],
        calendars=[calendar("day", *shifts)],
        changeovers=[changeover("M1", a, b, 45) for a in families for b in families if a != b],
        objective={"makespan": 1},
    )
    assert solve(shop, iterations=20_000).kpis.setup == 90


def test_enough_operators_for_every_machine_cost_no_makespan():
    def job_shop(needs):
        rng = random.Random(4)
        routes = [rng.sample(range(5), 5) for _ in range(6)]
        steps = [[step(f"{m}", needs=needs, **{f"M{m}": rng.randint(10, 90)}) for m in route] for route in routes]
        return problem(*(order(f"J{n}", *route) for n, route in enumerate(steps)), objective={"makespan": 1})

    plain, staffed = (solve(job_shop(needs), iterations=60_000) for needs in ((), [list("abcde")]))
    assert staffed.kpis.makespan == plain.kpis.makespan


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_fitted_to_a_later_shop_keeps_the_freeze_and_is_costed_against_the_plan_in_force(seed):
    shop = random_problem(seed)
    first = repair(shop)
    later = disturbed(shop, first, seed)
    current = repair(later, first)
    assert check(later, refit(later, solve(shop, iterations=300, seed=seed), current), current).faults == []


def test_fitting_keeps_what_the_search_gained(plant):
    first, found = repair(plant), solve(plant, iterations=20_000)
    assert placed(refit(plant, found, first)) == placed(found) != placed(first)


def test_planning_leaves_the_garbage_collector_as_it_was(plant):
    repair(plant)
    assert gc.isenabled()


@pytest.mark.parametrize("seed", range(5))
def test_by_default_a_search_leaves_alone_what_it_has_no_reason_to_move(seed):
    bystanders = [order(f"B{n}", step("1", M2=10 + n)) for n in range(6)]
    queue = [order("slack", step("1", M1=100), due=1000), order("urgent", step("1", M1=100), due=100)]
    shop = problem(*bystanders, *queue)
    rows = [row(f"B{n}/1", "M2", start, start + 10 + n) for n, start in enumerate([0, 10, 21, 33, 46, 60])]
    before = schedule(*rows, row("slack/1", "M1", 0, 100), row("urgent/1", "M1", 100, 200))
    swapped = {"urgent/1": ("M1", 0, 100), "slack/1": ("M1", 100, 200)}
    assert placed(solve(shop, before, iterations=20_000, seed=seed)) == placed(before) | swapped


def test_repairing_an_unchanged_problem_changes_nothing(plant):
    first = solve(plant, iterations=5_000)
    assert placed(repair(plant, first)) == placed(first)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"algorithm": "genetic"}, "'genetic' is not one of"),
        ({"budget": -1}, "not negative"),
        ({"budget": float("nan")}, "finite"),
        ({"iterations": -1}, "not negative"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_settings_are_refused(plant, settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(plant, **settings)


_COMPILED_AFTER_WARM_UP = """
import sys
from numba.core.dispatcher import Dispatcher
from reshop_engine import forecast, solve, warm_up
from tests.engine.test_sweeps import job_shop
from tests.support.shops import random_problem

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("reshop_engine.")]
    kernels = [item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

warm_up()
warmed = signatures()
for seed in range(40):
    shop = random_problem(seed)
    forecast(shop, solve(shop, solve(shop, iterations=500), budget=0.005))
solve(job_shop(1, 4, 60, 30, awkward=True), iterations=2_000)
print(len(warmed) > 10, sorted(name for name, _ in signatures() - warmed))
"""


def test_nothing_is_left_to_compile_after_warm_up(pytestconfig):
    command = [sys.executable, "-c", _COMPILED_AFTER_WARM_UP]
    ran = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=True)
    assert ran.stdout.strip() == "True []"
