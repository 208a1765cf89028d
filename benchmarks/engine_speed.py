"""The engine's speed and size. Run as `python -m benchmarks.engine_speed`, on Linux or macOS."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click

from benchmarks.plants import make_plant
from reshop_engine import Cancel, check, repair, solve, warm_up
from reshop_schemas import Problem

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


def _after_cancelling(problem: Problem, delay: float) -> float:
    """From setting the flag to holding the schedule."""
    cancel, set_at = Cancel(), []

    def cancel_now() -> None:
        set_at.append(time.perf_counter())
        cancel.set()

    timer = threading.Timer(delay, cancel_now)
    timer.start()
    solve(problem, budget=10, cancel=cancel)
    returned_at = time.perf_counter()
    timer.join()
    return returned_at - set_at[0]


def _searches() -> Iterator[tuple[str, str]]:
    for size in 100, 1_000, 10_000:
        problem = make_plant(size, 1)
        first = repair(problem)
        repairs = median(_seconds(repair, problem, first) for _ in range(_REPEATS))
        yield f"Repair, {size:,} operations", f"{1000 * repairs:.0f} ms"
        over = max(_seconds(solve, problem, budget=1, seed=seed) - 1 for seed in range(_REPEATS))
        yield f"Worst overshoot of a 1 s budget, {size:,} operations", f"{1000 * max(0, over):.0f} ms"
        slowest = max(_after_cancelling(problem, 0.3 + 0.07 * turn) for turn in range(_REPEATS))
        yield (
            f"Slowest return of a cancelled search, schedule included, {size:,} operations",
            f"{1000 * slowest:.0f} ms",
        )


def _first_plans() -> Iterator[tuple[str, str]]:
    for size in 10_000, 100_000:
        problem = make_plant(size, 1)
        yield f"First plan, {size:,} operations", f"{median(_seconds(repair, problem) for _ in range(3)):.2f} s"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield "Peak memory of the process, problem included", f"{peak / 1e9:.2f} GB"
    if faults := check(problem, repair(problem)).faults:
        raise click.ClickException(faults[0])


@click.command()
def main() -> None:
    """Prints a Markdown table. Times are medians unless a row says otherwise."""
    warm_up()
    click.echo("| what | measured |\n| --- | ---: |")
    for rows in _searches, _first_plans, _commands:
        for label, figure in rows():
            click.echo(f"| {label} | {figure} |")


if __name__ == "__main__":
    main()
