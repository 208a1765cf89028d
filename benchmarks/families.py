"""Seeded problems of the kinds that the literature tests: `python -m benchmarks.families just-in-time FOLDER`.

The search is tuned on these, so that the published instances remain a test that it has not seen.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import click

from benchmarks.plant_features import FEATURES
from benchmarks.plants import make_plant
from reshop_schemas import Problem

Json = dict[str, Any]

_NOW = datetime(2000, 1, 1, tzinfo=UTC)


def _at(minutes: float) -> datetime:
    return _NOW + timedelta(minutes=int(minutes))


def _problem(orders: list[Json], machines: int, objective: Json, **shop: Any) -> Problem:
    shop |= {"id": "generated", "machines": [{"id": f"M{number}"} for number in range(machines)]}
    return Problem.model_validate({"shop": shop | {"objective": objective}, "now": _NOW, "orders": orders})


def _route(rng: random.Random, machines: int, steps: int, minutes: tuple[int, int], choices: int = 1) -> list[Json]:
    route = []
    for step, first in enumerate(rng.sample(range(machines), steps)):
        usual, names = rng.randint(*minutes), [first, *rng.sample(range(machines), choices - 1)]
        options = [
            {"machine": f"M{name}", "run_minutes": usual + rng.randint(0, usual // 4) * (name != first)}
            for name in dict.fromkeys(names)
        ]
        route.append({"id": step, "machines": options})
    return route


def _length(route: list[Json]) -> int:
    return sum(step["machines"][0]["run_minutes"] for step in route)


def _due_date_shop(rng: random.Random, jobs: int, machines: int, allowance: float) -> Problem:
    routes = [_route(rng, machines, machines, (5, 99)) for _ in range(jobs)]
    weights = [4 if job < jobs / 5 else 2 if job < jobs * 4 / 5 else 1 for job in range(jobs)]
    orders = [
        {"id": job, "operations": route, "due": _at(allowance * _length(route)), "weight": weights[job]}
        for job, route in enumerate(routes)
    ]
    return _problem(orders, machines, {"tardiness": 1})


def job_shop(seed: int) -> Problem:
    """Weighted tardiness, with due dates by Singer and Pinedo's rule."""
    jobs, machines = [(15, 10), (20, 10), (15, 15), (30, 10), (20, 5), (15, 5)][seed % 6]
    return _due_date_shop(random.Random(seed), jobs, machines, 1.3 + seed % 4 / 10)


def large_job_shop(seed: int) -> Problem:
    jobs, machines, allowance = [(100, 25, 2.2), (35, 100, 1.15), (50, 100, 1.25), (200, 25, 3.5)][seed % 4]
    return _due_date_shop(random.Random(seed), jobs, machines, allowance)


def one_machine(seed: int) -> Problem:
    """Sixty jobs, each pair with a changeover of its own, after Cicirello."""
    rng, jobs = random.Random(seed), range(60)
    longest, tightness = (50, 150)[seed % 2], (0.5, 0.6, 0.9)[seed % 3]
    due = (1 - tightness) * 60 * (100 + longest / 6)
    orders = [
        {
            "id": job,
            "operations": [_route(rng, 1, 1, (50, 150))[0] | {"family": f"F{job}"}],
            "due": _at(due * rng.uniform(0.5, 1.5)),
            "weight": rng.randint(1, 9),
        }
        for job in jobs
    ]
    changeovers = [
        {"machines": ["M0"], "from": f"F{first}", "to": f"F{second}", "minutes": rng.randint(0, longest)}
        for first in jobs
        for second in jobs
        if first != second
    ]
    return _problem(orders, 1, {"tardiness": 1}, changeovers=changeovers)


def just_in_time(seed: int) -> Problem:
    """After Baptiste, Flamini and Sourd: every operation is an order with a due date, and earliness costs too."""
    rng, jobs, machines = random.Random(seed), (10, 15, 20)[seed % 3], (2, 5, 10)[seed // 3 % 3]
    orders = []
    for job in range(jobs):
        due = rng.randint(0, 10 * jobs)
        for step in _route(rng, machines, machines, (10, 30)):
            due += _length([step]) + rng.randint(0, 10) * (seed % 2)
            after = [f"{job}-{step['id'] - 1}"] if step["id"] else []
            details = {"due": _at(due), "weight": rng.randint(10, 100) / 100, "after": after}
            orders.append({"id": f"{job}-{step['id']}", "operations": [step], **details})
    return _problem(orders, machines, {"tardiness": 1, "earliness": (1, 0.35)[seed // 2 % 2]})


def makespan(seed: int) -> Problem:
    rng, (jobs, machines, choices) = random.Random(seed), [(20, 15, 1), (20, 10, 3), (30, 15, 2), (20, 20, 1)][seed % 4]
    orders = [{"id": job, "operations": _route(rng, machines, machines, (5, 99), choices)} for job in range(jobs)]
    return _problem(orders, machines, {"makespan": 1})


def operators(seed: int) -> Problem:
    """Makespan, where each operation needs one of a few operators."""
    rng, (jobs, machines, count) = random.Random(seed), [(15, 15, 10), (10, 10, 7), (20, 10, 8), (15, 10, 9)][seed % 4]
    people = [f"P{number}" for number in range(count)]
    routes = [[step | {"needs": [people]} for step in _route(rng, machines, machines, (5, 99))] for _ in range(jobs)]
    orders = [{"id": job, "operations": route} for job, route in enumerate(routes)]
    return _problem(orders, machines, {"makespan": 1}, resources=[{"id": name} for name in people])


FAMILIES: dict[str, Callable[[int], Problem]] = {
    "job-shop": job_shop,
    "large-job-shop": large_job_shop,
    "one-machine": one_machine,
    "just-in-time": just_in_time,
    "makespan": makespan,
    "operators": operators,
    "plant": lambda seed: make_plant((300, 1_000, 3_000)[seed % 3], seed),
    "full-plant": lambda seed: make_plant((100, 300, 1_000)[seed % 3], seed, features=FEATURES),
}


@click.command(context_settings={"show_default": True})
@click.argument("family", type=click.Choice(list(FAMILIES)))
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--first-seed", default=1_000, help="The tuner uses the seeds from 0 up.")
@click.option("--count", default=9, type=click.IntRange(1))
def main(family: str, folder: Path, first_seed: int, count: int) -> None:
    """Writes problem files of a FAMILY, for `benchmarks.quality.costs`."""
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(first_seed, first_seed + count):
        text = FAMILIES[family](seed).model_dump_json(exclude_unset=True, by_alias=True)
        (folder / f"{family}-{seed}.json").write_text(text)


if __name__ == "__main__":
    main()
