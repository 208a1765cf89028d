"""`reshop replay`: a file of events through the service's own core, with no broker."""

from __future__ import annotations

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reshop_service.cli.compiling import compile_with_notice
from reshop_service.cli.options import AMOUNT, option
from reshop_service.cli.reading import INPUT, reading_options

if TYPE_CHECKING:
    from reshop_service.files import ReadOptions


@click.command("replay")
@click.argument("file", type=INPUT)
@option("--budget", type=AMOUNT, default=0, help="Seconds of search after each repair.")
@option("--last", is_flag=True, help="Plan only once for each shop, at the end.")
@option("--audit", is_flag=True, help='Print {"problem", "schedule"} on each line.')
@reading_options
def command(file: Path, budget: float, last: bool, audit: bool, reading: ReadOptions) -> None:
    """Replay events on the event clock, and print a schedule a line.

    FILE holds JSON Lines events, or a problem; - is standard input. Rejected events are reported on standard error,
    and the run goes on.
    """
    from reshop_service.files import is_event_file, read_event_lines, read_problem
    from reshop_service.files.faults import printable
    from reshop_service.live import problem_as_events, problem_behind
    from reshop_service.live.trials.replay import Replay

    def complain(line: int, message: str) -> None:
        click.echo(printable(f"{file}, line {line}: {message}"), err=True)

    # A program that reads standard error takes each line for a fault in the file.
    if sys.stderr.isatty():
        compile_with_notice()
    if is_event_file(file, reading):
        lines = read_event_lines(file, reading)
    else:
        lines = enumerate(problem_as_events(read_problem(file, reading)), 1)
    for problem, schedule in Replay(complain, budget).run(lines, datetime.now(UTC), only_last=last):
        text = schedule.to_json()
        click.echo(f'{{"problem":{problem_behind(problem, schedule).to_json()},"schedule":{text}}}' if audit else text)
