"""An order that cannot be planned is set aside with its cause, and doubtful changeovers get a warning."""

import json
from pathlib import Path

import pytest

from benchmarks.plants import make_plant
from reshop_engine import solve
from reshop_schemas import InputError, Problem
from tests.support.builders import calendar, changeover, order, placed, problem, receipt, step, with_fields
from tests.support.judging import planned

GOOD = order("good", step("1", M=10))


def bad(name="bad", minutes=10, **fields):
    return order(name, with_fields(step("1", N=minutes), **fields))


@pytest.mark.parametrize(
    ("item", "shop", "cause", "code"),
    [
        (
            bad(needs=[["crew"]], amounts={"crew": 3}),
            {"resources": [{"id": "crew", "capacity": 2}]},
            "it needs 3 of crew, which has a capacity of 2",
            "capacity",
        ),
        (
            bad(minutes=481, pausable=False),
            {"calendars": [calendar("day", "08:00-16:00")], "machines": [{"id": "M"}, {"id": "N", "calendar": "day"}]},
            "it may not pause, and there is no stretch of working time for its 481 min of work "
            "and any changeover: the longest is 480 min",
            "unpausable",
        ),
        (bad(uses={"resin": 4}), {}, "it is short of resin: 4 of the 4 that it needs", "material"),
        (
            bad(uses={"resin": 4}),
            {"stock": {"resin": 1}, "receipts": [receipt("resin", 2, 60)]},
            "it is short of resin: 1 of the 4 that it needs",
            "material",
        ),
    ],
    ids=["amount", "no shift is long enough", "no material", "too little material"],
)
def test_the_order_is_listed_with_its_cause_and_the_rest_is_planned(item, shop, cause, code):
    plan = planned(problem(item, GOOD, **shop))
    assert [(entry.order, entry.operation, entry.reason) for entry in plan.unscheduled] == [("bad", "1", cause)]
    assert plan.unscheduled[0].code == code
    assert placed(plan) == {"good/1": ("M", 0, 10)}


def test_orders_that_wait_for_each_others_parts_are_both_listed():
    orders = bad("A", uses={"hub": 1}, makes={"rim": 1}), bad("B", uses={"rim": 1}, makes={"hub": 1})
    plan = planned(problem(*orders, GOOD))
    reasons = {entry.order: entry.reason for entry in plan.unscheduled}
    assert reasons.keys() == {"A", "B"} and "short of hub" in reasons["A"] and "short of rim" in reasons["B"]
    assert {entry.code for entry in plan.unscheduled} == {"material"}
    assert placed(plan) == {"good/1": ("M", 0, 10)}


@pytest.mark.parametrize(
    ("families", "pair", "repeat", "warnings"),
    [
        (["red", "blue"], ("red", "blue"), None, {}),
        (["red", "blue"], ("*", "*"), None, {}),
        (["red", "blue"], ("red", "bleu"), None, {"unused_family": "bleu"}),
        (["red", "blue", None], ("red", "blue"), None, {"missing_family": "J2/1"}),
        (["red", "blue", "blue"], ("red", "blue"), None, {"costly_repeat": "repeating blue takes 30 min"}),
        (["red", "blue", "blue"], ("red", "blue"), 0, {}),
    ],
)
def test_doubtful_changeovers_get_a_warning(families, pair, repeat, warnings):
    shop = problem(
        *(order(f"J{n}", step("1", 30, family=family, M=10)) for n, family in enumerate(families)),
        machines=[{"id": "M", "repeat_setup_minutes": repeat}],
        changeovers=[changeover("M", *pair, 5)],
    )
    found = planned(shop).warnings
    assert [warning.code for warning in found] == list(warnings)
    assert all(warnings[warning.code] in warning.message for warning in found)


@pytest.mark.parametrize(
    ("feature", "named"),
    [
        ("ovens", "shared loads"),
        ("benches", "capacities"),
        ("pools", "capacities"),
        ("setters", "setters"),
        ("setup_ahead", "setups ahead"),
        ("transfers", "transfer lots"),
        ("max_waits", "maximum waits"),
        ("unpausable", "unpausable work"),
        ("materials", "materials"),
    ],
)
def test_the_papers_algorithm_declines_what_it_cannot_plan(feature, named):
    with pytest.raises(InputError, match=f"cannot plan .*{named}.*use another algorithm"):
        solve(make_plant(150, features=[feature]), algorithm="paper", iterations=10)


def test_a_problem_file_from_before_these_rules_is_planned_whole():
    """The file is the example of commit 8c641b6, and must stay as it is."""
    text = Path(__file__).with_name("problem_format_1.json").read_text()
    plan = planned(Problem.model_validate_json(text))
    stated = {f"{item['id']}/{step['id']}" for item in json.loads(text)["orders"] for step in item["operations"]}
    assert (set(placed(plan)), plan.unscheduled) == (stated, ())
