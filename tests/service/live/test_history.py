"""Adding a report takes shortcuts, which must give what reading all the reports gives."""

import random

import pytest

from reshop_service.live.floor.history import NOT_STARTED, PROGRESSED, STARTED, history_of, with_report
from reshop_service.live.state.rows import Assignment, Report, ReportKind


def random_reports(rng):
    time, minutes = 0, (None, None)
    for number in range(70):
        time += rng.choice((0, 1, 1, 1))
        kind = rng.choice(list(ReportKind)) if rng.random() < 0.15 or not number else PROGRESSED
        if rng.random() < 0.25:
            minutes = rng.choice(((None, None), (30, None), (30, 5)))
        amounts = (rng.randrange(4), *minutes) if kind == PROGRESSED else (None, None, None)
        place = Assignment(rng.choice(("M1", "M2")))
        late_by = rng.randrange(20) if rng.random() < 0.1 else 0
        yield Report(time - late_by, kind, *amounts, place if kind == STARTED else None, rng.choice((None, place)))


@pytest.mark.parametrize("seed", range(4))
def test_the_history_is_that_of_the_reports_before_and_after_old_ones_are_dropped(seed):
    rng = random.Random(seed)
    for _ in range(50):
        kept, history = (), NOT_STARTED
        for report in random_reports(rng):
            every = sorted((*kept, report), key=lambda known: known[:2])
            kept, history = with_report(kept, history, report)
            assert history == history_of(every) == history_of(kept)
