"""`reshop serve`: the service."""

from __future__ import annotations

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from reshop_service.cli.connecting import FILE, secret
from reshop_service.cli.options import AMOUNT, log_options, option
from reshop_service.cli.reading import reading_options
from reshop_service.cli.stores import is_typed, store_options

if TYPE_CHECKING:
    from reshop_service.files import ReadOptions
    from reshop_service.kafka.connection import Connection
    from reshop_service.local.folder import DataFolder
    from reshop_service.logs import LogFormat

_PLANNING = "clock", "budget", "idle_budget", "threads", "max_shops"
_SYNCED_FILE_SETTING = "synced file of"


class _TopicNames(click.types.StringParamType):
    def split_envvar_value(self, rv: str) -> list[str]:
        return rv.replace(",", " ").split()


@click.command("serve")
@click.argument("file", type=click.Path(exists=True, path_type=Path), required=False)
@store_options
@option("--listen", default="127.0.0.1:8080", metavar="HOST:PORT", help="For HTTP. Beyond loopback it needs a token.")
@option("--http-token-file", type=FILE, help="A file that holds the token. Or set RESHOP_HTTP_TOKEN.")
@option("--http-roles-file", type=FILE, help="Lines of read, operator or planner and a token. Or RESHOP_HTTP_ROLES.")
@option(
    "--clock",
    type=click.Choice(["wall", "event"]),
    default="wall",
    help="With `event`, a shop's now is its latest event's time.",
)
@option("--budget", type=AMOUNT, default=1, help="Seconds of search after each repair; 0 for repairs only.")
@option("--idle-budget", type=AMOUNT, default=60, help="Seconds that a quiet shop's searches grow to; 0 for none.")
@option("--threads", type=click.IntRange(1, 256), default=2, help="Threads that a search uses.")
@option(
    "--input-topic",
    "inputs",
    type=_TopicNames(),
    metavar="NAME",
    multiple=True,
    help="A further topic to read events from. Repeatable.",
)
@option(
    "--partitions",
    type=click.IntRange(1, 1000),
    default=12,
    help="Of the topics that it creates, and so the most workers that can share them.",
)
@option("--replicas", type=click.IntRange(1, 100), help="Of the topics that it creates.  [default: the broker's]")
@option("--max-shops", type=click.IntRange(1), default=1000, help="Events for further shops are dead-lettered.")
@option(
    "--session-seconds",
    type=click.IntRange(2, 1800),
    default=6,
    help="How long a worker may be silent before its shops move to another.",
)
@log_options
@reading_options
def command(
    file: Path | None,
    store: Connection | Path,
    reading: ReadOptions,
    listen: str,
    http_token_file: Path | None,
    http_roles_file: Path | None,
    log_level: str,
    log_format: LogFormat,
    **options: Any,
) -> None:
    """Take shop events and publish schedules, until SIGTERM or Ctrl-C.

    With --data it needs no broker, and FILE is synced into the folder if it has changed since the last start. With
    --broker, workers that have the same prefix share the shops between them.
    """
    from reshop_service.kafka.settings import Settings
    from reshop_service.local.folder import open_folder
    from reshop_service.logs import configure_logging
    from reshop_service.runtime.context import PlanningSettings
    from reshop_service.runtime.errors import PortError

    planning = PlanningSettings(**{name: options.pop(name) for name in _PLANNING})
    token = _tokens(http_token_file, http_roles_file)
    if file and not isinstance(store, Path):
        raise click.UsageError("FILE needs --data. To put a file on Kafka, use `reshop sync FILE --broker HOST:PORT`")
    if isinstance(store, Path) and any(map(is_typed, options)):
        raise click.UsageError("--input-topic, --partitions, --replicas and --session-seconds need --broker")
    configure_logging(log_level, log_format)

    with ExitStack() as stack:
        opened: Settings | DataFolder
        if isinstance(store, Path):
            opened = stack.enter_context(open_folder(store))
            opened.use_clock(planning.clock)
            if file:
                _sync_if_changed(file, reading, opened)
        else:
            opened = Settings(store, **options)

        from reshop_service.serving import serve

        code = 0
        try:
            serve(opened, planning, listen, token, reading)
        except PortError as error:
            click.ClickException(str(error)).show()
            code = 1
    _exit_at_once(code)


def _sync_if_changed(file: Path, reading: ReadOptions, folder: DataFolder) -> None:
    """Syncing an old export again at each restart would undo what planners have done since."""
    from reshop_service.connect import syncing
    from reshop_service.connect.export_files import read_export
    from reshop_service.connect.in_folder import InFolder
    from reshop_service.files.faults import printable
    from reshop_service.live.messages.exports import DEFAULT_EXPORT

    digest, export = _digest(file, reading), read_export(file, reading)
    setting = f"{_SYNCED_FILE_SETTING} {export.shop.id}"
    if folder.database.setting(setting) == digest:
        click.echo(f"{file} has not changed since it was synced.", err=True)
        return
    plan = syncing.compare(InFolder(folder), export, DEFAULT_EXPORT)
    if plan.refusal:
        lines = [f"{file} is NOT synced, and the shop is served as it was: {plan.refusal}"]
    else:
        folder.submit(plan.events, {setting: digest})
        lines = [f"Synced {file} into the shop {plan.shop}: {plan.summary}.", *plan.left_alone]
    for line in lines:
        click.echo(printable(line), err=True)


def _digest(file: Path, reading: ReadOptions) -> str:
    """Of the bytes and the options. The problem that they give can also depend on the time of reading."""
    from dataclasses import fields
    from hashlib import sha256

    from reshop_service.files.text import read_bytes

    stated = {field.name: getattr(reading, field.name) for field in fields(reading) if field.name != "note"}
    digest = sha256(repr({name: value for name, value in stated.items() if value}).encode())
    for path in _tables_in(file):
        digest.update(sha256(read_bytes(path)).digest())
    return digest.hexdigest()


def _tables_in(file: Path) -> list[Path]:
    # A folder of tables may also hold a spreadsheet program's lock files, or be the data folder itself.
    others = ".", "~$", "reshop."
    tables = [path for path in sorted(file.glob("*")) if path.is_file() and not path.name.startswith(others)]
    return tables if file.is_dir() else [file]


def _tokens(token_file: Path | None, roles_file: Path | None) -> str:
    """The token with all rights and those with roles, in the one text that the server reads."""
    roles = secret(roles_file, "RESHOP_HTTP_ROLES") or ""
    # In that text a token with no role has all rights, which must not follow from forgetting the role.
    if any(len(line.split()) % 2 for line in roles.splitlines()):
        raise click.UsageError("RESHOP_HTTP_ROLES: expected read, operator or planner before each token")
    return f"{secret(token_file, 'RESHOP_HTTP_TOKEN') or ''}\n{roles}".strip("\n")


def _exit_at_once(code: int) -> NoReturn:
    # A search may still be running, and a thread that is in compiled code aborts an interpreter that is shutting down.
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)
