"""Four ways to run a shop, in closed-loop simulation: `python -m benchmarks.running_a_shop`.

Searches are counted in iterations, so the results do not depend on the machine or its load.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import click

from benchmarks.plants import START, make_plant
from reshop_engine import check, warm_up
from reshop_schemas import Problem, Shop
from reshop_service.files import read_problem
from reshop_service.live import LiveShop, encode, problem_as_events
from reshop_service.live.publishing import MIN_GAIN
from reshop_service.simulation import Disturbances, demo_plant
from reshop_service.simulation.closed_loop import Result, Scenario, churn, feed, simulate, without_unplannable
from reshop_service.simulation.policies import POLICIES, Effort, as_the_service, opening_plan
from reshop_service.simulation.report import summarise, table

_ONE_SECOND_OF_SEARCH = 200_000


def _with_objective(problem: Problem, weights: str | None) -> Problem:
    """With no weights, the default objective."""
    objective = (
        {term: float(weight) for term, weight in (pair.split("=") for pair in weights.split(","))} if weights else None
    )
    return problem.model_copy(
        update={"shop": Shop.model_validate(problem.shop.model_dump() | {"objective": objective})}
    )


def _run(effort: Effort, job: tuple[Scenario, str]) -> Result:
    return simulate(*job, effort)


def _share_moved_by_a_stop(weights: str | None, min_gain: float, seed: int) -> float:
    """Of the machines with work in the next hour, the one with the most operations stops for that hour."""
    problem, effort = _with_objective(make_plant(1000, seed), weights), Effort(_ONE_SECOND_OF_SEARCH, min_gain=min_gain)
    shop, back = LiveShop(problem.shop.id, "event"), problem.now + timedelta(hours=1)
    feed(shop, problem_as_events(problem))
    before = opening_plan(shop, Effort(_ONE_SECOND_OF_SEARCH // 20))
    hit = {row.machine for row in before.operations if row.start < back}
    machine = max(sorted(hit), key=lambda name: sum(row.machine == name for row in before.operations))
    data = {"machine": machine, "expected_up": back}
    feed(shop, [encode("reshop.machine.down", shop.id, data, source="benchmark", id="stop", time=problem.now)])
    previous = before
    for schedule in as_the_service(shop, effort):
        if faults := check(shop.snapshot().problem, schedule, previous).faults:
            raise RuntimeError(f"seed {seed}: an invalid schedule: {faults[0]}")
        previous = schedule
    return churn(before, previous)[1] / len(before.operations)


def _verdict(what: str, ours: float | None, theirs: float | None, most: float) -> str:
    ours, theirs = ours or 0, theirs or 0
    ratio = f"{ours / theirs:.3f}" if theirs else f"{ours:g} to 0"
    return f"| {what} | {ratio} | {most:g} | {'met' if ours <= most * theirs else 'MISSED'} |"


def _verdicts(results: Sequence[Result]) -> list[str]:
    means, lines = summarise(results), []
    if "reshop" in means and (other := means.get("right-shift")):
        lines += [_verdict("tardiness over right-shift's", means["reshop"].tardiness_hours, other.tardiness_hours, 0.5)]
    if "reshop" in means and (other := means.get("from-scratch")):
        ours = means["reshop"]
        lines += [
            _verdict("tardiness over from-scratch's", ours.tardiness_hours, other.tardiness_hours, 1),
            _verdict("machine changes over from-scratch's", ours.machine_changes, other.machine_changes, 0.2),
            _verdict("start shift over from-scratch's", ours.start_shift, other.start_shift, 0.2),
        ]
    return lines


@click.command(help=__doc__)
@click.option("--seeds", type=click.IntRange(1), default=10, show_default=True)
@click.option("--operations", type=click.IntRange(1), default=120, show_default=True, help="Of each generated plant.")
@click.option("--demo", is_flag=True, help="Use the demo's plant instead.")
@click.option("--problem", "file", type=click.Path(exists=True, path_type=Path), help="Use this problem instead.")
@click.option("--days", type=click.FloatRange(0), default=5, show_default=True, help="For which orders arrive.")
@click.option("--load", type=click.FloatRange(0), default=Disturbances.load, show_default=True)
@click.option("--iterations", type=click.IntRange(0), default=15_000, show_default=True, help="After each event.")
@click.option("--objective", "weights", metavar="TERM=WEIGHT,...", help="In place of the default objective.")
@click.option("--min-gain", type=click.FloatRange(0), default=MIN_GAIN, show_default=True, help="A share of the cost.")
@click.option("--policy", "policies", type=click.Choice(list(POLICIES)), multiple=True, default=tuple(POLICIES))
@click.option("--stop/--no-stop", default=True, help="Also try a one-hour stop at 1,000 operations.")
@click.option("--processes", type=click.IntRange(1), default=2, show_default=True)
def main(
    seeds: int,
    operations: int,
    demo: bool,
    file: Path | None,
    days: float,
    load: float,
    iterations: int,
    weights: str | None,
    min_gain: float,
    policies: tuple[str, ...],
    stop: bool,
    processes: int,
) -> None:
    warm_up()
    jobs = []
    for seed in range(1, seeds + 1):
        problem = read_problem(file) if file else demo_plant(START, seed) if demo else make_plant(operations, seed)
        problem, _ = without_unplannable(_with_objective(problem, weights))
        jobs += [(Scenario(problem, days, seed, Disturbances(load=load)), policy) for policy in policies]
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        results = list(pool.map(partial(_run, Effort(iterations, min_gain=min_gain)), jobs))
        moved = list(pool.map(partial(_share_moved_by_a_stop, weights, min_gain), range(1, seeds + 1) if stop else ()))
    if unfinished := sum(result.unfinished_orders for result in results):
        raise click.ClickException(f"{unfinished} orders were never finished, so the policies cannot be compared")
    lines = _verdicts(results)
    if moved:
        lines.append(_verdict("share that a one-hour stop moves to another machine, worst seed", max(moved), 1, 0.1))
    click.echo(table(results) + "\n\nWeighted tardiness (h) by seed:\n")
    for policy in policies:
        click.echo(f"- {policy}: " + ", ".join(f"{run.tardiness / 60:.0f}" for run in results if run.policy == policy))
    click.echo("\n".join(["", "| reshop's | measured | at most | |", "| --- | ---: | ---: | --- |", *lines]))


if __name__ == "__main__":
    main()
