"""New orders, modelled on those in the order book, and the deliveries of what they use."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

from reshop_engine.rules.calendars import Availability, ShopCalendars
from reshop_engine.rules.capacity import amount_held, capacities
from reshop_engine.rules.durations import load_share, quantity_of, run_minutes
from reshop_engine.rules.spans import DAY, HORIZON, to_second, whole_seconds
from reshop_schemas import Operation, Option, Order, Problem, Receipt, Shop
from reshop_service.live.state.instants import to_instant
from reshop_service.simulation.disturbances import Disturbances, standard_error

_SAMPLED_TIME = 28 * DAY
_SHORTEST_GAP = 60
_USUAL_SLACK, _RUSH_SLACK = 2.0, 1.3
_RUSH_WEIGHT = 4
# A new order's material is promised within this share of its lead time.
_PURCHASING_SHARE = 0.25


class Arrival(NamedTuple):
    time: int
    order: Order
    receipts: list[Receipt]


def shifts_of(problem: Problem) -> Availability:
    """The shop's working time by its calendars alone."""
    return Availability(ShopCalendars(problem.shop), to_second(problem.now))


def arrivals(problem: Problem, disturbances: Disturbances, seed: int) -> Iterator[Arrival]:
    """A Poisson stream. Orders that the book releases later count towards the load."""
    rng, start, shifts = random.Random(f"{seed}/orders"), to_second(problem.now), shifts_of(problem)
    book = [order for order in problem.orders if not order.held]
    error = partial(standard_error, disturbances, seed)
    if not (book and disturbances.load and (to_clear := _time_to_clear(book, problem.shop, shifts, start, error))):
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
        due = _end_if_alone(model, shifts, time, _RUSH_SLACK if is_rush else _USUAL_SLACK)
        if model.due and not is_rush:
            lead_time = model.due - max(problem.now, model.release or problem.now)
            due = max(due, time + min(HORIZON, int(lead_time.total_seconds())))
        weight = model.weight * (_RUSH_WEIGHT if is_rush else 1)
        changes = {"id": name, "release": None, "after": (), "due": to_instant(due), "weight": weight}
        order = model.model_copy(update=changes | {"operations": tuple(map(_standing_alone, model.operations))})
        yield Arrival(time, order, _purchases(order, time, due, random.Random(f"{seed}/purchases/{name}")))


def _standing_alone(operation: Operation) -> Operation:
    """A copy has no dates of its original, and makes nothing for another order."""
    return operation.model_copy(update={"release": None, "makes": {}})


def _purchases(order: Order, time: int, due: int, rng: random.Random) -> list[Receipt]:
    """All that a new order uses is bought for it, parts included."""
    promised = to_instant(time + 1 + round(rng.uniform(0, _PURCHASING_SHARE) * (due - time)))
    uses = [use for operation in order.operations for use in operation.uses.items()]
    return [Receipt.model_construct(material=name, quantity=quantity, at=promised) for name, quantity in uses]


def _time_to_clear(
    book: list[Order], shop: Shop, shifts: Availability, now: int, error: Callable[[Order, Operation, str], float]
) -> float:
    """How long the busiest machine or resource really needs for the book, with work spread as evenly as it can be."""
    machines = {machine.id: machine for machine in shop.machines}
    # The seconds of work that each can do in a second on the clock.
    rate = {
        name: max(0.001, shifts.worked((name,), now, now + _SAMPLED_TIME) / _SAMPLED_TIME) * max(0.001, capacity)
        for name, capacity in capacities(shop).items()
    }
    busy: dict[str, float] = defaultdict(float)
    operations = [(order, operation) for order in book for operation in order.operations]
    for order, operation in sorted(operations, key=lambda item: len(item[1].machines)):
        quantity = quantity_of(order, operation)
        options = {option.machine: option for option in operation.machines if option.machine in machines}
        work = {
            name: _own_seconds(option, quantity, error(order, operation, name), machines[name].shared_loads)
            for name, option in options.items()
        }
        if not work:
            continue
        machine = min(work, key=lambda name: busy[name] + work[name] / rate[name])
        held = [(machine, work[machine])]
        for need in operation.needs:
            if name := min(filter(rate.__contains__, need), key=busy.__getitem__, default=None):
                held.append((name, work[machine] * amount_held([operation], name)))
        for need in operation.setup_needs:
            if name := min(filter(rate.__contains__, need), key=busy.__getitem__, default=None):
                held.append((name, 60 * options[machine].setup_minutes))
        for name, seconds in held:
            busy[name] += seconds / rate[name]
    return max(busy.values(), default=0)


def _own_seconds(option: Option, quantity: float, error: float, shares_loads: bool) -> float:
    """The machine's time that an operation accounts for. Of a shared load, that is its share."""
    share = min(1, load_share(option, quantity)) if shares_loads else 1
    return 60 * (option.setup_minutes + error * run_minutes(option, quantity)) * share


def _end_if_alone(order: Order, shifts: Availability, time: int, slack: float) -> int:
    """When the order would end in an empty shop, one operation at a time, if each took `slack` times as long."""
    for operation in order.operations:
        ends = []
        for option in operation.machines:
            work = whole_seconds(slack * (option.setup_minutes + run_minutes(option, quantity_of(order, operation))))
            ends.append(shifts.finish((option.machine,), time, work))
        time = min((end for end in ends if end is not None), default=time) + whole_seconds(operation.wait_minutes)
    return time
