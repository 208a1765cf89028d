"""The arrays that the paper's kernels work on."""

from __future__ import annotations

from typing import NamedTuple

from reshop_engine.arrays import Array, Plan, record

PENALTIES = record(times="precedence release overlap auxiliary")
# From a feasible plan: `rank` orders operations that start together, and `crew` is the first one tried.
GIVEN = record(indexes="rank crew")
# `kept_fitness` is that of `Particles.kept`, and infinite while no feasible plan has been seen.
STATE = record(
    times="leader_penalty",
    reals="rho kept_fitness",
    indexes="leader next_particle improved successes failures normalises",
)


class Workspace(NamedTuple):
    """What converting a position needs and leaves behind.

    `hour` is the seconds in one unit of a start time, and `least_end` the makespan's target, as an instant.
    In `plan`, a slot's `cause` is the operation before it on its machine, and `reach` the last end up to there.
    """

    hour: float
    least_end: int
    given: Array
    plan: Plan
    fronts: Array
    heap: Array
    reach: Array
    penalties: Array
    deviations: Array


class Particles(NamedTuple):
    """A row for each particle: n allocations, then n start times. `fitness` is that of `bests`.

    `scales` divide the goals' deviations and, last, the penalty. `kept` is the fittest feasible plan seen.
    """

    positions: Array
    velocities: Array
    bests: Array
    fitness: Array
    scales: Array
    state: Array
    rng: Array
    kept: Plan
