"""What goes other than planned. Each draw has a generator of its own, so no policy can change another's luck."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from reshop_service.live.working_time import HORIZON, WorkingTime

_ESTIMATE_SPREAD = 0.6
_SHORTEST_REPAIR = 60


@dataclass(frozen=True)
class Disturbances:
    """`load` is the share of the bottleneck's time that new orders ask for, and `rush` the share that are urgent.

    `variation` is the spread of real durations around planned ones. A machine fails every `failure_hours` of its
    shift time on average (0: never), and takes `repair_minutes` on average to mend.
    """

    load: float = 0.85
    rush: float = 0.1
    variation: float = 0.2
    failure_hours: float = 80
    repair_minutes: float = 120


class Failure(NamedTuple):
    """`estimate` is when the machine is first said to be back."""

    start: int
    end: int
    estimate: int


def stretch(disturbances: Disturbances, seed: int, order: str, operation: str) -> float:
    """An operation's real duration over its planned one."""
    return _around_one(random.Random(f"{seed}/duration/{order}/{operation}"), disturbances.variation)


def failures(disturbances: Disturbances, seed: int, machine: str, shifts: WorkingTime, now: int) -> Iterator[Failure]:
    rng = random.Random(f"{seed}/failures/{machine}")
    while disturbances.failure_hours:
        sound_for = math.ceil(rng.expovariate(1) * disturbances.failure_hours * 3600) + 1
        start = shifts.finish([machine], (), now, sound_for, now + HORIZON)
        if start is None:
            return
        repair = max(_SHORTEST_REPAIR, round(rng.expovariate(1) * disturbances.repair_minutes * 60))
        now = start + repair
        yield Failure(start, now, start + max(_SHORTEST_REPAIR, round(repair * _around_one(rng, _ESTIMATE_SPREAD))))


def _around_one(rng: random.Random, spread: float) -> float:
    """Log-normal, with a mean of one and a standard deviation of `spread`."""
    sigma = math.sqrt(math.log1p(spread**2))
    return rng.lognormvariate(-(sigma**2) / 2, sigma)
