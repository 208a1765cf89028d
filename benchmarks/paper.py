"""The experiments of the paper's Tables II to V, its seeded swarm, and reshop's hybrid, on one 56-operation problem.

Every run has a fixed seed and a fixed amount of work, so the figures do not depend on the machine or its load.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean, stdev
from typing import NamedTuple

import click
import numpy as np

from benchmarks.paper_problem import paper_problem
from reshop_engine import check, solve
from reshop_engine.arrays import Plan
from reshop_engine.model.build import build
from reshop_engine.model.schedule import to_schedule
from reshop_engine.paper import counted
from reshop_engine.paper.kernels import PARTICLES
from reshop_engine.paper.method import PaperRun, Variant
from reshop_engine.search.builder import Builder, free_requests, sorted_by_start
from reshop_engine.search.parameters import Parameters
from reshop_schemas import Problem, Schedule

_HOUR = 3_600


class Hours(NamedTuple):
    makespan: float
    lateness_and_earliness: float
    queue: float
    total: float


class Experiments:
    """Each method takes a seed and gives the checker's figures, or None for a run that ends infeasible."""

    def __init__(self, problem: Problem, iterations: int, moves: int) -> None:
        self.problem, self.iterations, self.moves = problem, iterations, moves
        self.instance = build(problem, None)

    def swarm(self, variant: Variant, seed: int) -> Hours | None:
        run = PaperRun(self.instance.model, self._inserted(seed), variant, seed, hour=_HOUR)
        for step in counted(self.iterations * PARTICLES, PARTICLES * 1_000):
            run.advance(*step)
        plan = run.best_feasible
        return self._judged(to_schedule(self.instance, plan, "improved")) if plan and run.ends_feasible else None

    def insertion(self, seed: int) -> Hours:
        return self._judged(to_schedule(self.instance, self._inserted(seed), "improved"))

    def hybrid(self, seed: int) -> Hours:
        return self._judged(solve(self.problem, iterations=self.moves, seed=seed))

    def _inserted(self, seed: int) -> Plan:
        """Jobs in a random order of priority, with none of the deliberate waiting that reshop would add."""
        model = self.instance.model
        priorities = np.random.default_rng(seed).random(len(model.orders))[model.operations["order"]]
        weights = model.weights._replace(earliness=0.0, queue=0.0)
        builder = Builder.without_fixed_work(model._replace(weights=weights), Parameters())
        return sorted_by_start(builder.insert(free_requests(priorities)).plan)

    def _judged(self, schedule: Schedule) -> Hours:
        faults, kpis = check(self.problem, schedule)
        if faults or kpis is None:
            raise click.ClickException(f"a plan that was reported as feasible is not: {faults[0]}")
        terms = kpis.makespan, kpis.tardiness + kpis.earliness, kpis.queue, kpis.cost
        return Hours(*(minutes / 60 for minutes in terms))


def table_row(name: str, runs: Sequence[Hours | None]) -> str:
    feasible = [run for run in runs if run]
    cells = [""] * (len(Hours._fields) + 1)
    if len(feasible) > 1:
        cells = [f"{fmean(values):,.0f} ({stdev(values):,.0f})" for values in zip(*feasible, strict=True)]
        cells.append(f"±{1.96 * stdev(run.total for run in feasible) / math.sqrt(len(feasible)):,.0f}")
    return f"| {name} | {len(feasible)} of {len(runs)} | {' | '.join(cells)} |"


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--runs", default=30, type=click.IntRange(2))
@click.option("--iterations", default=3_000, type=click.IntRange(1), help="Of the paper's swarm of 30 particles.")
@click.option("--moves", default=90_000, type=click.IntRange(1), help="Of the hybrid's search.")
@click.option("--problem-seed", default=1)
@click.option("--hybrid-only", is_flag=True)
def main(runs: int, iterations: int, moves: int, problem_seed: int, hybrid_only: bool) -> None:
    lab = Experiments(paper_problem(problem_seed), iterations, moves)
    insertion, seeded = "V: insertion", "swarm seeded by insertion"
    methods: dict[str, Callable[[int], Hours | None]] = {
        "II: swarm": partial(lab.swarm, Variant(compresses=False)),
        "III: with compression": partial(lab.swarm, Variant()),
        "IV: with compression, normalised": partial(lab.swarm, Variant(normalises=True)),
        "IV, the penalty normalised too": partial(lab.swarm, Variant(normalises=True, normalises_penalty=True)),
        insertion: lab.insertion,
        seeded: partial(lab.swarm, Variant(seeded=True)),
    }
    click.echo("Hours, as the mean (standard deviation) of the feasible runs.\n")
    click.echo("| method | feasible | makespan | lateness and earliness | queue | total | 95% interval |")
    click.echo("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    results = {}
    for name, method in ({} if hybrid_only else methods).items():
        results[name] = [method(seed) for seed in range(runs)]
        click.echo(table_row(name, results[name]))
    click.echo(table_row("reshop's hybrid", [lab.hybrid(seed) for seed in range(runs)]))
    if results:
        pairs = zip(results[insertion], results[seeded], strict=True)
        gains = [1 - after.total / before.total for before, after in pairs if before and after]
        better = sum(gain > 1e-9 for gain in gains)
        most = max(gains, default=0)
        click.echo(f"\nThe seeded swarm improved on its seed in {better} of {runs} runs, by at most {most:.1%}.")


if __name__ == "__main__":
    main()
