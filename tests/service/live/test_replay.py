import json

import pytest
from click.testing import CliRunner

from reshop_engine import check
from reshop_schemas import Problem, Schedule
from reshop_service.cli import main
from tests.support.builders import at, order, problem, step
from tests.support.events import configuration, raw

A = order("A", step("1", M1=30), step("2", M2=30))
EVENTS = [
    raw("shop.configured", 0, configuration()),
    raw("order.placed", 1, A, colour="red"),
    b"{not json",
    raw("order.held", 2, order="\x1b[2J"),
    raw("machine.down", 5, machine="M1", event_id="down"),
    raw("machine.down", 5, machine="M1", event_id="down"),
]


@pytest.fixture
def replay(tmp_path):
    def run(lines, *options, name="events.jsonl"):
        (tmp_path / name).write_bytes(b"\n".join(lines))
        result = CliRunner().invoke(main, ["replay", str(tmp_path / name), *options])
        assert result.exit_code == 0, result.output
        return [json.loads(line) for line in result.stdout.splitlines()], result.stderr.splitlines()

    return run


def test_each_accepted_event_gives_a_revision_and_the_rest_are_reported(replay):
    schedules, errors = replay(EVENTS)
    assert [schedule["revision"] for schedule in schedules] == [1, 2, 3]
    assert [error.split(", ")[1][:16] for error in errors] == [
        "line 2: warning:",
        "line 3: rejected",
        "line 4: rejected",
    ]
    assert "\x1b" not in errors[2]


def test_an_audit_line_has_the_problem_that_its_schedule_solves(replay):
    lines, _ = replay([*EVENTS, raw("order.placed", 6, order("B", step("1", M9=5)))], "--audit", "--budget", "0.01")
    previous = None
    for line in lines:
        schedule = Schedule.model_validate(line["schedule"])
        assert check(Problem.model_validate(line["problem"]), schedule, previous).faults == []
        previous = schedule
    assert [item["held"] for item in lines[-1]["problem"]["orders"]] == [False, True]


@pytest.mark.parametrize("budget", ["0", "0.01"])
def test_last_plans_each_shop_once(replay, budget):
    other = EVENTS[0].replace(b'"shop"', b'"other"')
    schedules, _ = replay([*reversed(EVENTS), other], "--last", "--budget", budget)
    assert [(item["shop"], item["revision"], len(item["operations"])) for item in schedules] == [
        ("shop", 1, 2),
        ("other", 1, 0),
    ]


def test_a_line_without_a_time_takes_its_neighbours(replay):
    lines = [
        raw("shop.configured", None, configuration()),
        raw("order.placed", 7, A),
        raw("order.held", None, order="A"),
    ]
    assert {Schedule.model_validate(item).now for item in replay(lines)[0]} == {at(7)}


def test_a_problem_is_replayed_as_events(replay):
    [schedule], errors = replay([problem(A).to_json().encode()], "--last", name="problem.json")
    assert (len(schedule["operations"]), errors) == (2, [])
