"""`reshop serve` as a child process."""

from __future__ import annotations

import json
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from http.client import HTTPConnection, HTTPException
from typing import Any, Self
from urllib.parse import urlsplit

from reshop_service.demo import processes


class WorkerProcess:
    """Of the caller's RESHOP_* variables it gets none, since those may be meant for another broker."""

    program: Sequence[str] = sys.executable, "-m", "reshop_service"
    command = "serve"

    def __init__(self, arguments: Sequence[str], variables: Mapping[str, str] | None = None) -> None:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RESHOP_")}
        self._output = tempfile.TemporaryFile("ab+")  # noqa: SIM115
        command = [*self.program, self.command, "--log-format", "json", *arguments]
        environment = {**inherited, **(variables or {})}
        self.process = processes.start(command, env=environment, stdout=self._output, stderr=self._output)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._output.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> int:
        """SIGTERM, and then the exit code."""
        return processes.stop(self.process)

    def output(self) -> str:
        self._output.seek(0)
        return self._output.read().decode(errors="replace")

    def log(self) -> list[dict[str, Any]]:
        """The whole records logged so far."""
        return [json.loads(line) for line in self.output().split("\n")[:-1] if line.startswith('{"')]

    def exit_message(self) -> str:
        if (code := self.process.poll() or 0) < 0:
            return f"it was ended by {signal.Signals(-code).name}"
        return (self.output().strip().splitlines() or ["it printed nothing"])[-1].removeprefix("Error: ")

    @property
    def url(self) -> str | None:
        """The page's address, once it listens."""
        return next((record["url"] for record in self.log() if record["message"] == "listening"), None)

    def readiness(self) -> str:
        """What it is waiting for, or "ready"."""
        if not (url := self.url):
            return "starting"
        address = urlsplit(url)
        server = HTTPConnection(address.hostname or "", address.port, timeout=5)
        try:
            server.request("GET", "/readyz")
            return server.getresponse().read().decode().partition("\n")[0]
        except (OSError, HTTPException):
            return "not answering"
        finally:
            server.close()

    def wait_until_ready(
        self, progress: Callable[[str], object] = str, timeout: float = 600, *, or_state: str = "ready"
    ) -> None:
        """`progress` is told again and again what the worker waits for. Raises ChildProcessError if it ends."""
        deadline = time.monotonic() + timeout
        while (state := self.readiness()) not in ("ready", or_state):
            if self.process.poll() is not None:
                raise ChildProcessError(self.exit_message())
            if time.monotonic() > deadline:
                raise ChildProcessError(f"the worker is not ready after {timeout:.0f} s: {state}")
            progress(state)
            time.sleep(0.1)
