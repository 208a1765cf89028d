"""What each part of the search is worth at equal time: `python -m benchmarks.ablation`.

Each cell is the percentage by which the cost rises without that part, with its standard error, over a group's generated
problems. A cell is empty where the part is not used. Parts that are joined by a comma are left out together.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

import click
import numpy as np

from benchmarks.trials import GROUPS, Trial, run_all, workers
from reshop_engine.search.move_mix import MOVE_NAMES
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.stages import HYBRID

# The parts that are neither stages nor moves, each with a stage or a move that shows that it is used.
_OTHER_PARTS = {
    "prices": "dispatching",
    "rule swarm": "dispatching",
    "more prices": "dispatching",
    "plan swarm": "annealing",
    "splice": "annealing",
    "rush": "annealing",
    "move mix": "annealing",
    "windows": "sweeps",
}
_PARTS = (*(stage.name for stage in HYBRID), *MOVE_NAMES, *_OTHER_PARTS)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--part", "parts", multiple=True, default=_PARTS, show_default=False)
@click.option("--group", "groups", multiple=True, default=GROUPS, type=click.Choice(GROUPS))
@click.option("--problems", default=12, type=click.IntRange(2), help="For each group.")
@click.option("--budget", default=1.0, type=click.FloatRange(0, min_open=True), help="Seconds, on one thread.")
@click.option("--processes", default=2, type=click.IntRange(1))
def main(parts: tuple[str, ...], groups: tuple[str, ...], problems: int, budget: float, processes: int) -> None:
    click.echo(f"| group | {' | '.join(f'without {part}' for part in parts)} |\n| --- |{' ---: |' * len(parts)}")
    with workers(processes) as pool:
        for group in groups:
            used = {name for found in run_all(pool, _trials(group, problems, budget / 4, [""])) for name in found.used}
            tried = [part for part in parts if any(_OTHER_PARTS.get(name, name) in used for name in part.split(","))]
            # Each problem's runs follow each other, so that a change in the machine's speed affects them alike.
            found = run_all(pool, _trials(group, problems, budget, ["", "", *tried]))
            costs = np.reshape([outcome.log_cost for outcome in found], (problems, -1))
            rises = 100 * (costs[:, 2:] - costs[:, :2].mean(axis=1, keepdims=True))
            means, errors = rises.mean(axis=0), rises.std(axis=0, ddof=1) / math.sqrt(problems)
            cells = dict(zip(tried, map("{:+.1f} ± {:.1f}".format, means, errors), strict=True))
            click.echo(f"| {group} | {' | '.join(cells.get(part, '') for part in parts)} |")


def _trials(group: str, problems: int, budget: float, parts: list[str]) -> Iterator[Trial]:
    for number, (seed, part) in product(range(problems), enumerate(parts)):
        yield Trial(group, number, Parameters(without=frozenset(part.split(","))), budget, seed)


if __name__ == "__main__":
    main()
