"""Failures that an operator can act on. Each message says what happened and, where it is known, what to do."""

from __future__ import annotations


class StreamError(Exception):
    """Something on the Kafka side that trying again will not mend."""


class BrokerAway(StreamError):
    """The broker does not answer. It may later."""
