"""What a shop stores, as immutable rows. Their fields, in this order, are the stored format.

A row keeps the newest value, or a bounded list of reports in time order. That is why the order of arrival does not
matter and the cost of an event does not grow. Times are seconds since 1970. `seen` holds the fingerprints of the row's
latest events, so that a change and the knowledge that it was made are stored together or not at all.
`synced_by` names the export that a value came from, and is None for any other sender.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

Seen = tuple[int, ...]
OperationKey = tuple[str, str]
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
    """A value of an order. At one instant, an event of its own (rank 1) outranks `order.placed` (rank 0)."""

    time: float
    rank: int
    value: bool | float | None


class FormerOperation(NamedTuple):
    """What still matters of an operation that only an older definition lists. `placed` is that definition's time.

    `definition` is that order with this operation alone, for as long as progress is kept.
    """

    placed: float
    family: str | None
    uses: tuple[tuple[str, float], ...] = ()
    makes: tuple[tuple[str, float], ...] = ()
    wait_minutes: float = 0.0
    definition: str | None = None


class OrderRow(NamedTuple):
    """`due` and `weight` are a planner's overrides. `quantities` has the time and quantity of the latest definitions.

    Once progress is no longer kept, `definition` is None, every operation is in `former`, and `completed` says when
    all were done, if they were.

    `placed_held` and `placed_release` are what `order.placed` last stated, also where another event outranks it.
    """

    placed: float
    definition: str | None
    former: dict[str, FormerOperation]
    held: Setting | None = None
    release: Setting | None = None
    cancelled: float | None = None
    closed: float | None = None
    completed: float | None = None
    due: Setting | None = None
    weight: Setting | None = None
    quantities: tuple[tuple[float, float], ...] = ()
    synced_by: str | None = None
    placed_held: Setting | None = None
    placed_release: Setting | None = None
    seen: Seen = ()


class Assignment(NamedTuple):
    """Where and with whom an operation runs. None is a part that nobody has stated."""

    machine: str | None = None
    resources: tuple[str, ...] | None = None
    setup_resources: tuple[str, ...] | None = None


class ReportKind(IntEnum):
    """In the order in which reports of one instant apply."""

    STARTED = 0
    PROGRESSED = 1
    INTERRUPTED = 2
    COMPLETED = 3
    REOPENED = 4


class Report(NamedTuple):
    """One event about an operation's progress. `default` is where the plan had the operation when it arrived."""

    time: float
    kind: ReportKind
    quantity_done: float | None = None
    remaining_minutes: float | None = None
    setup_remaining_minutes: float | None = None
    stated: Assignment | None = None
    default: Assignment | None = None
    synced_by: str | None = None


class Pinning(NamedTuple):
    """With no machine, an unpinning."""

    time: float
    machine: str | None
    not_before: float | None
    firm: bool = False
    synced_by: str | None = None


class PlannedPlace(NamedTuple):
    machine: str
    start: int
    end: int
    setup_minutes: float


class OperationRow(NamedTuple):
    """`planned` is where the plan had the operation when its first report came. It is only shown, beside the actual."""

    reports: tuple[Report, ...] = ()
    pin: Pinning | None = None
    seen: Seen = ()
    planned: PlannedPlace | None = None


class Signal(NamedTuple):
    """A `machine.down` or `machine.up`. `cleared` names the values that it set to null."""

    time: float
    down: bool
    expected_up: float | None = None
    amount: float | None = None
    cleared: tuple[str, ...] = ()


class Use(NamedTuple):
    """A start on a machine, or with no `operation` a `machine.set_up`."""

    time: float
    operation: OperationKey | None
    family: str | None
    synced_by: str | None = None


class MachineRow(NamedTuple):
    signals: tuple[Signal, ...] = ()
    uses: tuple[Use, ...] = ()
    seen: Seen = ()


class Period(NamedTuple):
    """A planned downtime or overtime."""

    resources: tuple[str, ...]
    start: float
    end: float
    amount: float | None = None


class PeriodRow(NamedTuple):
    """With no `period`, a cancellation."""

    time: float
    period: Period | None
    synced_by: str | None = None
    seen: Seen = ()


class Count(NamedTuple):
    time: float
    quantity: float


class MaterialRow(NamedTuple):
    """`included` has the operations whose takings are known to be in the last count.

    `synced` is the newest count from an export, with that export's name.
    """

    counts: tuple[Count, ...] = ()
    included: tuple[OperationKey, ...] = ()
    synced: tuple[Count, str] | None = None
    seen: Seen = ()


class Delivery(NamedTuple):
    material: str
    quantity: float
    at: float


class Notice(NamedTuple):
    """A `receipt.expected` has `expected`, a `receipt.arrived` has `arrived`, and a `receipt.cancelled` neither."""

    time: float
    expected: Delivery | None = None
    arrived: bool = False
    quantity_arrived: float | None = None
    synced_by: str | None = None


class ReceiptRow(NamedTuple):
    notices: tuple[Notice, ...] = ()
    seen: Seen = ()


class Step(NamedTuple):
    """One operation of one product. The product is known by its `item` or, failing that, by a setup `family`."""

    item: str
    family: str
    operation: str


class RunRow(NamedTuple):
    """A completed operation, with the seconds that its run should have taken and did take, setups left out.

    `flaw` says why nothing can be learnt from it.
    """

    end: float
    machine: str
    step: Step | None = None
    standard: int = 0
    real: int = 0
    flaw: str | None = None


# A machine, and the parts of a step. An empty part matches anything.
ResetKey = tuple[str, str, str, str]


class ResetRow(NamedTuple):
    time: float
    seen: Seen = ()


class DatesRow(NamedTuple):
    """Dates that a forecast gave: for each of some orders its id, its planned end, and its p50, p80 and p95."""

    made: float
    correction: tuple[float, float, float]
    orders: tuple[tuple[str, int, int, int, int], ...]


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
