"""Firm pins and the freeze: work that is placed first, and that nothing else may delay."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reshop_engine.arrays import TOLERANCE, UNPLACED, Array, Model, Plan, copied, places_in
from reshop_engine.features import Feature
from reshop_engine.kernels.cost import overwaits
from reshop_engine.model.previous import FirmPin
from reshop_engine.search.builder import Builder, FixedWork, free_requests, ranks_of
from reshop_engine.search.repair import keeping_places

# Far below any key that a heuristic gives, yet small enough for a float to tell its neighbours apart.
_FIRST_KEY = -1e14
_MOST_PINS_TRIED_ALONE = 16
# The keys of pins and of frozen work are whole numbers. What they wait for goes ahead of them in steps of this size.
_STEP = 1 / 256


def fix_work(builder: Builder, places: Array, pins: Sequence[FirmPin]) -> FixedWork:
    """Firm pins go first and frozen work next, each with all that it waits for. Sets their latest starts in the model.

    Work that would overwait behind the frozen work goes between the two.
    """
    frozen, model = places["is_frozen"], builder.model
    if not pins and not frozen.any():
        return builder.fixed
    size, operations = len(places), model.operations
    keys = np.where(frozen, 2 * size + places["rank"] + size * _waits_for_unfrozen_work(model, places), np.inf)
    requests = keeping_places(model, places, keys)
    requests[~frozen] = free_requests(keys[~frozen])
    if pins:
        _put_pins_first(builder, requests, pins)
    placed = _Placement(builder, requests)
    if builder.model.features & Feature.MAXIMUM_WAITS and model.weights.overwait > 0 and frozen.any():
        placed = _with_urgent_work(builder, requests) or placed
    fixed = placed.operations[placed.slots["end"][placed.operations] != UNPLACED]
    slots, requests = placed.slots[fixed], placed.requests[fixed]
    pinned = fixed[requests["key"] < size]
    requests["key"] = _FIRST_KEY + np.arange(len(fixed))
    requests["option"], requests["crew"], requests["hold"] = slots["option"], slots["crew"], slots["hold"]
    # Frozen work that could start sooner than was planned may still wait for its planned start.
    promised = np.where(requests["appends"], operations["previous_start"][fixed], 0)
    # A setup ahead that turns out shorter starts later, and delays nothing by that.
    operations["latest_start"][fixed] = np.maximum(slots["start"] + slots["lead"], promised)
    return FixedWork(fixed, requests, placed.sequence, pinned)


def locked(model: Model, fixed: FixedWork, plan: Plan) -> Model:
    """A model in which no search can move the fixed operations from where the plan has them."""
    if not len(fixed.operations):
        return model
    operations, indexes = copied(model.operations), fixed.operations
    slots = plan.slots[indexes]
    operations["earliest"][indexes] = operations["latest_start"][indexes] = slots["start"]
    operations["release"][indexes] = np.maximum(operations["release"][indexes], slots["start"])
    operations["latest_end"][indexes] = slots["end"] + np.maximum(0, fixed.requests["setup_room"] - slots["setup"])
    operations["first_option"][indexes], operations["end_option"][indexes] = slots["option"], slots["option"] + 1
    return model._replace(operations=operations, features=model.features | Feature.FIXED_WORK.value)


class _Placement:
    """The operations that have a finite key and all that they wait for, placed with nothing else."""

    def __init__(self, builder: Builder, requests: Array) -> None:
        self.requests = requests = copied(requests)
        keys = _with_all_awaited(builder, requests["key"])
        is_ahead = keys < requests["key"]
        requests["is_ahead"] |= is_ahead & (requests["appends"] | builder.model.operations["holds_back"].astype(bool))
        requests["appends"] &= ~is_ahead
        self.sequence = _fixed_first(builder, keys)
        count = int(np.flatnonzero(np.isfinite(keys[self.sequence])).max()) + 1
        plan = builder.place(self.sequence, requests, count)
        assert plan is not None
        self.operations, self.slots = self.sequence[:count], plan.slots


def _fixed_first(builder: Builder, keys: Array) -> Array:
    """All operations: those with a finite key first, unless the rest would then wait for each other's materials."""
    operations, is_fixed = builder.model.operations, np.isfinite(keys)
    last, safe_ranks = keys[is_fixed].max() + 1, np.argsort(builder.fixed.safe_order)
    for ranks in safe_ranks, ranks_of(operations["previous_start"]):
        if (sequence := builder.listed_exactly(np.where(is_fixed, keys, last + ranks))) is not None:
            return sequence
    # Work that uses no material can always go ahead.
    return builder.listed(
        np.where(is_fixed & (operations["first_use"] == operations["first_make"]), keys, last + safe_ranks)
    )


def _with_all_awaited(builder: Builder, own_keys: Array, *, is_eager: bool = False) -> Array:
    """Keys for predecessors, for successors with a maximum wait, and for the makers of materials."""
    routes, keys = builder.routes, own_keys
    while True:
        needed = routes.pulled(keys)
        # Frozen work has its own turn, also where other frozen work waits for it.
        is_kept = np.isfinite(keys) & (needed >= 2 * len(keys))
        wanted = np.where(is_kept | (keys <= needed), keys, needed - _STEP)
        if builder.holds_back:
            wanted = np.where(np.isfinite(wanted), wanted, routes.tied(wanted))
        if builder.model.features & Feature.MATERIALS:
            wanted = _with_makers(builder, wanted, is_eager)
        if np.isfinite(wanted).sum() == np.isfinite(keys).sum():
            return wanted
        keys = wanted


