"""A run that lasts is expected to last longer, once the shop knows how its runs vary."""

import random
from statistics import fmean

import pytest

from reshop_service.live.problem.overruns import expected_rest
from tests.service.live.test_learning import DAY, runs, taught, varied
from tests.support.builders import order, step


@pytest.mark.parametrize("worked", [3_000, 3_600, 4_500, 6_000])
def test_the_rest_is_near_the_mean_of_the_runs_that_last_so_long(worked):
    rng = random.Random(1)
    lengths = [3_600 * rng.lognormvariate(-(0.3**2) / 2, 0.3) for _ in range(50_000)]
    whole = fmean(length for length in lengths if length > worked)
    assert worked + expected_rest(worked, 3_600, 0.3) == pytest.approx(whole, rel=0.11)


@pytest.mark.parametrize(("history", "settings"), [(20, {}), (3, {}), (20, {"learn_times": False})])
def test_overdue_work_gets_more_than_the_overrun_only_with_history_and_learn_times(history, settings):
    bench, start = taught(*runs(varied(60, history, 5)), **settings), 30 * DAY
    bench.send("order.placed", start, order("long", step("cut", M1=600)))
    bench.send("operation.started", start, step="long/cut", machine="M1")
    [early], [late], [forgotten] = (bench.remaining(start + minutes).values() for minutes in (100, 680, 2_000))
    assert early == pytest.approx(500, abs=65)
    assert 40 < late < 200 if (history, settings) == (20, {}) else late == 10
    assert forgotten == 10
