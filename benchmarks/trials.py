"""Searches of generated problems with given parameters, for the ablation and the tuner."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.families import FAMILIES
from reshop_engine import Statistics, check, solve, warm_up
from reshop_engine.planning import Effort, search_schedule
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.stages import HYBRID
from reshop_schemas import Downtime, Problem, Schedule

# A family with this prefix starts from a plan in use, whose busiest machine has just stopped.
_STOPPED = "stopped-"
_STOP = timedelta(hours=4)
GROUPS = (*FAMILIES, f"{_STOPPED}plant", f"{_STOPPED}full-plant")


class Trial(NamedTuple):
    """One search on one thread. `number` chooses the group's problem."""

    group: str
    number: int
    parameters: Parameters
    seconds: float
    seed: int = 0


class Outcome(NamedTuple):
    """`used` names the stages that ran and the kinds of move that were tried."""

    log_cost: float
    used: frozenset[str]


@contextmanager
def workers(processes: int) -> Iterator[ProcessPoolExecutor]:
    warm_up()
    with ProcessPoolExecutor(processes, get_context("spawn"), warm_up) as pool:
        yield pool


def run_all(pool: ProcessPoolExecutor, trials: Iterable[Trial]) -> list[Outcome]:
    return list(pool.map(run, trials))


def run(trial: Trial) -> Outcome:
    problem, previous = _problem(trial.group, trial.number)
    effort, statistics = Effort(trial.seconds, seed=trial.seed, threads=1), Statistics()
    plan = search_schedule(problem, previous, effort, HYBRID, trial.parameters, statistics=statistics).schedule
    if faults := check(problem, plan, previous).faults:
        raise AssertionError(f"{trial}: {faults[0]}")
    used = frozenset(account.name for stage in statistics.stages for account in (stage, *stage.moves))
    return Outcome(math.log1p(plan.kpis.cost), used)


@cache
def _problem(group: str, number: int) -> tuple[Problem, Schedule | None]:
    problem = FAMILIES[group.removeprefix(_STOPPED)](number)
    if not group.startswith(_STOPPED):
        return problem, None
    problem = problem.model_copy(update={"shop": problem.shop.model_copy(update={"objective": None})})
    plan = solve(problem, iterations=100_000)
    machines = [row.machine for row in plan.operations]
    stop = Downtime(resource=max(sorted(set(machines)), key=machines.count), start=problem.now, end=problem.now + _STOP)
    return problem.model_copy(update={"downtime": (*problem.downtime, stop)}), plan
