"""Lagrangian relaxation: capacity has a price in each period, and every order plans its own route at those prices.

Instants and lengths are in periods from now. A table has a column for the start of each period, and is linear between.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reshop_engine.arrays import Array, Model, Record, record
from reshop_engine.kernels.jit import inlined, kernel, routine
from reshop_engine.kernels.rng import uniform
from reshop_engine.kernels.vectors import (
    WIDTH,
    counted_from,
    interpolated,
    larger,
    least_onwards,
    load,
    running_totals,
    smaller,
    spread,
    store,
    value_at,
)

# An operation takes an amount of a pool when it starts, and gives one when it ends. For a material, one of them is 0.
CLAIM = record(short_reals="taken given", indexes="pool")
# What an option needs. `work` includes a usual setup.
USE = record(short_reals="work run", indexes="first_claim end_claim")
# Where its order last put an operation, and the least that it and all after it can pay.
CHOICE = record(short_reals="start end least", indexes="option")
# The rows of `scratch`: what is left to pay after an operation, the charges at its start and its end, and its least.
SCRATCH_ROWS = 4
_AFTER, _AT_START, _AT_END, _LEAST = range(SCRATCH_ROWS)
# A stock that is negative from the start is short at any price, and that price must not overflow.
_HIGHEST_PRICE = 1e6


class Capacity(NamedTuple):
    """`supply` and `is_open` have a row for each pool. `ends` has one for each option: its end, by its start.

    `sensitivities` are by pool: how much one unit of excess demand counts. `listed` has each order's operations in
    the order of their routing, from its place in `firsts`. No operation can start before its `first_columns`.
    """

    period: float
    uses: Array
    claims: Array
    supply: Array
    is_open: Array
    sensitivities: Array
    ends: Array
    order_costs: Array
    listed: Array
    firsts: Array
    first_columns: Array


class Market(NamedTuple):
    """`charges` sum a pool's prices up to each column, and `taken` is by how much the demand on it rises there.

    `values` are by operation: what it and all after it pay beyond their least, by when it is ready.

    Threads share a market with no lock, since a lost step of a price does no harm. A lost booking would. So each has
    its own orders, its own `scratch` and `rng`, and its own part of `all_taken` as `taken`.
    """

    prices: Array
    mean_prices: Array
    charges: Array
    all_taken: Array
    taken: Array
    values: Array
    choices: Array
    scratch: Array
    rng: Array


class Steps(NamedTuple):
    """See `PricingParameters`. Prices move after every `batch` of operations."""

    step: float
    foresight: float
    floor: float
    most_excess: float
    averaging: float
    queueing: float
    batch: int


@kernel
def fill_ends(model: Model, capacity: Capacity, shifts: Array, usable: Array, worked: Array, cancel: Array) -> None:
    """Work is taken to go on evenly within a period, and with no pause beyond the last."""
    last = len(worked) - 1
    for number in range(len(capacity.uses)):
        if cancel[0]:
            return
        option, column = model.options[number], 0
        for start in range(last):
            share = shifts[option.first_crew, start] * min(1.0, usable[option.machine, start])
            worked[start + 1] = worked[start] + max(share, 1e-4)
        for start in range(last + 1):
            done = worked[start] + capacity.uses[number].work
            while column < last and worked[column + 1] < done:
                column += 1
            share = worked[column + 1] - worked[column] if column < last else 1.0
            capacity.ends[number, start] = column + (done - worked[column]) / share


@inlined
def _lag(capacity: Capacity, arc: Record, option: int, queueing: float) -> float:
    """From the end of a predecessor on an option. A transfer lot can make it negative."""
    return arc.lag / capacity.period + queueing - (1 - arc.share) * capacity.uses[option].run


@inlined
def _fill_after(model: Model, capacity: Capacity, market: Market, index: int, queueing: float) -> None:
    """Of several successors the dearest counts, since their routes mostly meet again."""
    operation = model.operations[index]
    for column in range(capacity.first_columns[index], market.values.shape[1], WIDTH):
        after = spread(0.0)
        for place in range(operation.first_successor, operation.end_successor):
            arc = model.arcs[place]
            ready = counted_from(column + _lag(capacity, arc, operation.first_option, queueing))
            after = larger(after, interpolated(market.values, arc.operation, larger(ready, 0.0)))
        own = load(capacity.order_costs, operation.order, column) * operation.ends_order
        store(market.scratch, _AFTER, column, after + own)


@routine
def _fill_values(model: Model, capacity: Capacity, market: Market, index: int, queueing: float) -> None:
    operation, scratch = model.operations[index], market.scratch
    first, end = capacity.first_columns[index], scratch.shape[1]
    _fill_after(model, capacity, market, index, queueing)
    for option in range(operation.first_option, operation.end_option):
        use = capacity.uses[option]
        for column in range(first, end, WIDTH):
            at_start, at_end = spread(0.0), load(scratch, _AFTER, column)
            for place in range(use.first_claim, use.end_claim):
                claim = capacity.claims[place]
                charges = load(market.charges, claim.pool, column)
                at_start, at_end = at_start + charges * claim.taken, at_end + charges * claim.given
            store(scratch, _AT_START, column, at_start)
            store(scratch, _AT_END, column, at_end)
        for column in range(first, end, WIDTH):
            cost = interpolated(scratch, _AT_END, load(capacity.ends, option, column))
            cost = cost - load(scratch, _AT_START, column)
            if option > operation.first_option:
                cost = smaller(cost, load(scratch, _LEAST, column))
            store(scratch, _LEAST, column, cost)
    least = np.float32(np.inf)
    for column in range(end - WIDTH, first - 1, -WIDTH):
        store(scratch, _LEAST, column, smaller(least_onwards(load(scratch, _LEAST, column)), least))
        least = scratch[_LEAST, column]
    for column in range(first, end, WIDTH):
        store(market.values, index, column, load(scratch, _LEAST, column) - least)
    market.choices[index].least = least


@inlined
def _add_at(table: Array, row: int, instant: float, amount: float) -> None:
    if instant < table.shape[1] - 1:
        column = int(instant)
        table[row, column] += amount * (column + 1 - instant)
        table[row, column + 1] += amount * (instant - column)


@inlined
def _book(capacity: Capacity, market: Market, choice: Record, sign: float) -> None:
    """An operation that has no choice yet ends at 0."""
    use = capacity.uses[choice.option]
    for place in range(use.first_claim, use.end_claim if choice.end > 0 else 0):
        claim = capacity.claims[place]
        _add_at(market.taken, claim.pool, choice.start, sign * claim.taken)
        _add_at(market.taken, claim.pool, choice.end, -sign * claim.given)


@inlined
def _best_start(model: Model, capacity: Capacity, market: Market, index: int, queueing: float) -> float:
    """It waits while that costs nothing. Starts are rounded by chance, or demand would gather at the columns."""
    operation, values = model.operations[index], market.values
    ready = max(capacity.first_columns[index], (operation.release - model.now) / capacity.period)
    for place in range(operation.first_predecessor, operation.end_predecessor):
        arc = model.arcs[place]
        before = market.choices[arc.operation]
        ready = max(ready, before.end + _lag(capacity, arc, before.option, queueing))
    column = first = int(ready + uniform(market.rng))
    while column < values.shape[1] - 1 and values[index, column + 1] <= values[index, column]:
        column += 1
    return ready if column == first else max(ready, column + uniform(market.rng) - 0.5)


@inlined
def _choose(model: Model, capacity: Capacity, market: Market, index: int, queueing: float) -> None:
    """Move an operation to where it pays least, after its predecessors."""
    operation, choice, least = model.operations[index], market.choices[index], np.inf
    _book(capacity, market, choice, -1.0)
    start = _best_start(model, capacity, market, index, queueing)
    for option in range(operation.first_option, operation.end_option):
        use, end = capacity.uses[option], max(start, value_at(capacity.ends, option, start))
        cost = value_at(capacity.order_costs, operation.order, end) * operation.ends_order
        for place in range(operation.first_successor, operation.end_successor):
            arc = model.arcs[place]
            cost += value_at(market.values, arc.operation, max(0.0, end + _lag(capacity, arc, option, queueing)))
        for place in range(use.first_claim, use.end_claim):
            claim = capacity.claims[place]
            cost += claim.given * value_at(market.charges, claim.pool, end)
            cost -= claim.taken * value_at(market.charges, claim.pool, start)
        if cost < least:
            least, choice.start, choice.end, choice.option = cost, start, end, option
    _book(capacity, market, choice, 1.0)


@inlined
def _move_prices(capacity: Capacity, market: Market, steps: Steps, share: float) -> None:
    """By a share of a round's step. A price moves in proportion to itself, since bottlenecks differ by factors."""
    sums = market.scratch
    for pool in range(len(market.prices)):
        held = charged = 0.0
        for column in range(0, sums.shape[1], WIDTH):
            taken = spread(0.0)
            for row in range(pool, len(market.all_taken), len(market.prices)):
                taken = taken + load(market.all_taken, row, column)
            demand = running_totals(taken) + held
            is_open, price = load(capacity.is_open, pool, column), load(market.prices, pool, column)
            excess = (demand * is_open - load(capacity.supply, pool, column)) * capacity.sensitivities[pool]
            push = smaller(excess, steps.most_excess) * (price + steps.floor)
            price = smaller(larger(price + push * (share * steps.step), 0.0), _HIGHEST_PRICE)
            store(market.prices, pool, column, price)
            price, mean = larger(price + push * steps.foresight, 0.0), load(market.mean_prices, pool, column)
            store(market.mean_prices, pool, column, mean + (price - mean) * (share * steps.averaging))
            charges = running_totals(price * is_open) + charged
            store(market.charges, pool, column, charges - price * is_open)
            store(sums, 0, 0, demand)
            store(sums, 1, 0, charges)
            held, charged = sums[0, WIDTH - 1], sums[1, WIDTH - 1]


