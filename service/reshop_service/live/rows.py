"""What a shop remembers, as immutable rows. Their fields, in this order, are format 1 of the stored state.

A row holds no history to replay, only the newest or the earliest report of each kind, which is why arrival order does
not matter and an event's cost does not grow. Times are seconds since 1970. `seen` holds the digests of the row's
latest events, so that a change and the knowledge that it was made are stored together or not at all.
"""

from __future__ import annotations

from typing import NamedTuple

Seen = tuple[int, ...]
StepKey = tuple[str, str]
DAY = 86_400
PROGRESS_KEPT = 30 * DAY
ID_KEPT = 365 * DAY


class HeadRow(NamedTuple):
    """The latest event's time, and the (source, id) of the events that no schedule reflects yet."""

    clock: float | None
    causes: tuple[tuple[str, str], ...]


class ShopRow(NamedTuple):
    configured: float
    definition: str
    seen: Seen = ()


class Setting(NamedTuple):
    """A value that both `order.placed` (rank 0) and an event of its own (rank 1) can set."""

    time: float
    rank: int
    value: bool | float


class OrderRow(NamedTuple):
    """`former` has the time and family of the operations that only older definitions list.

    Once progress is no longer kept, `definition` is None, every operation is in `former`, and `completed` says when
    all were done, if they were.
    """

    placed: float
    definition: str | None
    former: dict[str, tuple[float, str | None]]
    held: Setting | None = None
    release: Setting | None = None
    cancelled: float | None = None
    closed: float | None = None
    completed: float | None = None
    seen: Seen = ()


class Start(NamedTuple):
    time: float
    machine: str
    resources: tuple[str, ...]


class Report(NamedTuple):
    time: float
    interrupts: bool
    remaining_minutes: float | None
    quantity_done: float | None


class Pinning(NamedTuple):
    """With no machine, an unpinning."""

    time: float
    machine: str | None
    not_before: float | None


class StepRow(NamedTuple):
    """One operation's progress. `implied` stands in for the start of work that reports progress without one.

    Its machine is empty if no plan had the operation then: the first option of the newest definition is meant.
    """

    starts: tuple[Start, ...] = ()
    implied: Start | None = None
    report: Report | None = None
    interrupted: float | None = None
    done: float | None = None
    pin: Pinning | None = None
    seen: Seen = ()


class Signal(NamedTuple):
    time: float
    down: bool
    expected_up: float | None


class Use(NamedTuple):
    """A start on a machine, or with no `step` a `machine.set_up`."""

    time: float
    step: StepKey | None
    family: str | None


class MachineRow(NamedTuple):
    signals: tuple[Signal, ...] = ()
    uses: tuple[Use, ...] = ()
    seen: Seen = ()


class Stop(NamedTuple):
    resource: str
    start: float
    end: float


class DowntimeRow(NamedTuple):
    """With no `stop`, a cancellation."""

    time: float
    stop: Stop | None
    seen: Seen = ()


class WaitingRow(NamedTuple):
    """A record that waits for something it names. Its bytes are in base64."""

    number: int
    received: float | None
    value: str
    headers: tuple[tuple[str, str | None], ...]
    key: str | None
    timestamp: float | None
    topic: str
    partition: int
    offset: int
