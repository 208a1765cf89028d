"""A small shop in tables, filled in for a planner to overwrite."""

from __future__ import annotations

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from reshop_service.files.table_writers import Rows

HELP: Rows = [
    ["sheet", "what to put in it"],
    ["routings", "The only sheet you need: a row for each operation and each machine that can do it."],
    ["", "Operations run in the order of their numbers, unless 'after' names others, or says none."],
    ["", "The work is setup_minutes + run_minutes + quantity x unit_minutes. 1:30 is 90 minutes."],
    ["", "needs: tools or operators. 'Ann | Bo + jig' is one of Ann and Bo, and the jig."],
    ["orders", "A due date with no time means the end of that day. A higher weight makes lateness cost more."],
    ["machines", "With no calendar, a machine is always open. An unlimited one does any number of things at once."],
    ["resources", "Tools, jigs and operators that the routings need."],
    ["shifts", "Working hours of each calendar. An end at or before the start is on the next day."],
    ["closed", "Holidays. With no calendar, all are closed."],
    ["changeovers", "The setup from one family to another, in place of setup_minutes."],
    ["downtime", "Maintenance, or an absent operator."],
    ["settings", "Set your time zone. Clear 'now' to plan from the present."],
    ["", "Delete the sheets that you do not need, then run: reshop solve THIS.xlsx -o plan.xlsx"],
]


def template_tables(zone: str) -> dict[str, Rows]:
    """Work for the next five working days. It starts in the past, since the service refuses events from the future."""
    today = datetime.now(ZoneInfo(zone)).date()
    week = [today + timedelta(days=ahead) for ahead in range(7)]
    working_days = [one for one in week if one.weekday() < 5]

    def day(offset: int) -> date:
        return working_days[offset]

    def at(offset: int, hour: int) -> datetime:
        return datetime.combine(day(offset), time(hour))

    times = ["setup_minutes", "run_minutes", "unit_minutes", "wait_minutes"]
    return {
        "routings": [
            ["order", "operation", "machine", *times, "family", "needs", "after"],
            ["WO-101", 10, "Saw", 10, None, 1.5, None, None, None, None],
            ["WO-101", 20, "Lathe 1", 30, None, 6, None, "steel", "Ann | Bo", None],
            ["WO-101", 20, "Lathe 2", 30, None, 7.5, None, "steel", "Ann | Bo", None],
            ["WO-101", 30, "Hardening", None, 240, None, 60, None, None, None],
            ["WO-102", 10, "Saw", 10, None, 1, None, None, None, None],
            ["WO-102", 20, "Lathe 1", 30, None, 4, None, "brass", "Ann | Bo", None],
            ["WO-102", 20, "Lathe 2", 30, None, 5, None, "brass", "Ann | Bo", None],
            ["WO-103", 10, "Mill", 45, None, 12, None, None, "Bo + Vice", None],
            ["WO-103", 20, "Lathe 2", 30, None, 9, None, "steel", "Ann | Bo", "none"],
            ["WO-103", 30, "Bench", None, 90, None, None, None, None, "10 + 20"],
            ["WO-104", 10, "Bench", None, 30, 5, None, None, None, None],
        ],
        "orders": [
            ["order", "quantity", "release", "due", "weight", "after", "held"],
            ["WO-101", 40, None, day(1), 1, None, "no"],
            ["WO-102", 60, None, at(1, 12), 3, None, "no"],
            ["WO-103", 20, at(0, 10), day(2), 1, None, "no"],
            ["WO-104", 20, None, day(3), 1, "WO-101 + WO-103", "no"],
        ],
        "machines": [
            ["machine", "calendar", "unlimited", "last_family"],
            ["Saw", "days", "no", None],
            ["Lathe 1", "two shifts", "no", "steel"],
            ["Lathe 2", "two shifts", "no", "brass"],
            ["Mill", "two shifts", "no", None],
            ["Bench", "days", "yes", None],
            ["Hardening", None, "yes", None],
        ],
        "resources": [["resource", "calendar"], ["Ann", "days"], ["Bo", "two shifts"], ["Vice", None]],
        "shifts": [
            ["calendar", "days", "start", "end"],
            ["days", "Mon-Fri", "07:00", "12:00"],
            ["days", "Mon-Fri", "12:30", "15:30"],
            ["two shifts", "Mon-Fri", "06:00", "22:00"],
        ],
        "closed": [["calendar", "date"], [None, day(4)]],
        "changeovers": [
            ["machines", "from", "to", "minutes"],
            ["Lathe 1 + Lathe 2", "steel", "steel", 5],
            ["Lathe 1 + Lathe 2", "steel", "brass", 45],
            ["Lathe 1 + Lathe 2", "brass", "brass", 5],
            ["Lathe 1 + Lathe 2", "brass", "steel", 25],
        ],
        "downtime": [["resource", "start", "end"], ["Lathe 1", at(0, 13), at(0, 15)]],
        "settings": [["setting", "value"], ["shop", "my-shop"], ["timezone", zone], ["now", today]],
    }


def single_table(tables: dict[str, Rows]) -> Rows:
    """The routings with each order's quantity and due date, which is enough for a plan."""
    orders = {row[0]: [row[1], row[3]] for row in tables["orders"]}
    return [[*row[:6], *orders[row[0]]] for row in tables["routings"]]
