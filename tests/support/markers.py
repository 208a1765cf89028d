"""Which markers a test gets from its fixtures and its folder. `make quick` leaves out those marked `slow`."""

from collections.abc import Iterable
from pathlib import PurePath

# A fixture that uses one of these counts as that one, so only the fixtures that start something are named.
_MARKER_OF_FIXTURE = {
    "broker": "broker",
    "hosted_kafka": "broker",
    "browser": "browser",
    "postgresql": "slow",
    "mosquitto": "slow",
    "official_parser": "slow",
    "wheel": "slow",
}
# The tests in these start child processes or simulate weeks of work, which takes seconds each time.
_SLOW_FOLDERS = {"connect", "demo", "deploy", "local", "runtime", "simulation"}
# A property-based test runs dozens of examples.
_SLOW_MARKERS = {"broker", "browser", "prometheus", "hypothesis"}


def derived_markers(path: PurePath, fixtures: Iterable[str], stated: set[str]) -> set[str]:
    """`path` is below tests/. A test that starts a server without one of the fixtures must state its marker."""
    markers = stated | {_MARKER_OF_FIXTURE[name] for name in fixtures if name in _MARKER_OF_FIXTURE}
    if markers & _SLOW_MARKERS or _SLOW_FOLDERS.intersection(path.parts):
        markers.add("slow")
    return markers - stated
