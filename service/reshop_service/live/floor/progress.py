"""The reports and the pin of every operation. A report also moves stock and sets a machine's family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from reshop_engine.rules.spans import to_second
from reshop_schemas import ScheduledOperation
from reshop_service.live.floor.history import COMPLETED, NOT_STARTED, History, history_of, with_report
from reshop_service.live.floor.machines import Machines
from reshop_service.live.floor.stock import Stock
from reshop_service.live.floor.stock_changes import stock_changes_of
from reshop_service.live.state.rows import FormerOperation, OperationKey, OperationRow, Pinning, PlannedPlace, Report
from reshop_service.live.state.storage import Table
from reshop_service.live.state.versions import Effect

_NO_REPORTS = OperationRow()


class Progress:
    def __init__(self, table: Table[OperationKey, OperationRow], machines: Machines, stock: Stock) -> None:
        self._table, self._machines, self._stock = table, machines, stock
        self._histories: dict[str, dict[str, History]] = {}

    def history(self, key: OperationKey) -> History:
        row = self._table.rows.get(key)
        if row is None:
            return NOT_STARTED
        histories = self._histories.setdefault(key[0], {})
        if key[1] not in histories:
            histories[key[1]] = history_of(row.reports)
        return histories[key[1]]

    def pinning(self, key: OperationKey) -> Pinning | None:
        pin = self._table.rows.get(key, _NO_REPORTS).pin
        return pin if pin and pin.machine else None

    def report(
        self, key: OperationKey, operation: FormerOperation, closed: float | None, report: Report, fingerprint: int
    ) -> Effect:
        """`closed` is when the order was closed, if it was."""
        row, before = self._table.rows.get(key, _NO_REPORTS), self.history(key)
        reports, after = with_report(row.reports, before, report)
        self._table.put_event(key, row._replace(reports=reports), fingerprint)
        self._histories.setdefault(key[0], {})[key[1]] = after
        if [stint[:2] for stint in after.stints] != [stint[:2] for stint in before.stints]:
            self._machines.replace_starts(key, operation.family, before.stints, after.stints)
        self.move_stock(key[0], {key[1]: operation}, closed)
        return Effect.NONE if after == before else Effect.PROGRESS

    def keep_planned_place(
        self, key: OperationKey, planned: Callable[[OperationKey], ScheduledOperation | None]
    ) -> None:
        """Call it before a report is added. The plan that counts is the one in force at the first report."""
        known = self._table.rows.get(key, _NO_REPORTS)
        if not known.reports and (row := planned(key)):
            place = PlannedPlace(row.machine, to_second(row.start), to_second(row.end), row.setup_minutes)
            self._table.put(key, known._replace(planned=place))

    def pin(self, key: OperationKey, pin: Pinning, fingerprint: int) -> Effect:
        row, before = self._table.rows.get(key, _NO_REPORTS), self.pinning(key)
        self._table.put_event(key, row if row.pin and pin.time < row.pin.time else row._replace(pin=pin), fingerprint)
        after = self.pinning(key)
        return Effect.NONE if (before and before[1:4]) == (after and after[1:4]) else Effect.EDIT

    def move_stock(self, order: str, operations: Mapping[str, FormerOperation], closed: float | None) -> None:
        """Work out these operations' changes anew. Closing an order completes what was left unreported."""
        for name, operation in operations.items():
            key, history = (order, name), NOT_STARTED
            if (operation.uses or operation.makes) and closed is None:
                history = self.history(key)
            elif (operation.uses or operation.makes) and closed is not None:
                reports = [report for report in self._table.rows.get(key, _NO_REPORTS).reports if report[0] <= closed]
                history = history_of([*reports, Report(closed, COMPLETED)])
            self._stock.record(key, stock_changes_of(operation, history) if history.reports else ())

    def mark_done(self, order: str, operations: Iterable[str], time: float) -> None:
        self.drop_cached(order)
        for name in operations:
            self._table.put((order, name), OperationRow((Report(time, COMPLETED),)))

    def forget(self, order: str, operations: Iterable[str], last_change: float) -> None:
        keys = [(order, name) for name in operations]
        self._stock.settle(keys, last_change)
        self.drop_cached(order)
        for key in keys:
            self._table.remove(key)

    def drop_cached(self, order: str) -> None:
        self._histories.pop(order, None)
