"""Keeping the Kafka libraries from drowning the log."""

from __future__ import annotations

import logging

_QUIET_SECONDS = 30
# Logged as warnings or errors, but part of every healthy start or rebalance.
_ROUTINE = (
    "because it is rebalancing",
    "GroupCoordinatorNotAvailableError",
    "woke up too late",
    "is overlapping",
    "InitProducerIdRequest",
    "ProducerClosed",
    "Sender._fail_all",
)


class _OncePerWhile(logging.Filter):
    """While a broker is away, each of a worker's connections reports it ten times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith("reshop"):
            return True
        origin = record.pathname, record.lineno
        if record.created < self._last.get(origin, 0) + _QUIET_SECONDS:
            return False
        if any(words in record.getMessage() for words in _ROUTINE):
            return False
        self._last[origin] = record.created
        return True


def quieten_libraries() -> None:
    """Call it after logging is configured."""
    for handler in logging.getLogger().handlers:
        handler.addFilter(_OncePerWhile())
    # The worker uses kafka-python only to create topics, and reports the outcome itself.
    logging.getLogger("kafka").setLevel(logging.CRITICAL)
    # Faust's services log under the module of their subclass, and announce every start and stop.
    for module in "corrections", "state":
        logging.getLogger(f"reshop_service.stream.{module}").setLevel(logging.WARNING)
