"""Telling a wrong report from a run that was slow or fast for a reason. It uses medians, which resist bad values."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]

_DEVIATIONS = 3.5
_DEVIATION_PER_MEDIAN_ERROR = 1.4826
# Few runs, or runs that hardly differ, must not make every difference look wrong.
_PRIOR_DEVIATION, _PRIOR_RUNS, _LEAST_DEVIATION = 0.3, 4, 0.12
_RUNS_OF_OWN_DEVIATION = 10
_WITNESSES = 3
_NEIGHBOURS = 9


def plausible(values: Floats, machines: Codes, steps: Codes) -> NDArray[np.bool_]:
    """Whether each value is near the usual one for its machine, for its step, or for its machine at that time.

    The last lets a machine change its pace. Values are in order of machine and then of time. A step of -1 is none.
    """
    of_machine = np.bincount(machines)[machines]
    errors = values - np.where(of_machine >= _WITNESSES, _medians(values, machines), np.median(values))
    shop = _blend(np.median(np.abs(errors)) * _DEVIATION_PER_MEDIAN_ERROR, len(values), _PRIOR_DEVIATION, _PRIOR_RUNS)
    own = _medians(np.abs(errors), machines) * _DEVIATION_PER_MEDIAN_ERROR
    # A machine's only run or two would otherwise vouch for themselves.
    vouching = np.where(of_machine >= _WITNESSES, of_machine, 0)
    limit = _DEVIATIONS * np.maximum(_blend(own, vouching, shop, _RUNS_OF_OWN_DEVIATION), _LEAST_DEVIATION)
    has_witnesses = (steps >= 0) & (np.bincount(steps + 1)[steps + 1] >= _WITNESSES)
    kept = (np.abs(errors) <= limit) | (has_witnesses & (np.abs(errors - _medians(errors, steps + 1)) <= limit))
    first = np.searchsorted(machines, machines)
    for place in np.flatnonzero(~kept & (of_machine >= _NEIGHBOURS)):
        start = min(max(first[place], place - _NEIGHBOURS // 2), first[place] + of_machine[place] - _NEIGHBOURS)
        usual = sorted(values[start : start + _NEIGHBOURS])[_NEIGHBOURS // 2]
        kept[place] = abs(values[place] - usual) <= limit[place]
    return np.asarray(kept)


def _medians(values: Floats, groups: Codes) -> Floats:
    """For each value, the median of its group."""
    ordered, sizes = values[np.lexsort((values, groups))], np.bincount(groups)
    first, size = (np.cumsum(sizes) - sizes)[groups], sizes[groups]
    return np.asarray((ordered[first + (size - 1) // 2] + ordered[first + size // 2]) / 2)


def _blend(deviation: Floats | float, runs: Codes | int, prior: Floats | float, prior_runs: int) -> Floats:
    return np.asarray(np.sqrt((runs * deviation**2 + prior_runs * prior**2) / (runs + prior_runs)))
