"""`reshop solve`: plan one problem, with no broker."""

from __future__ import annotations

import atexit
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reshop_service.cli.compiling import compile_with_notice
from reshop_service.cli.options import AMOUNT, option
from reshop_service.cli.reading import INPUT, read_previous, reading_options

if TYPE_CHECKING:
    from reshop_schemas import Forecast, Problem, Schedule
    from reshop_service.files import ReadOptions

_OUTPUT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")


@click.command()
@click.argument("file", type=INPUT)
@option("--budget", type=AMOUNT, default=1.0, metavar="SECONDS", help="Time for construction and search.")
@option("--iterations", type=click.IntRange(0, 10**12), metavar="N", help="Search moves, in place of the budget.")
@option("--seed", type=click.IntRange(0, 2**63 - 1), default=0, metavar="N", help="With --iterations, fixes the plan.")
@option("--threads", type=click.IntRange(1, 256), default=2, metavar="N", help="Searches run side by side.")
@option("--algorithm", type=click.Choice(["hybrid", "insertion", "gcpso", "paper"]), default="hybrid")
@option("--previous", type=INPUT, metavar="SCHEDULE", help="The plan to start from and stay close to.")
@option("--forecast", "with_forecast", is_flag=True, help="Also print when the orders will really end.")
@option("--stats", is_flag=True, help="Print the time, tries and gain of each stage and kind of move.")
@option("--json", "as_json", is_flag=True, help="Print the schedule as JSON in place of the summary.")
@option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write .json, .csv, .xlsx or .html.")
@reading_options
def command(
    file: Path,
    previous: Path | None,
    with_forecast: bool,
    stats: bool,
    as_json: bool,
    output: Path | None,
    reading: ReadOptions,
    **search: Any,
) -> None:
    """Plan one problem, with no broker.

    FILE is a problem in JSON, a workbook, a folder of CSV files, one routing table in CSV, or a benchmark
    (.fjs, OR-Library .txt). A long search shows its progress, and Ctrl-C keeps the best plan so far.
    """
    _collect_garbage_seldom()
    import reshop_engine
    from reshop_service.files import read_problem
    from reshop_service.files.summary import forecast_summary, statistics_summary, summary

    if output:
        _check_output(output, file)
    problem = read_problem(file, reading)
    statistics = reshop_engine.Statistics()
    schedule = _plan(problem, read_previous(previous, problem, reading), search | {"statistics": statistics})
    forecast = reshop_engine.forecast(problem, schedule) if with_forecast else None
    # JSON goes out as bytes, so that it is UTF-8 whatever the terminal's encoding.
    click.echo(schedule.to_json().encode() if as_json else summary(problem, schedule))
    if forecast:
        click.echo(forecast.to_json().encode() if as_json else forecast_summary(problem, schedule, forecast))
    if stats:
        click.echo(statistics_summary(statistics), err=as_json)
    if output:
        try:
            output.write_bytes(_rendered(output.suffix.lower(), problem, schedule, forecast))
        except OSError as error:
            raise click.ClickException(f"{output}: cannot be written: {error.strerror}") from error
        click.echo(f"Wrote {output}", err=True)
    elif not as_json:
        click.echo("\nFor the whole plan, add --json or -o plan.xlsx (or .csv, .html, .json).")


def _collect_garbage_seldom() -> None:
    """Nearly all that this command creates lives until it ends, and scanning that takes a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _check_output(output: Path, file: Path) -> None:
    """Refuse now what would fail, or do harm, after a long search."""
    if output.suffix.lower() not in _OUTPUT_SUFFIXES:
        fault = f"the name must end in one of {', '.join(_OUTPUT_SUFFIXES)}"
    elif not output.parent.is_dir():
        fault = f"there is no folder {output.parent}"
    elif output.exists() and file.exists() and output.samefile(file):
        fault = "that would overwrite the problem"
    else:
        return
    raise click.BadParameter(f"{output}: {fault}", param_hint="-o")


def _plan(problem: Problem, previous: Schedule | None, search: dict[str, Any]) -> Schedule:
    import reshop_engine
    from reshop_service.cli.searching import solve_with_progress

    effort = search["budget"] if search["iterations"] is None else search["iterations"]
    searches = search["algorithm"] in ("hybrid", "gcpso") and effort > 0
    compile_with_notice(searches=searches)
    if searches:
        # Loading the kernels is no part of the budget, so the progress line must not count it.
        reshop_engine.warm_up()
    try:
        return solve_with_progress(problem, previous, search)
    except reshop_engine.Infeasible as error:
        raise click.ClickException(f"infeasible, so there is no schedule: {error}") from error


def _rendered(suffix: str, problem: Problem, schedule: Schedule, forecast: Forecast | None) -> bytes:
    from reshop_service.files.dispatch_lists import dispatch_rows, plan_workbook
    from reshop_service.files.table_writers import csv_bytes

    if suffix == ".html":
        from reshop_service.web import render_page

        return render_page(problem, schedule, forecast).encode()
    if suffix == ".csv":
        return csv_bytes(dispatch_rows(problem, schedule))
    if suffix == ".xlsx":
        return plan_workbook(problem, schedule, forecast)
    return f"{schedule.to_json(indent=1)}\n".encode()
