from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reshop_service.files.sheets import dates, numbers

DAY = date(2027, 3, 24)
AFTERNOON = datetime(2027, 3, 24, 14, 30)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(text, DAY) for text in ("2027-03-24", "2027/3/24", "24.03.2027", "24. 3. 2027", "03/24/2027", "20270324")],
        *[(text, DAY) for text in ("24-Mar-27", "March 24th, 2027", "Wed, 24 Mar 2027", "24. März 2027", "24MAR2027")],
        *[(cell, DAY) for cell in (46470, "46470", 20270324, "24.03.27")],
        ("03.04.2027", date(2027, 4, 3)),
        ("04/04/2027", date(2027, 4, 4)),
        *[(text, AFTERNOON) for text in ("2027-03-24T14:30", "3/24/2027 2:30 p.m.", "24.03.2027, 14:30 Uhr")],
        (datetime(2027, 3, 24, 14, 29, 59, 999_000), AFTERNOON),
        ("2027-03-24 12:00 AM", datetime(2027, 3, 24)),
        ("2027-03-23 24:00", datetime(2027, 3, 24)),
        ("2027-03-24T14:30:00.000Z", AFTERNOON.replace(tzinfo=UTC)),
        ("2027-03-24 09:00-05:30", AFTERNOON.replace(tzinfo=UTC)),
    ],
)
def test_dates(cell, expected):
    assert dates.moment(cell, dates.ORDERS) == expected


@pytest.mark.parametrize(
    "cell",
    ["27-03-24", "03/04/27", "24 March", "31/02/2027", "2027-03-24 25:00", "2027-03-24 14:30 CST", 2027, time(6)],
)
def test_what_is_no_date_or_could_be_two(cell):
    with pytest.raises(ValueError, match=r"could be|expected a date|no such"):
        dates.moment(cell, dates.ORDERS)


@settings(derandomize=True, deadline=None)
@given(st.dates(date(2020, 1, 1), date(2099, 1, 1)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%m-%d-%y", "%y/%m/%d"]))
def test_a_date_is_read_rightly_or_not_at_all(day, pattern):
    order = "".join(filter(str.isalpha, pattern.lower()))
    assert dates.moment(day.strftime(pattern), frozenset([order])) == day
    try:
        assert dates.moment(day.strftime(pattern), dates.ORDERS) == day
    except ValueError as error:
        assert f"--date-order {order}" in str(error)


@pytest.mark.parametrize(
    "cell",
    [90, "90", "90,0", "9E1", "1:30", "01:30:00", "1h 30m", "1h30", "1,5 h", "90 min.", "PT1H30M", time(1, 30)],
)
def test_ninety_minutes(cell):
    assert numbers.minutes(cell, 1, numbers.MARKS) == 90


@pytest.mark.parametrize("cell", ["36:00", "1d 12h", timedelta(hours=36), datetime(1900, 1, 1, 12)])
def test_a_duration_of_more_than_a_day(cell):
    assert numbers.minutes(cell, 1, numbers.MARKS) == 36 * 60


@pytest.mark.parametrize("cell", ["nan", "inf", "1:75", "5 kg", "10-15", "1,2,3", "1_000", True, DAY])
def test_what_is_no_duration(cell):
    with pytest.raises(ValueError, match="expected a"):
        numbers.minutes(cell, 1, numbers.MARKS)


@pytest.mark.parametrize("text", ["1234.5", "1,234.5", "1.234,5", "1 234,5", "1'234.5"])
def test_thousands(text):
    assert numbers.number(text, numbers.MARKS) == 1234.5


@pytest.mark.parametrize(
    ("cell", "hours"), [("6:30", 6.5), ("10 PM", 22), ("0630", 6.5), (6, 6), (0.25, 6), ("24:00", 24), (time(14), 14)]
)
def test_times_of_day(cell, hours):
    assert dates.time_of_day(cell) == timedelta(hours=hours)


@pytest.mark.parametrize("cell", ["6.30", 6.5, "25:00", "noon"])
def test_what_is_no_time_of_day(cell):
    with pytest.raises(ValueError, match="time of day"):
        dates.time_of_day(cell)


@pytest.mark.parametrize(
    ("text", "days"),
    [("Mon - Wed", "mon tue wed"), ("Sat-Mon", "mon sat sun"), ("Di, Do", "tue thu"), ("weekends", "sat sun")],
)
def test_weekdays(text, days):
    assert dates.weekdays(text) == tuple(days.split())


@pytest.mark.parametrize("text", ["1-5", "M T W", "Mon-Fry", ","])
def test_days_must_be_named(text):
    with pytest.raises(ValueError, match="days by name"):
        dates.weekdays(text)
