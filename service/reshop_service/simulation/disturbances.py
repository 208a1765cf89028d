"""What goes other than planned. Each draw has a generator of its own, so every policy meets the same disturbances."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from reshop_engine.rules.calendars import Availability
from reshop_engine.rules.durations import option_on
from reshop_schemas import Operation, Order
from reshop_service.live.learning.report import Learnt
from reshop_service.live.problem.factors import Factors, step_of
from reshop_service.live.state.rows import Step

_ESTIMATE_SPREAD = 0.6
_SHORTEST_DELAY = 60
_HOUR = 3600


class LearntFigures:
    """What `GET /shops/{id}/learning` says of a real shop."""

    def __init__(self, learnt: Learnt) -> None:
        self.machines = {machine.machine: machine for machine in learnt.machines}
        steps: dict[Step | None, float]
        steps = {Step(step.item or "", step.family or "", step.operation): step.factor for step in learnt.steps}
        self.factors = Factors({name: machine.factor for name, machine in self.machines.items()}, 1, steps)


@dataclass(frozen=True)
class Disturbances:
    """`load` is the share of the bottleneck's time that new orders ask for, and `rush` the share that are urgent.

    `variation` is the spread of real durations around planned ones. A machine fails every `failure_hours` of its
    shift time on average (0: never), and takes `repair_minutes` on average to repair. The share `late_deliveries` of
    receipts comes late, by `delay_hours` on average.

    Standards are wrong too. Real run times are `bias` times the standard ones on average, and each machine and each
    operation of a product has a factor of its own, with a spread of `machine_error` and `product_error`. The figures
    in `learnt` take the place of the drawn ones.
    """

    load: float = 0.85
    rush: float = 0.1
    variation: float = 0.2
    failure_hours: float = 80
    repair_minutes: float = 120
    late_deliveries: float = 0.2
    delay_hours: float = 8
    bias: float = 1
    machine_error: float = 0
    product_error: float = 0
    learnt: LearntFigures | None = field(default=None, repr=False)


class Failure(NamedTuple):
    """`estimate` is when the machine is first said to be back."""

    start: int
    end: int
    estimate: int


def standard_error(disturbances: Disturbances, seed: int, order: Order, operation: Operation, machine: str) -> float:
    """An operation's mean real run time on a machine, over the time that the problem states."""
    step = step_of(order, operation)
    if disturbances.learnt:
        # A live shop's problem already states its learnt times.
        option = option_on(operation, machine)
        return disturbances.learnt.factors.of(machine, step) / (option.learnt_factor if option else 1)
    of_machine = _around_one(random.Random(f"{seed}/machine/{machine}"), disturbances.machine_error)
    product = "/".join(step or (order.id, operation.id))
    of_product = _around_one(random.Random(f"{seed}/product/{product}"), disturbances.product_error)
    return disturbances.bias * of_machine * of_product


def run_time_factor(disturbances: Disturbances, seed: int, order: Order, operation: Operation, machine: str) -> float:
    """The real time of this one run, over the time that the problem states."""
    learnt = disturbances.learnt and disturbances.learnt.machines.get(machine)
    variation = math.sqrt(math.expm1(learnt.spread**2)) if learnt else disturbances.variation
    luck = _around_one(random.Random(f"{seed}/duration/{order.id}/{operation.id}"), variation)
    return luck * standard_error(disturbances, seed, order, operation, machine)


def delivery_delay(disturbances: Disturbances, seed: int, receipt: str) -> int:
    rng = random.Random(f"{seed}/delivery/{receipt}")
    if rng.random() >= disturbances.late_deliveries:
        return 0
    return max(_SHORTEST_DELAY, round(rng.expovariate(1) * disturbances.delay_hours * _HOUR))


def failures(disturbances: Disturbances, seed: int, machine: str, shifts: Availability, now: int) -> Iterator[Failure]:
    rng = random.Random(f"{seed}/failures/{machine}")
    learnt = disturbances.learnt and disturbances.learnt.machines.get(machine)
    hours = learnt.hours_between_failures if learnt else disturbances.failure_hours
    repair_minutes = learnt.repair_hours * 60 if learnt else disturbances.repair_minutes
    while hours:
        time_to_failure = math.ceil(rng.expovariate(1) * hours * _HOUR) + 1
        # A shop learns elapsed hours, since it is also told of failures off shift.
        start = now + time_to_failure if learnt else shifts.finish((machine,), now, time_to_failure)
        if start is None:
            return
        repair = max(_SHORTEST_DELAY, round(rng.expovariate(1) * repair_minutes * 60))
        now = start + repair
        yield Failure(start, now, start + max(_SHORTEST_DELAY, round(repair * _around_one(rng, _ESTIMATE_SPREAD))))


def _around_one(rng: random.Random, spread: float) -> float:
    """Log-normal, with a mean of one and a standard deviation of `spread`."""
    sigma = math.sqrt(math.log1p(spread**2))
    return rng.lognormvariate(-(sigma**2) / 2, sigma)
