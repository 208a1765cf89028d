from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from reshop_schemas import Order, limits
from tests.support.builders import step


def order(*steps, **fields):
    return Order.model_validate({"id": "A", "operations": steps or [step("cut", M1=5)], **fields})


def test_defaults_and_numbers_as_ids():
    plain = order(step(10, M1=5), id=1001)
    assert (plain.id, plain.operations[0].id, plain.quantity, plain.weight, plain.held) == ("1001", "10", 1, 1, False)


def test_following_nothing_and_following_the_one_before_stay_apart_in_json():
    again = Order.model_validate_json(order(step("a", M1=5), step("b", M1=5, after=[])).to_json())
    assert [operation.after for operation in again.operations] == [None, ()]


def test_a_bare_date_starts_a_release_and_ends_a_due_date():
    dated = order(release="2027-03-22", due="2027-03-22").in_zone(UTC)
    assert (dated.release, dated.due) == (datetime(2027, 3, 22, tzinfo=UTC), datetime(2027, 3, 23, tzinfo=UTC))


@pytest.mark.parametrize("minutes", [-1, float("nan"), float("inf"), limits.MINUTES + 1, True, "5"])
def test_minutes_are_finite_numbers_within_the_horizon(minutes):
    with pytest.raises(ValidationError, match="run_minutes"):
        order(step("cut", M1=minutes))


@pytest.mark.parametrize(
    "due", [20270322, "20270322", "22/03/2027", "2027-02-30", "9999-12-31", "0001-01-01T00:00+14:00"]
)
def test_an_instant_is_not_guessed_at_and_cannot_overflow(due):
    with pytest.raises(ValidationError, match="due"):
        order(due=due)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([step("a", M1=5), step("a", M2=5)], "operation 'a' is listed twice"),
        ([step("a", M1=5, after=["z"])], "after 'z', which is not in this order"),
        ([{"id": "a", "machines": [{"machine": "M"}] * 2}], "machine 'M' is listed twice"),
        ([{"id": "a", "machines": [{"machine": "M", "unit_minutes": 1e6}]}], "longer than the"),
    ],
)
def test_a_routing_must_be_consistent(steps, cause):
    with pytest.raises(ValidationError, match=cause):
        order(*steps, quantity=1000)
