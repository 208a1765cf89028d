"""How much a plan moves when little has happened: `python -m benchmarks.calm`.

Of the machines with work in the next hour, the one with the most operations stops: for an hour, or for five seconds.
Each event is answered as the service would, by a repair and a search, with the default objective. The what-ifs ask
about a machine that is up coming up, and about a five-minute downtime after the plan's end. Problem FILES take
the place of the generated plants.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import click

from benchmarks.plants import FEATURES, make_plant
from reshop_engine import check
from reshop_schemas import Problem, Schedule
from reshop_service.files import read_problem
from reshop_service.live import LiveShop, Record, decode, encode, problem_as_events, problem_behind, what_if
from reshop_service.simulation.closed_loop import churn, feed
from reshop_service.simulation.policies import Effort, as_the_service

_NOTICED = timedelta(minutes=15)


class _Result(NamedTuple):
    after_an_hours_stop: float
    after_a_short_stop: float
    orders_moved_by_what_ifs: int


def _event(shop: LiveShop, type: str, time: datetime, **data: Any) -> bytes:
    return encode(f"reshop.{type}", shop.id, data, source="benchmark", id=type, time=time)


def _answer(shop: LiveShop, events: list[bytes], effort: Effort) -> Schedule:
    feed(shop, events)
    previous = shop.schedule
    for schedule in as_the_service(shop, effort):
        if faults := check(problem_behind(shop.snapshot().problem, schedule), schedule, previous).faults:
            raise click.ClickException(f"an invalid schedule: {faults[0]}")
        previous = schedule
    assert previous
    return previous


def _share_moved(before: Schedule, after: Schedule) -> float:
    old = {(row.order, row.operation): row for row in before.operations}
    pairs = ((old[row.order, row.operation], row) for row in after.operations)
    return sum(was.machine != row.machine or abs(was.start - row.start) > _NOTICED for was, row in pairs) / len(old)


def _measure(plant: Problem, effort: Effort) -> _Result:
    problem = plant.model_copy(update={"shop": plant.shop.model_copy(update={"objective": None})})
    shop, now, back = LiveShop(problem.shop.id, "event"), problem.now, problem.now + timedelta(hours=1)
    feed(shop, problem_as_events(problem))
    snapshot = shop.snapshot()
    before = shop.publish_repair(snapshot, effort.search(snapshot.problem, None, 0))
    shop.note_search(snapshot)
    hit = {row.machine for row in before.operations if row.start < back}
    machine = max(sorted(hit), key=lambda name: sum(row.machine == name for row in before.operations))

    late = max(row.end for row in before.operations) + timedelta(days=30)
    far_off = {"id": "far off", "resource": machine, "start": late, "end": late + timedelta(minutes=5)}
    questions = _event(shop, "machine.up", now, machine=machine), _event(shop, "downtime.planned", now, **far_off)
    orders_moved = max(len(what_if(shop.copy(), [decode(Record(question))]).changes) for question in questions)

    down = _event(shop, "machine.down", now, machine=machine, expected_up=back)
    after_an_hour = _answer(shop.copy(), [down], effort)
    _answer(shop, [_event(shop, "machine.down", now, machine=machine)], effort)
    after_seconds = _answer(shop, [_event(shop, "machine.up", now + timedelta(seconds=5), machine=machine)], effort)
    reassigned = churn(before, after_an_hour)[1] / len(before.operations)
    return _Result(reassigned, _share_moved(before, after_seconds), orders_moved)


@click.command(help=__doc__)
@click.option("--operations", "sizes", type=click.IntRange(10), multiple=True, default=(300, 1_000, 3_000, 10_000))
@click.option("--seeds", type=click.IntRange(1), default=5, show_default=True)
@click.option("--first-seed", type=int, default=101, show_default=True)
@click.option("--budget", type=click.FloatRange(0), default=1, show_default=True, help="Seconds for each search.")
@click.option("--full", is_flag=True, help="Plants with ovens, pools, setters, materials and time limits.")
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(sizes: tuple[int, ...], seeds: int, first_seed: int, budget: float, full: bool, files: Sequence[Path]) -> None:
    def plants(size: int) -> Iterator[Problem]:
        for seed in range(first_seed, first_seed + seeds):
            yield make_plant(size, seed, features=FEATURES if full else ())

    rows: dict[str, Iterable[Problem]] = {path.name: [read_problem(path)] for path in files}
    rows = rows or {f"{size:,}": plants(size) for size in sizes}
    named = "The given problems" if files else f"Seeds {first_seed} to {first_seed + seeds - 1}"
    click.echo(f"{named}; searches of {budget:g} s on one thread.")
    click.echo("Each cell has the mean and, in brackets, the worst seed.\n")
    click.echo(
        "| operations | on another machine after a one-hour stop "
        "| moved by over 15 minutes or to another machine after a five-second stop "
        "| orders moved by a what-if that changes nothing |\n| ---: | ---: | ---: | ---: |"
    )
    for name, problems in rows.items():
        results = [_measure(problem, Effort(None, budget)) for problem in problems]
        columns = zip(zip(*results, strict=True), (".1%", ".1%", "g"), strict=True)
        cells = [f"{sum(values) / len(values):{form}} ({max(values):{form}})" for values, form in columns]
        click.echo(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
