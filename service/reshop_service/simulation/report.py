"""Results as a table, a row for each policy."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from reshop_service.simulation.calibration import KINDS_OF_DATE
from reshop_service.simulation.closed_loop import Result
from reshop_service.simulation.policies import HINDSIGHT

_HEADINGS = (
    "policy",
    "weighted tardiness (h)",
    "late orders",
    "setup (h)",
    "overwait (h)",
    "machine changes/event",
    "shift/event (min)",
)


class Summary(NamedTuple):
    """Means over the seeds. Churn is per event."""

    tardiness_hours: float
    late_orders: float
    orders: float
    setup_hours: float
    overwait_hours: float
    machine_changes: float | None
    start_shift: float | None


def summarise(results: Sequence[Result]) -> dict[str, Summary]:
    summaries = {}
    for policy in dict.fromkeys(result.policy for result in results):
        runs = [result for result in results if result.policy == policy]
        events, has_plan = max(1, sum(run.events for run in runs)), runs[0].start_shift is not None
        summaries[policy] = Summary(
            fmean(run.tardiness for run in runs) / 60,
            fmean(run.late_orders for run in runs),
            fmean(run.orders for run in runs),
            fmean(run.setup for run in runs) / 60,
            fmean(run.overwait for run in runs) / 60,
            sum(run.machine_changes or 0 for run in runs) / events if has_plan else None,
            sum(run.start_shift or 0 for run in runs) / events if has_plan else None,
        )
    return summaries


def table(results: Sequence[Result]) -> str:
    """Markdown that also reads well in a terminal. The overwait is shown only if there was any."""
    rows = [
        (
            policy,
            f"{mean.tardiness_hours:,.1f}",
            f"{mean.late_orders:.1f} of {mean.orders:.0f}",
            f"{mean.setup_hours:,.1f}",
            f"{mean.overwait_hours:,.1f}",
            _without_revisions(policy) if mean.machine_changes is None else f"{mean.machine_changes:,.2f}",
            _without_revisions(policy) if mean.start_shift is None else f"{mean.start_shift:,.0f}",
        )
        for policy, mean in summarise(results).items()
    ]
    columns = list(zip(_HEADINGS, *rows, strict=True))
    if not any(result.overwait for result in results):
        del columns[_HEADINGS.index("overwait (h)")]
    headings, *body = zip(*columns, strict=True)
    widths = [max(map(len, column)) for column in columns]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    lines = [
        [cells[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True))]
        for cells in (headings, rule, *body)
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def dates_held(results: Sequence[Result]) -> str | None:
    """A sentence on the forecast's calibration, if any dates were given."""
    if not (dates := sum(result.dates or 0 for result in results)):
        return None
    held = [result.dates_held for result in results if result.dates_held]
    plan, *levels = (f"{sum(counts[kind] for counts in held) / dates:.0%}" for kind in KINDS_OF_DATE)
    return (
        f"Under reshop, orders were given dates {dates:,} times. They ended by their planned end in {plan} of those, "
        f"and by their p50, p80 and p95 in {levels[0]}, {levels[1]} and {levels[2]}."
    )


def _without_revisions(policy: str) -> str:
    return "one plan" if policy == HINDSIGHT else "no plan"