def _with_makers(builder: Builder, keys: Array, is_eager: bool) -> Array:
    """With `is_eager`, the quickest makers are taken, and in place of deliveries that come after the first of them."""
    model, operations, keys = builder.model, builder.model.operations, keys.copy()
    listed = builder.fixed.safe_order
    firsts, ends = operations["first_use"][listed], operations["end_make"][listed]
    owners, places = np.repeat(listed, ends - firsts), places_in(firsts, ends)
    is_use, demands = places < operations["first_make"][owners], model.demands[places]
    made_at = builder.routes.earliest_starts() + builder.routes.length if is_eager else np.full(len(keys), UNPLACED)
    for material in np.unique(demands["equipment"][is_use & np.isfinite(keys[owners])]).tolist():
        record, is_it = model.equipment[material], demands["equipment"] == material
        lanes = model.initial_fronts[record["first_lane"] : record["end_lane"]]
        makers = list(zip(owners[is_it & ~is_use].tolist(), demands["amount"][is_it & ~is_use].tolist(), strict=True))
        makers.sort(key=lambda maker: (keys[maker[0]], made_at[maker[0]]))
        left = lanes["amount"][lanes["free"] < made_at[owners[is_it & ~is_use]].min(initial=UNPLACED)].sum()
        users = zip(owners[is_it & is_use].tolist(), demands["amount"][is_it & is_use].tolist(), strict=True)
        for key, amount in sorted((keys[user], amount) for user, amount in users if keys[user] < np.inf):
            left -= amount
            while left < -TOLERANCE and makers:
                maker, made = makers.pop(0)
                keys[maker], left = min(keys[maker], key - _STEP), left + made
    return keys


def _put_pins_first(builder: Builder, requests: Array, pins: Sequence[FirmPin]) -> None:
    """Each pin gets its room for a changeover, unless that would delay another pin."""
    indexes, rooms = (np.array(column) for column in zip(*pins, strict=True))
    alone = free_requests(np.full(len(requests), np.inf))
    alone["key"][indexes] = np.arange(len(indexes))

    def pinned_starts() -> Array:
        return _Placement(builder, alone).slots["start"][indexes]

    if rooms.any():
        starts = pinned_starts()
        alone["setup_room"][indexes] = rooms
        if (pinned_starts() > starts).any():
            alone["setup_room"] = 0
            for index, room in [pin for pin in pins if pin.setup_room][-_MOST_PINS_TRIED_ALONE:]:
                alone["setup_room"][index] = room
                alone["setup_room"][index] *= not (pinned_starts() > starts).any()
    placed = _Placement(builder, alone)
    if (placed.slots["start"] > builder.model.operations["release"])[indexes].any():
        others = (_Placement(builder, way) for way in _other_ways(builder, alone, placed))
        placed = min([placed, *others], key=lambda way: way.slots["start"][indexes].tolist())
    for field in "option", "crew":
        # Frozen work stays on its machine, also where a pin waits for it.
        alone[field] = requests[field]
    alone["key"][placed.operations], alone["is_ahead"] = np.arange(len(placed.operations)), True
    requests[placed.operations] = alone[placed.operations]


def _other_ways(builder: Builder, pinned: Array, placed: _Placement) -> Iterator[Array]:
    """Requests for what the pins wait for in other orders: the longest route first, and the fewest machines first."""
    operations = builder.model.operations
    awaited = operations[placed.operations]
    has_branches = (awaited["end_predecessor"] > awaited["first_predecessor"] + 1).any()
    if not has_branches and (awaited["first_make"] == awaited["first_use"]).all():
        return
    keys = _with_all_awaited(builder, pinned["key"], is_eager=True)
    for order in -builder.routes.remaining_work(), operations["end_option"] - operations["first_option"]:
        way = copied(pinned)
        way["key"] = keys + _STEP * ranks_of(order) / len(keys)
        yield way


def _with_urgent_work(builder: Builder, requests: Array) -> _Placement | None:
    """A placement in which work that is near its maximum wait goes before the frozen work, if that avoids overwait."""
    model, size = builder.model, len(requests)
    is_limited = model.operations["may_overwait"] & (model.operations["end_begun"] > model.operations["first_begun"])
    if not is_limited.any():
        return None
    behind = copied(requests)
    behind["key"] = np.where(is_limited, np.minimum(requests["key"], 5 * size), requests["key"])
    placed = _Placement(builder, behind)
    seconds = overwaits(model, placed.slots) * is_limited
    urgent = (seconds > 0) & (requests["key"] >= size)
    if not urgent.any():
        return None
    for trial in behind, (first := copied(requests)):
        trial["key"][urgent] = size + np.argsort(np.argsort(-seconds[urgent]))
        trial["appends"][urgent], trial["is_ahead"][urgent] = False, True
    is_better = (overwaits(model, _Placement(builder, behind).slots) * is_limited).sum() < seconds.sum()
    return _Placement(builder, first) if is_better else None


def _waits_for_unfrozen_work(model: Model, places: Array) -> Array:
    """Marks frozen operations that, by routing or on their machine, come behind one that is not frozen.

    They are placed after the other frozen ones, so that the work they wait for cannot take those ones' places.
    """
    operations, predecessors = model.operations, model.arcs["operation"]
    waits, frozen = ~places["is_frozen"], np.flatnonzero(places["is_frozen"])
    held_up = set()
    for index in frozen[np.argsort(places["rank"][frozen])].tolist():
        operation = operations[index]
        machine = int(operation["previous_machine"])
        if (
            machine in held_up
            or waits[predecessors[operation["first_predecessor"] : operation["end_predecessor"]]].any()
        ):
            waits[index] = True
            if not model.equipment[machine]["unlimited"]:
                held_up.add(machine)
    return waits
