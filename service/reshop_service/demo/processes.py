"""Child processes on loopback that do not outlive their parent."""

from __future__ import annotations

import ctypes
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import Any

_PR_SET_PDEATHSIG = 1


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def start(command: Sequence[str], **settings: Any) -> subprocess.Popen[bytes]:
    """Start a child that Ctrl-C does not reach, so that the parent decides the order in which children stop."""
    if sys.platform == "linux":
        # Covers the one ending that no `finally` sees: the parent being killed outright.
        prctl = ctypes.CDLL(None).prctl
        settings["preexec_fn"] = lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **settings)


def stop(process: subprocess.Popen[bytes], patience: float = 30) -> int:
    """Ask a child to end, kill it if it will not, and give its exit code."""
    process.terminate()
    try:
        return process.wait(patience)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def wait_for_port(process: subprocess.Popen[bytes], port: int, patience: float = 120) -> None:
    deadline = time.monotonic() + patience
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise ChildProcessError(f"the broker did not open port {port} (exit code {process.returncode})")
