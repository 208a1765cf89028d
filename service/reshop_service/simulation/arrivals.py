"""New orders, modelled on those in the order book."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from reshop_schemas import Order, Problem
from reshop_service.live.instants import duration, to_instant
from reshop_service.live.layout import Layout, run_minutes
from reshop_service.live.rows import DAY
from reshop_service.live.working_time import HORIZON
from reshop_service.simulation.disturbances import Disturbances

_SAMPLED_TIME = 28 * DAY
_SHORTEST_GAP = 60
_USUAL_SLACK, _RUSH_SLACK = 2.0, 1.3
_RUSH_WEIGHT = 4


def arrivals(problem: Problem, layout: Layout, disturbances: Disturbances, seed: int) -> Iterator[tuple[int, Order]]:
    """A Poisson stream of (time, order). Orders that the book releases later count towards the load."""
    rng, start = random.Random(f"{seed}/orders"), int(problem.now.timestamp())
    book = [order for order in problem.orders if not order.held]
    if not (book and disturbances.load and (to_clear := _time_to_clear(book, layout, start))):
        return
    gap = max(_SHORTEST_GAP, to_clear / len(book) / disturbances.load)
    releases = [order.release.timestamp() for order in book if order.release and order.release > problem.now]
    last_release = max(releases, default=start)
    taken, time = {order.id for order in problem.orders}, start
    for number in count(1):
        time += round(rng.expovariate(1) * gap) + 1
        model, is_rush = rng.choice(book), rng.random() < disturbances.rush
        if time > start + HORIZON:
            return
        if time < last_release and rng.random() < gap * len(releases) / (last_release - start):
            continue
        name = f"{'rush' if is_rush else 'new'}-{number}"
        if name in taken:
            continue
        due = _end_if_alone(model, layout, time, _RUSH_SLACK if is_rush else _USUAL_SLACK)
        if model.due and not is_rush:
            lead_time = model.due - max(problem.now, model.release or problem.now)
            due = max(due, time + min(HORIZON, int(lead_time.total_seconds())))
        weight = model.weight * (_RUSH_WEIGHT if is_rush else 1)
        changes = {"id": name, "release": None, "after": (), "due": to_instant(due), "weight": weight}
        yield time, model.model_copy(update=changes)


def _time_to_clear(book: list[Order], layout: Layout, now: int) -> float:
    """How long the busiest machine or resource needs for the book, with the work spread as evenly as choices allow."""
    open_share = {
        name: max(0.001, layout.working_time.worked([name], (), now, now + _SAMPLED_TIME) / _SAMPLED_TIME)
        for name in layout.equipment
    }
    busy: dict[str, float] = defaultdict(float)
    steps = [(order, operation) for order in book for operation in order.operations]
    for order, operation in sorted(steps, key=lambda step: len(step[1].machines)):
        work = {
            option.machine: 60 * (option.setup_minutes + run_minutes(order, option))
            for option in operation.machines
            if option.machine in layout.machines
        }
        if not work:
            continue
        machine = min(work, key=lambda name: busy[name] + work[name] / open_share[name])
        needs = [[name for name in need if name in open_share] for need in operation.needs]
        held = [min(need, key=busy.__getitem__) for need in needs if need]
        for name in held if layout.machines[machine].unlimited else [machine, *held]:
            busy[name] += work[machine] / open_share[name]
    return max(busy.values(), default=0)


def _end_if_alone(order: Order, layout: Layout, time: int, slack: float) -> int:
    """When the order would end in an empty shop, a step at a time, if each took `slack` times as long."""
    for operation in order.operations:
        ends = []
        for option in operation.machines:
            work = duration(slack * (option.setup_minutes + run_minutes(order, option)))
            ends.append(layout.working_time.finish([option.machine], (), time, work, time + HORIZON))
        time = min((end for end in ends if end is not None), default=time) + duration(operation.wait_minutes)
    return time
