"""Rules that meet: loads with crews, firm pins with materials, and running work with what is planned after it."""

import pytest

from reshop_engine import check, repair
from tests.support.builders import (
    calendar,
    changeover,
    order,
    pin,
    placed,
    problem,
    receipt,
    row,
    running,
    schedule,
    step,
    stop,
    with_fields,
)
from tests.support.judging import assert_sound, planned

MAKESPAN, TARDINESS = {"makespan": 1}, {"tardiness": 1}


def job(name, machine, minutes, due=None, **fields):
    return order(name, with_fields(step("1", **{machine: minutes}), **fields), due=due)


def oven_shop(*operations, **shop):
    """A third of a two-hour load for each of the operations' fields."""
    option = {"load_size": 3, "load_minutes": 120}
    steps = (with_fields(step("1", f.get("setup", 0), oven=0), each_option=option) | f for f in operations)
    orders = (order(f"J{n}", {k: v for k, v in item.items() if k != "setup"}) for n, item in enumerate(steps))
    return problem(*orders, machines=[{"id": "oven", "shared_loads": True}], objective=MAKESPAN, **shop)


def left_out(plan):
    return {entry.order for entry in plan.unscheduled}


def test_a_load_holds_the_largest_amount_that_a_member_needs():
    members = ({"needs": [["crew"]], "amounts": {"crew": amount}} for amount in (1, 2, 0.5))
    absent = [stop("crew", 0, 30, amount=1)]
    shop = oven_shop(*members, resources=[{"id": "crew", "capacity": 2}], downtime=absent)
    plan = planned(shop)
    assert set(placed(plan).values()) == {("oven", 30, 150)}
    assert placed(repair(shop, plan)) == placed(plan)


@pytest.mark.parametrize(
    ("lists", "makespan"), [(["PQ", "QP"], 120), (["PQ", "RQ"], 120), (["PQ", "QR", "RP"], 240), (["P", "Q"], 240)]
)
def test_a_load_is_shared_only_where_one_resource_suits_every_member(lists, makespan):
    assert planned(oven_shop(*({"needs": [list(names)]} for names in lists))).kpis.makespan == makespan


@pytest.mark.parametrize(
    ("other", "setters", "makespan"),
    [
        ({"setup": 30, "setup_needs": [["setter"]]}, ["setter"], 150),
        ({"setup": 30}, ["setter"], 270),
        ({"setup": 30}, [], 270),
        ({}, ["setter"], 120),
        ({}, [], 120),
    ],
    ids=["same setter", "no setter", "unknown setter", "no setup", "no setup and unknown setter"],
)
def test_a_member_with_no_setup_of_its_own_needs_its_setter_for_the_loads(other, setters, makespan):
    plan = planned(oven_shop({"setup_needs": [["setter"]]}, other, resources=[{"id": name} for name in setters]))
    assert (plan.kpis.makespan, plan.unscheduled) == (makespan, ())


@pytest.mark.parametrize(("family", "pair", "repeat"), [("red", ("red", "*"), None), (None, ("red", "blue"), 5)])
def test_a_changeover_that_cannot_lead_to_an_operation_needs_no_setter_for_it(family, pair, repeat):
    machines, changeovers = [{"id": "M", "repeat_setup_minutes": repeat}], [changeover("M", *pair, 60)]
    item = job("A", "M", 10, family=family, setup_needs=[["nobody"]])
    assert placed(planned(problem(item, machines=machines, resources=[], changeovers=changeovers))) == {
        "A/1": ("M", 0, 10)
    }


def test_an_order_is_not_left_out_for_a_part_that_comes_once_another_is_left_out():
    maker = order("maker", step("1", M=10) | {"makes": {"hub": 10}}, step("2", M=10) | {"uses": {"steel": 15}})
    stuck = job("stuck", "M", 10, due=0, uses={"steel": 5, "hub": 1}, makes={"hub": 13})
    plan = planned(problem(maker, stuck, job("user", "M", 10, uses={"hub": 10}), stock={"steel": 15}))
    assert left_out(plan) == {"stuck"}


