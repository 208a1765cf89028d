"""Dates, times of day and weekdays as people write them. What cannot be read raises ValueError with the cause."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

from reshop_schemas.shop import DAYS, Day
from reshop_service.files.sheets.grid import Cell
from reshop_service.files.sheets.numbers import as_elapsed, readings

ORDERS = frozenset({"dmy", "mdy", "ymd"})

_MONTHS = (
    "january januar|february februar|march märz mrz|april|may mai|june juni|july juli|august|september"
    "|october oktober|november|december dezember"
)
_WEEKDAYS = (
    "monday montag|tuesday dienstag|wednesday mittwoch|thursday donnerstag|friday freitag|saturday samstag"
    "|sunday sonntag"
)
_DAY_SETS = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"} | dict.fromkeys(
    ["daily", "all", "every day", "täglich"], "mon-sun"
)
_TIME = r"(?P<h>\d\d?)(?::(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]))(?: ?(?P<half>[ap])\.?m\.?)?(?: ?uhr)?"
_CLOCK = re.compile(_TIME, re.ASCII)
_TRAILING_TIME = re.compile(rf"(?:,? (?:at )?|(?<=\d)t){_TIME} ?(?:utc|gmt)??(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT_DATE = re.compile(r"((?:19|20|21|99)\d\d)(\d\d)(\d\d)", re.ASCII)
# Excel counts days; these bounds are the years 1982 and 2118, so that a quantity or a year is not taken for a date.
_SERIALS = (30_000, 80_000)
_EXPECTED = "expected a date such as 2027-03-22 or 2027-03-22 14:30"


def readings_by_order(text: str) -> dict[str, date]:
    """The day that a date such as 03/04/2027 is in each order that fits it. Empty if it is not of that form."""
    found = _NUMERIC_DATE.fullmatch(_split(text)[0])
    if not found or len(found[1]) > 2 or len(found[4]) not in (2, 4):
        return {}
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    year = third if len(found[4]) == 4 else 2000 + third
    candidates = {"dmy": (year, second, first), "mdy": (year, first, second)}
    if len(found[4]) == 2 and first >= 20:
        candidates["ymd"] = (2000 + first, second, third)
    days = {}
    for order, parts in candidates.items():
        with suppress(ValueError):
            days[order] = date(*parts)
    return days


def moment(cell: Cell, orders: frozenset[str], *, from_1904: bool = False) -> date:
    """A date, or a datetime if a time of day is given. `orders` are those that the table may be using."""
    if isinstance(cell, date) and as_elapsed(cell) is None:
        return _whole_seconds(cell) if isinstance(cell, datetime) else cell
    if not isinstance(cell, str | int | float) or isinstance(cell, bool):
        raise ValueError(_EXPECTED)
    text = str(cell)
    for serial in readings(text).values():
        if _SERIALS[0] <= serial < _SERIALS[1] and text[:5].isdigit():
            found = _whole_seconds(datetime(1899, 12, 30) + timedelta(days=serial + 1462 * from_1904))
            return found if serial % 1 else found.date()
    day_text, clock = _split(text)
    day = _day(day_text, orders)
    if clock is None:
        return day
    start = datetime.combine(day, time(), _zone(clock["zone"]))
    return start + _since_midnight(clock)


def time_of_day(cell: Cell) -> timedelta:
    """The time since midnight, up to 24:00."""
    elapsed = as_elapsed(cell)
    text = str(cell).lower().removesuffix(".0")
    if isinstance(cell, float) and 0 < cell < 1:
        elapsed = timedelta(days=cell)
    elif plain := re.fullmatch(r"([0-9]{1,2})(?:h? ?([0-5][0-9])|[.,](00)|h)?", text):
        elapsed = timedelta(hours=int(plain[1]), minutes=int(plain[2] or 0))
    elif clock := _CLOCK.fullmatch(text):
        elapsed = _since_midnight(clock)
    if elapsed is None or not timedelta() <= elapsed <= timedelta(days=1):
        raise ValueError("expected a time of day such as 06:00")
    return timedelta(seconds=round(elapsed.total_seconds()))


def weekdays(cell: Cell) -> tuple[Day, ...]:
    text = str(cell)[:200].lower()
    text = re.sub(r" ?(-|\u2013|\u2014|\.\.| to | bis ) ?", "-", _DAY_SETS.get(text, text))
    chosen: set[int] = set()
    for span in re.findall(r"[^\s,;/|+&]+", text.replace(" and ", " ")):
        ends = [_position(name.strip("."), _WEEKDAYS, 2) for name in span.split("-")]
        known = [end for end in ends if end is not None]
        if len(known) < len(ends) or len(ends) > 2:
            chosen.clear()
            break
        chosen |= {(known[0] + step) % 7 for step in range((known[-1] - known[0]) % 7 + 1)}
    if not chosen:
        raise ValueError("expected days by name, such as Mon-Fri or Mon, Wed, Sat")
    return tuple(DAYS[index] for index in sorted(chosen))


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = " ".join(text[:100].lower().split())
    first, _, rest = text.partition(" ")
    if _position(first.strip(".,"), _WEEKDAYS, 2) is not None:
        text = rest
    clock = _TRAILING_TIME.search(text)
    return text[: clock.start()] if clock else text, clock


def _day(text: str, orders: frozenset[str]) -> date:
    if found := readings_by_order(text):
        allowed = {order: day for order, day in found.items() if order in orders}
        if not allowed:
            raise ValueError(f"not a date in the order {min(orders)}, which is what --date-order says")
        # No country writes the month first with dots.
        if "." in text and "dmy" in allowed:
            return allowed["dmy"]
        if len(set(allowed.values())) > 1:
            choices = (f"{day.day} {day:%B %Y} (--date-order {order})" for order, day in allowed.items())
            raise ValueError(f"could be {' or '.join(choices)}; say which")
        return next(iter(allowed.values()))
    parts = _year_month_day(text)
    if parts is None:
        raise ValueError("there is no such date" if _NUMERIC_DATE.fullmatch(text) else _EXPECTED)
    try:
        return date(*parts)
    except ValueError:
        raise ValueError("there is no such date") from None


def _year_month_day(text: str) -> tuple[int, int, int] | None:
    if (numeric := _NUMERIC_DATE.fullmatch(text)) and len(numeric[1]) == 4:
        return int(numeric[1]), int(numeric[3]), int(numeric[4])
    if compact := _COMPACT_DATE.fullmatch(text):
        return int(compact[1]), int(compact[2]), int(compact[3])
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    names, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"[0-9]+", text)
    month = _position(names[0], _MONTHS, 3) if len(names) == 1 else None
    if month is None or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    return int(year) + 2000 * (len(year) == 2), month + 1, int(day)


def _position(word: str, names: str, shortest: int) -> int | None:
    """Which of `names` the word is, whole or cut short."""
    if len(word) < shortest:
        return None
    return next((index for index, entry in enumerate(names.split("|")) if f" {word}" in f" {entry}"), None)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hours, minutes, seconds = (int(clock[part] or 0) for part in "hms")
    if minutes > 59 or seconds > 59 or (hours, minutes, seconds) > (24, 0, 0) or (clock["half"] and hours > 12):
        raise ValueError("there is no such time of day")
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"] == "p")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    if text.isalpha():
        return UTC
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    if offset >= timedelta(days=1):
        raise ValueError("there is no such offset from UTC")
    return timezone(-offset if text[0] == "-" else offset)


def _whole_seconds(found: datetime) -> datetime:
    # A workbook holds an instant as a fraction of a day, so 14:00 may come back as 13:59:59.999.
    return found.replace(microsecond=0) + timedelta(seconds=found.microsecond >= 500_000)
