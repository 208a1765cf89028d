"""Noticing that a topic was deleted, replaced or changed while the worker runs."""

from __future__ import annotations

import asyncio
import logging
from contextlib import ExitStack

from kafka import KafkaAdminClient

from reshop_service.kafka.connection import Connection
from reshop_service.kafka.connectivity import admin_client
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.provisioning import check_topics
from reshop_service.kafka.topics import Topics, describe_topics
from reshop_service.runtime.cores import in_thread

_log = logging.getLogger(__name__)

CHECK_SECONDS = 5
# A broker that has just woken up may not know a topic yet, so a change must be seen several times in a row.
CONFIRMATIONS = 3
CONFIRM_SECONDS = 1


async def watch_topics(connection: Connection, at_start: Topics) -> None:
    """Runs until a topic has changed so that the worker cannot go on, and then raises StreamError."""
    monitor, seen = TopicMonitor(connection, at_start), 0
    while True:
        await asyncio.sleep(CONFIRM_SECONDS if seen else CHECK_SECONDS)
        change = await in_thread(monitor.find_change)
        seen = seen + 1 if change else 0
        if seen == CONFIRMATIONS:
            raise StreamError(change)


class TopicMonitor:
    """`find_change` blocks. It uses kafka-python, because aiokafka cannot ask for topic ids."""

    def __init__(self, connection: Connection, at_start: Topics) -> None:
        self._connection, self._at_start = connection, at_start
        self._admin: KafkaAdminClient | None = None
        self._open = ExitStack()

    def find_change(self) -> str | None:
        """Why the worker cannot go on with the topics as they are now. None also if the broker does not answer."""
        topics = self._describe()
        if topics is None:
            return None
        for name, earlier in self._at_start.items():
            if name not in topics:
                return f"the topic {name} was deleted. {self._what_follows(name)}"
            if topics[name].replaces(earlier.id):
                return f"the topic {name} was deleted and created again. {self._what_follows(name)}"
        try:
            check_topics(self._connection, topics)
        except StreamError as error:
            return str(error)
        return None

    def _describe(self) -> Topics | None:
        try:
            # A failure unwinds the stack, which closes the client. The next call then makes a new one.
            with self._open as stack:
                admin, self._admin = self._admin or stack.enter_context(admin_client(self._connection)), None
                topics = describe_topics(admin, self._at_start)
                self._open, self._admin = stack.pop_all(), admin
                return topics
        except StreamError as error:
            _log.debug("cannot check the topics", extra={"cause": str(error)})
            return None

    def _what_follows(self, name: str) -> str:
        connection = self._connection
        if name == connection.state_topic:
            effect = f"rebuilds the state from the events that {connection.events_topic} still has"
        elif name in (connection.schedules_topic, connection.dispatch_topic):
            effect = "publishes every shop's plan anew"
        elif name == connection.dead_letters_topic:
            effect = "goes on without the earlier dead letters"
        else:
            effect = "reads the new topic from its beginning; events that were not read from the old one are lost"
        return f"Start the worker again. It creates what is missing, and {effect}."
