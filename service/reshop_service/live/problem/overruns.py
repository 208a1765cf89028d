"""How much longer a run will take, given that it has not ended yet.

A run that is near or past its usual time is one of the long ones. If the plan expected it to end at any moment, the
next machine would be kept free for it, and would stand idle.
"""

from __future__ import annotations

import math
from statistics import NormalDist

# In standard deviations of the logarithm of the run time. The estimate changes in steps, to keep plans calm.
# Beyond the last step, a forgotten report is more likely than a long run.
_FIRST, _STEP, _LAST = -1.0, 0.8, 3.0
_LEAST_SPREAD = 0.05


def expected_rest(worked: int, mean: int, spread: float) -> int | None:
    """In seconds, for log-normal run times. None where the time that it has lasted says nothing."""
    if min(worked, mean) <= 0 or spread < _LEAST_SPREAD:
        return None
    score = math.log(worked / mean) / spread + spread / 2
    if not _FIRST <= score < _LAST:
        return None
    middle, below = _FIRST + _STEP * ((score - _FIRST) // _STEP + 0.5), NormalDist().cdf
    return max(0, round(mean * below(spread - middle) / below(-middle)) - worked)
