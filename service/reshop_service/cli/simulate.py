"""`reshop simulate`: what a shop would gain, before anything is integrated."""

from __future__ import annotations

import sys
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reshop_service.cli.compiling import compile_with_notice
from reshop_service.cli.options import AMOUNT, Command, option
from reshop_service.cli.reading import INPUT, reading_options

if TYPE_CHECKING:
    from reshop_schemas import Problem
    from reshop_service.files import ReadOptions
    from reshop_service.simulation.disturbances import LearntFigures

_POLICIES = ("dispatch", "atc", "right-shift", "from-scratch", "reshop", "hindsight")
_DEMO_START = datetime(2027, 3, 1, 5, tzinfo=UTC)


def _up_to(most: float, ctx: click.Context, param: click.Parameter, value: float) -> float:
    if value > most:
        raise click.BadParameter(f"{value:g} is more than {most:g}.", ctx, param)
    return value


def _amount(name: str, default: float, most: float, text: str) -> Callable[[Command], Command]:
    return option(name, type=AMOUNT, default=default, callback=partial(_up_to, most), help=text)


@click.command("simulate")
@click.argument("file", type=INPUT, required=False)
@_amount("--days", 7, 3650, "Days for which new orders arrive. The run goes on until all are done.")
@option("--seed", type=int, default=1, help="The first seed of the disturbances.")
@option("--runs", type=click.IntRange(1, 1000), default=1, help="How many seeds to average over.")
@option("--policy", "policies", type=click.Choice(_POLICIES), multiple=True, help="Only this policy. Repeatable.")
@option("--iterations", type=click.IntRange(0, 10**9), default=5000, help="Search moves for each revision.")
@option("--budget", type=AMOUNT, help="Seconds of search for each revision, in place of --iterations.")
@option("--batch", type=click.IntRange(1), help="Events that share a revision. [default: 1 for each 500 operations]")
@option("--processes", type=click.IntRange(1, 256), help="Runs at a time. [default: the number of cores]")
@_amount("--load", 0.85, 10, "The share of the bottleneck's time that new orders ask for; 0 for no new orders.")
@_amount("--rush", 0.1, 1, "The share of new orders that are urgent.")
@_amount("--variation", 0.2, 10, "The spread of real run times, as a share of the planned ones.")
@_amount("--bias", 1, 10, "Real run times over the standard ones, on average.")
@_amount("--machine-error", 0, 10, "How much that differs between machines, as a share.")
@_amount("--product-error", 0, 10, "How much it differs between the operations of products, as a share.")
@option("--learnt", type=INPUT, metavar="FILE", help="A live shop's /learning, for run times and failures.")
@_amount("--failure-hours", 80, 1e6, "A machine's mean shift hours between failures; 0 for none.")
@_amount("--repair-minutes", 120, 1e5, "The mean time to repair a machine.")
@_amount("--late-deliveries", 0.2, 1, "The share of deliveries that come late.")
@_amount("--delay-hours", 8, 1e4, "The mean delay of a late delivery.")
@option("--json", "as_json", is_flag=True, help="Print a JSON line for each policy and seed.")
@reading_options
def command(
    file: Path | None,
    days: float,
    seed: int,
    runs: int,
    policies: tuple[str, ...],
    iterations: int,
    budget: float | None,
    batch: int | None,
    processes: int | None,
    learnt: Path | None,
    as_json: bool,
    reading: ReadOptions,
    **disturbances: float,
) -> None:
    """Run a shop in simulation under several policies, with the same disturbances for each.

    FILE is a problem: JSON, a workbook or a folder of CSV files. Without one, the demo's plant is used.
    """
    from reshop_service.files import read_problem
    from reshop_service.files.faults import printable
    from reshop_service.simulation import Disturbances, demo_plant

    problem = read_problem(file, reading) if file else demo_plant(_DEMO_START)
    figures = _read_learnt(learnt, problem) if learnt else None

    from reshop_service.simulation.closed_loop import Scenario, without_unplannable
    from reshop_service.simulation.parallel import Job, simulate_all
    from reshop_service.simulation.policies import Effort
    from reshop_service.simulation.report import dates_held, table

    compile_with_notice()
    problem, left_out = without_unplannable(problem)
    for reason in left_out:
        click.echo(printable(f"Left out: {reason}"), err=True)
    if not problem.orders:
        from reshop_schemas import InputError

        raise InputError(printable(f"{file}: there is no order that can be planned, so there is nothing to simulate"))
    effort = Effort(iterations) if budget is None else Effort(None, budget)
    drawn = Disturbances(**disturbances, learnt=figures)
    scenarios = [Scenario(problem, days, seed + run, drawn, batch) for run in range(runs)]
    chosen = [name for name in _POLICIES if name in policies or not policies]
    length = len(chosen) * sum(scenario.count_operations() for scenario in scenarios)
    if (shared := scenarios[0].events_per_revision) > 1 and batch is None:
        click.echo(f"The plan is revised after every {shared} events. --batch 1 revises it after each.", err=True)
    jobs = [Job(scenario, name, effort) for scenario in scenarios for name in chosen]
    with click.progressbar(length=length, label="Simulating", file=sys.stderr) as bar:
        try:
            results = simulate_all(jobs, processes, bar.update)
        except ChildProcessError as error:
            raise click.ClickException(str(error)) from None
    for result in results:
        if result.unfinished_orders:
            left = f"{result.unfinished_orders} orders could not be finished, and are not counted"
            click.echo(f"Warning: {result.policy}, seed {result.seed}: {left}", err=True)
    click.echo("\n".join(result.to_json() for result in results) if as_json else table(results))
    if not as_json and (sentence := dates_held(results)):
        click.echo(f"\n{sentence}")


def _read_learnt(path: Path, problem: Problem) -> LearntFigures:
    from reshop_schemas import InputError
    from reshop_service.files.json_files import parse_object, validate
    from reshop_service.files.options import DEFAULTS
    from reshop_service.files.text import read_text
    from reshop_service.live.learning.report import Learnt
    from reshop_service.simulation.disturbances import LearntFigures

    figures = LearntFigures(validate(Learnt, parse_object(path, read_text(path, DEFAULTS)), path, DEFAULTS))
    if not any(machine.id in figures.machines for machine in problem.shop.machines):
        raise InputError(f"{path}: machines: none of them is a machine of the shop {problem.shop.id!r}")
    return figures
