"""An order's routing as flat lists, which join quickly into a problem's arrays."""

from __future__ import annotations

from typing import NamedTuple

from reshop_engine.model.equipment import Needs
from reshop_engine.model.memory import ByIdentity
from reshop_schemas import Order

Key = tuple[str, str]


class Outline(NamedTuple):
    """The first four lists have an item for each operation, the next three for each option.

    The rest name operations by their place in the order. `arcs` is flat: before, after, before, after.
    """

    keys: list[Key]
    families: list[str | None]
    wait_minutes: list[float]
    option_counts: list[int]
    uses: list[tuple[str, Needs]]
    run_minutes: list[float]
    setup_minutes: list[float]
    arcs: list[int]
    heads: list[int]
    tails: list[int]
    is_listed_in_order: bool


def _outline(order: Order) -> Outline:
    steps, quantity = order.operations, order.quantity
    places = {step.id: place for place, step in enumerate(steps)}
    arcs: list[int] = []
    for place, step in enumerate(steps):
        if step.after is not None:
            for name in dict.fromkeys(step.after):
                arcs += places[name], place
        elif place:
            arcs += place - 1, place
    befores, afters = arcs[::2], arcs[1::2]
    options = [option for step in steps for option in step.machines]
    return Outline(
        keys=[(order.id, step.id) for step in steps],
        families=[step.family for step in steps],
        wait_minutes=[step.wait_minutes for step in steps],
        option_counts=[len(step.machines) for step in steps],
        uses=[(option.machine, step.needs) for step in steps for option in step.machines],
        run_minutes=[option.run_minutes + quantity * option.unit_minutes for option in options],
        setup_minutes=[option.setup_minutes for option in options],
        arcs=arcs,
        heads=sorted(set(places.values()).difference(afters)),
        tails=sorted(set(places.values()).difference(befores)),
        is_listed_in_order=all(map(int.__lt__, befores, afters)),
    )


outline_of = ByIdentity(_outline)
