import pytest

from benchmarks.faults.audit import revision_faults
from benchmarks.faults.trial import run_trial


@pytest.mark.broker
@pytest.mark.timeout(600)
def test_nothing_is_lost_through_one_fault_of_each_kind(apache_kafka):
    faults = ["add a worker", "freeze and wake", "kill -9", "restart the broker", "remove a worker", "refuse a write"]
    result = run_trial(faults, shops=4, rate=15, seed=1, say=print)
    assert result.findings == []
    assert result.recoveries >= len(faults)
    assert result.schedules > 10


def test_the_audit_notices_a_revision_that_repeats_or_goes_back():
    assert len(list(revision_faults({"sound": [1, 2, 5], "repeats": [1, 1], "goes back": [1, 3, 2]}))) == 2
