"""Makespan under the model's other constraints. Run as `python -m benchmarks.constraints DATA`.

Each variant of a classic instance keeps its best known makespan, in working time, so its gap can be measured.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

import click

from benchmarks.quality.instances import Instance, classic
from reshop_engine import check, warm_up
from reshop_engine.planning import Effort, search_schedule
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.stages import HYBRID
from reshop_schemas import Problem
from reshop_schemas.shop import DAYS

Json = dict[str, Any]

_INSTANCES = "mk10", "07a", "18a", "behnke11", "ta21"
_DAY_MINUTES = 24 * 60
_SHIFT_MINUTES = 120


def _steps(problem: Json) -> list[Json]:
    return [step for order in problem["orders"] for step in order["operations"]]


def _short_days(problem: Json) -> None:
    problem["shop"]["calendars"] = [{"id": "short", "shifts": [{"days": DAYS, "start": "00:00", "end": "02:00"}]}]
    for machine in problem["shop"]["machines"]:
        machine["calendar"] = "short"


def _operators(problem: Json) -> None:
    names = [f"operator-{machine['id']}" for machine in problem["shop"]["machines"]]
    problem["shop"]["resources"] = [{"id": name} for name in names]
    for step in _steps(problem):
        step["needs"] = [names]


def _changeovers(problem: Json) -> None:
    """A minute of each run becomes a changeover, whatever ran before."""
    machines, families = [machine["id"] for machine in problem["shop"]["machines"]], "abc"
    problem["shop"]["changeovers"] = [
        {"machines": machines, "from": before, "to": after, "minutes": 1} for before in families for after in families
    ]
    for number, step in enumerate(_steps(problem)):
        step["family"] = families[number % len(families)]
        for option in step["machines"]:
            option["run_minutes"] -= 1
            option["setup_minutes"] = 1


_ROWS: dict[str, tuple[tuple[Callable[[Json], None], ...], Parameters]] = {
    "as published": ((), Parameters()),
    "on a two-hour daily shift": ((_short_days,), Parameters()),
    "with changeovers": ((_changeovers,), Parameters()),
    "with a pool of as many operators as machines": ((_operators,), Parameters()),
    "with all three": ((_short_days, _changeovers, _operators), Parameters()),
    "with all three, by annealing alone": (
        (_short_days, _changeovers, _operators),
        Parameters(without=frozenset({"tabu search"})),
    ),
}


def _gap(instance: Instance, row: str, seconds: float) -> float:
    changes, parameters = _ROWS[row]
    data = instance.load().model_dump(exclude_none=True)
    for change in changes:
        change(data)
    problem = Problem.model_validate(data)
    plan = search_schedule(problem, None, Effort(seconds, seed=1), HYBRID, parameters).schedule
    if faults := check(problem, plan).faults:
        raise click.ClickException(f"{instance.name}, {row}: {faults[0]}")
    days, minutes = divmod(plan.kpis.makespan, _DAY_MINUTES)
    worked = days * _SHIFT_MINUTES + minutes if _short_days in changes else plan.kpis.makespan
    return 100 * (worked / (instance.best_known or math.nan) - 1)


@click.command(context_settings={"show_default": True})
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--budget", default=1.0, type=click.FloatRange(0, min_open=True))
def main(data: Path, budget: float) -> None:
    """Prints the mean gap of each variant."""
    warm_up()
    instances = [instance for instance in classic(data) if instance.name in _INSTANCES]
    click.echo(f"| {', '.join(instance.name for instance in instances)} | mean gap |\n| --- | ---: |")
    for row in _ROWS:
        click.echo(f"| {row} | {fmean(_gap(instance, row, budget) for instance in instances):.1f}% |")


if __name__ == "__main__":
    main()
