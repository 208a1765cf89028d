"""The open operations of the planned orders, with their options, as arrays."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, OPERATION, OPTION, ORDER, TOLERANCE, Array, copied
from reshop_engine.model.crews import CrewList
from reshop_engine.model.flat_order import OPERATION_VALUES, OPTION_VALUES, FlatOrder, Key, flat_order
from reshop_engine.model.units import all_seconds, instant
from reshop_schemas import Order, Pin


class Routings(NamedTuple):
    """Every operation of the planned orders, begun or not, numbered in the order listed.

    `firsts` has each order's first number, and `indexes` each open operation's index in the model.
    `arcs` has rows of predecessor and successor. `waits` and `max_waits` are in seconds, the latter NONE if absent.
    """

    orders: list[FlatOrder]
    firsts: list[int]
    keys: list[Key]
    order: Array
    values: Array
    waits: Array
    max_waits: Array
    is_open: Array
    indexes: Array
    arcs: Array


class Families(dict[str | None, int]):
    """Numbers each family that it is asked for."""

    def __missing__(self, name: str | None) -> int:
        self[name] = len(self)
        return self[name]


def _joined(lists: Iterable[Sequence[int]]) -> Array:
    return np.fromiter(chain.from_iterable(lists), np.int64)


def list_routings(orders: Sequence[Order], begun: Collection[Key]) -> Routings:
    flats = [flat_order(order) for order in orders]
    keys = [key for flat in flats for key in flat.keys]
    sizes = np.array([len(flat.keys) for flat in flats], np.int64)
    firsts = np.cumsum(sizes) - sizes
    own_arcs = [flat.routing.arcs for flat in flats]
    within = _joined(own_arcs) + np.repeat(firsts, [len(arcs) for arcs in own_arcs])
    places = {order.id: (first, flat) for order, first, flat in zip(orders, firsts.tolist(), flats, strict=True)}
    between = []
    for order in orders:
        for name in dict.fromkeys(order.after) if order.after else ():
            (first, flat), (earlier_first, earlier) = places[order.id], places[name]
            pairs = product(earlier.routing.tails, flat.routing.heads)
            between += [(earlier_first + tail, first + head) for tail, head in pairs]
    is_open = ~np.fromiter(map(begun.__contains__, keys), np.bool_) if begun else np.ones(len(keys), np.bool_)
    values = np.frombuffer(b"".join(flat.operation_values for flat in flats), OPERATION_VALUES)
    return Routings(
        orders=flats,
        firsts=firsts.tolist(),
        keys=keys,
        order=np.repeat(np.arange(len(orders)), sizes),
        values=values,
        waits=all_seconds(values["wait_minutes"]),
        max_waits=all_seconds(values["max_wait_minutes"]).clip(min=NONE),
        is_open=is_open,
        indexes=np.cumsum(is_open) - 1,
        arcs=np.concatenate([within.reshape(-1, 2), np.array(between, np.int64).reshape(-1, 2)]),
    )


def tabulate_operations(
    routings: Routings, crews: CrewList, families: Families, pins: Mapping[Key, Pin]
) -> tuple[Array, Array]:
    """The open operations' records, so far without now, precedences and materials, and their options."""
    is_open, tables = routings.is_open, crews.tables
    owners = np.repeat(np.arange(len(is_open)), _joined(flat.option_counts for flat in routings.orders))
    options = _all_options(routings, crews, owners)
    earliest, pinned_to = np.zeros(len(is_open), np.int64), np.full(len(is_open), NONE)
    for number, pin in enumerate(map(pins.get, routings.keys) if pins else ()):
        if pin:
            pinned_to[number] = tables.machines.get(pin.machine, NONE)
            earliest[number] = instant(pin.not_before) if pin.not_before else 0
    kept = is_open[owners] & (options["first_crew"] < options["end_crew"])
    kept &= (pinned_to[owners] == NONE) | (pinned_to[owners] == options["machine"])
    counts = np.bincount(owners[kept], minlength=len(is_open))[is_open]
    named = chain.from_iterable(flat.families for flat in routings.orders)
    operations = np.zeros(len(counts), OPERATION)
    operations["order"], operations["wait"] = routings.order[is_open], routings.waits[is_open]
    operations["earliest"] = earliest[is_open]
    operations["release"] = np.maximum(earliest, routings.values["release"].astype(np.int64))[is_open]
    operations["is_pausable"] = routings.values["is_pausable"][is_open]
    operations["family"] = np.fromiter(map(families.__getitem__, named), np.int32)[is_open]
    operations["end_option"] = np.cumsum(counts)
    operations["first_option"] = operations["end_option"] - counts
    operations["latest_start"] = operations["previous_start"] = NEVER
    operations["latest_end"] = tables.horizon
    operations["previous_machine"] = NONE
    return operations, options if kept.all() else options.take(np.flatnonzero(kept))


def _all_options(routings: Routings, crews: CrewList, owners: Array) -> Array:
    needs = chain.from_iterable(flat.needs for flat in routings.orders)
    choices = np.fromiter(chain.from_iterable(map(crews.choices.__getitem__, needs)), np.int32).reshape(-1, 3)
    values = np.frombuffer(b"".join(flat.option_values for flat in routings.orders), OPTION_VALUES)
    options = np.zeros(len(choices), OPTION)
    options["machine"], options["first_crew"], options["end_crew"] = choices.T
    options["run"], options["setup"] = all_seconds(values["run_minutes"]), all_seconds(values["setup_minutes"])
    share = values["load_share"]
    options["takes_lots"] = share < 0
    transfer_share = np.where(share < 0, routings.values["transfer_share"][owners], 1)
    options["first_lot"] = all_seconds(transfer_share * options["run"] / 60)
    # The last entry stands for a machine that the shop lacks.
    is_oven = np.append(crews.tables.shared_loads, False)[options["machine"]]
    may_share = is_oven & (share >= 0) & (share <= 1 + TOLERANCE) & (options["run"] > 0)
    options["load_share"] = np.where(may_share, share, np.inf)
    return options


def list_orders(orders: Sequence[Order]) -> Array:
    """Their records, so far with only the due dates and weights."""
    records = np.zeros(len(orders), ORDER)
    records["due"] = [instant(order.due) if order.due else NEVER for order in orders]
    records["weight"] = [order.weight for order in orders]
    return records


def tabulate_orders(
    orders: Sequence[Order], listed: Array, operations: Array, running_ends: Mapping[str, int]
) -> tuple[Array, Array]:
    """The orders' records, and their last operations. An order with nothing left at all is neither late nor early."""
    records, lasts = copied(listed), np.flatnonzero(operations["ends_order"])
    if running_ends:
        records["running_end"] = [running_ends.get(order.id, 0) for order in orders]
    counts = np.bincount(operations["order"][lasts], minlength=len(records))
    records["end_last"] = np.cumsum(counts)
    records["first_last"] = records["end_last"] - counts
    records["due"][(records["running_end"] == 0) & (counts == 0)] = NEVER
    return records, lasts.astype(np.int32)
