"""One operation's progress: folding reports into its row, and reading from it what is left."""

from __future__ import annotations

from reshop_schemas import Operation, Order, ScheduledOperation, limits
from reshop_service.live.instants import inserted
from reshop_service.live.layout import option_on, run_minutes
from reshop_service.live.rows import Pinning, Report, Start, StepRow

NOT_STARTED = StepRow()
_STARTS_KEPT = 8


def started(row: StepRow, start: Start) -> StepRow:
    return row._replace(starts=inserted(row.starts, start)[-_STARTS_KEPT:], implied=None)


def reported(row: StepRow, report: Report) -> StepRow:
    if report.interrupts and (row.interrupted is None or report.time > row.interrupted):
        row = row._replace(interrupted=report.time)
    return row._replace(report=report) if row.report is None or report[:2] >= row.report[:2] else row


def begun_by(row: StepRow, time: float, planned: ScheduledOperation | None) -> StepRow:
    """With no start reported, the earliest progress report stands in for it."""
    if row.implied and row.implied.time <= time:
        return row
    return row._replace(implied=default_start(time, None, planned) or Start(time, "", ()))


def completed(row: StepRow, time: float) -> StepRow:
    return row._replace(done=time) if row.done is None or time < row.done else row


def pinned(row: StepRow, pin: Pinning) -> StepRow:
    return row._replace(pin=pin) if row.pin is None or pin.time >= row.pin.time else row


def default_start(time: float, operation: Operation | None, planned: ScheduledOperation | None) -> Start | None:
    """Where the plan has the operation, or else its first option and the first free resource of each need."""
    if planned:
        return Start(time, planned.machine, planned.resources)
    if operation is None or not operation.machines:
        return None
    resources: list[str] = []
    for need in operation.needs:
        resources += [name for name in need if name not in resources][:1]
    return Start(time, operation.machines[0].machine, tuple(resources))


def running_since(row: StepRow, operation: Operation) -> Start | None:
    if row.done is not None:
        return None
    if row.starts:
        return row.starts[-1] if row.interrupted is None or row.starts[-1].time > row.interrupted else None
    if row.implied is None or row.interrupted is not None:
        return None
    return row.implied if row.implied.machine else default_start(row.implied.time, operation, None)


def run_left(order: Order, operation: Operation, row: StepRow, machine: str) -> float:
    """Minutes of run on `machine` that the latest report leaves."""
    share = _share_left(order, operation, row)
    if share is None:
        return (row.report and row.report.remaining_minutes) or 0
    return min(share * run_minutes(order, option_on(operation, machine)), limits.MINUTES)


def what_is_left(order: Order, operation: Operation, row: StepRow) -> Operation:
    """An interrupted operation, with its options scaled to the work that remains."""
    share = _share_left(order, operation, row)
    options = []
    for option in operation.machines:
        # More than the whole run may be left, and then only one figure is sure to stay within the limits.
        if share is None or share > 1:
            times = {"run_minutes": run_left(order, operation, row, option.machine), "unit_minutes": 0.0}
        else:
            times = {"run_minutes": share * option.run_minutes, "unit_minutes": share * option.unit_minutes}
        options.append(option.model_copy(update=times))
    return operation.model_copy(update={"machines": tuple(options)})


def _share_left(order: Order, operation: Operation, row: StepRow) -> float | None:
    """None where minutes are reported for work that should have taken none."""
    report = row.report
    if report is None:
        return 1
    if report.remaining_minutes is None:
        return max(0, order.quantity - (report.quantity_done or 0)) / order.quantity if order.quantity else 0
    start = next((start for start in reversed(row.starts) if start.time <= report.time), row.implied)
    whole = run_minutes(order, option_on(operation, start.machine if start else None))
    return report.remaining_minutes / whole if whole * 60 >= 1 else None
