"""What the forecast's kernel reads, and the space that it works in.

A *task* is an open operation, a running one, or an operation of an example of the orders to come. A *job* is a task in
one run. Jobs have their tasks' numbers, and those of the orders that arrive follow them. A *turn* is a priority, in
seconds on the shop's clock: the lower, the sooner.
"""

from __future__ import annotations

from typing import NamedTuple

from reshop_engine.arrays import Array, record

#   turn, favour   its turn, for an example counted from the arrival; and what its weight takes off that
#   stay           what it adds to its turn to leave `machine`, the planned one
#   scatter        the standard deviation of its turn, since later plans will differ from this one
#   scale          multiplies its option's run
#   awaits         how many links lead to it
TASK = record(
    times="release shortest_run",
    reals="turn favour stay scatter scale",
    indexes="order machine first_link end_link awaits",
    flags="is_planned",
)
# A precedence. `step` is the successor's number less the predecessor's, and `share` that of a transfer lot.
LINK = record(times="lag", reals="share", indexes="step")
# `worked` is how long it has run already, and `left` how long it should still take.
RUNNING = record(times="worked left", indexes="task machine crew")
EXAMPLE = record(indexes="first_task end_task")
# Equipment has a lane for each `unit` of its capacity. `doubt` is the spread of a machine's pace over a whole run of
# the shop, and `failure_rate` is per second of work.
STATION = record(reals="unit spread doubt failure_rate repair", indexes="first_lane end_lane")

JOB = record(times="ready last_lot", reals="turn", indexes="task awaits", flags="is_started")
# A job in the queue of one of its machines. A queue is a list, sorted by `key`.
ENTRY = record(reals="key", indexes="job option next")
MACHINE = record(reals="pace", indexes="first_entry family")
# A node of a tournament tree: of the machines below it, the one that acts next, and when.
ALARM = record(reals="at", indexes="machine")
TALLY = record(times="now steps entries jobs left")


class Habits(NamedTuple):
    """How a machine chooses its next job: what each second adds to the job's turn.

    `waiting` is for the time until the job can start, `setup` for its setup, `slowness` for the time by which it runs
    longer here than on its best machine, and `overdue` for the time since its turn came.
    """

    waiting: float
    setup: float
    slowness: float
    overdue: float


class Floor(NamedTuple):
    """`clock` has the shop's clock at even steps from now, and `instants` its inverse at even steps of that clock.

    Orders arrive `arrival_gap` apart on that clock, on average.
    """

    tasks: Array
    links: Array
    running: Array
    examples: Array
    stations: Array
    clock: Array
    clock_step: float
    instants: Array
    instant_step: float
    arrival_gap: float
    habits: Habits


class Scratch(NamedTuple):
    """Each piece of equipment's `lanes` are the instants at which they are free, in rising order."""

    jobs: Array
    entries: Array
    machines: Array
    lanes: Array
    alarms: Array
    tally: Array
    random: Array
