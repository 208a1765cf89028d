import re
import signal
import socket
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

from reshop_service.cli import demo, main
from reshop_service.demo import processes
from tests.support.workers import answer_to, eventually, http, send, small_shop

pytestmark = pytest.mark.broker


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(port))) == 0


def test_the_demo_gives_an_account_and_ctrl_c_leaves_no_process(tmp_path, monkeypatch):
    # Meant for other commands: the demo must not go there.
    monkeypatch.setenv("RESHOP_BROKER", f"127.0.0.1:{processes.free_port()}")
    command = [sys.executable, "-m", "reshop_service", "demo", "--listen", "127.0.0.1:0", "--speed", "7200"]
    with (output := tmp_path / "output").open("wb") as file:
        running = processes.start(command, stdout=file, stderr=subprocess.STDOUT)
    try:
        eventually(
            lambda: running.poll() is not None or re.search("BREAKS DOWN(?s:.*)repaired", output.read_text()), 200
        )
        ports = set(re.findall(r"127\.0\.0\.1:(\d+)", output.read_text()))
        assert [is_listening(port) for port in ports] == [True, True], output.read_text()
        running.send_signal(signal.SIGINT)
        assert running.wait(60) == 0
    finally:
        processes.stop(running)
    assert not any(map(is_listening, ports))
    assert "keeps nothing on disk" in output.read_text()
    assert "The factory completed" in output.read_text()
    assert "Traceback" not in output.read_text()


def test_with_a_broker_it_feeds_a_running_worker_under_a_shop_id_of_its_own(connection, start_worker):
    worker = start_worker("--clock", "wall")
    send(connection, small_shop("pump-works", start=datetime.now(UTC)))
    answer_to(connection, "pump-works", "o3")
    command = "demo", "--broker", connection.broker, "--prefix", connection.prefix, "--seconds", "1"
    ended = subprocess.run([sys.executable, "-m", "reshop_service", *command], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert len(http(worker, "shops/pump-works/schedule")[1]["orders"]) == 3
    assert len(http(worker, "shops/pump-works-2/schedule")[1]["orders"]) > 10


def test_a_missing_extra_is_explained(monkeypatch):
    monkeypatch.setattr(demo, "find_spec", lambda name: None)
    result = CliRunner().invoke(main, ["demo"])
    assert (result.exit_code, "`demo` extra" in result.stderr) == (1, True)
