import pytest

from tests.support.builders import calendar, clock, order, problem, step
from tests.support.served import serving, shops_of


@pytest.fixture
def book():
    """A takes M1 from 08:00 to 10:00 and M2 to 11:00. B has M2 until 08:30. C is an hour late. D is held."""
    return problem(
        order("A", step("cut", 20, M1=100), step("weld", needs=[["welder"]], M2=60), due=clock(11)),
        order("B", step("bend", M2=30, M4=45), due=clock(8, 30)),
        order("C", step("mill", M3=540), due=clock(8, day=1)),
        order("D", step("cut", M1=10), held=True),
        now=clock(8),
        calendars=[calendar("day", "08:00-16:00")],
        machines=[{"id": name, "calendar": "day"} for name in ("M1", "M2", "M3", "M4")],
    )


@pytest.fixture
def site(book):
    with serving(shops_of(book)) as running:
        yield running
