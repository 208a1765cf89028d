"""From producing a breakdown to consuming the repaired schedule: `python -m benchmarks.latency`.

Breakdowns and repairs of machines take turns, a fraction of the budget apart, so each finds a search running.
The bare trip is the same schedule's records produced to the same broker and consumed again.
"""

from __future__ import annotations

import asyncio
import random
import time
from itertools import cycle
from typing import Any, NamedTuple

import click
from aiokafka import AIOKafkaConsumer, TopicPartition

from benchmarks.rig import Rig, broker_option, chosen_broker, percentile, rig_on
from tests.support.workers import metric

_SHOP = "measured"
_TRIPS = 50
_NEIGHBOUR_OPERATIONS = 300
# Each neighbour has an event, and so a search to wait for, this often.
_NEIGHBOUR_SECONDS = 8


class Case(NamedTuple):
    """`pause` is the mean time between an answer and the next event."""

    operations: int
    neighbours: int
    breakdowns: int
    pause: float


CASES = {"1000": Case(1_000, 0, 150, 0.15), "10000": Case(10_000, 0, 40, 0.5), "crowd": Case(1_000, 50, 100, 0.2)}


async def measure(broker: str, case: Case) -> str:
    """A row of the table."""
    chance = random.Random(1)
    async with rig_on(broker) as rig:
        worker = rig.start_worker()
        worker.wait_until_ready()
        neighbours = [f"neighbour-{number}" for number in range(case.neighbours)]
        small = await rig.add_shops(neighbours, _NEIGHBOUR_OPERATIONS)
        plant = await rig.add_shops([_SHOP], case.operations)
        noise = asyncio.create_task(_disturb(rig, neighbours, small.shop.machines[0].id))
        searched, began, times = metric(worker, "reshop_search_seconds_sum"), time.monotonic(), []
        for _ in range(case.breakdowns):
            machine = {"machine": chance.choice(plant.shop.machines).id}
            for kind in "machine.down", "machine.up":
                await rig.idle(case.pause * chance.uniform(0.5, 1.5))
                seconds, parts = await rig.time_answer(_SHOP, kind, machine)
                if kind == "machine.down":
                    times.append(seconds)
        searching = (metric(worker, "reshop_search_seconds_sum") - searched) / (time.monotonic() - began)
        noise.cancel()
        worker.stop()
        trip = percentile(await _bare_trips(rig, parts), 0.5)
    median = percentile(times, 0.5)
    milliseconds = [f"{1000 * seconds:,.1f}" for seconds in (trip, median, percentile(times, 0.99))]
    cells = (
        f"{case.operations:,}",
        case.neighbours,
        len(times),
        f"{searching:.0%}",
        *milliseconds,
        f"{median / trip:.1f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


async def _disturb(rig: Rig, shops: list[str], machine: str) -> None:
    for kind, shop in cycle([(kind, shop) for kind in ("machine.down", "machine.up") for shop in shops]):
        await rig.send(shop, [rig.event(shop, kind, {"machine": machine})[1]])
        await asyncio.sleep(_NEIGHBOUR_SECONDS / len(shops))


async def _bare_trips(rig: Rig, parts: list[Any]) -> list[float]:
    # A topic that is there, and that nothing else has written to.
    topic, times = rig.connection.dead_letters_topic, []
    async with AIOKafkaConsumer(**rig.connection.client_settings(), auto_offset_reset="earliest") as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        for _ in range(_TRIPS):
            await asyncio.sleep(0.02)
            began = time.perf_counter()
            for part in parts:
                await rig.producer.send(topic, part.value, part.key, partition=0)
            for _ in parts:
                await consumer.getone()
            times.append(time.perf_counter() - began)
    return times


@click.command()
@click.argument("cases", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--breakdowns", type=int, help="In place of each case's own number.")
@broker_option
def main(cases: tuple[str, ...], breakdowns: int | None, broker: str | None) -> None:
    """Each case takes one to two minutes. With none named, all are run."""
    with chosen_broker(broker) as address:
        click.echo(
            "| operations | other shops | breakdowns | time searching | bare trip, ms | p50, ms | p99, ms "
            "| p50 in trips |\n" + "| --- " * 8 + "|"
        )
        for name in cases or CASES:
            case = CASES[name]
            click.echo(asyncio.run(measure(address, case._replace(breakdowns=breakdowns or case.breakdowns))))


if __name__ == "__main__":
    main()
