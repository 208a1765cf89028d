import time

import pytest

from reshop_engine import Cancel
from reshop_engine.search.budget import Budget


@pytest.mark.parametrize(("move_seconds", "most_tried"), [(0.01, 2), (1e-4, 80), (1e-6, 3_000)])
def test_measuring_speed_tries_few_moves_where_they_are_slow(monkeypatch, move_seconds, most_tried):
    tried = []
    monkeypatch.setattr(time, "thread_time", lambda: sum(tried) * move_seconds)
    assert Budget(1000, float("inf"), Cancel()).in_steps(tried.append) == pytest.approx(1000 / move_seconds)
    assert sum(tried) <= most_tried
