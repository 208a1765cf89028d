"""Ways to run a shop, compared in closed-loop simulation: `python -m benchmarks.running_a_shop`.

Searches are counted in moves, so the results do not depend on the machine or its load. The seeds start at 101:
choose defaults on others, with --first-seed 1.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.plant_features import FEATURES
from benchmarks.plants import make_plant
from reshop_engine import warm_up
from reshop_schemas import Problem, Shop
from reshop_service.files import read_problem
from reshop_service.live.plans.publishing import MIN_GAIN
from reshop_service.simulation import Disturbances
from reshop_service.simulation.closed_loop import Result, Scenario, without_unplannable
from reshop_service.simulation.parallel import Job, simulate_all
from reshop_service.simulation.policies import POLICIES, Effort
from reshop_service.simulation.report import summarise, table

# The most that reshop's figures should be, as shares of those of solving from scratch.
_TARGETS = {"tardiness_hours": 0.8, "machine_changes": 0.07, "start_shift": 0.16}
_NAMES = {"tardiness_hours": "tardiness", "machine_changes": "machine changes", "start_shift": "start shift"}


class Plant(NamedTuple):
    """`make` takes a seed. A revision has `iterations` search moves, and follows `batch` events."""

    description: str
    make: Callable[[int], Problem]
    iterations: int
    batch: int | None = None


_PLANTS = {
    "small": Plant("120 operations", partial(make_plant, 120), 5_000),
    "large": Plant("1,000 operations", partial(make_plant, 1000), 5_000, 10),
    "full": Plant("300 operations, with every feature", partial(make_plant, 300, features=FEATURES), 5_000, 3),
}


def _with_objective(problem: Problem, weights: str | None) -> Problem:
    """With no weights, the default objective."""
    pairs = [pair.split("=") for pair in weights.split(",")] if weights else []
    objective = {term: float(weight) for term, weight in pairs} or None
    shop = Shop.model_validate(problem.shop.model_dump() | {"objective": objective})
    return problem.model_copy(update={"shop": shop})


def _settings(jobs: Sequence[Job]) -> str:
    """Read back from the jobs, so that it cannot differ from what was run."""
    scenario, _, effort = jobs[0]
    batches = "/".join(map(str, sorted({job.scenario.events_per_revision for job in jobs})))
    weights = ", ".join(f"{term} {weight:g}" for term, weight in scenario.problem.shop.weights.items())
    return (
        f"Seeds {scenario.seed} to {jobs[-1].scenario.seed}; new orders for {scenario.days:g} days; "
        f"events for each revision: {batches}; {effort.iterations:,} search moves for each revision; "
        f"least gain {effort.min_gain:g}; objective: {weights}; {scenario.disturbances}."
    )


def _by_seed(results: Sequence[Result]) -> Iterator[str]:
    for policy in dict.fromkeys(run.policy for run in results):
        yield f"- {policy}: " + ", ".join(f"{run.tardiness / 60:.0f}" for run in results if run.policy == policy)


def _verdicts(plant: Plant, results: Sequence[Result], is_batched: bool) -> Iterator[str]:
    means = summarise(results)
    for figure, most in _TARGETS.items() if {"reshop", "from-scratch"} <= means.keys() else ():
        ours, theirs = (getattr(means[policy], figure) for policy in ("reshop", "from-scratch"))
        ratio = f"{ours / theirs:.3f}" if theirs else f"{ours:g} to 0"
        verdict = "met" if ours <= most * theirs else "MISSED"
        if is_batched and figure != "tardiness_hours":
            # Solving from scratch moves about as much in each revision, however many events that revision follows.
            verdict += "; shared revisions raise this ratio, and --batch 1 gives it for a revision after each event"
        yield f"| {plant.description} | {_NAMES[figure]} | {ratio} | {most:g} | {verdict} |"


@click.command(help=__doc__)
@click.option("--plant", "names", type=click.Choice(list(_PLANTS)), multiple=True, default=tuple(_PLANTS))
@click.option("--problem", "file", type=click.Path(exists=True, path_type=Path), help="Use this problem instead.")
@click.option("--seeds", type=click.IntRange(1), default=10, show_default=True)
@click.option("--first-seed", type=int, default=101, show_default=True)
@click.option("--days", type=click.FloatRange(0), default=5, show_default=True, help="For which orders arrive.")
@click.option("--load", type=click.FloatRange(0), default=Disturbances.load, show_default=True)
@click.option("--iterations", type=click.IntRange(0), help="Search moves for each revision, in place of the plant's.")
@click.option("--batch", type=click.IntRange(1), help="Events that share a revision. By default the plant's own.")
@click.option("--objective", "weights", metavar="TERM=WEIGHT,...", help="In place of the default objective.")
@click.option("--min-gain", type=click.FloatRange(0), default=MIN_GAIN, show_default=True, help="A share of the cost.")
@click.option("--policy", "policies", type=click.Choice(list(POLICIES)), multiple=True, default=POLICIES)
@click.option("--processes", type=click.IntRange(1), default=2, show_default=True)
def main(
    names: tuple[str, ...],
    file: Path | None,
    seeds: int,
    first_seed: int,
    days: float,
    load: float,
    iterations: int | None,
    batch: int | None,
    weights: str | None,
    min_gain: float,
    policies: tuple[str, ...],
    processes: int,
) -> None:
    warm_up()
    plants = [Plant(file.name, lambda _: read_problem(file), 5_000)] if file else [_PLANTS[name] for name in names]
    verdicts: list[str] = []
    for plant in plants:
        began, jobs = time.monotonic(), []
        effort = Effort(plant.iterations if iterations is None else iterations, min_gain=min_gain)
        for seed in range(first_seed, first_seed + seeds):
            problem, _ = without_unplannable(_with_objective(plant.make(seed), weights))
            scenario = Scenario(problem, days, seed, Disturbances(load=load), batch or plant.batch)
            jobs += [Job(scenario, policy, effort) for policy in policies]
        results = simulate_all(jobs, processes)
        click.echo(f"## {plant.description}\n\n{_settings(jobs)} It took {time.monotonic() - began:.0f} s.\n")
        click.echo("\n".join([table(results), "", "Weighted tardiness (h) by seed:", "", *_by_seed(results), ""]))
        if unfinished := [f"{run.policy} on seed {run.seed}" for run in results if run.unfinished_orders]:
            raise click.ClickException(f"orders were never finished, so no comparison holds: {', '.join(unfinished)}")
        verdicts += _verdicts(plant, results, any(job.scenario.events_per_revision > 1 for job in jobs))
    heading = "| plant | reshop's over from-scratch's | measured | at most | |", "| --- | --- | ---: | ---: | --- |"
    click.echo("\n".join([*heading, *verdicts]) if verdicts else "")


if __name__ == "__main__":
    main()
