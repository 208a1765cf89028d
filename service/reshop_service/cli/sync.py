"""`reshop sync`: make a shop match a full export."""

from __future__ import annotations

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from reshop_service.cli.connecting import FILE, optional_connection_options, secret
from reshop_service.cli.options import option
from reshop_service.cli.reading import INPUT, reading_options
from reshop_service.cli.stores import FOLDER, is_typed

if TYPE_CHECKING:
    from reshop_service.connect.service import EventStore
    from reshop_service.files import ReadOptions
    from reshop_service.kafka.connection import Connection
    from reshop_service.live import Clock, SyncPlan

_LINES_SHOWN = 40


@click.command("sync")
@click.argument("file", type=INPUT)
@option("--url", metavar="URL", help="A running service, such as http://127.0.0.1:8080.")
@option("--http-token-file", type=FILE, help="With --url: a file that holds the token. Or set RESHOP_HTTP_TOKEN.")
@option("--data", type=FOLDER, metavar="FOLDER", help="The data folder of a service that is not running.")
@optional_connection_options
@option("--source", default="export", metavar="NAME", help="Names this export, where several feed one shop.")
@option("--dry-run", is_flag=True, help="List the differences, and send nothing.")
@option("--force", is_flag=True, help="Sync even an export that is empty or has lost more than half of its work.")
@option("--clock", type=click.Choice(["wall", "event"]), help="With --broker or --data: the clock of the service.")
@reading_options
def command(
    file: Path,
    url: str | None,
    http_token_file: Path | None,
    data: Path | None,
    connection: Connection | None,
    source: str,
    dry_run: bool,
    force: bool,
    clock: Clock | None,
    reading: ReadOptions,
) -> None:
    """Make a shop match a full export, by sending only the differences.

    Orders that came from this export and are no longer in it are closed. Planners' holds, pins and overrides, and the
    floor's newer reports, stay as they are.
    """
    from reshop_service.connect import syncing
    from reshop_service.connect.export_files import read_export

    way = _chosen_way({"url": url, "data": data, "broker": connection})
    # Nearly all that it makes is needed until it ends, so collecting would only take time.
    gc.disable()
    atexit.register(gc.freeze)
    click.get_current_context().call_on_close(gc.enable)
    export = read_export(file, reading)
    with _opened(way, url, http_token_file, data, connection, clock, dry_run) as store:
        carry_out(store, syncing.compare(store, export, source), str(file), dry_run=dry_run, force=force)


def carry_out(store: EventStore, plan: SyncPlan, export: str, *, dry_run: bool, force: bool) -> None:
    """Print a plan and send it. A dry run prints all of it."""
    from reshop_service.connect import syncing
    from reshop_service.files.faults import printable, refusal

    is_refused, shown = bool(plan.refusal and not force), None if dry_run else _LINES_SHOWN
    if dry_run or not is_refused:
        width = max((len(difference.type) for difference in plan.differences), default=0)
        differences = [f"{difference.type:{width}}  {difference.text}" for difference in plan.differences]
        for lines in differences, [f"Left alone: {text}" for text in plan.left_alone]:
            for line in lines[:shown]:
                click.echo(printable(line))
            if shown and len(lines) > shown:
                click.echo(f"... and {len(lines) - shown:,} more")
    if is_refused:
        raise refusal([f"{export}: {plan.refusal}. Nothing was sent. If the export is right, add --force"])
    if not dry_run:
        syncing.send(store, plan)
    events = f"{len(plan.events):,} event{'' if len(plan.events) == 1 else 's'}"
    click.echo(printable(f"{'Would send' if dry_run else 'Sent'} {events} to the shop {plan.shop}: {plan.summary}."))


def _chosen_way(given: dict[str, object]) -> str:
    """One on the command line outranks those in the environment."""
    ways = [name for name, value in given.items() if value is not None]
    ways = [name for name in ways if is_typed(name)] or ways
    if len(ways) != 1:
        raise click.UsageError("say where the shop is, with one of --url URL, --broker HOST:PORT and --data FOLDER")
    return ways[0]


@contextmanager
def _opened(
    way: str,
    url: str | None,
    token_file: Path | None,
    data: Path | None,
    connection: Connection | None,
    clock: Clock | None,
    dry_run: bool,
) -> Iterator[EventStore]:
    if way == "url" and url is not None:
        from reshop_service.connect.over_http import OverHttp

        ca = click.get_current_context().params["tls_ca"]
        yield OverHttp(
            url, secret(token_file, "RESHOP_HTTP_TOKEN"), ca if is_typed("tls_ca") or "https" in url else None
        )
    elif way == "data" and data:
        from reshop_service.connect.in_folder import InFolder
        from reshop_service.local.folder import has_database, open_folder

        if dry_run and not has_database(data):
            yield InFolder(None, clock)
        else:
            with open_folder(data, read_only=dry_run) as folder:
                yield InFolder(folder, clock)
    elif connection:
        from reshop_service.connect.over_kafka import OverKafka

        yield OverKafka(connection, clock or "wall")
