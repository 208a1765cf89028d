"""The logarithm of real over standard time, as the shop's effect + a machine's + a step's + noise.

Each effect is shrunk towards 0 by how much effects of its kind differ, and that is estimated from the same runs
(empirical Bayes). So effects appear after a few runs where machines or steps really differ, and stay near 0 where they
do not. Effects have heavy tails (Student's t), so one that is far out is believed even if all the others are 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_service.live.learning.outliers import Codes, Floats

_ROUNDS = 25
_SHOP_DEVIATION = 0.1
# What is assumed before any run, and how many machines, steps or runs that assumption is worth.
_MACHINE_DEVIATION, _PRIOR_MACHINES = 0.15, 1
_STEP_DEVIATION, _PRIOR_STEPS = 0.08, 1
_NOISE, _PRIOR_RUNS = 0.25, 1
_RUNS_OF_OWN_NOISE = 20
_LEAST_NOISE = 0.03
_TAILS = 4  # degrees of freedom
_WIDE = 0.5


class Effects(NamedTuple):
    """The logarithms of expected ratios. A machine's includes the shop's, and is for a step that has not been seen.

    `noise` is the variance of single runs. `doubt` is that of the error in the effects, for a typical step.
    """

    machines: Floats
    steps: Floats
    noise: Floats
    doubt: Floats
    shop: float
    shop_noise: float
    shop_doubt: float
    step_variance: float


class _Level:
    """The effects of one kind, each with the variance of its prior and of its estimate."""

    def __init__(self, size: int, deviation: float, worth: float) -> None:
        self._assumed, self._worth = deviation**2, worth
        self.typical = _WIDE**2
        self.prior: Floats = np.full(size, self.typical)
        self.effects: Floats = np.zeros(size)
        self.variance: Floats = np.zeros(size)

    def update(self, sums: Floats, precision: Floats) -> None:
        self.variance = 1 / (precision + 1 / self.prior)
        self.effects = sums * self.variance
        # MacKay's rule. Unlike expectation-maximisation, it is quick to find a variance near 0.
        squares = np.sum(self.effects**2 * self.typical / self.prior)
        determined = np.sum(1 - self.variance / self.prior)
        self.typical = float((squares + self._worth * self._assumed) / (determined + self._worth))
        self.prior = (_TAILS * self.typical + self.effects**2 + self.variance) / (_TAILS + 1)


def fit(values: Floats, weights: Floats, machines: Codes, steps: Codes, sizes: tuple[int, int]) -> Effects:
    """`sizes` are the numbers of machines and of steps. A step of -1 is none. `weights` are at most 1."""
    by_machine = _Level(sizes[0], _MACHINE_DEVIATION, _PRIOR_MACHINES)
    by_step = _Level(sizes[1], _STEP_DEVIATION, _PRIOR_STEPS)

    def machine_sums(terms: Floats) -> Floats:
        return np.bincount(machines, terms, sizes[0]).astype(float)

    def step_sums(terms: Floats) -> Floats:
        return np.bincount(steps + 1, terms, sizes[1] + 1)[1:].astype(float)

    def of_steps(figures: Floats) -> Floats:
        return np.append(figures, 0)[steps]

    noise, pooled, shop, shop_variance = np.full(sizes[0], _NOISE**2), _NOISE**2, 0.0, 0.0
    runs = machine_sums(weights)
    for _ in range(_ROUNDS):
        # With half the variance added, an effect of 0 means right on average, and not right at the median.
        targets, precision = values + noise[machines] / 2, weights / noise[machines]
        sums, total = machine_sums(precision * (targets - of_steps(by_step.effects))), machine_sums(precision)
        # The machines' effects are integrated out, or the two would take many rounds to settle.
        share = 1 / (1 + total * by_machine.prior)
        shop_variance = float(1 / (np.sum(total * share) + 1 / _SHOP_DEVIATION**2))
        shop = float(np.sum(sums * share) * shop_variance)
        by_machine.update(sums - shop * total, total)
        rest = targets - shop - by_machine.effects[machines]
        by_step.update(step_sums(precision * rest), step_sums(precision))
        squares = machine_sums(weights * (rest - of_steps(by_step.effects)) ** 2)
        fitted = precision * (by_machine.variance[machines] + of_steps(by_step.variance))
        free = machine_sums(weights * np.maximum(1 - fitted, 0.05))
        pooled = max(float((squares.sum() + _PRIOR_RUNS * _NOISE**2) / (free.sum() + _PRIOR_RUNS)), _LEAST_NOISE**2)
        noise = np.maximum((squares + _RUNS_OF_OWN_NOISE * pooled) / (free + _RUNS_OF_OWN_NOISE), _LEAST_NOISE**2)
    step_variance = float(np.mean(by_step.prior)) if sizes[1] else 0.0
    step_doubt = float(np.average(of_steps(by_step.variance), weights=weights))
    unseen = by_machine.typical + shop_variance
    doubt = np.where(runs > 0, by_machine.variance, unseen)
    return Effects(
        shop + by_machine.effects + step_variance / 2,
        by_step.effects + (by_step.variance - step_variance) / 2,
        noise,
        doubt + step_doubt,
        shop + step_variance / 2,
        pooled,
        unseen + step_doubt,
        step_variance,
    )
