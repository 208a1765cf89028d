"""From losing a worker to schedules flowing again: `python -m benchmarks.recovery`.

The time runs from the signal until every shop has a schedule that reflects an event sent just after it.
"""

from __future__ import annotations

import asyncio
import signal
import time
from collections.abc import AsyncIterator

import click

from benchmarks.rig import broker_option, chosen_broker, rig_on

# What happens, the signal, and whether a second worker is already in the group.
_CASES = (
    ("kill -9, started again at once", signal.SIGKILL, False),
    ("kill -9, another worker takes over", signal.SIGKILL, True),
    ("SIGTERM, another worker takes over", signal.SIGTERM, True),
)


async def measure(broker: str, shops: int, operations: int) -> AsyncIterator[str]:
    """The rows of the table."""
    names = [f"shop-{number}" for number in range(shops)]
    async with rig_on(broker) as rig:
        worker = rig.start_worker()
        worker.wait_until_ready()
        machine = {"machine": (await rig.add_shops(names, operations)).shop.machines[0].id}

        async def until_all_answer() -> None:
            for shop in names:
                await rig.time_answer(shop, "machine.down", machine)

        for what, number, has_peer in _CASES:
            peer = rig.start_worker() if has_peer else None
            if peer:
                peer.wait_until_ready()
                await until_all_answer()
            began = time.perf_counter()
            worker.process.send_signal(number)
            worker.process.wait()
            worker = peer or rig.start_worker()
            await until_all_answer()
            yield f"| {what} | {shops} | {operations:,} | {time.perf_counter() - began:.1f} |"


@click.command(context_settings={"show_default": True})
@click.option("--shops", default=10)
@click.option("--operations", default=1_000, help="In each shop.")
@broker_option
def main(shops: int, operations: int, broker: str | None) -> None:
    """It takes about a minute."""

    async def report(address: str) -> None:
        click.echo("| what | shops | operations each | seconds |\n" + "| --- " * 4 + "|")
        async for row in measure(address, shops, operations):
            click.echo(row)

    with chosen_broker(broker) as address:
        asyncio.run(report(address))


if __name__ == "__main__":
    main()
