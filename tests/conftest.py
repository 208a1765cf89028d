import pytest

from reshop_engine import warm_up


@pytest.hookimpl(trylast=True)
def pytest_collection_finish(session):
    """Compile before any test's timeout runs, and once rather than in each process that the tests start."""
    if session.items and not session.config.option.collectonly:
        warm_up()
