"""How long this machine takes to write a row of a schedule, which a search has to keep back from its budget."""

from __future__ import annotations

import time
from functools import cache, partial
from timeit import repeat

import numpy as np

from reshop_engine.arrays import NONE
from reshop_engine.model.rows import ROW, RowTable, write_rows

_ROWS = 200
# Making a few rows again and again is about this much of what a large schedule takes for as many.
_SHARE_MEASURED = 0.3


@cache
def seconds_to_write_a_row() -> float:
    records = np.zeros(_ROWS, ROW)
    records["start"], records["end"], records["load"] = *np.arange(2 * _ROWS).reshape(2, -1), NONE
    write = partial(write_rows, RowTable([("", "")] * _ROWS, records, [("", (), None)]))
    return min(repeat(write, timer=time.thread_time, repeat=3, number=1)) / _ROWS / _SHARE_MEASURED
