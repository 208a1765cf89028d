"""What a shop has learnt, for people: each figure with the reports behind it, and corrected standards for the ERP."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from reshop_engine.rules.durations import quantity_of
from reshop_schemas import Operation, Option, Order
from reshop_schemas.base import Model
from reshop_service.live.learning.estimates import Estimates, Pace
from reshop_service.live.learning.learner import Learner
from reshop_service.live.problem.factors import RUN_TIMES, corrected, step_of
from reshop_service.live.state.rows import Step

Row = list[str | float | None]
_Factor = Annotated[float, Field(ge=0.001, le=1000)]


class LearntMachine(Model):
    machine: str
    factor: _Factor
    reports: int
    spread: Annotated[float, Field(ge=0, le=5)]
    failures: int
    hours_between_failures: Annotated[float, Field(ge=0, le=1e9)]
    repair_hours: Annotated[float, Field(ge=0, le=1e6)]


class LearntStep(Model):
    """It has an `item` or else a `family`, so that it can be sent as it is in a `learning.reset`."""

    item: str | None = None
    family: str | None = None
    operation: str
    factor: _Factor
    reports: int


class Learnt(Model):
    """`left_out` counts the completed runs that were not used, by reason."""

    learn_times: bool
    reports: int
    left_out: dict[str, int]
    orders_per_day: float
    machines: tuple[LearntMachine, ...]
    steps: tuple[LearntStep, ...]


def what_is_learnt(learner: Learner, learn_times: bool, now: float) -> Learnt:
    estimates = learner.estimates
    left_out = Counter(run.flaw for run in learner.runs if run.flaw) + Counter(outlier=estimates.outliers)
    machines = []
    for name, reliability in learner.reliability(now)()[0].items():
        pace, factor = estimates.machines.get(name, estimates.other_machines), estimates.factors.of(name, None)
        machines.append(
            LearntMachine(
                machine=name, factor=factor, reports=pace.reports, spread=pace.spread, **reliability._asdict()
            )
        )
    steps = (
        LearntStep(
            item=step.item or None,
            family=step.family or None,
            operation=step.operation,
            factor=estimates.factors.steps.get(step, 1),
            reports=reports,
        )
        for step, reports in sorted(estimates.steps.items())
    )
    return Learnt(
        learn_times=learn_times,
        reports=estimates.reports,
        left_out=dict(sorted(left_out.items())),
        orders_per_day=round(learner.arrivals(now)().per_day, 2),
        machines=tuple(machines),
        steps=tuple(steps),
    )


def corrected_standards(estimates: Estimates, orders: Iterable[Order]) -> list[Row]:
    """A header, then a row for each machine of each step, from the last of `orders` that has the step."""
    newest: dict[tuple[Step, str, str], tuple[Order, Operation, Option]] = {}
    for order in orders:
        for operation in order.operations:
            step = step_of(order, operation)
            # Only the orders of one item are sure to share their standards.
            product = step or Step("", "", operation.id), "" if step and step.item else order.id
            newest |= {(*product, option.machine): (order, operation, option) for option in operation.machines}
    rows: list[Row] = [
        [
            *("item", "family", "operation", "machine", "order", "quantity"),
            *("factor", "machine_reports", "step_reports"),
            *(f"{kind}_{name}" for kind in ("standard", "corrected") for name in RUN_TIMES),
        ]
    ]
    for (step, _, machine), (order, operation, option) in sorted(newest.items()):
        factor, quantity = estimates.factors.of(machine, step), float(quantity_of(order, operation))
        times = {name: getattr(option, name) / option.learnt_factor for name in RUN_TIMES}
        learnt = corrected(option.model_copy(update={**times, "learnt_factor": 1}), quantity, factor)
        rows.append(
            [
                *(step.item, operation.family, operation.id, machine, order.id, quantity),
                *(float(factor), estimates.machines.get(machine, Pace()).reports, estimates.steps.get(step, 0)),
                *times.values(),
                *(float(getattr(learnt, name)) for name in RUN_TIMES),
            ]
        )
    return rows
