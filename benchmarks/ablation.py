"""What each part of the search is worth, at equal time, cold and warm. Run as `python -m benchmarks.ablation DATA`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.plants import make_plant
from benchmarks.quality.instances import classic
from reshop_engine import Cancel, check, solve, warm_up
from reshop_engine.search.budget import Budget
from reshop_engine.search.hybrid import local_search
from reshop_engine.solver import run_search
from reshop_schemas import Downtime, Problem, Schedule

Method = Callable[[Problem, Schedule | None, float], Schedule]

_CLASSIC = "mk10", "12a", "behnke11", "ta21"
_STOP = timedelta(hours=4)

METHODS: dict[str, Method] = {
    "insertion": lambda problem, previous, _: solve(problem, previous, algorithm="insertion"),
    "GCPSO alone": lambda problem, previous, seconds: solve(problem, previous, budget=seconds, algorithm="gcpso"),
    "local search alone": lambda problem, previous, seconds: run_search(
        local_search, problem, previous, Budget(seconds, math.inf, Cancel()), seed=0, threads=2
    ),
    "hybrid": lambda problem, previous, seconds: solve(problem, previous, budget=seconds),
}


def _groups(data: Path, files: tuple[Path, ...], seeds: int) -> Iterator[tuple[str, list[Problem]]]:
    yield f"classic ({', '.join(_CLASSIC)})", [item.load() for item in classic(data) if item.name in _CLASSIC]
    if files:
        yield ", ".join(file.stem for file in files), [Problem.model_validate_json(file.read_text()) for file in files]
    for size in 100, 1_000, 10_000:
        yield f"plants, {size:,} operations", [make_plant(size, seed) for seed in range(1, seeds + 1)]


def _broken_down(problem: Problem, plan: Schedule) -> Problem:
    """The machine with the most operations stops now."""
    machines = [row.machine for row in plan.operations]
    stop = Downtime(resource=max(sorted(set(machines)), key=machines.count), start=problem.now, end=problem.now + _STOP)
    return problem.model_copy(update={"downtime": (*problem.downtime, stop)})


def _checked(method: str, problem: Problem, previous: Schedule | None, seconds: float) -> Schedule:
    plan = METHODS[method](problem, previous, seconds)
    if faults := check(problem, plan, previous).faults:
        raise click.ClickException(f"{problem.shop.id}, {method}: {faults[0]}")
    return plan


def _row(label: str, runs: list[dict[str, Schedule]]) -> str:
    ratios = [geometric_mean(run[name].kpis.cost / run["hybrid"].kpis.cost for run in runs) for name in METHODS]
    return f"| {label} | {' | '.join(f'{ratio:.3f}' for ratio in ratios)} |"


@click.command(context_settings={"show_default": True})
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--budget", default=1.0, type=click.FloatRange(0, min_open=True))
@click.option("--seeds", default=3, type=click.IntRange(1), help="Generated plants of each size.")
def main(data: Path, files: tuple[Path, ...], budget: float, seeds: int) -> None:
    """Prints each method's cost as a multiple of the hybrid's: the geometric mean over a group's problems.

    Warm runs start from the hybrid's cold plan, after its busiest machine has stopped for four hours. Problem FILES
    make a group of their own.
    """
    warm_up()
    click.echo(f"| problems | {' | '.join(METHODS)} |\n| --- |{' ---: |' * len(METHODS)}")
    for label, problems in _groups(data, files, seeds):
        cold = [{name: _checked(name, problem, None, budget) for name in METHODS} for problem in problems]
        click.echo(_row(f"{label}, cold", cold))
        starts = [(_broken_down(p, run["hybrid"]), run["hybrid"]) for p, run in zip(problems, cold, strict=True)]
        click.echo(_row(f"{label}, warm", [{n: _checked(n, *start, budget) for n in METHODS} for start in starts]))


if __name__ == "__main__":
    main()
