import json
from collections import defaultdict
from itertools import pairwise

import pytest
from click.testing import CliRunner

from benchmarks.plants import make_plant
from reshop_engine import check
from reshop_service.cli import main
from reshop_service.live import LiveShop
from reshop_service.simulation import Disturbances, Factory, demo_plant
from reshop_service.simulation.closed_loop import Scenario, churn, feed, simulate
from reshop_service.simulation.parallel import Job, simulate_all
from reshop_service.simulation.policies import POLICIES, Effort, as_the_service, opening_plan, right_shift
from tests.support.builders import at, clock, order, problem, row, schedule, step

PLANT = demo_plant(at(clock(5)), orders=8)
EFFORT = Effort(iterations=300)


def opened(plant, clock_name="event"):
    shop = LiveShop(plant.shop.id, clock_name)
    feed(shop, Factory(plant).opening_events())
    return shop, opening_plan(shop, EFFORT)


def revisions(plant, policy, steps):
    """Each (problem, previous, schedule) of a troubled run."""
    shop, plan = opened(plant)
    factory = Factory(plant, 1, Disturbances(load=1.5, rush=0.4, failure_hours=12))
    for _ in range(steps):
        factory.follow(plan)
        feed(shop, factory.step())
        for revised in policy(shop, EFFORT):
            yield shop.snapshot().problem, plan, revised
            plan = revised


def sequences(plan, among):
    queues = defaultdict(list)
    for item in plan.operations:
        if item.status == "planned" and (item.order, item.operation) in among and item.machine != "Hardening oven":
            queues[item.machine].append((item.order, item.operation))
    return queues


def planned(plan):
    return {(item.order, item.operation) for item in plan.operations if item.status == "planned"}


def test_the_freeze_window_holds_under_a_stream_of_events():
    plant = PLANT.model_copy(update={"shop": PLANT.shop.model_copy(update={"freeze_minutes": 240})})
    frozen_in_all = 0
    for state, before, after in revisions(plant, as_the_service, 80):
        assert check(state, after, before).faults == []
        down = {stop.resource for stop in state.downtime if stop.start <= state.now < stop.end}
        frozen = planned(after) & {
            (item.order, item.operation)
            for item in before.operations
            if (item.start - state.now).total_seconds() < 240 * 60 and item.machine not in down
        }
        assert sequences(after, frozen) == sequences(before, frozen)
        frozen_in_all += len(frozen)
    assert frozen_in_all > 200


def test_right_shift_never_changes_a_machine_or_a_sequence():
    for _, before, after in revisions(PLANT, right_shift, 60):
        kept = planned(before) & planned(after)
        assert sequences(after, kept) == sequences(before, kept)


def test_an_idle_shops_plan_does_not_churn():
    weekend = demo_plant(at(clock(12, day=5)), orders=8)
    weekend = weekend.model_copy(update={"stock": dict.fromkeys(weekend.stock, 1_000), "receipts": ()})
    shop, plan = opened(weekend, "wall")
    assert not shop.needs_plan(at(clock(23, day=6)))
    plans = [plan]
    for hour in range(13, 23):
        snapshot = shop.snapshot(at(clock(hour, day=5)))
        plans.append(shop.publish_repair(snapshot, Effort(0).search(snapshot.problem, shop.schedule, 0)))
    assert {churn(before, after) for before, after in pairwise(plans)} == {(0, 0)}


def test_searching_again_and_again_with_no_news_soon_publishes_nothing():
    shop, _ = opened(PLANT)
    # From a plan that a real search has had, or these short ones would still be finding true gains.
    opening_plan(shop, Effort(iterations=25_000))
    published = [len(list(as_the_service(shop, EFFORT))) - 1 for _ in range(30)]
    assert sum(published[15:]) == 0


def test_churn_counts_only_operations_planned_in_both():
    before = schedule(row("A/1", "M1", 0, 10), row("B/1", "M1", 10, 20), row("C/1", "M1", 20, 30))
    after = schedule(row("A/1", "M2", 5, 15, status="running"), row("B/1", "M2", 17, 27), row("D/1", "M1", 0, 5))
    assert churn(before, after) == (7, 1)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_run_finishes_every_order_and_is_reproducible(policy):
    scenario, completed = Scenario(demo_plant(at(clock(5)), orders=3), days=0.5), []
    result = simulate(scenario, policy, EFFORT, completed.append)
    assert (result.unfinished_orders, sum(completed)) == (0, scenario.count_operations())
    assert result.orders > 3
    assert result == simulate(scenario, policy, EFFORT)


