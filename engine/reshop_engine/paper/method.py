"""One run of the paper's swarm: its initialisation, and the timing of its compression."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import FRONT, Array, Model, Plan
from reshop_engine.kernels.heap import ENTRY
from reshop_engine.kernels.rng import new_state
from reshop_engine.paper import kernels
from reshop_engine.paper.kernels import ALLOCATION_INTERVAL, PARTICLES, START_INTERVAL
from reshop_engine.paper.state import GIVEN, PENALTIES, STATE, Particles, Workspace
from reshop_engine.search.routes import Routes

# The share of a run after which feasible particles are compressed.
COMPRESSION_FROM = 0.9
_GOALS = 3


class Variant(NamedTuple):
    """Which experiment. The default is the one that the paper found best, that of its Table III."""

    compresses: bool = True
    normalises: bool = False
    normalises_penalty: bool = False
    seeded: bool = False


class PaperRun:
    """A swarm on one model. `example` is any feasible plan; a seeded swarm starts with it as a particle."""

    def __init__(self, model: Model, example: Plan, variant: Variant, seed: int, hour: float | None = None) -> None:
        self.model, self.variant = model, variant
        routes, size = Routes(model), len(model.operations)
        depths = routes.pushed(np.zeros(size), np.ones(size))
        self.work = new_workspace(routes, example, hour or _fitting_hour(model, example, depths))
        generator = np.random.default_rng(seed)
        releases = (routes.pushed(model.operations["release"], np.zeros(size)) - model.now) / self.work.hour
        positions = generator.random((PARTICLES, 2 * size))
        positions[:, :size] *= ALLOCATION_INTERVAL
        positions[:, size:] = releases + (depths + positions[:, size:]) * START_INTERVAL
        scales = self._scales(positions)
        if variant.seeded:
            positions[0] = position_of(model, example, self.work.hour)
        state = np.zeros(1, STATE)
        state["rho"], state["kept_fitness"], state["normalises"] = kernels.FIRST_RHO, np.inf, variant.normalises
        self.swarm = Particles(
            positions=positions,
            velocities=np.zeros_like(positions),
            bests=positions.copy(),
            fitness=np.full(PARTICLES, np.inf),
            scales=scales,
            state=state,
            rng=new_state(generator),
            kept=Plan.blank(size),
        )
        self._is_compressing = False

    def advance(self, turns: int, progress: float) -> None:
        """So many particles' turns, when the share `progress` of the run is over."""
        swarm = self.swarm
        if self.variant.compresses and progress >= COMPRESSION_FROM and not self._is_compressing:
            # Each particle returns to its best position, to be compressed there and judged anew.
            self._is_compressing = True
            swarm.positions[:], swarm.fitness[:] = swarm.bests, np.inf
            swarm.state["next_particle"] = swarm.state["leader"]
        kernels.take_turns(self.model, self.work, swarm, turns, self._is_compressing)

    @property
    def ends_feasible(self) -> bool:
        """Whether the swarm's best position has no penalty, which is what the paper counts."""
        return self.best_feasible is not None and not self.swarm.state["leader_penalty"][0]

    @property
    def best_feasible(self) -> Plan | None:
        return self.swarm.kept if self.swarm.state["kept_fitness"][0] < np.inf else None

    def _cost_of_an_hour(self) -> float:
        """In the costliest term, so that the penalty outweighs any objective as it does the paper's equal weights."""
        weights, hour = self.model.weights, self.work.hour
        dates = max(weights.tardiness, weights.earliness) * self.model.orders["weight"].max()
        costliest = max(weights.makespan, weights.queue, weights.setup, weights.start_shift, dates) * hour
        return float(max(costliest, weights.late_orders / START_INTERVAL, weights.machine_changes) or 1)

    def _scales(self, positions: Array) -> Array:
        """Goals and penalty count in hours or, where normalised, in their means over the first swarm."""
        hours = np.array([*[self._cost_of_an_hour()] * _GOALS, self.work.hour])
        if not self.variant.normalises:
            return hours
        total = np.zeros_like(hours)
        for position in positions:
            kernels.convert(self.model, self.work, position)
            kernels.measure(self.model, self.work)
            penalty = sum(self.work.penalties[0].tolist()) if self.variant.normalises_penalty else 0
            total += [*self.work.deviations, penalty]
        return np.where(total > 0, total / len(positions), hours)


def new_workspace(routes: Routes, example: Plan, hour: float) -> Workspace:
    model, size = routes.model, len(example.slots)
    given = np.zeros(size, GIVEN)
    given["rank"][example.sequence], given["crew"] = np.arange(size), example.slots["crew"]
    runs = np.minimum.reduceat(model.options["run"], model.operations["first_option"]) * 1.0
    ends = routes.pushed(model.operations["release"], runs + model.operations["wait"]) + runs
    return Workspace(
        hour=float(hour),
        least_end=max(model.running_end, int(ends.max())),
        given=given,
        plan=Plan.blank(size),
        fronts=np.empty(len(model.equipment), FRONT),
        heap=np.empty(size + 1, ENTRY),
        reach=np.zeros(size, np.int64),
        penalties=np.zeros(1, PENALTIES),
        deviations=np.zeros(_GOALS),
    )


def position_of(model: Model, plan: Plan, hour: float) -> Array:
    first, end = model.operations["first_option"], model.operations["end_option"]
    allocations = (plan.slots["option"] - first + 0.5) / (end - first) * ALLOCATION_INTERVAL
    return np.concatenate([allocations, (plan.slots["start"] - model.now) / hour])


def _fitting_hour(model: Model, example: Plan, depths: Array) -> float:
    """Table I's start interval suits one problem. This stretches it until a random position has only a few clashes."""
    slots = example.slots
    lengths = np.maximum(1, slots["end"] - slots["start"] + model.operations["wait"])
    _, neighbours = np.unique(depths * len(model.equipment) + slots["machine"], return_inverse=True)
    clashing_seconds = (np.bincount(neighbours) * np.bincount(neighbours, lengths)).sum()
    room = (model.operations["latest_end"].max() - model.now) / (2 * depths.max() + 2)
    return max(1.0, min(room, max(2 * lengths.max(), clashing_seconds / 2))) / START_INTERVAL
