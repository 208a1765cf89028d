"""The last week's finished work as JSON in small pieces. `static/planner/model/finished.js` is its only reader."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

from reshop_engine.rules.spans import DAY
from reshop_service.live import LiveShop
from reshop_service.live.problem.finished_work import completed_since, finished_operation
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.state.rows import OperationKey, OperationRow
from reshop_service.web.pacing import list_pieces

_SHOWN_FOR = 7 * DAY
_SHOPS_CACHED = 8
_json = json.JSONEncoder(separators=(",", ":")).encode


class _Rendered(NamedTuple):
    row: OperationRow
    order: str
    operation: str


class FinishedViews:
    """Each operation is worked out once, and again only if a further report about it comes."""

    def __init__(self) -> None:
        self._cache: dict[str, dict[OperationKey, _Rendered]] = {}

    def pieces(self, shop: LiveShop, now: float) -> Iterator[str]:
        known, found = self._cache.pop(shop.id, {}), dict[OperationKey, _Rendered]()
        timekeeping = None
        for key, row in completed_since(shop.floor, now - _SHOWN_FOR):
            if key in known and known[key].row == row:
                found[key] = known[key]
            else:
                if timekeeping is None or timekeeping.now < row.reports[-1].time:
                    # It counts no time after its now, and a planned end may be later than the real one.
                    timekeeping = Timekeeping(shop.floor, math.ceil(max(now, row.reports[-1].time)) + _SHOWN_FOR)
                if rendered := _render(timekeeping, key, row):
                    found[key] = rendered
            yield ""
        self._cache = dict([*self._cache.items(), (shop.id, found)][-_SHOPS_CACHED:])
        yield '{"orders":'
        yield from list_pieces({key[0]: item.order for key, item in found.items()}.values())
        yield ',"operations":'
        yield from list_pieces(item.operation for item in found.values())
        yield "}"


def _render(timekeeping: Timekeeping, key: OperationKey, row: OperationRow) -> _Rendered | None:
    if (finished := finished_operation(timekeeping, key, row)) is None:
        return None
    order, operation, stints, planned, worked, standard = finished
    places = [(machine, int(start), int(end or start)) for start, machine, end in stints]
    fields = *key, operation.family, places, planned and planned[:3], worked, standard
    return _Rendered(row, _json((order.id, order.quantity, order.labels)), _json(fields))
