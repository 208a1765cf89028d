"""Deliveries: those that are expected, and what the arrived ones have added to stock."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from reshop_schemas import InputError, limits
from reshop_service.live.floor.stock import Stock, StockChange
from reshop_service.live.state.expiry import Expiries
from reshop_service.live.state.instants import inserted
from reshop_service.live.state.rows import PROGRESS_KEPT, Delivery, Notice, ReceiptRow
from reshop_service.live.state.storage import Table
from reshop_service.live.state.versions import Effect

_NOTICES_KEPT, _MOST_NOTICES = 32, 128
_UNKNOWN = ReceiptRow()


class _Status(NamedTuple):
    expected: Delivery | None
    arrivals: tuple[StockChange, ...]


class Receipts:
    """`expected` has the deliveries that are still to come, by id."""

    def __init__(self, table: Table[str, ReceiptRow], stock: Stock) -> None:
        self.expected: dict[str, Delivery] = {}
        self._table, self._stock = table, stock
        self._expiries = Expiries(table, _expiry)
        for name, row in table.rows.items():
            self._index(name, _status(row.notices))

    def was_expected(self, name: str) -> bool:
        return any(notice.expected for notice in self._table.rows.get(name, _UNKNOWN).notices)

    def add(self, name: str, notice: Notice, fingerprint: int) -> Effect:
        row = self._table.rows.get(name, _UNKNOWN)
        if row is _UNKNOWN and len(self._table.rows) >= limits.RECEIPTS_PER_SHOP:
            raise InputError(f"data.id: a shop may have at most {limits.RECEIPTS_PER_SHOP:,} receipts")
        notices = inserted(row.notices, notice)
        status = _status(notices)
        self._table.put_event(name, row._replace(notices=_thinned(notices, status)), fingerprint)
        self._expiries.note(name)
        self._index(name, status)
        return Effect.NONE if status == _status(row.notices) else Effect.EDIT

    def forget_expired(self, now: float) -> None:
        for name in self._expiries.due(now):
            self._stock.settle([("", name)], self._table.rows[name].notices[-1].time)
            self._table.remove(name)

    def _index(self, name: str, status: _Status) -> None:
        self._stock.record(("", name), status.arrivals)
        if status.expected:
            self.expected[name] = status.expected
        else:
            self.expected.pop(name, None)


def _status(notices: Sequence[Notice]) -> _Status:
    """A delivery arrives once. A second arrival corrects its quantity, unless a further one has been announced."""
    delivery = next((notice.expected for notice in notices if notice.expected), None)
    arrivals: list[StockChange] = []
    is_expected = has_arrived = False
    for time, expected, arrived, quantity, _ in notices:
        if expected:
            # An export that still lists a delivery as it was, after it has arrived, announces no further one.
            if not (has_arrived and expected == delivery):
                delivery, is_expected, has_arrived = expected, True, False
        elif not arrived:
            is_expected = False
        elif delivery and not has_arrived:
            arrivals.append(StockChange(delivery.material, time, delivery.quantity if quantity is None else quantity))
            is_expected, has_arrived = False, True
        elif arrivals and quantity is not None:
            arrivals[-1] = arrivals[-1]._replace(quantity=quantity)
    return _Status(delivery if is_expected else None, tuple(arrivals))


def _thinned(notices: tuple[Notice, ...], status: _Status) -> tuple[Notice, ...]:
    """Only a notice that changes nothing is dropped, since an arrival that was dropped would leave the stock."""
    for place in range(len(notices) - _NOTICES_KEPT // 2) if len(notices) > _NOTICES_KEPT else ():
        if _status(others := notices[:place] + notices[place + 1 :]) == status:
            return others
    if len(notices) > _MOST_NOTICES:
        raise InputError("data.id: too many deliveries have had this id; give each delivery its own")
    return notices


def _expiry(row: ReceiptRow) -> float:
    return math.inf if _status(row.notices).expected else row.notices[-1].time + PROGRESS_KEPT
