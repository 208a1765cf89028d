"""A shop's forecast corrects itself by how often its past dates have held."""

import random

import pytest

from reshop_service.live import LiveShop
from reshop_service.live.trials.forecasts import Experience
from tests.support.builders import order, step
from tests.support.events import Bench

DAY = 24 * 60
NAMES = [f"M{number}" for number in range(10)]


def forecast_day(bench, day):
    """An order of an hour arrives for each machine, and is given its dates."""
    for name in NAMES:
        bench.send("order.placed", day * DAY, order(f"{name}-{day}", step("1", **{name: 60})))
    schedule, experience = bench.plan(), Experience.of(bench.shop)
    forecast = experience.forecast(bench.problem(), schedule)
    bench.shop.note_forecast(schedule, forecast, experience.correction)
    return forecast


@pytest.fixture
def bench():
    return Bench(machines=[{"id": name} for name in NAMES])


def test_a_delay_that_no_report_explains_is_learnt_from_the_missed_dates(bench):
    # No start is reported, so nothing can be learnt about run times. The ends come half an hour late on average.
    rng, held = random.Random(1), []
    for day in range(70):
        for dates in forecast_day(bench, day).orders:
            end = day * DAY + round(90 * rng.lognormvariate(0, 0.3))
            bench.send("operation.completed", end, step=f"{dates.id}/1")
            held.append(bench.shop.floor.book.endings[dates.id].time <= dates.p80.timestamp())
    assert sum(held[:50]) / 50 < 0.55
    assert sum(held[-300:]) / 300 == pytest.approx(0.8, abs=0.07)
    assert len(bench.shop.floor.tables.dates.rows) == 28
    restarted = LiveShop.restore("shop", bench.shop.rows().items(), "event")
    assert Experience.of(restarted)[1:] == Experience.of(bench.shop)[1:]


def test_a_date_counts_once_it_has_passed_unless_its_order_was_cancelled_or_held(bench):
    forecast_day(bench, 0)
    for name in NAMES[:2]:
        bench.send("operation.completed", 30, step=f"{name}-0/1")
    assert Experience.of(bench.shop).held is None
    bench.send("order.cancelled", 40, order="M2-0")
    bench.send("order.held", 600, order="M3-0")
    held = Experience.of(bench.shop).held
    assert (held.orders, held.planned_end, held.p95) == (8, 0.25, 0.25)
    assert min(Experience.of(bench.shop).correction) > 0
    bench.send("learning.reset", 601, all=True)
    assert Experience.of(bench.shop)[1:] == ((0, 0, 0), None)
