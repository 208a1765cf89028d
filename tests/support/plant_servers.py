"""PostgreSQL and Mosquitto on loopback, and `reshop connect` as a child process. Benchmarks use these too."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
from paho.mqtt import publish

from reshop_service.demo import processes
from reshop_service.demo.worker import WorkerProcess
from tests.support.logins import PASSWORD
from tests.support.ports import reserved_port
from tests.support.tools import tool
from tests.support.workers import eventually

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextmanager
def postgresql(pems=None):
    """Gives the port of a server whose user `erp` has the password PASSWORD. With `pems` it also speaks TLS."""
    programs = Path(tool("initdb", *map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")))).resolve().parent
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), reserved_port()
        (folder / "password").write_text(PASSWORD)
        settings = [f"port={port}", "listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off"]
        if pems:
            Path(shutil.copy(pems / "broker.pem", folder)).chmod(0o600)
            settings += ["ssl=on", f"ssl_cert_file={folder}/broker.pem", f"ssl_key_file={folder}/broker.pem"]
        for path in (folder, *folder.iterdir()) if user else ():
            shutil.chown(path, user)
        create = ["--username=erp", "--auth=scram-sha-256", "--pwfile=password", "-EUTF8", "--no-locale", "-N", "data"]
        subprocess.run([programs / "initdb", *create], cwd=folder, user=user, check=True, capture_output=True)
        command = [programs / "postgres", "-D", "data", *(f"--{setting}" for setting in settings)]
        server = processes.start(command, cwd=folder, user=user, **_QUIET)
        try:
            eventually(lambda: _answers(port))
            yield port
        finally:
            server.send_signal(signal.SIGQUIT)
            server.wait()


def database(port, name="postgres"):
    return psycopg.connect(host="127.0.0.1", port=port, user="erp", password=PASSWORD, dbname=name, autocommit=True)


def _answers(port):
    try:
        with closing(database(port)):
            return True
    except psycopg.OperationalError:
        return False


class Mosquitto:
    """For a `with` block. `settings` are further lines of its configuration."""

    def __init__(self, folder, *settings):
        self.port, self._config = reserved_port(), folder / "mosquitto.conf"
        lines = ["per_listener_settings true", "persistence true", f"persistence_location {folder}/"]
        lines += ["user root"] if os.geteuid() == 0 else []
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true", *settings]
        self._config.write_text("\n".join(lines) + "\n")

    def __enter__(self):
        self._process = processes.start([tool("mosquitto", "/usr/sbin/mosquitto"), "-c", self._config], **_QUIET)
        processes.wait_for_port(self._process, self.port)
        return self

    def __exit__(self, *_):
        processes.stop(self._process)

    def publish(self, topic, *payloads, qos=1, retain=False):
        publish.multiple([(topic, payload, qos, retain) for payload in payloads], "127.0.0.1", self.port)


class ConnectProcess(WorkerProcess):
    command = "connect"

    def __init__(self, config, *arguments, variables=None):
        super().__init__([str(config), "--metrics", "127.0.0.1:0", *arguments], variables)

    @property
    def url(self):
        started = eventually(lambda: [record for record in self.log() if record["message"] == "started"])
        return started[0]["metrics"].removesuffix("metrics")

    def wait_until_subscribed(self, times=1):
        eventually(lambda: sum(record["message"] == "subscribed" for record in self.log()) >= times)
