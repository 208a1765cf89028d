"""`reshop watch`: follow the schedules or the forecasts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from reshop_service.cli.connecting import connection_options
from reshop_service.cli.options import option

if TYPE_CHECKING:
    from reshop_schemas import Forecast, Schedule
    from reshop_service.kafka.connection import Connection

_RISKS_NAMED = 3


@click.command("watch")
@connection_options
@option("--shop", metavar="ID", help="Follow only this shop.")
@option("--json", "as_json", is_flag=True, help="Print each schedule whole, as a line of JSON.")
@option("--history", is_flag=True, help="Start with every revision that the topic still has.")
@option("--once", is_flag=True, help="Print each shop's newest schedule, and end.")
@option("--forecasts", is_flag=True, help="Follow the forecasts in place of the schedules.")
def command(
    connection: Connection, shop: str | None, as_json: bool, history: bool, once: bool, forecasts: bool
) -> None:
    """Print each shop's newest schedule, then each new one, with its parts joined. Ctrl-C ends it."""
    from reshop_service.kafka.clients import forecast_follower, schedule_follower

    if history and once:
        raise click.UsageError("--history and --once cannot be used together")

    follow: Any = forecast_follower if forecasts else schedule_follower
    summary: Any = _forecast_summary if forecasts else _summary

    def show(messages: Sequence[Schedule | Forecast]) -> None:
        for message in messages:
            click.echo(message.to_json() if as_json else summary(message))

    if not once:
        topic = connection.forecasts_topic if forecasts else connection.schedules_topic
        click.echo(f"Following {topic} at {connection.broker}. Ctrl-C ends it.", err=True)
    with suppress(KeyboardInterrupt), follow(connection, shop, 0 if once else math.inf) as follower:
        if not history:
            show(follower.newest())
        while not once:
            show(follower.poll())


def _forecast_summary(forecast: Forecast) -> str:
    from reshop_service.files.faults import printable

    at_risk = sorted((order.on_time or 0, order.id) for order in forecast.orders if order.is_at_risk)
    facts = [f"{len(forecast.orders) + forecast.omitted:,} orders", f"{len(at_risk):,} at risk"]
    facts += [f"{name} {chance:.0%} on time" for chance, name in at_risk[:_RISKS_NAMED]]
    return printable(f"{forecast.now:%Y-%m-%d %H:%M:%SZ}  {forecast.shop}  #{forecast.revision}  {', '.join(facts)}")


def _summary(schedule: Schedule) -> str:
    from reshop_service.files.faults import printable

    kpis = schedule.kpis
    counts = {
        "late": kpis.late_orders,
        "moved to another machine": kpis.machine_changes,
        "unscheduled": len(schedule.unscheduled),
        "warnings": len(schedule.warnings),
    }
    facts = [f"{len(schedule.operations):,} operations", f"cost {kpis.cost:,.0f}"]
    facts += [f"{count:,} {what}" for what, count in counts.items() if count]
    heading = f"{schedule.now:%Y-%m-%d %H:%M:%SZ}  {schedule.shop}  #{schedule.revision} {schedule.kind:8}"
    return printable(f"{heading}  {', '.join(facts)}")
