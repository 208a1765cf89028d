"""Events that one worker applies in a second during a burst: `python -m benchmarks.throughput`.

The time runs from producing the first event to consuming the schedule that reflects the last.
"""

from __future__ import annotations

import asyncio
import random
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import click

from benchmarks.rig import broker_option, chosen_broker, rig_on
from reshop_schemas import Problem
from tests.support.workers import metric

_SHOP = "measured"


async def measure(broker: str, operations: int, events: int) -> str:
    """A row of the table."""
    async with rig_on(broker) as rig:
        worker = rig.start_worker()
        worker.wait_until_ready()
        plant = await rig.add_shops([_SHOP], operations)
        burst = [rig.event(_SHOP, kind, data) for kind, data in islice(_floor_reports(plant), events)]
        counters = ("reshop_events_total", "applied"), ("reshop_revisions_total", "")
        before = [metric(worker, *counter) for counter in counters]
        began = time.perf_counter()
        await asyncio.gather(rig.send(_SHOP, (value for _, value in burst)), rig.answer(burst[-1][0]))
        seconds = time.perf_counter() - began
        applied, revisions = (metric(worker, *counter) - old for counter, old in zip(counters, before, strict=True))
    return f"| {operations:,} | {applied:,.0f} | {revisions:,.0f} | {seconds:.1f} | {applied / seconds:,.0f} |"


def _floor_reports(plant: Problem) -> Iterator[tuple[str, Any]]:
    """Seven in ten are progress, two are changed orders and one is a machine; the order book stays its size."""
    chance, running = random.Random(1), {}
    for order in plant.orders:
        first = order.operations[0]
        running[first.machines[0].machine] = {"order": order.id, "operation": first.id}
    for machine, step in running.items():
        yield "operation.started", {**step, "machine": machine}
    steps = list(running.values())
    while True:
        for kind in "machine.down", "machine.up":
            for _ in range(7):
                yield "operation.progressed", {**chance.choice(steps), "remaining_minutes": chance.randint(5, 90)}
            for _ in range(2):
                yield "order.placed", chance.choice(plant.orders).model_copy(update={"weight": chance.randint(1, 3)})
            yield kind, {"machine": chance.choice(plant.shop.machines).id}


@click.command(context_settings={"show_default": True})
@click.option("--operations", "sizes", multiple=True, default=[100, 1_000, 10_000])
@click.option("--events", default=20_000)
@broker_option
def main(sizes: tuple[int, ...], events: int, broker: str | None) -> None:
    """It takes about a minute."""
    with chosen_broker(broker) as address:
        click.echo("| operations | events applied | revisions | seconds | events a second |\n" + "| --- " * 5 + "|")
        for operations in sizes:
            click.echo(asyncio.run(measure(address, operations, events)))


if __name__ == "__main__":
    main()
