import subprocess
from contextlib import ExitStack

import pytest

from reshop_service.demo.worker import WorkerProcess
from tests.support import brokers, workers
from tests.support.logins import PASSWORD
from tests.support.tools import tool


@pytest.fixture(scope="session")
def broker():
    """HOST:PORT of a broker that the tests in this process share."""
    with brokers.any_broker() as address:
        yield address


@pytest.fixture(scope="session")
def apache_kafka(broker):
    """The same broker, for a test that the embedded one cannot serve."""
    if not brokers.kafka_is_available():
        pytest.skip("needs Apache Kafka, and so java and mvn")
    return broker


@pytest.fixture
def connection(broker):
    """The shared broker, with a topic prefix that no other test has."""
    return workers.new_connection(broker)


@pytest.fixture
def impatient(monkeypatch):
    """The test's workers report stalls and changed topics within seconds."""
    monkeypatch.setattr(WorkerProcess, "program", workers.IMPATIENT)


@pytest.fixture
def start_worker(connection):
    """Starts `reshop serve` on the test's topics and the event clock, with further arguments, and waits for it."""
    started = []

    def start(*arguments, wait=True, variables=None):
        started.append(stack.enter_context(workers.launch(connection, *arguments, variables=variables)))
        if wait:
            started[-1].wait_until_ready()
        return started[-1]

    with ExitStack() as stack:
        yield start
        for worker in started:
            print(worker.output())


@pytest.fixture(scope="session")
def pems(tmp_path_factory):
    """For the broker and a client: NAME.crt, NAME.key, and NAME.pem with both."""
    tool("openssl")
    folder = tmp_path_factory.mktemp("tls")
    for name in "broker", "client":
        key, certificate = folder / f"{name}.key", folder / f"{name}.crt"
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}".split()
        files = "-keyout", key, "-out", certificate
        subprocess.run(["openssl", *request, "-addext", "subjectAltName=IP:127.0.0.1", *files], check=True)
        (folder / f"{name}.pem").write_text(key.read_text() + certificate.read_text())
    (folder / "password").write_text(f"{PASSWORD}\n")
    return folder
