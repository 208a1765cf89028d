"""The engine's speed and size. Run as `python -m benchmarks.engine_speed`, on Linux or macOS."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

from benchmarks.plant_features import FEATURES
from benchmarks.plants import make_plant
from reshop_engine import Cancel, check, forecast, repair, solve, warm_up
from reshop_engine.planning import Effort
from reshop_engine.solver import improve
from reshop_engine.uncertainty import Arrivals, Uncertainty
from reshop_schemas import Downtime

_EXAMPLE = Path(__file__).parent.parent / "examples" / "problem.json"
_REPEATS = 5


def _seconds(action: Callable[..., object], *arguments: object, **named: object) -> float:
    began = time.perf_counter()
    action(*arguments, **named)
    return time.perf_counter() - began


def _command(*arguments: str | Path, cache: str | None = None) -> float:
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command = [sys.executable, "-m", "reshop_service", *arguments]
    return _seconds(subprocess.run, command, env=environment, check=True, capture_output=True)


def _commands() -> Iterator[tuple[str, str]]:
    yield "`reshop --help`", f"{median(_command('--help') for _ in range(_REPEATS)):.2f} s"
    yield "`reshop solve` on the example", f"{median(_command('solve', _EXAMPLE) for _ in range(_REPEATS)):.2f} s"
    with TemporaryDirectory() as empty:
        yield "The same on the first ever run, compiling", f"{_command('solve', _EXAMPLE, cache=empty):.0f} s"
    with TemporaryDirectory() as empty:
        first = _command("solve", _EXAMPLE, "--budget", "0", cache=empty)
        yield "The first plan ever, with no search", f"{first:.0f} s"


def _after_cancelling(search: Callable[[Cancel], object], delay: float) -> float:
    """From setting the flag to the search's return."""
    cancel, set_at = Cancel(), []

    def cancel_now() -> None:
        set_at.append(time.perf_counter())
        cancel.set()

    timer = threading.Timer(delay, cancel_now)
    timer.start()
    search(cancel)
    returned_at = time.perf_counter()
    timer.join()
    return returned_at - set_at[0]


def _search_times(size: int, features: Collection[str]) -> list[float]:
    problem = make_plant(size, 1, features=features)
    first = repair(problem)
    stop = Downtime(resource=first.operations[0].machine, start=problem.now, end=problem.now + timedelta(hours=2))
    stopped = problem.model_copy(update={"downtime": (*problem.downtime, stop)})
    delays = [0.3 + 0.07 * turn for turn in range(_REPEATS)]
    days = (max(order.end for order in first.orders) - problem.now) / timedelta(days=1)
    # Orders come as fast as the plan finishes them, and are due after three days.
    arrivals = Arrivals(len(problem.orders) / days, tuple((order, 3 * 24 * 60) for order in problem.orders[:60]))

    def improving(cancel: Cancel) -> object:
        return improve(problem, first, Effort(10, cancel=cancel), Uncertainty())

    return [
        median(_seconds(repair, stopped, first) for _ in range(_REPEATS)),
        max(0, *(_seconds(solve, problem, budget=1, seed=seed) - 1 for seed in range(_REPEATS))),
        max(_after_cancelling(improving, delay) for delay in delays),
        max(_after_cancelling(lambda cancel: solve(problem, budget=10, cancel=cancel), delay) for delay in delays),
        median(_seconds(forecast, problem, first, Uncertainty(arrivals=arrivals)) for _ in range(_REPEATS)),
    ]


def _searches(features: Collection[str]) -> Iterator[tuple[str, str]]:
    labels = (
        "Repair of a stop",
        "Worst overshoot of 1 s",
        "Slowest stop on cancelling",
        "The same, with its schedule",
        "A forecast",
    )
    by_size = [_search_times(size, features) for size in (100, 1_000, 10_000)]
    for label, times in zip(labels, zip(*by_size, strict=True), strict=True):
        yield f"{label}: 100, 1,000, 10,000 operations", ", ".join(f"{1000 * time:.0f}" for time in times) + " ms"


def _first_plans(features: Collection[str]) -> Iterator[tuple[str, str]]:
    for size in 10_000, 100_000:
        # A new problem each time, since the engine remembers the orders that it has seen.
        times = [_seconds(repair, problem := make_plant(size, seed, features=features)) for seed in (1, 2, 3)]
        yield f"First plan, {size:,} operations", f"{median(times):.2f} s"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield "Peak memory of the process, problem included", f"{peak / 1e9:.2f} GB"
    if faults := check(problem, repair(problem)).faults:
        raise click.ClickException(faults[0])


@click.command()
@click.option("--full", is_flag=True, help="Plants that use every rule. Leaves out the commands.")
def main(full: bool) -> None:
    """Prints a Markdown table. Times are medians unless a row says otherwise."""
    warm_up()
    click.echo("| what | measured |\n| --- | ---: |")
    features = FEATURES if full else ()
    for rows in _searches(features), _first_plans(features), () if full else _commands():
        for label, figure in rows:
            click.echo(f"| {label} | {figure} |")


if __name__ == "__main__":
    main()