def test_events_that_share_a_revision_still_finish_every_order_and_processes_change_nothing():
    each, shared = (Scenario(demo_plant(at(clock(5)), orders=4), days=0.2, batch=batch) for batch in (None, 7))
    jobs, completed = [Job(scenario, "from-scratch", EFFORT) for scenario in (each, shared)], []
    results = simulate_all(jobs, 2, completed.append)
    assert results == simulate_all(jobs, 1)
    assert ([result.unfinished_orders for result in results], sum(completed)) == ([0, 0], 2 * each.count_operations())
    assert results[1].start_shift < results[0].start_shift
    assert [Scenario(make_plant(size)).events_per_revision for size in (900, 5_000)] == [1, 10]


def run(tmp_path, orders, *options):
    (tmp_path / "shop.json").write_text(problem(*orders).to_json())
    return CliRunner().invoke(main, ["simulate", str(tmp_path / "shop.json"), "--iterations", "100", *options])


def test_the_command_compares_the_policies_on_a_users_file(tmp_path):
    orders = order("A", step("1", M1=90), due=30, weight=2), order("B", step("1", M1=5), held=True)
    calm = "--load", "0", "--variation", "0", "--failure-hours", "0"
    result = run(tmp_path, orders, *calm)
    cells = [[cell.strip() for cell in line.split("|")[1:4]] for line in result.stdout.splitlines()[2:]]
    assert cells == [[policy, "2.0", "1.0 of 1"] for policy in POLICIES]
    assert "Left out: B" in result.stderr
    lines = run(tmp_path, orders, *calm, "--json", "--runs", "2", "--policy", "reshop").stdout.splitlines()
    assert [(item["seed"], item["tardiness"]) for item in map(json.loads, lines)] == [(1, 120), (2, 120)]


@pytest.mark.parametrize(("options", "fault"), [((), "nothing to simulate"), (("--rush", "2"), "--rush")])
def test_the_command_refuses_what_it_cannot_simulate(tmp_path, options, fault):
    result = run(tmp_path, [], *options)
    assert (result.exit_code, fault in result.stderr) == (2, True)


def test_wrong_standards_are_the_same_for_every_policy_and_for_hindsight(tmp_path):
    calm = "--load", "0", "--variation", "0", "--failure-hours", "0", "--json"
    orders = [order("A", step("1", M1=100), due=0, labels={"item": "shaft"})]

    def minutes(*options):
        lines = run(tmp_path, orders, *calm, *options).stdout.splitlines()
        [late] = {round(json.loads(line)["tardiness"]) for line in lines}
        return late

    assert minutes("--bias", "1.5") == 150
    assert len({100, minutes("--machine-error", "0.5"), minutes("--product-error", "0.5")}) == 3
    machine = {"machine": "M1", "factor": 2, "reports": 9, "spread": 0, "failures": 0, "repair_hours": 1}
    learnt = {"learn_times": True, "reports": 9, "left_out": {}, "orders_per_day": 0}
    learnt |= {"steps": [{"item": "shaft", "operation": "1", "factor": 1.2, "reports": 9}]}
    file = tmp_path / "learnt.json"
    file.write_text(json.dumps(learnt | {"machines": [machine | {"hours_between_failures": 1e6}]}))
    assert minutes("--learnt", str(file)) == 240
    file.write_text(json.dumps(learnt | {"machines": [machine]}))
    refused = run(tmp_path, orders, "--learnt", str(file))
    assert (refused.exit_code, "learnt.json: machines[0].hours_between_failures" in refused.stderr) == (2, True)


def test_apparent_tardiness_cost_lets_a_short_heavy_order_pass_one_that_is_due_sooner():
    shop = problem(order("long", step("1", M1=100), due=0), order("short", step("1", M1=10), due=10, weight=5))
    scenario = Scenario(shop, 0, 1, Disturbances(load=0, variation=0, failure_hours=0))
    assert [simulate(scenario, name, EFFORT).tardiness for name in ("dispatch", "atc", "hindsight")] == [600, 110, 110]


def test_hindsight_is_a_limit_and_the_forecasts_dates_are_counted():
    scenario = Scenario(PLANT, 3, 1, Disturbances(load=1.2, machine_error=0.2))
    ours, limit = (simulate(scenario, policy, EFFORT) for policy in ("reshop", "hindsight"))
    assert limit.orders == ours.orders and limit.tardiness < ours.tardiness
    held = ours.dates_held
    assert 0 < held["p50"] <= held["p80"] <= held["p95"] <= ours.dates and held["planned_end"] < held["p95"]
