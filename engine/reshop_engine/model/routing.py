"""The open operations of the planned orders, with their options and precedences, as arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, OPERATION, OPTION, ORDER, Array
from reshop_engine.model.crews import CrewList
from reshop_engine.model.plannable import Key, own_predecessors
from reshop_engine.model.running import RunningWork
from reshop_engine.model.units import all_seconds, instant
from reshop_schemas import Operation, Order, Pin


class Steps(NamedTuple):
    """Every operation of the planned orders, begun or not, numbered in the order listed."""

    keys: list[Key]
    details: list[Operation]
    order: Array
    is_open: Array
    arcs: Array


def list_steps(orders: Sequence[Order], begun: Mapping[Key, object]) -> Steps:
    keys = [(order.id, step.id) for order in orders for step in order.operations]
    details = [step for order in orders for step in order.operations]
    sizes = [len(order.operations) for order in orders]
    order_of = np.repeat(np.arange(len(orders)), sizes)
    firsts = dict(zip((order.id for order in orders), np.cumsum([0, *sizes]).tolist(), strict=False))
    by_id = {order.id: order for order in orders}
    in_line = np.array([step.after is None for step in details], np.bool_)
    in_line[list(firsts.values())] = False
    follows = np.flatnonzero(in_line)
    arcs = []
    for number in set(order_of[[step.after is not None for step in details]].tolist()):
        order = orders[number]
        first = firsts[order.id]
        for place, before in enumerate(own_predecessors(order)):
            if order.operations[place].after:
                arcs += [(first + earlier, first + place) for earlier in before]
    for order in orders:
        if order.after:
            heads = [firsts[order.id] + place for place, before in enumerate(own_predecessors(order)) if not before]
            tails = [firsts[name] + place for name in dict.fromkeys(order.after) for place in _tails(by_id[name])]
            arcs += [(tail, head) for tail in tails for head in heads]
    all_arcs = np.concatenate([np.column_stack([follows - 1, follows]), np.array(arcs, np.int64).reshape(-1, 2)])
    is_open = np.array([key not in begun for key in keys], np.bool_) if begun else np.ones(len(keys), np.bool_)
    return Steps(keys, details, order_of, is_open, all_arcs)


def _tails(order: Order) -> list[int]:
    followed = set(chain.from_iterable(own_predecessors(order)))
    return [place for place in range(len(order.operations)) if place not in followed]


def tabulate_options(
    orders: Sequence[Order], steps: Steps, crews: CrewList, pins: Mapping[Key, Pin]
) -> tuple[Array, Array]:
    """The open operations' records, so far without precedences, and their options."""
    numbers = np.flatnonzero(steps.is_open)
    order_of = steps.order[numbers]
    choices: list[int] = []
    minutes: list[float] = []
    ends, families = [], []
    choice_for, family_of = crews.choice, crews.equipment.families.get
    not_before = np.zeros(len(numbers), np.int64)
    for index, number in enumerate(numbers.tolist()):
        step = steps.details[number]
        options, needs = step.machines, step.needs
        if pins and (pin := pins.get(steps.keys[number])):
            options = tuple(option for option in options if option.machine == pin.machine)
            not_before[index] = instant(pin.not_before) if pin.not_before else 0
        for option in options:
            if choice := choice_for(option.machine, needs):
                choices += choice
                minutes += option.run_minutes, option.unit_minutes, option.setup_minutes
        ends.append(len(choices) // 3)
        families.append(family_of(step.family, 0))
    operations = np.zeros(len(numbers), OPERATION)
    operations["order"], operations["family"], operations["end_option"] = order_of, families, ends
    operations["first_option"][1:] = operations["end_option"][:-1]
    releases = np.array([instant(order.release) if order.release else 0 for order in orders], np.int64)
    operations["earliest"] = np.maximum(not_before, releases[order_of])
    operations["latest_start"] = operations["previous_start"] = NEVER
    operations["latest_end"] = crews.equipment.horizon
    operations["previous_machine"] = NONE
    quantities = np.array([order.quantity for order in orders], np.float64)[order_of]
    run, unit, setup = np.array(minutes, np.float64).reshape(-1, 3).T
    table = np.zeros(len(run), OPTION)
    table["machine"], table["first_crew"], table["end_crew"] = np.array(choices, np.int32).reshape(-1, 3).T
    table["run"] = all_seconds(run + np.repeat(quantities, np.diff([0, *ends])) * unit)
    table["setup"] = all_seconds(setup)
    return operations, table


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
    waits = all_seconds([step.wait_minutes for step in steps.details])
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
