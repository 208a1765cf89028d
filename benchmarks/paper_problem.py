"""A problem of the kind that the paper describes, since its own was never published.

Like the largest of Kacem's instances, from which the paper's was derived, it has 15 jobs, 56 operations and
10 machines. It adds what the paper adds: assemblies, releases, due dates, changeovers, operators, tools, a calendar
and maintenance. Operations take about a hundred hours, which is the scale of the paper's tables.
"""

from __future__ import annotations

import random
from datetime import UTC, datetime, timedelta
from itertools import permutations
from typing import Any

from reshop_schemas import Problem

_START = datetime(2007, 1, 1, tzinfo=UTC)
_MACHINES = [f"M{number}" for number in range(1, 11)]
_OPERATORS = [f"operator{number}" for number in range(1, 5)]
_TOOLS = [f"tool{number}" for number in range(1, 4)]
_FAMILIES = "A", "B", "C", "D"
# Eight parts go into four sub-assemblies, and those into two products. Job 15 stands alone.
_COMPONENTS = {9: (1, 2), 10: (3, 4), 11: (5, 6), 12: (7, 8), 13: (9, 10), 14: (11, 12)}
_SHORT_JOBS = 6, 7
_HOURS_A_STAGE = 600


def paper_problem(seed: int = 1) -> Problem:
    rng = random.Random(seed)
    six_days = {"days": ["mon", "tue", "wed", "thu", "fri", "sat"], "start": "00:00", "end": "24:00"}
    shop = {
        "id": "paper",
        "calendars": [{"id": "six-days", "shifts": [six_days]}],
        "machines": [{"id": machine, "calendar": "six-days"} for machine in _MACHINES],
        "resources": [{"id": name} for name in _OPERATORS + _TOOLS],
        "changeovers": [
            {"machines": _MACHINES[::2], "from": before, "to": after, "minutes": 60 * rng.randint(4, 20)}
            for before, after in permutations(_FAMILIES, 2)
        ],
        "objective": {"makespan": 1, "tardiness": 1, "earliness": 1, "queue": 1},
    }
    stops = [(machine, rng.randint(0, 3_000)) for machine in _MACHINES for _ in range(2)]
    downtime = [{"resource": machine, "start": _at(hour), "end": _at(hour + 24)} for machine, hour in stops]
    orders = [_job(rng, number) for number in range(1, 16)]
    return Problem.model_validate({"shop": shop, "now": _START, "orders": orders, "downtime": downtime})


def _job(rng: random.Random, number: int) -> dict[str, Any]:
    family = rng.choice(_FAMILIES)
    return {
        "id": f"J{number}",
        "operations": [_operation(rng, step, family) for step in range(1, 3 if number in _SHORT_JOBS else 5)],
        "after": [f"J{component}" for component in _COMPONENTS.get(number, ())],
        "release": _at(rng.randint(0, 100)),
        "due": _at(round(_stage(number) * _HOURS_A_STAGE * rng.uniform(0.7, 1.1))),
    }


def _stage(number: int) -> int:
    return 1 + max(map(_stage, _COMPONENTS.get(number, ())), default=0)


def _operation(rng: random.Random, number: int, family: str) -> dict[str, Any]:
    hours = rng.randint(40, 140)
    options = [
        {"machine": machine, "run_minutes": 60 * round(hours * rng.uniform(1, 2)), "setup_minutes": 60 * 8}
        for machine in rng.sample(_MACHINES, rng.randint(3, 6))
    ]
    needs = [pool for pool, share in ((_OPERATORS, 0.4), (_TOOLS, 0.25)) if rng.random() < share]
    return {"id": str(number), "machines": options, "family": family, "needs": needs}


def _at(hour: int) -> datetime:
    return _START + timedelta(hours=hour)