@kernel
def run_pricing_round(
    model: Model, capacity: Capacity, market: Market, steps: Steps, orders: Array, cancel: Array
) -> None:
    """Each of the orders plans its route anew, and the prices follow the excess demand."""
    count = 0
    for order in orders:
        if cancel[0]:
            return
        first, end = capacity.firsts[order], capacity.firsts[order + 1]
        for position in range(end - 1, first - 1, -1):
            _fill_values(model, capacity, market, capacity.listed[position], steps.queueing)
        for position in range(first, end):
            _choose(model, capacity, market, capacity.listed[position], steps.queueing)
        count += end - first
        if count >= steps.batch or order == orders[len(orders) - 1]:
            _move_prices(capacity, market, steps, count / len(model.operations))
            count = 0


@kernel
def fill_gains(
    model: Model,
    capacity: Capacity,
    market: Market,
    listed: Array,
    waits: tuple[float, float],
    gains: Array,
    cancel: Array,
) -> None:
    """By option and start: the most that it would pay for a period of work, rather than wait.

    `waits` are how long it would, and how long each later operation queues.
    """
    wait, queueing = waits
    for position in range(len(listed) - 1, -1, -1):
        if cancel[0]:
            return
        index = listed[position]
        _fill_values(model, capacity, market, index, queueing)
        for option in range(model.operations[index].first_option, model.operations[index].end_option):
            use = capacity.uses[option]
            for column in range(capacity.first_columns[index], gains.shape[1], WIDTH):
                end = load(capacity.ends, option, column)
                gain = interpolated(market.values, index, counted_from(column + wait)) + market.choices[index].least
                gain = gain - interpolated(market.scratch, _AFTER, end)
                for place in range(use.first_claim, use.end_claim):
                    claim = capacity.claims[place]
                    if claim.given != claim.taken:
                        gain = gain + load(market.charges, claim.pool, column) * claim.taken
                        gain = gain - interpolated(market.charges, claim.pool, end) * claim.given
                store(gains, option, column, gain * (1 / use.work))
