"""The live shop's cost per event and its memory, with a steady order book: `python -m benchmarks.live_memory`.

Events are decoded and applied, and their changed rows are serialised, as in the worker. Nothing is planned.
"""

from __future__ import annotations

import gc
import time
import tracemalloc
from collections import deque
from collections.abc import Iterator
from datetime import timedelta
from itertools import count, cycle, islice

import click

from benchmarks.plants import make_plant
from reshop_schemas import Order, Problem
from reshop_service.live import LiveShop, Record, decode, encode, problem_as_events
from reshop_service.live.messages.encoding import Data

_STAGES = 5


def _floor_reports(problem: Problem) -> Iterator[tuple[str, Data]]:
    """The oldest order is worked off and a new one takes its place, for ever. Now and then a machine fails."""
    book: deque[Order] = deque(problem.orders)
    for number, machine in zip(count(), cycle(problem.shop.machines)):
        order = book.popleft()
        for operation in order.operations:
            step = {"order": order.id, "operation": operation.id}
            yield "operation.started", step | {"machine": operation.machines[0].machine}
            yield "operation.progressed", {**step, "quantity_done": order.quantity / 2}
            yield "operation.completed", step
        book.append(order.model_copy(update={"id": f"N-{number}", "after": ()}))
        yield "order.placed", book[-1]
        yield "machine.down", {"machine": machine.id}
        yield "machine.up", {"machine": machine.id}


def _stages(problem: Problem, events: int, seconds_apart: float) -> Iterator[list[bytes]]:
    reports = enumerate(_floor_reports(problem))
    for _ in range(_STAGES):
        yield [
            encode(f"reshop.{kind}", problem.shop.id, data, source="floor", id=str(number), time=at)
            for number, (kind, data) in islice(reports, events // _STAGES)
            for at in [problem.now + timedelta(seconds=number * seconds_apart)]
        ]


def _apply(shop: LiveShop, events: list[bytes]) -> None:
    for event in events:
        if (outcome := shop.apply(decode(Record(event)))).status != "applied":
            raise click.ClickException(f"an event was not applied: {outcome}")
        shop.take_changes()


def _opened(problem: Problem) -> LiveShop:
    shop = LiveShop(problem.shop.id, "event")
    _apply(shop, problem_as_events(problem))
    return shop


def _report_times(operations: int, events: int, seconds_apart: float) -> None:
    problem = make_plant(operations)
    shop, costs, builds = _opened(problem), [], []
    for stage in _stages(problem, events, seconds_apart):
        began = time.process_time()
        _apply(shop, stage[:-1])
        costs.append((time.process_time() - began) / (len(stage) - 1) * 1e6)
        shop.snapshot()
        _apply(shop, stage[-1:])
        began = time.perf_counter()
        shop.snapshot()
        builds.append((time.perf_counter() - began) * 1e3)
    click.echo(f"| {operations:,} | {costs[0]:.0f} | {costs[-1]:.0f} | {sorted(builds)[_STAGES // 2]:.2f} |")


def _report_memory(events: int, seconds_apart: float) -> None:
    problem = make_plant(1000)
    stages = list(_stages(problem, events, seconds_apart))
    tracemalloc.start()
    shop, applied = _opened(problem), 0
    for stage in stages:
        _apply(shop, stage)
        applied += len(stage)
        gc.collect()
        megabytes = tracemalloc.get_traced_memory()[0] / 1e6
        rows = shop.rows()
        finished = sum(key.startswith('["order"') for key in rows) - len(problem.orders)
        days, stored = applied * seconds_apart / 86_400, sum(map(len, rows.values())) / 1e6
        click.echo(f"| {applied:,} | {days:.0f} | {finished:,} | {megabytes:.1f} | {stored:.1f} |")
        del rows
    tracemalloc.stop()


@click.command(help=__doc__)
@click.option("--events", type=click.IntRange(100), default=200_000, show_default=True)
@click.option("--seconds-apart", type=click.FloatRange(0), default=400, show_default=True, help="On the shop's clock.")
@click.option("--operations", "sizes", type=click.IntRange(1), multiple=True, default=(100, 1000, 10_000, 100_000))
def main(events: int, seconds_apart: float, sizes: tuple[int, ...]) -> None:
    click.echo(
        "| open operations | µs an event, first fifth | last fifth | ms to build the problem |\n" + "| ---: " * 4 + "|"
    )
    for operations in sizes:
        _report_times(operations, events, seconds_apart)
    click.echo("\n| events | days | finished orders remembered | memory (MB) | stored (MB) |\n" + "| ---: " * 5 + "|")
    _report_memory(events, seconds_apart)


if __name__ == "__main__":
    main()
