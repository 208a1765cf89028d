"""How much searching is left, in seconds or in moves."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from reshop_engine.cancel import Cancel

# Kernels cannot read the clock, so they are called for about this long at a time.
_SLICE_SECONDS = 0.004
_COUNTED_SLICE = 1_000
# A kernel's speed is measured over about a millisecond, or over so many moves if it has nothing to do.
_PROBE_SECONDS = 0.0007
_LONGEST_PROBE = 100_000
# Moves differ much in length, so a probe is of at least this many, unless fewer already take a whole slice.
_SHORTEST_PROBE = 48


class Budget:
    """Shared by the threads of one search. It is spent when its time is up, its moves are used or it is cancelled."""

    def __init__(self, seconds: float, moves: float, cancel: Cancel) -> None:
        self.cancel = cancel
        self.flag = cancel._flag
        self.seconds = seconds
        self.moves = moves
        self._began = time.perf_counter()
        self._used = 0
        self._is_finished = False

    @property
    def progress(self) -> float:
        """The share that is spent."""
        if self._is_finished or self.cancel.is_set() or self.seconds <= 0 or self.moves <= 0:
            return 1.0
        return max((time.perf_counter() - self._began) / self.seconds, self._used / self.moves)

    def spend(self, moves: int) -> None:
        self._used += moves

    def finish(self) -> None:
        self._is_finished = True

    def allows(self, seconds: float, until: float = 1.0) -> bool:
        """Whether a step this long, which cannot be cut short, would end within a share of the budget."""
        return self.progress < until and self.progress + seconds / self.seconds < 1

    def in_steps(self, kernel: Callable[[int], object], grain: int = 1) -> float:
        """How many of a kernel's steps the whole budget buys on one thread. With a deadline, it is run to find out.

        A step counts as `grain` moves.
        """
        steps, seconds = 0, 0.0
        while self.seconds < math.inf and self.progress < 1 and not _is_measured(steps * grain, seconds):
            steps, began = 3 * steps or 2, time.thread_time()
            kernel(steps)
            seconds = time.thread_time() - began
            if steps > _LONGEST_PROBE:
                break
        return max(1.0, min(self.moves / grain, self.seconds * steps / seconds if seconds else math.inf))


class Slicer:
    """Calls a kernel for a few milliseconds at a time or, where there is no deadline, for a fixed number of moves."""

    def __init__(self, budget: Budget, size: int, grain: int = 1) -> None:
        self._budget, self._grain = budget, grain
        self._is_timed = budget.seconds < math.inf
        self._steps = max(1, (20_000 // (size + 100) if self._is_timed else _COUNTED_SLICE) // grain)

    def run(self, kernel: Callable[[int], object], most: float) -> int:
        """Returns the number of steps that the kernel was asked for."""
        steps = math.ceil(min(self._steps, most))
        began = time.thread_time()
        kernel(steps)
        if self._is_timed and steps == self._steps:
            # The thread's own time, because waiting for the GIL would otherwise shrink the slices to nothing.
            self._steps = math.ceil(steps * min(2.0, _SLICE_SECONDS / max(time.thread_time() - began, 1e-6)))
        self._budget.spend(steps * self._grain)
        return steps


def _is_measured(moves: int, seconds: float) -> bool:
    return seconds >= (_PROBE_SECONDS if moves >= _SHORTEST_PROBE else _SLICE_SECONDS)
