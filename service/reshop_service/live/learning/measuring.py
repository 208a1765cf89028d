"""From a completed operation's reports to the working time that its run took, or the reason why that is not known."""

from __future__ import annotations

import math
from collections.abc import Sequence

from reshop_engine.rules.durations import option_on, quantity_of, run_minutes
from reshop_engine.rules.precedence import predecessors, release_of
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Operation, Order, Shop
from reshop_service.live.floor.floor import Floor
from reshop_service.live.floor.history import COMPLETED, REOPENED, STARTED, UNSTATED, History, history_of
from reshop_service.live.floor.shop_index import ShopIndex
from reshop_service.live.learning.stays import Stay, Stays
from reshop_service.live.problem.factors import step_of
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.work_left import crew_of
from reshop_service.live.state.rows import DAY, OperationKey, OperationRow, RunRow
from reshop_service.live.state.storage import ONLY

# Outside these, a start was booked with its completion, or a completion was forgotten.
_LEAST_RATIO, _GREATEST_RATIO = 0.1, 20
# Nobody reports the end of a setup. Above this many runs' worth of it, its own error hides that of the run.
_LONGEST_SETUP = 4
# A completion is often booked a little after the next start.
_OVERLAP_ALLOWED = 0.1


class _Flawed(Exception):
    """Its text is stored, and is shown as the reason."""


