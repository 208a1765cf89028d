"""The engine's whole seconds, from the contract's instants and minutes."""

from __future__ import annotations

import math
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from reshop_engine.arrays import Array

DAY = 86_400


def instant(moment: datetime) -> int:
    return int(moment.timestamp())


def seconds(minutes: float) -> int:
    """Rounded up, once the noise of binary fractions is gone: 0.1 + 0.2 minutes are 18 seconds, not 19."""
    return math.ceil(round(minutes * 60, 6))


def all_seconds(minutes: ArrayLike) -> Array:
    """`seconds` of many values at once."""
    return np.ceil(np.round(np.asarray(minutes, np.float64) * 60, 6)).astype(np.int64)
