"""The shop's definition, its downtime and overtime, and what its machines are set up for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from reshop_schemas import Done, Downtime, Order, ResourceOvertime, Shop
from reshop_service.live.messages.exports import named, named_by
from reshop_service.live.state.rows import PeriodRow
from reshop_service.live.state.storage import ONLY
from reshop_service.live.sync.comparison import BOOKING_DELAY, Comparison

_SETTINGS = "objective", "freeze_minutes", "repair_minutes", "overrun_minutes", "learn_times"
_NAMES_SHOWN = 5


def compare_shop(comparison: Comparison) -> None:
    floor, stated = comparison.floor, comparison.export.shop
    if not floor.configured:
        comparison.send("shop.configured", f"shop {stated.id} is new", stated)
        return
    old = floor.index.shop
    new = _with_equipment_in_use(comparison, stated, old)
    unstated = (name for name in _SETTINGS if name not in stated.model_fields_set or getattr(stated, name) is None)
    new = new.model_copy(update={name: getattr(old, name) for name in unstated})
    if changes := list(_changes(old, new)):
        configured = floor.tables.shop.rows[ONLY].configured
        comparison.send("shop.configured", f"shop {new.id}: {', '.join(changes)}", new, after=configured)


def compare_periods(comparison: Comparison) -> None:
    tables, export = comparison.floor.tables, comparison.export
    _compare_periods(comparison, "downtime", "stop", export.downtime, tables.downtime.rows)
    _compare_periods(comparison, "overtime", "overtime", export.overtime, tables.overtime.rows)


def compare_families(comparison: Comparison) -> None:
    floor, export = comparison.floor, comparison.export
    machines = {machine.id for machine in export.shop.machines}
    starts = {fact.machine: fact.start.timestamp() for fact in export.progress if not isinstance(fact, Done)}
    for machine, family in export.last_family.items():
        last = next(reversed(floor.machines.uses(machine)), None)
        if machine not in machines or (last and (last.family == family or machine in starts)):
            continue
        if last and last.operation:
            end = floor.progress.history(last.operation).done
            if end is None or end > comparison.as_of - BOOKING_DELAY:
                continue
        elif last and not last.synced_by:
            continue
        # Work that is running sets its machine's family, so it must come later than this does.
        at = min(starts[machine], comparison.as_of) - 1 if machine in starts else comparison.as_of
        data = {"machine": machine, "family": family}
        comparison.send("machine.set_up", f"{machine} is set up for {family}", data, at=at, after=last and last.time)


def _compare_periods(
    comparison: Comparison,
    kind: str,
    id_prefix: str,
    periods: tuple[Downtime, ...] | tuple[ResourceOvertime, ...],
    rows: Mapping[str, PeriodRow],
) -> None:
    """A period that is over stays as it is, since it counts for the time that running work has had."""
    shop, local = comparison.export.shop, comparison.local
    equipment = {item.id for items in (shop.machines, shop.resources) for item in items}
    listed: dict[str, Any] = dict(named(id_prefix, periods, comparison.source))
    for name, period in listed.items():
        row = rows.get(name)
        if period.resource not in equipment or period.end.timestamp() <= comparison.as_of or (row and row.period):
            continue
        text = f"{kind} of {period.resource} from {local(period.start)} to {local(period.end)}"
        if row and not row.synced_by:
            comparison.left_alone.append(f"{text} stays cancelled, as a planner has set it")
        else:
            resource = {"resources": [period.resource]} if kind == "overtime" else {"resource": period.resource}
            data = {"id": name, **resource, **period.model_dump(exclude={"resource"})}
            comparison.send(f"{kind}.planned", text, data, after=row and row.time)
    for name in named_by(comparison.source, id_prefix, rows):
        if name not in listed and (old := rows[name].period) and old.end > comparison.as_of:
            text = (
                f"{kind} of {old.resources[0]} from {local(old.start)} to {local(old.end)} is no longer in the export"
            )
            comparison.send(f"{kind}.cancelled", text, {"id": name}, after=rows[name].time)


def _with_equipment_in_use(comparison: Comparison, stated: Shop, old: Shop) -> Shop:
    """An export with no list of machines names only those that today's orders need. The others are still there."""
    floor = comparison.floor
    missing = floor.index.equipment - {item.id for items in (stated.machines, stated.resources) for item in items}
    if not missing:
        return stated
    others = floor.book.open.keys() - comparison.orders.keys() - set(comparison.vanished)
    in_use = {name for order in others for name in _equipment_of(floor.book.open[order].order)}
    # What the export's routings name and its list of machines lacks has been taken out on purpose.
    removed = {name for order in comparison.orders.values() for name in _equipment_of(order)}
    kept = missing & (in_use | (floor.tables.machines.rows.keys() - removed))
    machines = [machine for machine in old.machines if machine.id in kept]
    resources = [resource for resource in old.resources if resource.id in kept]
    calendars = {item.calendar for items in (machines, resources) for item in items}
    calendars -= {calendar.id for calendar in stated.calendars}
    changeovers = [
        changeover.model_copy(update={"machines": own})
        for changeover in old.changeovers
        if (own := tuple(name for name in changeover.machines if name in kept))
    ]
    return stated.model_copy(
        update={
            "machines": (*stated.machines, *machines),
            "resources": (*stated.resources, *resources),
            "calendars": (*stated.calendars, *(calendar for calendar in old.calendars if calendar.id in calendars)),
            "changeovers": (*stated.changeovers, *changeovers),
        }
    )


def _equipment_of(order: Order) -> Iterator[str]:
    for operation in order.operations:
        yield from (option.machine for option in operation.machines)
        yield from (name for need in (*operation.needs, *operation.setup_needs) for name in need)


def _changes(old: Shop, new: Shop) -> Iterator[str]:
    """The order of a list is no difference: a query with no ORDER BY may give its rows in any."""
    for field in "machines", "resources", "calendars":
        before, after = ({item.id: item for item in getattr(shop, field)} for shop in (old, new))
        found = {
            "added": [name for name in after if name not in before],
            "removed": [name for name in before if name not in after],
            "changed": [name for name in after if name in before and after[name] != before[name]],
        }
        for verb, names in found.items():
            if len(names) > _NAMES_SHOWN:
                yield f"{len(names):,} {field} {verb}"
            elif names:
                yield f"{field if len(names) > 1 else field[:-1]} {' and '.join(names)} {verb}"
    if _changeover_minutes(old) != _changeover_minutes(new):
        yield "changeovers changed"
    yield from (f"{name} changed" for name in ("timezone", *_SETTINGS) if getattr(old, name) != getattr(new, name))


def _changeover_minutes(shop: Shop) -> dict[tuple[str, str, str], float]:
    return {
        (name, item.from_family, item.to_family): item.minutes for item in shop.changeovers for name in item.machines
    }
