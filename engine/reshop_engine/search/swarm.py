"""Guaranteed Convergence PSO (van den Bergh and Engelbrecht), with particles that threads move independently."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from reshop_engine.arrays import Array

Found = TypeVar("Found")

# Clerc and Kennedy's constriction values, under which velocities need no clamp.
_INERTIA = 0.72
_ATTRACTION = 1.49
_SUCCESSES_TO_WIDEN = 2
_FAILURES_TO_NARROW = 3
_RADIUS_RANGE = 16


@dataclass
class Particle(Generic[Found]):
    number: int
    position: Array
    velocity: Array
    best_position: Array
    best_cost: float = math.inf
    best_found: Found | None = None
    is_taken: bool = False
    led: bool = False


class Swarm(Generic[Found]):
    """Each particle is drawn to its own best place and the swarm's. The leader instead samples around its own.

    `radius` is the paper's rho: it doubles after a run of successes and halves after a run of failures.
    """

    def __init__(self, positions: list[Array], radius: float) -> None:
        self.particles = [Particle[Found](rank, place, 0 * place, place) for rank, place in enumerate(positions)]
        self.radius = self._first_radius = radius
        self._streak = 0
        self._turn = 0
        self._lock = threading.Lock()

    @property
    def leader(self) -> Particle[Found]:
        return min(self.particles, key=lambda particle: particle.best_cost)

    def good_rival(self, particle: Particle[Found], generator: np.random.Generator) -> Particle[Found]:
        """The better of two other particles, if there is any other."""
        count = len(self.particles)
        drawn = (particle.number + 1 + generator.integers(max(1, count - 1), size=2)) % count
        return min((self.particles[number] for number in drawn), key=lambda rival: rival.best_cost)

    def take(self, generator: np.random.Generator) -> Particle[Found]:
        """The next particle that no other thread has, moved. One that has never been scored stays where it is."""
        with self._lock:
            while (particle := self.particles[self._turn % len(self.particles)]).is_taken:
                self._turn += 1
            self._turn += 1
            leader = self.leader
            particle.is_taken, particle.led = True, particle is leader and particle.best_found is not None
        if particle.best_found is not None:
            own, shared = generator.random((2, len(particle.position)))
            if particle.led:
                pull = leader.best_position - particle.position + self.radius * (1 - 2 * own)
            else:
                pull = _ATTRACTION * own * (particle.best_position - particle.position)
                pull += _ATTRACTION * shared * (leader.best_position - particle.position)
            particle.velocity = _INERTIA * particle.velocity + pull
            particle.position = particle.position + particle.velocity
        return particle

    def give_back(self, particle: Particle[Found], cost: float, found: Found, position: Array | None = None) -> None:
        """Score a particle. With `position`, a local search has carried it there, and it starts again from rest."""
        with self._lock:
            if position is not None:
                particle.position, particle.velocity = position, np.zeros_like(position)
            if particle.led:
                self._adapt_radius(cost < particle.best_cost)
            if cost <= particle.best_cost:
                particle.best_position, particle.best_cost, particle.best_found = particle.position, cost, found
            particle.is_taken = False

    def _adapt_radius(self, succeeded: bool) -> None:
        self._streak = max(self._streak, 0) + 1 if succeeded else min(self._streak, 0) - 1
        if self._streak >= _SUCCESSES_TO_WIDEN:
            self.radius = min(2 * self.radius, self._first_radius * _RADIUS_RANGE)
        elif self._streak <= -_FAILURES_TO_NARROW:
            self.radius, self._streak = self.radius / 2, 0
        # Plans change in steps, so a radius too small to reorder anything would fail for ever.
        if self.radius < self._first_radius / _RADIUS_RANGE:
            self.radius = self._first_radius
