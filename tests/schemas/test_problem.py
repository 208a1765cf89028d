from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from pydantic import ValidationError

from reshop_schemas import Problem, limits
from reshop_schemas.errors import unknown_fields
from tests.support.builders import done, order, pin, problem, running, step, stop
from tests.support.shops import problems

ORDER = order("A", step("cut", M1=5), step("drill", M1=5))


def test_instants_without_an_offset_are_read_in_the_shops_zone():
    local = "2027-07-01T08:00"
    found = problem(
        order("A", step("cut", M1=5), step("drill", M1=5), release=local, due=local),
        now=local,
        downtime=[stop("M1", local, local)],
        progress=[done("A/cut", local), running("A/drill", "M1", local, 5)],
        pins=[pin("A/drill", "M1", local)],
        timezone="Europe/Berlin",
    )
    instants = {found.now, found.orders[0].release, found.orders[0].due, found.downtime[0].start, found.downtime[0].end}
    instants |= {found.progress[0].end, found.progress[1].start, found.pins[0].not_before}
    assert instants == {datetime(2027, 7, 1, 6, tzinfo=UTC)}


def test_a_due_date_ends_at_local_midnight_on_the_day_the_clocks_change():
    found = problem(order("A", step("cut", M1=5), due="2027-03-28"), timezone="Europe/Berlin")
    assert '"due":"2027-03-28T22:00:00Z"' in found.to_json()


@settings(derandomize=True, deadline=None, max_examples=25)
@given(problems())
def test_a_problem_survives_json(original):
    assert Problem.model_validate_json(original.to_json()) == original
    assert not list(unknown_fields(Problem, original.model_dump(mode="json")))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"progress": [done("A/paint", 0)]}, "there is no operation 'paint' of order 'A'"),
        ({"progress": [done("A/cut", 0), running("A/cut", "M1", 0, 5)]}, "listed twice"),
        ({"progress": [done("A/cut", 0) | {"status": "paused"}]}, "'done', 'running'"),
        ({"pins": [pin("B/cut", "M1")]}, "there is no operation 'cut' of order 'B'"),
        ({"downtime": [stop("M1", 10, 5)]}, "end is before start"),
    ],
)
def test_facts_must_fit_the_orders(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        problem(ORDER, **fields)


def test_orders_are_unique_and_limited(monkeypatch):
    with pytest.raises(ValidationError, match="order 'A' is listed twice"):
        problem(ORDER, ORDER)
    monkeypatch.setattr(limits, "OPERATIONS_PER_SHOP", 1)
    with pytest.raises(ValidationError, match="at most 1 operations"):
        problem(ORDER)
