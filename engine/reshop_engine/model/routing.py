"""The open operations of the planned orders, with their options and precedences, as arrays."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, OPERATION, OPTION, ORDER, Array
from reshop_engine.model.crews import CrewList
from reshop_engine.model.outline import Key, Outline, outline_of
from reshop_engine.model.running import RunningWork
from reshop_engine.model.units import all_seconds, instant
from reshop_schemas import Order, Pin


class Steps(NamedTuple):
    """Every operation of the planned orders, begun or not, numbered in the order listed."""

    outlines: list[Outline]
    keys: list[Key]
    order: Array
    is_open: Array
    arcs: Array


def _joined(lists: Iterable[list[int] | list[float]], kind: type) -> Array:
    return np.fromiter(chain.from_iterable(lists), kind)


def list_steps(orders: Sequence[Order], begun: Container[Key]) -> Steps:
    outlines = [outline_of(order) for order in orders]
    keys = [key for outline in outlines for key in outline.keys]
    sizes = np.array([len(outline.keys) for outline in outlines], np.int64)
    firsts = np.cumsum(sizes) - sizes
    within = _joined((outline.arcs for outline in outlines), np.int64)
    within += np.repeat(firsts, [len(outline.arcs) for outline in outlines])
    places = {
        order.id: (first, outline) for order, first, outline in zip(orders, firsts.tolist(), outlines, strict=True)
    }
    between = []
    for order in orders:
        for name in dict.fromkeys(order.after):
            (first, outline), (earlier_first, earlier) = places[order.id], places[name]
            between += [(earlier_first + tail, first + head) for tail in earlier.tails for head in outline.heads]
    arcs = np.concatenate([within.reshape(-1, 2), np.array(between, np.int64).reshape(-1, 2)])
    is_open = ~np.fromiter(map(begun.__contains__, keys), np.bool_)
    return Steps(outlines, keys, np.repeat(np.arange(len(orders)), sizes), is_open, arcs)


def tabulate_options(
    orders: Sequence[Order], steps: Steps, crews: CrewList, pins: Mapping[Key, Pin]
) -> tuple[Array, Array]:
    """The open operations' records, so far without precedences, and their options."""
    outlines, equipment = steps.outlines, crews.equipment
    uses = chain.from_iterable(outline.uses for outline in outlines)
    choices = np.fromiter(chain.from_iterable(map(crews.choices.__getitem__, uses)), np.int32).reshape(-1, 3)
    options = np.zeros(len(choices), OPTION)
    options["machine"], options["first_crew"], options["end_crew"] = choices.T
    options["run"] = all_seconds(_joined((outline.run_minutes for outline in outlines), np.float64))
    options["setup"] = all_seconds(_joined((outline.setup_minutes for outline in outlines), np.float64))
    owners = np.repeat(np.arange(len(steps.keys)), _joined((outline.option_counts for outline in outlines), np.int64))
    earliest = np.array([instant(order.release) if order.release else 0 for order in orders], np.int64)[steps.order]
    pinned_to = np.full(len(steps.keys), NONE)
    for number, pin in enumerate(map(pins.get, steps.keys) if pins else ()):
        if pin:
            pinned_to[number] = equipment.machines.get(pin.machine, NONE)
            earliest[number] = max(earliest[number], instant(pin.not_before) if pin.not_before else 0)
    kept = steps.is_open[owners] & (options["first_crew"] < options["end_crew"])
    kept &= (pinned_to[owners] == NONE) | (pinned_to[owners] == options["machine"])
    counts = np.bincount(owners[kept], minlength=len(steps.keys))[steps.is_open]
    families = [equipment.families.get(name, 0) for outline in outlines for name in outline.families]
    operations = np.zeros(len(counts), OPERATION)
    operations["order"], operations["earliest"] = steps.order[steps.is_open], earliest[steps.is_open]
    operations["family"] = np.array(families, np.int32)[steps.is_open]
    operations["end_option"] = np.cumsum(counts)
    operations["first_option"] = operations["end_option"] - counts
    operations["latest_start"] = operations["previous_start"] = NEVER
    operations["latest_end"] = equipment.horizon
    operations["previous_machine"] = NONE
    return operations, options[kept]


def link_operations(operations: Array, orders: Array, steps: Steps, first_link: int) -> Array:
    """Point the records at their predecessors, successors and last operations, and return those lists."""
    index_of = np.cumsum(steps.is_open) - 1
    before, after = index_of[steps.arcs[steps.is_open[steps.arcs].all(axis=1)]].T
    operations["ends_order"] = True
    operations["ends_order"][before[operations["order"][before] == operations["order"][after]]] = False
    lasts = np.flatnonzero(operations["ends_order"])
    lists = []
    for records, name, owners, listed in (
        (operations, "before", after, before),
        (operations, "after", before, after),
        (orders, "last", operations["order"][lasts], lasts),
    ):
        counts = np.bincount(owners, minlength=len(records))
        records[f"end_{name}"] = first_link + np.cumsum(counts)
        records[f"first_{name}"] = records[f"end_{name}"] - counts
        lists.append(listed[np.argsort(owners, kind="stable")])
        first_link += len(listed)
    return np.concatenate(lists)


def tabulate_orders(orders: Sequence[Order]) -> Array:
    rows = [(instant(order.due) if order.due else NEVER, 0, order.weight, 0, 0) for order in orders]
    return np.array(rows, ORDER)


def follow_begun_work(operations: Array, steps: Steps, ends: Mapping[Key, int], now: int) -> None:
    """Set the waits, and hold each operation back until its done and running predecessors are through."""
    waits = all_seconds(_joined((outline.wait_minutes for outline in steps.outlines), np.float64))
    through = np.full(len(waits), now)
    begun = np.flatnonzero(~steps.is_open)
    through[begun] = np.array([ends[steps.keys[number]] for number in begun.tolist()], np.int64) + waits[begun]
    queue_from = np.full(len(waits), NONE)
    np.maximum.at(queue_from, steps.arcs[:, 1], np.maximum(through, now)[steps.arcs[:, 0]])
    operations["wait"], operations["queue_from"] = waits[steps.is_open], queue_from[steps.is_open]
    operations["earliest"] = np.maximum(operations["earliest"], operations["queue_from"]).clip(min=now)


def follow_running_orders(records: Array, orders: Sequence[Order], works: Sequence[RunningWork]) -> None:
    """No order ends before its running work does, and one with nothing left at all is neither late nor early."""
    numbers = {order.id: number for number, order in enumerate(orders)} if works else {}
    ends = records["running_end"]
    for work in works:
        if (number := numbers.get(work.report.order)) is not None:
            ends[number] = max(ends[number], work.end)
    records["due"][(ends == 0) & (records["first_last"] == records["end_last"])] = NEVER
