"""An order's routing as flat lists and arrays, which join quickly into a problem's arrays."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from reshop_engine.arrays import record
from reshop_engine.model.identity_cache import ByIdentity
from reshop_engine.model.units import instant
from reshop_schemas import Operation, Order

Key = tuple[str, str]
NameLists = tuple[tuple[str, ...], ...]

# Shares that differ by less than this are equal.
_TOLERANCE = 1e-6


class Needs(NamedTuple):
    """What an operation holds beside its machine. `family` and `has_setup` are stated only if there are `setters`."""

    resources: NameLists
    amounts: tuple[tuple[str, float], ...] = ()
    setters: NameLists = ()
    family: str | None = None
    has_setup: bool = False


class Materials(NamedTuple):
    place: int
    uses: Mapping[str, float]
    makes: Mapping[str, float]


class Routing(NamedTuple):
    """`arcs` is flat: predecessor, successor, predecessor, ... `heads` have no predecessor, `tails` no successor."""

    arcs: tuple[int, ...]
    heads: tuple[int, ...]
    tails: tuple[int, ...]
    is_listed_in_order: bool


class FlatOrder(NamedTuple):
    """The first three lists have an item for each operation, and `needs` has one for each option.

    `operation_values` are the bytes of an `OPERATION_VALUES` for each operation, and `option_values` likewise.
    The rest name operations by their place in the order.
    """

    keys: list[Key]
    families: list[str | None]
    option_counts: list[int]
    needs: list[tuple[str, Needs]]
    operation_values: bytes
    option_values: bytes
    materials: list[Materials]
    routing: Routing


# `max_wait_minutes` is negative if there is none, and so is `load_share` if the option has no load size.
OPERATION_VALUES = record(reals="wait_minutes max_wait_minutes transfer_share release is_pausable")
OPTION_VALUES = record(reals="run_minutes setup_minutes load_share")
# Operations that need the same share one object, which is quicker to find than to make.
_needs = lru_cache(maxsize=4096)(Needs)


def needs_of(operation: Operation) -> Needs:
    """With no setters."""
    amounts = operation.amounts
    return _needs(operation.needs, tuple(sorted(amounts.items())) if amounts else ())


@lru_cache(maxsize=256)
def _routing(names: tuple[str, ...], afters: tuple[tuple[str, ...] | None, ...]) -> Routing:
    """Remembered, because the orders of a shop have few shapes."""
    places = {name: place for place, name in enumerate(names)}
    arcs: list[int] = []
    for place, after in enumerate(afters):
        if after is not None:
            for name in dict.fromkeys(after):
                arcs += places[name], place
        elif place:
            arcs += place - 1, place
    predecessors, successors = arcs[::2], arcs[1::2]
    heads, tails = (tuple(sorted(set(places.values()).difference(side))) for side in (successors, predecessors))
    return Routing(tuple(arcs), heads, tails, all(map(int.__lt__, predecessors, successors)))


def _packed(values: Sequence[float]) -> bytes:
    return struct.pack(f"{len(values)}d", *values)


def _flatten(order: Order) -> FlatOrder:
    """One pass that reads each field once: reading models is the largest part of a first plan."""
    order_id, order_quantity, order_release = order.id, order.quantity, instant(order.release) if order.release else 0
    names, afters, families, option_counts, needs, materials = [], [], [], [], [], []
    operation_values: list[float] = []
    option_values: list[float] = []
    for place, operation in enumerate(order.operations):
        options, max_wait, lot = operation.machines, operation.max_wait_minutes, operation.transfer_quantity
        names.append(operation.id)
        afters.append(operation.after)
        families.append(operation.family)
        option_counts.append(len(options))
        quantity = order_quantity if operation.quantity is None else operation.quantity
        operation_values += (
            operation.wait_minutes,
            -1.0 if max_wait is None else max_wait,
            min(1.0, lot / (quantity or 1)) if lot else 1.0,
            max(order_release, instant(operation.release)) if operation.release else order_release,
            operation.pausable,
        )
        if operation.uses or operation.makes:
            materials.append(Materials(place, operation.uses, operation.makes))
        held, setters = needs_of(operation), operation.setup_needs
        for option in options:
            share, loads, setup_minutes = -1.0, 1, option.setup_minutes
            if load_size := option.load_size:
                share = quantity / load_size
                loads = math.ceil(share - _TOLERANCE)
            run_minutes = option.run_minutes + quantity * option.unit_minutes + loads * option.load_minutes
            option_values += run_minutes, setup_minutes, share
            if setters:
                held = _needs(held.resources, held.amounts, setters, operation.family, setup_minutes > 0)
            needs.append((option.machine, held))
    keys, values = [(order_id, name) for name in names], (_packed(operation_values), _packed(option_values))
    return FlatOrder(keys, families, option_counts, needs, *values, materials, _routing(tuple(names), tuple(afters)))


flat_order = ByIdentity(_flatten)
