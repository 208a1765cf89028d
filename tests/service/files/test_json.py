"""Problems, schedules and events in JSON, and the benchmark formats."""

import json
from datetime import UTC, datetime

import pytest

from reshop_schemas import InputError
from reshop_service.files import is_event_file, read_event_lines, read_schedule
from tests.support.builders import order, problem, row, schedule, step

PROBLEM = problem(order("Müller", step("cut", M1=30), due=600))
TEXT = PROBLEM.to_json(indent=1)
PLAN = schedule(row("Müller/cut", "M1", 0, 30))
EVENTS = [{"specversion": "1.0", "id": name} for name in ("1", "Fräse\u2026", "3")]
LINES = [json.dumps(event, ensure_ascii=False) for event in EVENTS]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def events(desk, content, name="events.jsonl"):
    return list(read_event_lines(desk.save(content, name), desk.options()))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(desk, encoding, end):
    assert desk.read(TEXT.replace("\n", end).encode(encoding), "a.json") == PROBLEM
    content = end.join([LINES[0], "", *LINES[1:]]).encode(encoding)
    assert [(line, json.loads(raw.decode())) for line, raw in events(desk, content)] == list(
        zip([1, 3, 4], EVENTS, strict=True)
    )
    assert is_event_file(desk.save(content, "events.txt"))


def test_a_misspelt_field_is_reported_with_the_name_that_was_meant_and_with_the_other_faults(desk):
    text = TEXT.replace('"due"', '"due_date"').replace('"run_minutes"', '"run_minuets"')
    first, second, third = sorted(desk.faults(text.replace('"weight": 1.0', '"weight": -1'), "a.json"))
    assert first.startswith("a.json: orders[0].due_date: unknown field; did you mean 'due'?")
    assert "machines[0].run_minuets: unknown field; did you mean 'run_minutes'?" in second
    assert third.startswith("a.json: orders[0].weight: input should be greater than or equal to 0")
    assert desk.read(text, "a.json", ignore=("due_date", "run_minuets")).orders[0].due is None


def test_a_field_like_no_other_is_only_noted(desk):
    assert desk.read(TEXT.replace('"due"', '"customer": "Acme", "due"'), "a.json") == PROBLEM
    assert "orders[0].customer: unknown field, ignored" in desk.notes


def test_a_number_as_an_id_keeps_its_spelling(desk):
    found = desk.read(TEXT.replace('"cut"', "1.10").replace("30.0", "30.50"), "a.json").orders[0].operations[0]
    assert (found.id, found.machines[0].run_minutes) == ("1.10", 30.5)


def test_options_take_the_place_of_the_files_settings(desk):
    found = desk.read(TEXT, "a.json", shop_id="other", timezone="Asia/Tokyo", now="2027-03-23T09:00")
    assert (found.shop.id, found.now) == ("other", datetime(2027, 3, 23, tzinfo=UTC))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"a": 1,\n}', "a.json, line 3, column 1: not valid JSON: remove the comma"),
        (TEXT[:100], "ends too soon"),
        ("{'shop': 1}", "straight double quotes"),
        ('{"id": "A", "due": 1, "due": 2}', "'due' is given twice in the object with the id 'A'"),
        ("[" * 100_000, "nested too deeply"),
        ('{"a": ' + "9" * 5000 + "}", "digits"),
        (TEXT.replace("30.0", "NaN"), "run_minutes: input should be a finite number"),
        ("\n".join(LINES), "more than one JSON object"),
        (PLAN.to_json(), "this is a schedule"),
        ("[]", "expected one JSON object"),
        (" \n", "the file is empty"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_json_gets_its_place_and_cause(desk, text, cause):
    assert cause in desk.fault(text, "a.json")


def test_a_schedule_is_read_bare_or_wrapped_but_not_in_part(desk):
    for wrapping in "%s", '{"specversion": "1.0", "data": %s}', '{"problem": {}, "schedule": %s}':
        assert read_schedule(desk.save(wrapping % PLAN.to_json(), "plan.json")) == PLAN
    for text, cause in [(PLAN.model_copy(update={"parts": 2}).to_json(), "only part 1 of 2"), (TEXT, "is a problem")]:
        with pytest.raises(InputError, match=cause):
            read_schedule(desk.save(text, "plan.json"))


def test_events_may_be_a_list_or_indented(desk):
    listed = events(desk, json.dumps(EVENTS, indent=1), "events.json")
    assert [(line, json.loads(raw)) for line, raw in listed] == list(zip([2, 6, 10], EVENTS, strict=True))
    assert [json.loads(raw) for _, raw in events(desk, json.dumps(EVENTS[0], indent=1))] == EVENTS[:1]


def test_garbled_lines_are_passed_on_unchanged(desk):
    lines = [b"[1, 2]", LINES[1].encode(), b'{"id": "\xff"}', '{"id": "a\u2028b"}'.encode()]
    assert events(desk, b"\n".join(lines)) == list(enumerate(lines, 1))


def test_a_problem_is_not_an_event_file(desk):
    assert not is_event_file(desk.save(TEXT, "a.json"))
    assert not is_event_file(desk.folder)


def routes(found):
    return {
        f"{job.id}/{operation.id}": {option.machine: option.run_minutes for option in operation.machines}
        for job in found.orders
        for operation in job.operations
    }


def test_a_flexible_job_shop(desk):
    found = desk.read("2 3 1.5\r\n2  2 1 5 2 7  1 3 4\r\n\r\n1\t1 2 9\r\n", "tiny.fjs")
    assert routes(found) == {"J1/1": {"M1": 5, "M2": 7}, "J1/2": {"M3": 4}, "J2/1": {"M2": 9}}
    assert (found.shop.id, found.shop.objective, found.now) == (
        "tiny",
        {"makespan": 1},
        datetime(2000, 1, 1, tzinfo=UTC),
    )


def test_an_or_library_job_shop_may_have_a_preamble_uneven_jobs_and_zero_times(desk):
    found = desk.read("instance tiny\n+++++\n# remark\n2 2\n0 5 1 0 0 2\n1 3\n", "tiny.txt")
    assert routes(found) == {"J1/1": {"M1": 5}, "J1/2": {"M2": 0}, "J1/3": {"M1": 2}, "J2/1": {"M2": 3}}


def test_every_bad_line_of_a_benchmark_is_reported(desk):
    assert desk.faults("5 2\n1 1 3 5\n2 1 1 5\n1 1 1 x\n1 1 1 5 9\n", "a.fjs") == [
        "a.fjs, line 1: announces 5 jobs, but 4 lines follow",
        "a.fjs, line 2: machine 3 is not from 1 to 2",
        "a.fjs, line 3: operation 2 lacks its machines and times",
        "a.fjs, line 4: expected a whole number, got 'x'",
        "a.fjs, line 5: numbers are left over after the job's 1 operations",
    ]
    assert "at most" in desk.fault("1 999999999\n0 1\n", "a.txt")
