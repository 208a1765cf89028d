"""`python -m benchmarks.faults`. It needs Java and Maven, and takes about ten seconds a fault."""

from __future__ import annotations

import random

import click

from benchmarks.faults.trial import FAULTS, run_trial

_KILLS_PER_ROUND = 6


@click.command(context_settings={"show_default": True})
@click.option("--rounds", default=7, help=f"Each has every kind of fault, and {_KILLS_PER_ROUND} plain kills.")
@click.option("--shops", default=8)
@click.option("--rate", default=30.0, help="Events a second.")
@click.option("--seed", default=1)
def main(rounds: int, shops: int, rate: float, seed: int) -> None:
    """Break workers and broker while events stream, then compare with a replay. Exit 1 if anything was lost."""
    faults = [*FAULTS, *["kill -9"] * (_KILLS_PER_ROUND - 1)] * rounds
    random.Random(seed).shuffle(faults)
    result = run_trial(faults, shops, rate, seed, lambda words: click.echo(words, err=True))
    click.echo("| what | count |\n| --- | --- |")
    rows = {
        **dict(result.faults.most_common()),
        "recoveries by a worker": result.recoveries,
        "events sent, repeats included": result.events,
        "garbled records sent": result.garbled,
        "schedules published": result.schedules,
        "findings: rows unlike the replay's, wrong schedules, revisions or dead letters": len(result.findings),
    }
    for what, count in rows.items():
        click.echo(f"| {what} | {count:,} |")
    for finding in result.findings:
        click.echo(finding)
    raise SystemExit(bool(result.findings))


if __name__ == "__main__":
    main()
