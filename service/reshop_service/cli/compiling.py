"""Telling the user why the first run is slow."""

from __future__ import annotations

import click


def compile_with_notice(*, searches: bool = True) -> None:
    """Without `searches`, only what a first plan needs is compiled."""
    from reshop_engine import compiling, is_compiled

    if is_compiled():
        return
    if searches:
        click.echo("Compiling the engine. This happens once and takes about a minute...", err=True)
        compiling.warm_up()
    else:
        click.echo("Compiling or loading what a first plan needs. That takes up to half a minute...", err=True)
        compiling.warm_up_first_plan()
