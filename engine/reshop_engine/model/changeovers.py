"""A shop's changeovers as a hash table, and what else follows from them."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from reshop_engine.arrays import ANY_FAMILY, CHANGEOVER, GENERAL_CHANGEOVERS, LISTED_PAIRS, NO_FAMILY, NONE
from reshop_engine.kernels.setups import fill_changeovers
from reshop_engine.model.units import seconds
from reshop_schemas import Shop, shop


class ChangeoverTable:
    """`kinds` and `repeat_setups` are by machine. The dicts are by machine and family, which may be `ANY_FAMILY`."""

    def __init__(self, source: Shop, machines: Mapping[str, int]) -> None:
        self.families: dict[str | None, int] = {None: NO_FAMILY, shop.ANY_FAMILY: ANY_FAMILY}
        applies = {item.id: not item.unlimited and item.capacity <= 1 for item in source.machines}
        listed: dict[tuple[int, int, int], int] = {}
        for change in source.changeovers:
            first, second = (
                self.families.setdefault(n, len(self.families)) for n in (change.from_family, change.to_family)
            )
            setup = seconds(change.minutes)
            listed |= {(machines[name], first, second): setup for name in change.machines if applies.get(name)}
        rows = np.array([(*key, setup) for key, setup in listed.items()], np.int64).reshape(-1, 4)
        self.table = np.full(1 << (4 * len(rows)).bit_length(), NONE, CHANGEOVER)
        fill_changeovers(self.table, rows)
        repeats = [item.repeat_setup_minutes if applies[item.id] else None for item in source.machines]
        self.repeat_setups = np.array([NONE if minutes is None else seconds(minutes) for minutes in repeats], np.int32)
        self.kinds = np.zeros(len(machines), np.int32)
        self.kinds[rows[:, 0]] = LISTED_PAIRS
        self.kinds[rows[(rows[:, 1:3] == ANY_FAMILY).any(axis=1), 0]] = GENERAL_CHANGEOVERS
        self.kinds[self.repeat_setups != NONE] = GENERAL_CHANGEOVERS
        self.listed_repeat: dict[tuple[int, int], int] = {}
        self.shortest_change: dict[tuple[int, int], int] = {}
        self._into: dict[tuple[int, int], dict[int, int]] = {}
        for (machine, first, second), setup in listed.items():
            key = machine, second
            self._into.setdefault(key, {})[first] = setup
            if first == second != ANY_FAMILY:
                self.listed_repeat[key] = setup
            else:
                self.shortest_change[key] = min(setup, self.shortest_change.get(key, setup))
        self.may_have_costly_repeats = any(
            self.listed_repeat.get(key, math.inf) > setup for key, setup in self.shortest_change.items()
        )

    def longest_setup(self, machine: int, family: int) -> int:
        """The longest changeover to the family, from any other or from itself. The option's own setup may be longer."""
        to_it, to_any = self._into.get((machine, family), {}), self._into.get((machine, ANY_FAMILY), {})
        by_previous = to_any | to_it
        if family != NO_FAMILY:
            by_previous[family] = to_it.get(family, int(self.repeat_setups[machine]))
        return max([0, *by_previous.values()])