def test_an_order_that_lacks_a_part_keeps_no_stock_from_the_next_by_due_date():
    maker = job("maker", "M", 10, due=10, uses={"resin": 1}, makes={"hub": 1})
    users = [job("A", "M", 10, due=100, uses={"hub": 1, "steel": 5})]
    users += [job(name, "M", 10, due=due, uses={"steel": n}) for name, due, n in (("B", 200, 8), ("C", 300, 5))]
    assert left_out(planned(problem(maker, *users, stock={"steel": 10}))) == {"maker", "A", "C"}


def test_nothing_delays_the_maker_of_a_firm_pins_part_though_a_delivery_comes_later():
    orders = job("urgent", "M", 60, due=60), job("B", "N", 60, uses={"hub": 1}), job("C", "M", 60, makes={"hub": 1})
    facts = {"pins": [pin("B/1", "N", firm=True)], "receipts": [receipt("hub", 1, 900)]}
    assert placed(planned(problem(*orders, objective=TARDINESS, **facts)))["B/1"] == ("N", 60, 120)


def test_a_firm_pin_goes_first_also_where_other_work_has_only_one_order_for_its_materials():
    returns = order("A", step("1", N=10) | {"uses": {"box": 1}, "makes": {"box": 1}}, after=["D"], due=10)
    keeps = order("B", step("1", M=30) | {"uses": {"box": 1}}, step("2", N=10), due=900)
    orders = returns, keeps, job("C", "M", 60), job("D", "N", 10)
    facts = {"pins": [pin("C/1", "M", firm=True)], "stock": {"box": 1}}
    assert placed(planned(problem(*orders, **facts)))["C/1"] == ("M", 0, 60)


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [(step("1", M=60, N=60), step("2", after=[], M=60), 60), (step("1", M=60), step("2", after=[], wait=60, M=30), 90)],
    ids=["a choice of machines", "a long wait"],
)
def test_the_branches_before_a_firm_pin_are_ordered_for_its_earliest_start(first, second, start):
    shop = problem(order("A", first, second, step("3", after=["1", "2"], K=60)), pins=[pin("A/3", "K", firm=True)])
    assert placed(planned(shop))["A/3"][1] == start


def test_firm_pins_with_the_same_instant_keep_their_turns_or_else_go_by_due_date():
    pins = [pin(name, "M", firm=True) for name in ("A/1", "B/1")]
    shop = problem(job("A", "M", 60, due=600), job("B", "M", 60, due=60), pins=pins)
    assert placed(planned(shop))["B/1"] == ("M", 0, 60)
    assert placed(planned(shop, schedule(row("A/1", "M", 0, 60), row("B/1", "M", 60, 120))))["A/1"] == ("M", 0, 60)


def test_a_firm_pin_that_is_ready_sooner_than_it_was_booked_overtakes_other_work():
    # Running before A/1, `plain` spares it its changeover. B/2 is then ready at 200, while `long` would run until 230.
    orders = (
        order("A", step("1", family="red", M=40), release=100),
        order("B", step("1", M=60), step("2", N=10), release=100),
        job("plain", "M", 30, due=30),
        job("long", "N", 230, due=230),
    )
    facts = {"pins": [pin("A/1", "M", firm=True), pin("B/2", "N", 1, firm=True)], "last_family": {"M": "blue"}}
    plan = planned(problem(*orders, changeovers=[changeover("M", "blue", "red", 60)], **facts))
    assert placed(plan)["B/2"] == ("N", 200, 210)


