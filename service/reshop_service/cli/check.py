"""`reshop check`: judge a schedule against its problem."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reshop_service.cli.options import option
from reshop_service.cli.reading import INPUT, read_previous, reading_options

if TYPE_CHECKING:
    from reshop_service.files import ReadOptions


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=INPUT)
@click.argument("schedule_file", metavar="SCHEDULE", type=INPUT)
@option("--previous", type=INPUT, metavar="SCHEDULE", help="The plan before, to check the freeze and the churn.")
@option("--json", "as_json", is_flag=True, help="Print the faults and the recomputed KPIs as JSON.")
@reading_options
def command(
    problem_file: Path, schedule_file: Path, previous: Path | None, as_json: bool, reading: ReadOptions
) -> None:
    """List the rules that a schedule breaks.

    The exit code is 1 if it breaks any. PROBLEM is anything that `reshop solve` reads; SCHEDULE is JSON.
    """
    from reshop_engine import check
    from reshop_service.files import read_problem, read_schedule
    from reshop_service.files.faults import printable
    from reshop_service.files.summary import counted, kpi_lines

    schedule = read_schedule(schedule_file, reading)
    problem = read_problem(problem_file, replace(reading, default_now=schedule.now))
    verdict = check(problem, schedule, read_previous(previous, problem, reading))
    if as_json:
        click.echo(json.dumps({"faults": verdict.faults, "kpis": verdict.kpis and verdict.kpis.model_dump()}))
    elif verdict.faults:
        click.echo("\n".join([*map(printable, verdict.faults), f"Not valid: {counted(len(verdict.faults), 'fault')}."]))
    else:
        figures = kpi_lines(verdict.kpis) if verdict.kpis else ()
        click.echo("\n".join([f"Valid: {counted(len(schedule.operations), 'operation')} keep every rule.", *figures]))
    if verdict.faults:
        raise SystemExit(1)
