"""The options of every command that talks to a broker."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from reshop_service.cli.options import option

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_OPTIONS = (
    option("--broker", required=True, metavar="HOST:PORT", help="The Kafka broker, or several with commas between."),
    option("--prefix", default="reshop", help="What the topics' names start with."),
    option("--tls", is_flag=True, help="Connect with TLS. Any --tls-* option implies it."),
    option("--tls-ca", type=_FILE, help="PEM certificates to trust instead of the system's."),
    option("--tls-cert", type=_FILE, help="A PEM client certificate."),
    option("--tls-key", type=_FILE, help="The client certificate's key, if it is not in the same file."),
    option(
        "--sasl-mechanism",
        type=click.Choice(["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"], case_sensitive=False),
        help="Log in with SASL.",
    ),
    option("--sasl-username", help="The name to log in with."),
    # There is no --sasl-password, because other users of a machine can read a command line.
    option("--sasl-password-file", type=_FILE, help="A file that holds the password. Or set RESHOP_SASL_PASSWORD."),
)


def connection_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the broker, prefix, TLS and SASL options, and hand them to the command as one `connection`."""

    @functools.wraps(command)
    def connected(sasl_password_file: Path | None, **arguments: Any) -> None:
        from dataclasses import fields

        from reshop_service.stream.connection import Connection
        from reshop_service.stream.errors import StreamError

        arguments["sasl_password"] = _password(sasl_password_file)
        connection = Connection(**{field.name: arguments.pop(field.name) for field in fields(Connection)})
        try:
            command(connection=connection, **arguments)
        except StreamError as error:
            raise click.ClickException(str(error)) from error

    for add_option in reversed(_OPTIONS):
        connected = add_option(connected)
    return connected


def _password(file: Path | None) -> str | None:
    if file is None:
        return os.environ.get("RESHOP_SASL_PASSWORD") or None
    try:
        return file.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise click.BadParameter("the file is not UTF-8 text", param_hint="--sasl-password-file") from None