def test_other_work_does_not_give_a_firm_pin_back_the_changeover_that_it_was_spared():
    orders = (
        order("A", step("1", family="red", M=40), release=100),
        job("B", "M", 10),
        job("C", "M", 10, family="blue"),
    )
    facts = {"pins": [pin("A/1", "M", firm=True), pin("B/1", "M", 0, firm=True)], "last_family": {"M": "blue"}}
    plan = planned(problem(*orders, changeovers=[changeover("M", "blue", "red", 60)], **facts))
    assert placed(plan)["A/1"] == ("M", 100, 140)


def test_work_does_not_keep_the_start_of_a_load_that_it_can_no_longer_share():
    shop = problem(job("A", "oven", 30), machines=[{"id": "oven", "shared_loads": True}])
    assert placed(planned(shop, schedule(row("A/1", "oven", 500, 530, load="1")))) == {"A/1": ("oven", 0, 30)}


def test_work_does_not_wait_out_an_absence_for_work_that_starts_after_it():
    facts = {"pins": [pin("B/1", "M", 200)], "downtime": [stop("M", 0, 100, amount=1)]}
    shop = problem(job("A", "M", 30), job("B", "M", 30), machines=[{"id": "M", "capacity": 2}], **facts)
    previous = schedule(row("B/1", "M", 200, 230), row("A/1", "M", 230, 260))
    assert placed(repair(shop, previous))["A/1"] == ("M", 0, 30)


def test_each_resource_of_a_running_load_is_held_until_the_work_that_has_it_ends():
    orders = job("A", "oven", 60), job("B", "oven", 60, needs=[["P"]]), job("C", "M", 10, needs=[["P"]])
    facts = [running("A/1", "oven", -10, 50), running("B/1", "oven", -10, 30, ["P"])]
    shop = problem(*orders, machines=[{"id": "oven", "shared_loads": True}, {"id": "M"}], progress=facts)
    assert placed(planned(shop))["C/1"] == ("M", 30, 40)
    too_soon = schedule(row("A/1", "oven", -10, 50), row("B/1", "oven", -10, 30, "P"), row("C/1", "M", 0, 10, "P"))
    assert check(shop, too_soon).faults == ["C/1: overlaps B/1 on P"]


def test_running_work_with_no_working_time_left_still_hands_over_its_first_lot():
    item = order("A", step("1", M=100) | {"transfer_quantity": 5}, step("2", N=100), quantity=10)
    shop = problem(
        item,
        calendars=[calendar("never")],
        machines=[{"id": "M", "calendar": "never"}, {"id": "N"}],
        progress=[running("A/1", "M", -20, 80)],
    )
    assert placed(planned(shop))["A/2"] == ("N", 30, 130)


def test_frozen_work_may_leave_a_machine_on_which_its_turn_would_come_too_late():
    item = order("A", step("1", M=100), step("2", after=[], needs=[["P"]], M=30, N=30))
    shop = problem(
        item,
        calendars=[calendar("never")],
        resources=[{"id": "P", "calendar": "never"}],
        overtime=[stop("P", 0, 60)],
        freeze_minutes=600,
    )
    previous = schedule(row("A/1", "M", 0, 100), row("A/2", "M", 100, 130, "P"))
    plan = repair(shop, previous)
    assert_sound(shop, plan, previous)
    assert placed(plan)["A/2"] == ("N", 0, 30)


def test_work_on_a_pool_waits_no_longer_than_pays():
    shop = problem(job("A", "M", 30, due=100), machines=[{"id": "M", "capacity": 2}], objective={"earliness": 1})
    assert placed(repair(shop, schedule(row("A/1", "M", 500, 530)))) == {"A/1": ("M", 70, 100)}


def test_running_work_that_names_a_pool_twice_holds_two_of_it():
    orders = job("A", "M", 60, needs=[["crew"], ["crew", "P"]]), job("B", "N", 10, needs=[["crew"]])
    facts = {"resources": [{"id": "crew", "capacity": 2}], "progress": [running("A/1", "M", -10, 50, ["crew"] * 2)]}
    assert placed(planned(problem(*orders, **facts)))["B/1"] == ("N", 50, 60)