class Stopwatch:
    """It holds until the shop, a downtime or an overtime changes."""

    def __init__(self, floor: Floor, stays: Stays) -> None:
        self._floor, self._stays = floor, stays
        self._indexes: dict[str, ShopIndex] = {}
        self._timekeeping: tuple[ShopIndex, Timekeeping] | None = None

    def run_of(self, key: OperationKey, row: OperationRow) -> RunRow | None:
        """None unless it has been reported complete."""
        ends = [report.time for report in row.reports if report.kind == COMPLETED]
        if not ends:
            return None
        history = history_of(row.reports)
        end = ends[-1] if history.done is None else history.done
        machine, index = history.stints[-1].machine or "" if history.stints else "", self._index_at(end)
        found = self._operation(key)
        run = RunRow(end, machine if machine in index.equipment else "", found and step_of(*found))
        try:
            _require_one_timed_run(row, history)
            if found is None or not run.machine or not (standard := _standard(*found, machine)):
                raise _Flawed("no_standard")
            real = self._run_seconds(key, *found, history, index, standard)
        except _Flawed as flaw:
            return run._replace(flaw=str(flaw))
        return run._replace(standard=standard, real=real)

    def _run_seconds(
        self, key: OperationKey, order: Order, operation: Operation, history: History, index: ShopIndex, standard: int
    ) -> int:
        timekeeping, machine = self._timekeeping_for(index, history.done or 0), history.stints[0].machine or ""
        starts = [report for report in history.reports if report.kind == STARTED]
        if machine in index.with_setup_ahead and self._waited_for_inputs(order, operation, starts[0].time):
            raise _Flawed("set_up_ahead")
        worked = setups = setup = 0
        for start, _, stint_end in history.stints:
            end = stint_end or start
            stated = next(report.stated for report in reversed(starts) if report.time <= start)
            crew = crew_of(operation, stated or UNSTATED)
            group, setters = (crew.group, crew.setup_resources) if crew else ((machine,), ())
            own = Stay(start, key, end)
            members = self._load(own, machine, standard) if machine in index.with_shared_loads else [own]
            before = self._stays.last_before(machine, members[0].start)
            if not (before and before.key == key):
                setup = self._setup(index, machine, operation, members, before)
                setups += setup
            setup, runs_from = timekeeping.spend(group + setters, setup, members[0].start, end)
            worked += timekeeping.working_time(group, runs_from, end)
            if machine in index.with_changeovers and machine not in index.with_shared_loads:
                self._require_machine_to_itself(own, timekeeping, group)
        if setups > _LONGEST_SETUP * standard:
            raise _Flawed("mostly_setup")
        if not _LEAST_RATIO * standard <= worked <= _GREATEST_RATIO * standard:
            raise _Flawed("too_short" if worked < standard else "too_long")
        return worked

    def _require_machine_to_itself(self, own: Stay, timekeeping: Timekeeping, group: tuple[str, ...]) -> None:
        """Work that began earlier and is not yet booked complete casts doubt on itself, and not on this."""
        others = (stay.start for stay in self._stays.begun(group[0], own.start, own.end) if stay.key != own.key)
        if (next_start := next(others, None)) is not None:
            shared, whole = (timekeeping.working_time(group, since, own.end) for since in (next_start, own.start))
            if shared > _OVERLAP_ALLOWED * whole:
                raise _Flawed("overlap")

    def _load(self, own: Stay, machine: str, standard: int) -> Sequence[Stay]:
        """A load takes as long as its longest member, so that one alone stands for it."""
        members = self._stays.during(machine, own.start, own.end) or [own]
        for other in members:
            found = self._operation(other.key) if other.key != own.key else None
            if found and (_standard(*found, machine), own.key) > (standard, other.key):
                raise _Flawed("shared_load")
        return members

    def _setup(
        self, index: ShopIndex, machine: str, operation: Operation, members: Sequence[Stay], before: Stay | None
    ) -> int:
        operations = [operation]
        if len(members) > 1:
            operations += [found[1] for stay in members if (found := self._operation(stay.key))]
        own = max(option.setup_minutes for member in operations if (option := option_on(member, machine)))
        previous = None
        if index.families_matter:
            since = before.start if before else -math.inf
            uses = self._floor.machines.uses(machine)
            told = [use.family for use in uses if use.operation is None and since <= use.time <= members[0].start]
            found = self._operation(before.key) if before and not told else None
            previous = told[-1] if told else found[1].family if found else None
        return index.changeovers.setup_seconds(machine, previous, operation.family, own)

    def _waited_for_inputs(self, order: Order, operation: Operation, start: float) -> bool:
        rows = self._floor.tables.operations.rows
        earlier = (rows.get((order.id, name), OperationRow()) for name in predecessors(order)[operation.id])
        ends = (history_of(row.reports).done or math.inf for row in earlier)
        return max(release_of(self._floor.book.with_settings(order), operation), 0, *ends) > start

    def _operation(self, key: OperationKey) -> tuple[Order, Operation] | None:
        if (row := self._floor.tables.orders.rows.get(key[0])) is None:
            return None
        if former := row.former.get(key[1]):
            order = Order.model_validate_json(former.definition) if former.definition else None
            return (order, order.operations[0]) if order else None
        definition = self._floor.book.definition(key[0])
        return (
            (definition.order, definition.operations[key[1]])
            if definition and key[1] in definition.operations
            else None
        )

    def _index_at(self, time: float) -> ShopIndex:
        """The shop as it was configured then, or else as the oldest configuration that is kept has it."""
        tables = self._floor.tables
        rows = sorted((*tables.former_shops.rows.values(), tables.shop.rows[ONLY]))
        text = next((row for row in reversed(rows) if row.configured <= time), rows[0]).definition
        if text == tables.shop.rows[ONLY].definition:
            return self._floor.index
        if text not in self._indexes:
            self._indexes[text] = ShopIndex(Shop.model_validate_json(text))
        return self._indexes[text]

    def _timekeeping_for(self, index: ShopIndex, end: float) -> Timekeeping:
        """One serves a whole day, since making it reads every planned downtime."""
        midnight = (math.floor(end / DAY) + 1) * DAY
        if not (self._timekeeping and self._timekeeping[0] is index and self._timekeeping[1].now == midnight):
            self._timekeeping = index, Timekeeping(self._floor, midnight, index)
        return self._timekeeping[1]


def _require_one_timed_run(row: OperationRow, history: History) -> None:
    if history.done is None or any(report.kind == REOPENED for report in history.reports):
        raise _Flawed("reopened")
    times = {history.stints[0].start, history.done} if history.stints else set()
    marks = [report for report in row.reports if report.kind in (STARTED, COMPLETED) and report.time in times]
    if not (marks and marks[0].kind == STARTED and history.stints[-1].end == history.done):
        raise _Flawed("no_start")
    if marks[0].time != history.stints[0].start or history.reports[0].kind != STARTED:
        raise _Flawed("no_start")
    # An export that lacks a start or an end is given its own time in that place.
    if any(report.synced_by for report in marks):
        raise _Flawed("from_export")
    if len({stint.machine for stint in history.stints}) > 1:
        raise _Flawed("moved")


def _standard(order: Order, operation: Operation, machine: str) -> int:
    option = option_on(operation, machine)
    return whole_seconds(run_minutes(option, quantity_of(order, operation)) / option.learnt_factor) if option else 0
