"""Prices for capacity, and from them how urgent each operation is at each time.

A local search cannot see which orders should give way so that others end before a weekend. Prices can.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from reshop_engine.arrays import Model
from reshop_engine.kernels.cost import term_value
from reshop_engine.kernels.pricing import CHOICE, SCRATCH_ROWS, Capacity, Market, Steps, fill_gains, trade
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.vectors import WIDTH, new_table
from reshop_engine.search.capacity import tabulate_capacity
from reshop_engine.search.dispatcher import Urgencies
from reshop_engine.search.objective import serves_due_dates
from reshop_engine.search.search import Search, SearchThread


@dataclass(frozen=True)
class PricingParameters:
    """Lengths are in typical operations, and prices in what a typical late order costs."""

    # Prices say little where few orders compete, or where they hardly queue.
    least_orders: int = 8
    least_congestion: float = 0.5
    # Prices start at 0, and take some rounds to rise.
    least_rounds: int = 8
    most_rounds: int = 60
    # The periods cover the time in which a share of the operations end, and a little more. Where the budget buys few
    # rounds, they are up to `most_stretch` times as long.
    period: float = 1.6
    most_stretch: float = 1.7
    most_periods: int = 96
    covered_share: float = 0.98
    margin: float = 1.05
    # In a round, a price moves by `step` times the excess demand, which counts up to `most_excess`, times the price
    # and a floor. Orders see it a further step of `foresight` on, which damps the swings.
    step: float = 0.4
    foresight: float = 0.11
    most_excess: float = 4.0
    batches: int = 8
    # The floor is this factor on the root of the plan's tardiness for each second of work, plus the least level.
    floor: float = 1.9
    least_level: float = 0.05
    # The prices that count are a mean over the rounds, in which later ones weigh more the higher this is.
    averaging: float = 2.0
    # How long an operation is taken to queue in any case, and how long it would wait if another went first.
    queueing: float = 0.35
    wait: float = 2.1
    # Gains well below this count alike.
    gain_floor: float = 2.2


PARAMETERS = PricingParameters()


def suits(model: Model) -> bool:
    """Whether lateness counts, and enough orders compete."""
    is_charged = serves_due_dates(model) and model.weights.tardiness + model.weights.late_orders > 0
    return is_charged and len(model.orders) >= PARAMETERS.least_orders


def is_worth_trying(search: Search, share: float) -> bool:
    """Whether orders queue, and a share of the budget buys enough rounds. One takes about as long as dispatching."""
    has_rounds = search.has_time(share) and search.affordable_builds * share >= PARAMETERS.least_rounds
    return has_rounds and suits(search.model) and search.congestion >= PARAMETERS.least_congestion


def find_urgencies(search: Search, model: Model, until: float, caution: float = 1.0) -> Urgencies:
    """`model` may allow fewer machines than the search's. `caution` is a factor on how long work is taken to queue."""
    routes, threads, cancel = search.routes, search.threads, search.budget.flag
    capacity = tabulate_capacity(routes, search.best.plan, *_periods(search, until), cancel)
    market, unit = _new_market(model, capacity, len(threads)), routes.typical_work / capacity.period
    floor, queueing = _floor(search), caution * PARAMETERS.queueing * unit

    def work(thread: SearchThread) -> None:
        number = threads.index(thread)
        own = market._replace(
            taken=np.split(market.all_taken, len(threads))[number],
            scratch=market.scratch.copy(),
            rng=new_state(thread.generator),
        )
        orders = np.arange(number, len(model.orders), len(threads))
        for rounds in takewhile(lambda _: search.has_time(until), range(PARAMETERS.most_rounds)):
            steps = Steps(
                step=PARAMETERS.step,
                foresight=PARAMETERS.foresight,
                floor=floor,
                most_excess=PARAMETERS.most_excess,
                averaging=PARAMETERS.averaging / (rounds + PARAMETERS.averaging),
                queueing=queueing,
                batch=search.size // PARAMETERS.batches,
            )
            trade(model, capacity, own, steps, thread.generator.permutation(orders), cancel)
            search.budget.spend(search.moves_per_build)

    search.run(work)
    market.charges[:, 1:] = np.cumsum(market.mean_prices * capacity.is_open, axis=1)[:, :-1]
    gains, waits = new_table(len(capacity.ends), capacity.ends.shape[1], 0), (PARAMETERS.wait * unit, queueing)
    fill_gains(model, capacity, market, routes.listed, waits, gains, cancel)
    gains.clip(0, out=gains)
    gains += PARAMETERS.gain_floor
    return Urgencies(np.log(gains, out=gains), 1 / capacity.period)


def _periods(search: Search, share: float) -> tuple[float, int]:
    """Their length and their number, which fills whole vectors. They are longer where rounds are few."""
    routes, plan = search.routes, search.best.plan
    stretch = np.clip(PARAMETERS.most_rounds / search.affordable_builds / share, 1, PARAMETERS.most_stretch)
    covered = np.quantile(plan.slots["end"], PARAMETERS.covered_share) - routes.model.now
    horizon = float(PARAMETERS.margin * covered + routes.typical_work)
    wanted = horizon / (stretch * PARAMETERS.period * routes.typical_work)
    count = min(PARAMETERS.most_periods, WIDTH * int(1 + wanted / WIDTH))
    return horizon / (count - 1), count


def _floor(search: Search) -> float:
    """The plan's tardiness for each second of work says roughly how high prices will go."""
    model, work = search.model, search.size * search.routes.typical_work
    level = term_value(model, search.best.plan.slots, "tardiness") / (model.orders["weight"].mean() * work + 1e-9)
    return PARAMETERS.floor * math.sqrt(level + PARAMETERS.least_level)


def _new_market(model: Model, capacity: Capacity, threads: int) -> Market:
    pools, count = capacity.supply.shape
    choices = np.zeros(len(model.operations), CHOICE)
    choices["option"] = model.operations["first_option"]
    return Market(
        prices=new_table(pools, count, 0),
        mean_prices=new_table(pools, count, 0),
        charges=new_table(pools, count, 0),
        all_taken=new_table(threads * pools, count, 0),
        taken=new_table(0, count, 0),
        values=new_table(len(choices), count, 0),
        choices=choices,
        scratch=new_table(SCRATCH_ROWS, count, 0),
        rng=np.zeros(1, np.uint64),
    )
