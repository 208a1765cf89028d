"""Fits the search's values again on generated problems: `python -m benchmarks.tuning sweeps --group job-shop`.

Each round moves all chosen values at once by random factors, and searches one problem with those factors and with their
inverses. The values then take a small step towards the better of the two (Spall's simultaneous perturbation).
The mean of the later rounds is tested on other problems. Copy it to `search/parameters.py` only if it gains there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from statistics import fmean, stdev

import click
import numpy as np

from benchmarks.trials import GROUPS, Trial, run_all, workers
from reshop_engine.arrays import Array
from reshop_engine.search.parameters import Parameters

_PERTURBATION = 0.35
_STEP = 0.06
# A difference of this size in the logarithm of the cost takes most of a step, so that no one problem decides.
_CLEAR_DIFFERENCE = 0.02
_FIRST_TEST_PROBLEM = 500


def shifted(parameters: Parameters, names: Sequence[str], shifts: Array) -> Parameters:
    """Each shift is added to the logarithm of a value or, for a share, of its odds."""
    changed = {}
    for name, factor in zip(names, np.exp(shifts).tolist(), strict=True):
        group, key = name.split(".")
        kind = next(field.type for field in fields(getattr(parameters, group)) if field.name == key)
        value = parameters.values()[name]
        value = value * factor / (1 + value * (factor - 1) if kind == "Share" else 1)
        changed[name] = max(1, round(value)) if kind == "int" else float(f"{value:.3g}")
    return parameters.with_values(changed)


def fit(
    pool: ProcessPoolExecutor, names: Sequence[str], groups: Sequence[str], rounds: int, budget: float, seed: int
) -> Parameters:
    generator, path = np.random.default_rng(seed), [np.zeros(len(names))]
    for number in range(rounds):
        signs, (problem, group) = generator.choice((-1, 1), len(names)), divmod(number, len(groups))
        pair = (shifted(Parameters(), names, path[-1] + side * _PERTURBATION * signs) for side in (1, -1))
        up, down = run_all(pool, (Trial(groups[group], problem, each, budget, number) for each in pair))
        path.append(path[-1] + _STEP * math.tanh((down.log_cost - up.log_cost) / _CLEAR_DIFFERENCE) * signs)
    return shifted(Parameters(), names, np.mean(path[-1 - rounds // 3 :], axis=0))


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("prefixes", nargs=-1)
@click.option("--group", "groups", multiple=True, default=GROUPS, type=click.Choice(GROUPS))
@click.option("--rounds", default=600, type=click.IntRange(0))
@click.option("--problems", default=12, type=click.IntRange(2), help="To test on, for each group.")
@click.option("--budget", default=1.0, type=click.FloatRange(0, min_open=True), help="Seconds, on one thread.")
@click.option("--seed", default=0)
def main(
    prefixes: tuple[str, ...], groups: tuple[str, ...], rounds: int, problems: int, budget: float, seed: int
) -> None:
    present = Parameters()
    names = [name for name in present.values() if name.startswith(prefixes or "") and not name.startswith("hedging")]
    if not names:
        raise click.BadParameter(f"no value's name starts with any of {', '.join(prefixes)}")
    with workers(2) as pool:
        fitted = fit(pool, names, groups, rounds, budget, seed)
        for name in names:
            click.echo(f"{name}: {present.values()[name]:g} -> {fitted.values()[name]:g}")
        for group in groups:
            numbers = range(_FIRST_TEST_PROBLEM, _FIRST_TEST_PROBLEM + problems)
            found = run_all(pool, (Trial(group, n, each, budget) for n in numbers for each in (present, fitted)))
            changes = [100 * (new.log_cost - old.log_cost) for old, new in zip(found[::2], found[1::2], strict=True)]
            error = stdev(changes) / math.sqrt(problems)
            click.echo(f"{group}: the cost changes by {fmean(changes):+.1f}%, with a standard error of {error:.1f}")


if __name__ == "__main__":
    main()
