"""How often each machine fails and how long its repairs take, from the downs and ups that its row keeps."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from reshop_engine.uncertainty import MachineRisk
from reshop_service.live.floor.breakdowns import breakdowns_of, may_be_thinned
from reshop_service.live.floor.shop_index import ShopIndex
from reshop_service.live.learning.estimates import HOUR
from reshop_service.live.state.rows import MachineRow, ResetKey, ResetRow

# A machine's figures are shrunk towards the shop's, and those towards the defaults. Each prior is worth this many.
_PRIOR_FAILURES, _PRIOR_REPAIRS = 1.5, 4
# A `machine.up` that was forgotten counts as this many usual repairs.
_LONGEST_REPAIR = 10


class Reliability(NamedTuple):
    failures: int
    hours_between_failures: float
    repair_hours: float


class _Record(NamedTuple):
    hours_up: float
    failures: int
    repairs: list[float]


def reliability_of(
    index: ShopIndex, rows: Mapping[str, MachineRow], resets: Mapping[ResetKey, ResetRow], since: float, now: float
) -> tuple[dict[str, Reliability], Reliability]:
    """That of each machine, and that of one with no history. The shop has been reporting from `since` to `now`."""
    records = {}
    for machine in index.shop.machines:
        keys = ("", "", "", ""), (machine.id, "", "", "")
        reset = max((resets[key].time for key in keys if key in resets), default=None)
        records[machine.id] = _record(rows.get(machine.id, MachineRow()), since, reset, now)
    repairs = [hours for record in records.values() for hours in record.repairs]
    assumed = index.shop.repair_minutes / 60
    longest = _LONGEST_REPAIR * max(median([*repairs, assumed]), assumed)

    def blended(record: _Record, between: float, repair: float) -> Reliability:
        hours_up = (record.hours_up + _PRIOR_FAILURES * between) / (record.failures + _PRIOR_FAILURES)
        hours_down = sum(min(hours, longest) for hours in record.repairs) + _PRIOR_REPAIRS * repair
        return Reliability(
            record.failures, round(hours_up, 2), round(hours_down / (len(record.repairs) + _PRIOR_REPAIRS), 3)
        )

    everything = _Record(sum(r.hours_up for r in records.values()), sum(r.failures for r in records.values()), repairs)
    _, between, repair = blended(everything, MachineRisk.hours_between_failures, assumed)
    stated = {machine.id: machine.repair_minutes for machine in index.shop.machines}
    found = {
        name: blended(record, between, repair if (own := stated[name]) is None else own / 60)
        for name, record in records.items()
    }
    return found, Reliability(0, between, repair)


def _record(row: MachineRow, since: float, reset: float | None, now: float) -> _Record:
    if row.signals:
        since = row.signals[0].time if may_be_thinned(row.signals) else min(since, row.signals[0].time)
    stops = [stop for stop in breakdowns_of(row.signals).stops if reset is None or stop[0] > reset]
    down = sum((now if end is None else end) - start for start, end in stops)
    repairs = [(end - start) / HOUR for start, end in stops if end is not None]
    return _Record(max(0, now - max(since, reset or since) - down) / HOUR, len(stops), repairs)
