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


class Abandoned(Exception):
    """A search was cancelled, and nobody wants its plan."""


class Abandoning(Cancel):
    """Follows another `Cancel`, and raises `Abandoned` in each thread that finds it set, to end it at once."""

    def __init__(self, cancel: Cancel) -> None:
        self._flag, self._cancel = cancel._flag, cancel

    def is_set(self) -> bool:
        if self._cancel.is_set():
            raise Abandoned
        return False
