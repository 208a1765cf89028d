"""Receipts and stock. The counts come last, so that they include whatever the other differences move."""

from __future__ import annotations

import math

from reshop_service.live.messages.exports import named, named_by
from reshop_service.live.state.rows import MaterialRow
from reshop_service.live.sync.comparison import BOOKING_DELAY, Comparison


def compare_materials(comparison: Comparison) -> None:
    _compare_receipts(comparison)
    rows, source = comparison.floor.tables.materials.rows, comparison.source
    # A stock list leaves out what has run out, and a material that nobody has counted has none.
    own = (material for material, row in rows.items() if row.synced and row.synced[1] == source)
    uncounted = sorted(comparison.moved_materials - rows.keys())
    stock = dict.fromkeys((*own, *uncounted), 0.0) | comparison.export.stock
    latest = max((difference.time for difference in comparison.differences), default=None)
    for material, quantity in stock.items():
        row = rows.get(material, MaterialRow())
        if _needs_count(comparison, material, quantity, row):
            after = [row.counts[-1].time] if row.counts else []
            after += [latest] if latest and material in comparison.moved_materials else []
            data = {"material": material, "quantity": quantity}
            text = f"stock of {material} is {quantity:.10g}"
            comparison.send("stock.counted", text, data, after=max(after, default=None))


def _compare_receipts(comparison: Comparison) -> None:
    floor, local = comparison.floor, comparison.local
    rows, listed = floor.tables.receipts.rows, dict(named("receipt", comparison.receipts, comparison.source))
    for name, receipt in listed.items():
        last = rows[name].notices[-1] if name in rows else None
        text = f"receipt of {receipt.quantity:.10g} {receipt.material} at {local(receipt.at)}"
        if last is None or (last.synced_by and not last.expected):
            comparison.send("receipt.expected", text, {"id": name, **receipt.model_dump()}, after=last and last.time)
        elif not last.synced_by:
            comparison.left_alone.append(f"{text} has been reported in the shop as arrived, moved or cancelled")
    for name in named_by(comparison.source, "receipt", floor.receipts.expected):
        if name not in listed:
            material, quantity, at = floor.receipts.expected[name]
            text = f"receipt of {quantity:.10g} {material} at {local(at)} is no longer in the export"
            comparison.send("receipt.cancelled", text, {"id": name}, after=rows[name].notices[-1].time)
            comparison.moved_materials.add(material)


def _needs_count(comparison: Comparison, material: str, quantity: float, row: MaterialRow) -> bool:
    stock, as_of = comparison.floor.stock, comparison.as_of
    is_listed = material in comparison.export.stock
    if not (is_listed or (row.synced and row.synced[0].quantity)):
        # An export with no stock list says nothing of the parts that the floor has made and used.
        is_untouched = stock.last_change(material, math.inf) == -math.inf
        if material not in comparison.moved_materials or not (comparison.export.stock or is_untouched):
            return False
    if not row.counts:
        return True
    counted, synced = row.counts[-1], row.synced and row.synced[0]
    is_new_figure = synced is None or synced.quantity != quantity
    if counted != synced and counted.time > as_of:
        if is_new_figure and counted.quantity != quantity:
            comparison.left_alone.append(f"stock of {material} has been counted in the shop since the export was made")
        return False
    if is_new_figure or material in comparison.moved_materials:
        return True
    # The export repeats its figure. It corrects the shop only if it has had time to book what happened there.
    settled = max(counted.time, stock.last_change(material, as_of)) < as_of - BOOKING_DELAY
    return settled and stock.level_at(material, as_of) != quantity
