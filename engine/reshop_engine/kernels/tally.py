"""What each kind of move has done."""

from __future__ import annotations

from reshop_engine.arrays import Array, record
from reshop_engine.kernels.jit import inlined

# `work` is a measure of time that needs no clock. `gain` sums the falls in cost, as the local search reckons them.
TALLY = record(reals="tries work gain")


@inlined
def count_move(tally: Array, kind: int, work: float, gain: float) -> None:
    tally[kind].tries += 1
    tally[kind].work += work
    tally[kind].gain += max(0.0, gain)
