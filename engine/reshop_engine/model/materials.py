"""Materials: which orders there is enough for, and their uses and supplies as arrays."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import DEMAND, TOLERANCE, Array
from reshop_engine.model.flat_order import Key, flat_order
from reshop_engine.model.operations import Routings
from reshop_engine.model.running import RunningWork
from reshop_engine.model.units import instant, seconds
from reshop_engine.rules.graphs import reachable
from reshop_schemas import Order, Problem, Running

Quantities = dict[str, float]


class Shortage(NamedTuple):
    operation: str
    material: str
    needed: float
    shortfall: float

    @property
    def reason(self) -> str:
        return f"it is short of {self.material}: {self.shortfall:.10g} of the {self.needed:.10g} that it needs"


class _Balance(NamedTuple):
    """What an order's open operations use and make, and the first of them that uses each material."""

    uses: Quantities
    makes: Quantities
    first_users: dict[str, str]

    def shortage(self, left: Mapping[str, float], counts_own: bool) -> Shortage | None:
        for material, needed in self.uses.items():
            there = max(0.0, left.get(material, 0.0) + self.makes.get(material, 0.0) * counts_own)
            if needed > there + TOLERANCE:
                return Shortage(self.first_users[material], material, needed, needed - there)
        return None


_NO_BALANCE = _Balance({}, {}, {})


def in_order_of_admission(orders: Iterable[Order], problem: Problem) -> list[Order]:
    begun = {report.order for report in problem.progress}
    return sorted(orders, key=lambda order: (order.id not in begun, instant(order.due) if order.due else math.inf))


def find_shortages(problem: Problem, orders: Sequence[Order], begun: Container[Key]) -> dict[str, Shortage]:
    """Those of the orders that there will never be enough for. The orders after them are left out as well."""
    balances = {order.id: _balance(order, begun) for order in orders if flat_order(order).materials}
    if not balances:
        return {}
    supply, followers = _supply(problem), defaultdict(list)
    for order in orders:
        for earlier in order.after:
            followers[earlier].append(order.id)
    ranked = in_order_of_admission((order for order in orders if order.id in balances or order.after), problem)
    shortages: dict[str, Shortage] = {}
    withdrawn: set[str] = set()
    # Admission begins again without the orders that it counted on, for what they make or take, and then left out.
    while True:
        left, left_out, admitted = defaultdict(float, supply), withdrawn.copy(), set()
        shortages = {name: shortage for name, shortage in shortages.items() if name in withdrawn}
        for name in (name for name in balances if name not in withdrawn):
            _add(left, balances[name].makes, 1)
        for order in (order for order in ranked if order.id not in left_out):
            balance = balances.get(order.id, _NO_BALANCE)
            if shortage := balance.shortage(left, counts_own=False):
                shortages[order.id] = shortage
                left_out |= reachable([order.id], followers.__getitem__)
            else:
                _add(left, balance.uses, -1)
                admitted.add(order.id)
        counted_on = [
            name for name in left_out - withdrawn if name in admitted or balances.get(name, _NO_BALANCE).makes
        ]
        if not counted_on:
            break
        withdrawn |= reachable(counted_on, followers.__getitem__)
    # There may now be enough for an order that was withdrawn.
    while left_out:
        count = len(left_out)
        for order in (order for order in ranked if order.id in left_out and left_out.isdisjoint(order.after)):
            balance = balances.get(order.id, _NO_BALANCE)
            if shortage := balance.shortage(left, counts_own=True):
                if order.id not in shortages or shortages[order.id].material != shortage.material:
                    shortages[order.id] = shortage
            else:
                _add(left, balance.uses, -1)
                _add(left, balance.makes, 1)
                left_out.remove(order.id)
        if len(left_out) == count:
            break
    return {name: shortage for name, shortage in shortages.items() if name in left_out}


def _add(totals: defaultdict[str, float], quantities: Mapping[str, float], sign: int) -> None:
    for material, quantity in quantities.items():
        totals[material] += sign * quantity


def _balance(order: Order, begun: Container[Key]) -> _Balance:
    flat, uses, makes = flat_order(order), defaultdict[str, float](float), defaultdict[str, float](float)
    first_users: dict[str, str] = {}
    for place, used, made in reversed(flat.materials):
        if flat.keys[place] not in begun:
            _add(uses, used, 1)
            _add(makes, made, 1)
            first_users |= dict.fromkeys(used, flat.keys[place][1])
    return _Balance(uses, makes, first_users)


def _supply(problem: Problem) -> Quantities:
    """All that will be there if nothing more is planned."""
    supply = defaultdict(float, problem.stock)
    for receipt in problem.receipts:
        supply[receipt.material] += receipt.quantity
    running = {(report.order, report.operation) for report in problem.progress if isinstance(report, Running)}
    for flat in map(flat_order, problem.orders if running else ()):
        for place, _, made in flat.materials:
            if flat.keys[place] in running:
                _add(supply, made, 1)
    return supply


def _open_entries(routings: Routings) -> Iterator[tuple[int, Mapping[str, float], Mapping[str, float]]]:
    for first, flat in zip(routings.firsts, routings.orders, strict=True):
        for place, uses, makes in flat.materials:
            if routings.is_open[first + place]:
                yield int(routings.indexes[first + place]), uses, makes


class MaterialDemands(NamedTuple):
    """`records` name a material by its place in `names`.

    For each operation in `indexes`, `edges` has where in the records its uses begin, and its makes begin and end.
    """

    names: list[str]
    records: Array
    indexes: Array
    edges: Array


def list_demands(routings: Routings) -> MaterialDemands:
    """Only a material that is used can hold anything up, so no other is listed."""
    entries = list(_open_entries(routings))
    used = (name for _, uses, _ in entries for name, quantity in uses.items() if quantity > 0)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(used))}
    added: list[tuple[float, int]] = []
    indexes, edges = [], []
    for index, *sides in entries:
        indexes.append(index)
        edges.append(len(added))
        for side in sides:
            added += [(quantity, numbers[name]) for name, quantity in side.items() if quantity > 0 and name in numbers]
            edges.append(len(added))
    return MaterialDemands(list(numbers), np.array(added, DEMAND), np.array(indexes), np.reshape(edges, (-1, 3)))


def add_material_demands(operations: Array, demands: Array, listed: MaterialDemands, first: int) -> Array:
    """Point the records at their uses and makes, and return the demands with those added.

    `first` is the first material's number among the equipment.
    """
    if not listed.names:
        return demands
    for field, column in zip(("first_use", "first_make", "end_make"), listed.edges.T, strict=True):
        operations[field][listed.indexes] = len(demands) + column
    joined = np.concatenate([demands, listed.records], dtype=DEMAND)
    joined["equipment"][len(demands) :] += first
    return joined


def supplies(problem: Problem, works: Iterable[RunningWork], numbers: Mapping[str, int]) -> dict[int, dict[int, float]]:
    """By material and instant, what comes with no planned work."""
    now = instant(problem.now)
    found = {number: defaultdict(float, {now: problem.stock.get(name, 0.0)}) for name, number in numbers.items()}
    arrivals = [(receipt.material, instant(receipt.at), receipt.quantity) for receipt in problem.receipts]
    for work in works:
        through = work.end + seconds(work.operation.wait_minutes)
        arrivals += [(name, through, quantity) for name, quantity in work.operation.makes.items()]
    for name, time, quantity in arrivals:
        if name in numbers:
            found[numbers[name]][max(now, time)] += quantity
    return dict(found)
