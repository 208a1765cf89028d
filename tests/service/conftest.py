import uuid

import pytest

from reshop_service.stream.connection import Connection
from tests.support import brokers


@pytest.fixture(scope="session")
def broker(request):
    """HOST:PORT of a broker that the whole run shares."""
    with brokers.any_broker() as address:
        reporter = request.config.pluginmanager.get_plugin("terminalreporter")
        capture = request.config.pluginmanager.get_plugin("capturemanager")
        with capture.global_and_fixture_disabled():
            reporter.write_line(f"\nbroker: {brokers.broker_name()}")
        yield address


@pytest.fixture
def connection(broker):
    """The shared broker, with a topic prefix that no other test has."""
    return Connection(broker, prefix=f"test-{uuid.uuid4().hex[:8]}")
