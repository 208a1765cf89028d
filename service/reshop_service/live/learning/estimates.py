"""From the stored runs to the factors to plan with, and the spread that is left around them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from reshop_engine.uncertainty import MachineRisk
from reshop_schemas.base import EMPTY
from reshop_service.live.problem.factors import STANDARD, Factors
from reshop_service.live.state.rows import ResetKey, ResetRow, RunRow, Step

HOUR = 3600
_FEWEST_RUNS = 3
_RUNS_LEARNT_AT_ONCE = 50
_HALF_LIFE = 100  # runs of the same machine
_STEP = math.log(1.05)
_LEAST_FACTOR, _GREATEST_FACTOR = 0.1, 20
_RUNS_OF_DEFAULT_SPREAD = 5


class Pace(NamedTuple):
    """`spread` is around the learnt time, and `standard_spread` around the standard one."""

    reports: int = 0
    spread: float = MachineRisk.spread
    standard_spread: float = MachineRisk.spread


class Estimates(NamedTuple):
    """`steps` has the number of runs behind each step's factor. `outliers` were left out."""

    factors: Factors = STANDARD
    machines: Mapping[str, Pace] = EMPTY
    other_machines: Pace = Pace()
    steps: Mapping[Step, int] = EMPTY
    reports: int = 0
    outliers: int = 0


def not_reset(runs: Iterable[RunRow], resets: Mapping[ResetKey, ResetRow]) -> list[RunRow]:
    if not resets:
        return list(runs)
    times: dict[tuple[str, Step | None], float] = {}

    def reset_at(machine: str, step: Step | None) -> float:
        if (machine, step) not in times:
            keys = product(*({part, ""} for part in (machine, *(step or ("", "", "")))))
            times[machine, step] = max((resets[key].time for key in keys if key in resets), default=-math.inf)  # type: ignore[index]
        return times[machine, step]

    return [run for run in runs if run.end > reset_at(run.machine, run.step)]


def runs_to_learn_from(runs: Iterable[RunRow]) -> list[RunRow]:
    """The sound runs, up to the first of the newest hour, so that a busy shop's factors change at most once an hour.

    It goes by the runs' own times and by no clock, so a restart or a replay gives the same factors.
    """
    sound = [run for run in runs if run.flaw is None]
    if len(sound) <= _RUNS_LEARNT_AT_ONCE:
        return sound
    ends = sorted(run.end for run in sound)
    hour = ends[-1] // HOUR * HOUR
    last = max(next(end for end in ends if end >= hour), ends[_RUNS_LEARNT_AT_ONCE - 1])
    return [run for run in sound if run.end <= last]


def estimates_from(runs: Iterable[RunRow]) -> Estimates:
    ordered = sorted(runs, key=lambda run: (run.machine, run.end, run.standard, run.real, run.step or ()))
    if len(ordered) < _FEWEST_RUNS:
        counts = Counter(run.machine for run in ordered)
        paces = {machine: Pace(count) for machine, count in counts.items()}
        return Estimates(machines=paces, steps=Counter(run.step for run in ordered if run.step), reports=len(ordered))
    # Commands that only send events should not wait for numpy to load.
    import numpy as np

    from reshop_service.live.learning.effects import fit
    from reshop_service.live.learning.outliers import plausible

    machine_codes: dict[str, int] = {}
    step_codes: dict[Step, int] = {}
    machines = np.array([machine_codes.setdefault(run.machine, len(machine_codes)) for run in ordered])
    steps = np.array([step_codes.setdefault(run.step, len(step_codes)) if run.step else -1 for run in ordered])
    values = np.log([run.real / run.standard for run in ordered])
    kept = plausible(values, machines, steps)
    if not kept.any():
        return Estimates(outliers=len(ordered))
    values, machines, steps = values[kept], machines[kept], steps[kept]
    newer = np.searchsorted(machines, machines, side="right") - 1 - np.arange(len(values))
    effects = fit(values, 0.5 ** (newer / _HALF_LIFE), machines, steps, (len(machine_codes), len(step_codes)))

    def pace(reports: int, effect: float, variance: float) -> Pace:
        default = _RUNS_OF_DEFAULT_SPREAD / (_RUNS_OF_DEFAULT_SPREAD + len(values))
        variance = default * MachineRisk.spread**2 + (1 - default) * variance
        unlearnt = effect**2 + effects.step_variance
        return Pace(reports, round(math.sqrt(variance), 3), round(math.sqrt(variance + unlearnt), 3))

    of_machine = np.bincount(machines, minlength=len(machine_codes)).tolist()
    of_step = np.bincount(steps + 1, minlength=len(step_codes) + 1)[1:].tolist()
    step_factors = zip(step_codes, map(_stepped, effects.steps.tolist()), of_step, strict=True)
    factors = Factors(
        dict(zip(machine_codes, map(_stepped, effects.machines.tolist()), strict=True)),
        _stepped(effects.shop),
        {step: factor for step, factor, reports in step_factors if factor != 1 and reports},
    )
    variances = (effects.noise + effects.doubt).tolist()
    return Estimates(
        factors,
        dict(zip(machine_codes, map(pace, of_machine, effects.machines.tolist(), variances), strict=True)),
        pace(0, effects.shop, effects.shop_noise + effects.shop_doubt),
        {step: reports for step, reports in zip(step_codes, of_step, strict=True) if reports},
        len(values),
        len(ordered) - len(values),
    )


def _stepped(effect: float) -> float:
    """In steps of 5%, so that most reports move no factor, and with it no plan."""
    return round(min(max(math.exp(_STEP * round(effect / _STEP)), _LEAST_FACTOR), _GREATEST_FACTOR), 2)
