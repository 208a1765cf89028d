"""Compiles the kernels once, marks each test by what it starts, and puts the slow files first."""

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from reshop_engine import warm_up
from tests.support.brokers import broker_name
from tests.support.markers import derived_markers

# Test processes share the cores, so the time that one example takes says nothing about the code.
settings.register_profile("shared cores", settings(), deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("shared cores")


def pytest_report_header():
    return f"broker, for tests that need one: {broker_name()}"


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile before xdist starts its processes. Otherwise each of them would compile the same kernels."""
    if session.config.pluginmanager.has_plugin("dsession"):
        warm_up()


# First, because `-m` selects in this hook too.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        stated = {marker.name for marker in item.iter_markers()}
        if is_hypothesis_test(getattr(item, "obj", None)):
            stated.add("hypothesis")
        path = item.path.relative_to(config.rootpath / "tests")
        for name in derived_markers(path, item.fixturenames, stated):
            item.add_marker(name)


@pytest.hookimpl(specname="pytest_collection_modifyitems", trylast=True)
def pytest_put_slow_files_first(config, items):
    """xdist hands out files in this order. With the short ones last, its processes finish at about the same time."""
    if hasattr(config, "workerinput"):
        brokers, slow = ({item.path for item in items if item.get_closest_marker(name)} for name in ("broker", "slow"))
        # Within each kind a folder's files stay together, so that its servers start once.
        items.sort(key=lambda item: (item.path not in brokers, item.path not in slow))


@pytest.hookimpl(trylast=True)
def pytest_collection_finish(session):
    """Compile or load the kernels before any test's timeout runs."""
    if session.items and not session.config.option.collectonly:
        warm_up()
