"""The order in which simulated machines take their work. It stands for all the plans that are still to be made.

Work keeps the turn that the plan gives it in the next hours. Later, its turn moves towards the last moment that its due
date allows, since a planner lets urgent orders use the slack of others.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array
from reshop_engine.forecasting.clocks import ShopClock
from reshop_engine.forecasting.kernel_arrays import Habits
from reshop_engine.model.build import Instance


class Replanning(NamedTuple):
    """Lengths of time are in mean operations, so that they suit a shop of any pace."""

    slack_given: float = 0.55  # the share of its slack that planned work gives up
    slack_of_arrivals: float = 0.7  # the same for an order that is still to come
    firm_for: float = 3.0  # how far ahead the plan is mostly kept
    most_slack: float = 40.0
    flow: float = 1.3  # how many times its work an order is expected to take
    weight: float = 1.5  # what it is worth to be e times as important
    length: float = 0.5  # and to be e times as short
    stay: float = 0.5  # what it is worth to keep the planned machine
    scatter: float = 1.5  # how far turns differ between runs
    # These four are the `Habits`.
    waiting: float = 5.0
    setup: float = 3.0
    slowness: float = 5.0
    overdue: float = 0.15
    # An order that would be late by less than this share of its queueing is saved, since a planner lets it go first.
    rescue: float = 0.5
    # The scale of the error in the logarithm of the working time until an order ends.
    error: float = 0.16

    @property
    def habits(self) -> Habits:
        return Habits(self.waiting, self.setup, self.slowness, self.overdue)


REPLANNING = Replanning()


def set_turns(
    tasks: Array, links: Array, instance: Instance, clock: ShopClock, leads: Array, replanning: Replanning
) -> None:
    """`leads` has, for each order that is an example, the seconds from its arrival to its due date."""
    model, places = instance.model, instance.previous
    own = tasks[: len(places)]
    is_planned = places["row"] != NONE
    work = own["shortest_run"] * own["scale"] + model.options["setup"][model.operations["first_option"]] + 1
    unit = float(work.mean())
    orders = model.orders[own["order"]]
    has_due = np.where(is_planned, orders["due"] != NEVER, np.isfinite(leads[own["order"]]))
    due = np.where(is_planned, clock.at(orders["due"]), leads[own["order"]] * clock.rate)
    head, latest = _heads_and_latest(own, links, replanning.flow * work, np.where(has_due, due, np.inf), clock.rate)
    start = np.where(is_planned, clock.at(places["start"]), head)
    slack = (latest - start).clip(0, replanning.most_slack * unit)
    loose = np.where(is_planned, 1 - np.exp(-start.clip(min=0) / (replanning.firm_for * unit)), 1)
    is_fixed = places["is_frozen"].copy()
    is_fixed[[pin.operation for pin in instance.firm_pins]] = True
    loose[is_fixed] = 0
    # Without due dates that count, nothing would make a planner leave the plan's order.
    loose *= model.weights.tardiness > 0 or model.weights.late_orders > 0
    own["turn"] = start + loose * slack * np.where(is_planned, replanning.slack_given, replanning.slack_of_arrivals)
    worth = replanning.weight * np.log(orders["weight"].clip(min=1e-3)) - replanning.length * np.log(work)
    own["favour"] = loose * unit * (worth - worth.mean()) + is_fixed * replanning.most_slack * unit
    own["scatter"] = loose * replanning.scatter * unit
    own["stay"] = np.where(is_fixed | (places["load"] != NONE), np.inf, is_planned * replanning.stay * unit)
    own["stay"][own["machine"] == NONE] = 0


def _heads_and_latest(tasks: Array, links: Array, work: Array, due: Array, rate: float) -> tuple[Array, Array]:
    """For each task, the longest way to it, and the last start that keeps its own due date and those after it."""
    steps, lags, lengths = links["step"].tolist(), (links["lag"] * rate).tolist(), work.tolist()
    slices = list(map(range, tasks["first_link"].tolist(), tasks["end_link"].tolist()))
    awaited = [0] * len(tasks)
    for task, own in enumerate(slices):
        for link in own:
            awaited[task + steps[link]] += 1
    heads, latest = [0.0] * len(tasks), (due - work).tolist()
    in_order = [task for task, count in enumerate(awaited) if not count]
    for task in in_order:
        for link in slices[task]:
            later = task + steps[link]
            heads[later] = max(heads[later], heads[task] + lengths[task] + lags[link])
            awaited[later] -= 1
            if not awaited[later]:
                in_order.append(later)
    for task in reversed(in_order):
        for link in slices[task]:
            latest[task] = min(latest[task], latest[task + steps[link]] - lags[link] - lengths[task])
    return np.array(heads), np.array(latest)
