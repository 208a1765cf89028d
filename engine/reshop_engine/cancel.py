"""Stopping a search from another thread."""

from __future__ import annotations

import numpy as np


class Cancel:
    """Set it, from any thread, and `solve` returns the best plan it has."""

    def __init__(self) -> None:
        # An array, because kernels poll it without the GIL.
        self._flag = np.zeros(1, np.bool_)

    def set(self) -> None:
        self._flag[0] = True

    def is_set(self) -> bool:
        return bool(self._flag[0])
