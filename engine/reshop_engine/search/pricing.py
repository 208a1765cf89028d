"""Prices for capacity, and from them how urgent each operation is at each time.

A local search cannot see which orders should give way so that others end before a weekend. Prices can.
"""

from __future__ import annotations

import math
from itertools import takewhile

import numpy as np

from reshop_engine.arrays import Model
from reshop_engine.kernels.cost import term_value
from reshop_engine.kernels.pricing import CHOICE, SCRATCH_ROWS, Capacity, Market, Steps, fill_gains, run_pricing_round
from reshop_engine.kernels.rng import new_state
from reshop_engine.kernels.vectors import WIDTH, new_table
from reshop_engine.search.capacity import tabulate_capacity
from reshop_engine.search.dispatcher import Urgencies
from reshop_engine.search.objective import serves_due_dates
from reshop_engine.search.search import Search, SearchThread

# Prices say little where few orders compete. They start at 0, and take some rounds to rise.
_LEAST_ORDERS = 8
_LEAST_ROUNDS = 8
_MOST_PERIODS = 96
# Where the budget buys few rounds, periods are up to this many times as long.
_MOST_STRETCH = 1.7
# Excess demand counts up to this multiple of the supply. Prices move so many times in a round.
_MOST_EXCESS = 4.0
_BATCHES = 8


def supports(model: Model) -> bool:
    """Whether lateness counts, work is best done early, and enough orders compete."""
    is_charged = serves_due_dates(model) and model.weights.tardiness + model.weights.late_orders > 0
    return is_charged and not model.weights.earliness and len(model.orders) >= _LEAST_ORDERS


def is_worth_trying(search: Search, share: float) -> bool:
    """Whether orders queue, and a share of the budget buys enough rounds. One takes about as long as dispatching."""
    has_rounds = search.has_time(share) and search.affordable_builds * share >= _LEAST_ROUNDS
    return has_rounds and supports(search.model) and search.congestion >= search.parameters.pricing.least_congestion


def find_urgencies(search: Search, model: Model, until: float, caution: float = 1.0) -> Urgencies:
    """`model` may allow fewer machines than the search's. `caution` is a factor on how long work is taken to queue."""
    routes, threads, cancel = search.routes, search.threads, search.budget.flag
    capacity = tabulate_capacity(
        routes, search.best.plan, *_periods(search, until), search.parameters.pricing.completion, cancel
    )
    market, unit = _new_market(model, capacity, len(threads)), routes.typical_work / capacity.period
    floor, queueing = _floor(search), caution * search.parameters.pricing.queueing * unit

    def work(thread: SearchThread) -> None:
        number = threads.index(thread)
        own = market._replace(
            taken=np.split(market.all_taken, len(threads))[number],
            scratch=market.scratch.copy(),
            rng=new_state(thread.generator),
        )
        orders = np.arange(number, len(model.orders), len(threads))
        for rounds in takewhile(lambda _: search.has_time(until), range(search.parameters.pricing.rounds)):
            steps = Steps(
                step=search.parameters.pricing.step,
                foresight=search.parameters.pricing.foresight,
                floor=floor,
                most_excess=_MOST_EXCESS,
                # The prices that count are a mean in which each round weighs as much as its number.
                averaging=2 / (rounds + 2),
                queueing=queueing,
                batch=search.size // _BATCHES,
            )
            run_pricing_round(model, capacity, own, steps, thread.generator.permutation(orders), cancel)
            search.count_build()

    search.on_all_threads(work)
    market.charges[:, 1:] = np.cumsum(market.mean_prices * capacity.is_open, axis=1)[:, :-1]
    gains, waits = (
        new_table(len(capacity.ends), capacity.ends.shape[1], 0),
        (search.parameters.pricing.wait * unit, queueing),
    )
    fill_gains(model, capacity, market, routes.listed, waits, gains, cancel)
    gains.clip(0, out=gains)
    gains += search.parameters.pricing.gain_floor
    return Urgencies(np.log(gains, out=gains), 1 / capacity.period)


def _periods(search: Search, share: float) -> tuple[float, int]:
    """Their length and their number, which fills whole vectors. They are longer where rounds are few."""
    routes, plan = search.routes, search.best.plan
    stretch = np.clip(search.parameters.pricing.rounds / search.affordable_builds / share, 1, _MOST_STRETCH)
    covered = np.quantile(plan.slots["end"], 0.98) - routes.model.now
    horizon = float(1.05 * covered + routes.typical_work)
    wanted = horizon / (stretch * search.parameters.pricing.period * routes.typical_work)
    count = min(_MOST_PERIODS, WIDTH * int(1 + wanted / WIDTH))
    return horizon / (count - 1), count


def _floor(search: Search) -> float:
    """The plan's tardiness for each second of work says roughly how high prices will go."""
    model, work = search.model, search.size * search.routes.typical_work
    level = term_value(model, search.best.plan.slots, "tardiness") / (model.orders["weight"].mean() * work + 1e-9)
    return search.parameters.pricing.floor * math.sqrt(level + 0.05)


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
