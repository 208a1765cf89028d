"""A problem and a plan as the kernels see them: named tuples of record arrays.

Instants are seconds since 1970 and durations are seconds. `first_x` and `end_x` bound a slice of another array. Only
operations that are still to be planned appear. Done and running work is part of the initial state.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any

NONE = -1
NEVER = 1 << 60
# The start and end of an operation that cannot be placed. Unlike NEVER, it can be added to without overflow.
UNPLACED = NEVER >> 8
ALWAYS_OPEN = 0
BUCKET_BITS = 14
# Amounts that differ by less than this are equal.
TOLERANCE = 5e-7
# Family numbers with a fixed meaning.
NO_FAMILY, ANY_FAMILY = 0, 1


def record(*, times: str = "", reals: str = "", short_reals: str = "", indexes: str = "", flags: str = "") -> np.dtype:
    """A record type from the space-separated names of its fields."""
    groups = (times, np.int64), (reals, np.float64), (short_reals, np.float32), (indexes, np.int32), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# An operation *arrives* when it takes its inputs: at its start or, if it is set up ahead, at the start of its run.
#   earliest, release     bounds on its start and on its arrival; `release` is never the smaller
#   queue_from            when its done and running predecessors are through (at least now); NONE with no predecessor
#   first_use, first_make its materials in `demands`; the uses end where the makes begin
#   held_for, holds_back  how many of its successors and of its predecessors are tied to it by a maximum wait
#   ends_order            no planned operation of its own order follows it
#   is_plain              it needs only exclusive equipment, finished predecessors and one block of pausable work
#   may_overwait          some predecessor, planned or begun, has a maximum wait
#   may_be_tied           a load or a maximum wait may tie it to later operations, so that they are timed together
#   end_cost, work_cost   what each second until its end, and each second of its work, takes from orders to come
OPERATION = record(
    times="release previous_start latest_start latest_end queue_from wait earliest",
    short_reals="end_cost work_cost",
    indexes="order family first_option end_option first_predecessor end_predecessor first_successor end_successor "
    "previous_machine first_begun end_begun first_use first_make end_make held_for holds_back",
    flags="ends_order is_plain is_pausable may_overwait may_be_tied",
)
# A precedence, listed once among the successor's predecessors and once among the predecessor's successors.
# `operation` is the other end, `share` the share of the pieces in a transfer lot, and `max_wait` NONE if there is none.
ARC = record(reals="share", indexes="operation lag max_wait")
# A precedence from done or running work that has a transfer lot or a maximum wait. `through` and `lot_through` are
# `end` and `first_lot` with the wait added.
BEGUN_ARC = record(times="end first_lot through lot_through", reals="share", indexes="max_wait")
# `first_lot` is the part of the run that the first transfer lot takes. `load_share` is infinite unless it may share.
OPTION = record(reals="load_share", indexes="run setup machine first_crew end_crew first_lot", flags="takes_lots")
DEMAND = record(reals="amount", indexes="equipment")
# A crew is one resource from each of an operation's needs, as a slice of `demands`. Its calendar includes the
# machine's, and `longest_shift` is that calendar's longest open span. `setup_crew` is the same crew followed by its
# setters, or the crew itself if it has none.
CREW = record(times="stops_from stops_until longest_shift", indexes="first_member end_member calendar setup_crew")
# `due` is NEVER for an order without one. `first_last` and `end_last` are a slice of `last_operations`.
# `risk` is the expected cost of a delay if the order ends with no slack. It falls by a factor of e for each `spread`
# of slack. Slack is working time on its `calendar`, on which `due_reading` is the working time before its due date.
ORDER = record(times="due running_end due_reading", reals="weight risk spread", indexes="first_last end_last calendar")
# Machines come first, then resources, then materials. What `is_pooled` is counted in amounts, in a slice of the
# fronts; the rest is held by one operation at a time. `changes_over` is one of the three values below.
EQUIPMENT = record(
    times="stops_from stops_until",
    indexes="first_stop end_stop first_absence end_absence first_lane end_lane changes_over repeat_setup",
    flags="unlimited is_pooled setup_ahead",
)
NO_CHANGEOVERS, LISTED_PAIRS, GENERAL_CHANGEOVERS = 0, 1, 2
# A stop pauses work. An absence takes an `amount` away from a pool.
STOP = record(times="start end", reals="amount")
# `worked` is the calendar's working time before the span.
SPAN = record(times="start end worked")
CHANGEOVER = record(times="key setup")

#   hold           a deliberate wait: it does not start before this
#   cause          the operation that it waited for, or NONE
#   run            its run or, in a shared load, the load's
#   setup_lasts    from its start to the end of its setup; 0 for a plain operation
#   lead, overlap  from its start to its arrival, and from its first transfer lot to its end
#   joins          it is in the load of the operation before it in the sequence
#   is_loose       it is not held back for its maximum wait
SLOT = record(
    times="start end hold",
    indexes="setup option crew machine cause run setup_lasts lead overlap",
    flags="joins is_loose",
)
# While a plan is timed from left to right, `fronts[e]` says when equipment e is free, who used it last and for which
# family. A pool or a material also has *lanes*, sorted by time: each is an `amount` that is there from `free` on.
# A search notes in `touched` up to when it has changed the work on the equipment.
FRONT = record(times="free touched", reals="amount", indexes="operation family")


class Calendars(NamedTuple):
    """Open spans. `buckets[c, (t - origin) >> BUCKET_BITS]` is calendar c's first span that may hold instant t.

    Each calendar ends with a span that is open from the horizon on, so that no loop runs past the end of the table.
    """

    origin: int
    spans: Array
    buckets: Array


class Weights(NamedTuple):
    """The objective, per second or per count. `hedging` weighs `risk`, `end_cost` and `work_cost`."""

    makespan: float
    tardiness: float
    earliness: float
    late_orders: float
    queue: float
    setup: float
    overwait: float
    start_shift: float
    machine_changes: float
    hedging: float = 0.0


class Model(NamedTuple):
    """`changeovers` is a hash table, and `features` the value of a `Feature`."""

    operations: Array
    arcs: Array
    begun_arcs: Array
    options: Array
    crews: Array
    demands: Array
    orders: Array
    last_operations: Array
    equipment: Array
    initial_fronts: Array
    stops: Array
    changeovers: Array
    calendars: Calendars
    weights: Weights
    features: int
    now: int
    running_end: int


class Plan(NamedTuple):
    """`sequence` lists the operations so that each comes after whatever it waits for, and so fixes every queue."""

    sequence: Array
    slots: Array

    @classmethod
    def blank(cls, size: int) -> Plan:
        slots = np.zeros(size, SLOT)
        slots["option"] = slots["crew"] = NONE
        return cls(np.arange(size, dtype=np.int32), slots)

    def copy(self) -> Plan:
        return Plan(self.sequence.copy(), copied(self.slots))


def as_bytes(records: Array) -> Array:
    """Copying records field by field, as numpy does, is ten times slower than copying their bytes."""
    return records.view(np.dtype((np.void, records.itemsize)))


def copied(records: Array) -> Array:
    return as_bytes(records).copy().view(records.dtype)


def places_in(firsts: Array, ends: Array) -> Array:
    """The indexes in some slices, one slice after another."""
    counts = ends - firsts
    return np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum())
