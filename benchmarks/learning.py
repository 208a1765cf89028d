"""The error of learnt run times against that of the standards, on a log of real events.

    python -m benchmarks.learning EVENTS.jsonl

The events go through a live shop in the order of the file. When an operation starts, the factor that the shop would
plan with is noted. When it ends, that is compared with its measured run, so no run helps to predict itself.
"""

from __future__ import annotations

import argparse
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from reshop_schemas.events import OperationCompleted, OperationStarted
from reshop_service.live import Event, LiveShop, Record, decode
from reshop_service.live.problem.factors import Factors


class Prediction(NamedTuple):
    """In minutes."""

    real: float
    standard: float
    learnt: float


def predictions(events: Iterable[Event]) -> tuple[list[Prediction], Counter[str]]:
    """One for each run that could be measured, and the reasons why the others could not."""
    shops: dict[str, LiveShop] = {}
    at_start: dict[tuple[str, str, str], Factors] = {}
    found, flaws = [], Counter[str]()
    for event in events:
        shop, data = shops.get(event.shop) or shops.setdefault(event.shop, LiveShop(event.shop, "event")), event.data
        if isinstance(data, OperationStarted):
            at_start.setdefault((shop.id, data.order, data.operation), shop.learner.estimates.factors)
        if shop.apply(event).status == "applied" and isinstance(data, OperationCompleted):
            run = shop.floor.tables.runs.rows.get((data.order, data.operation))
            factors = at_start.pop((shop.id, data.order, data.operation), None)
            if run is None or run.flaw or factors is None:
                flaws[(run and run.flaw) or "no_start"] += 1
            else:
                standard = run.standard / 60
                found.append(Prediction(run.real / 60, standard, standard * factors.of(run.machine, run.step)))
    return found, flaws


def errors(real: Sequence[float], planned: Sequence[float]) -> dict[str, float]:
    pairs = list(zip(real, planned, strict=True))
    return {
        "planned over real hours": sum(planned) / sum(real),
        "root mean square error, minutes": math.sqrt(fmean((a - b) ** 2 for a, b in pairs)),
        "mean absolute error, minutes": fmean(abs(a - b) for a, b in pairs),
        "root mean square of log(real / planned)": math.sqrt(fmean(math.log(a / b) ** 2 for a, b in pairs)),
        # Like the squared error it is least at the true mean, but long runs do not outweigh all the others.
        "mean gamma deviance": fmean(2 * (a / b - math.log(a / b) - 1) for a, b in pairs),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("events", type=Path)
    lines = parser.parse_args().events.read_bytes().splitlines()
    found, flaws = predictions(decode(Record(line)) for line in lines if line.strip())
    print(f"{len(found):,} runs measured. Left out: {dict(flaws.most_common())}")
    if found:
        real, standard, learnt = zip(*found, strict=True)
        print("\n| | standards | learnt |\n| --- | --- | --- |")
        for (name, before), after in zip(errors(real, standard).items(), errors(real, learnt).values(), strict=True):
            print(f"| {name} | {before:.3g} | {after:.3g} |")


if __name__ == "__main__":
    main()
