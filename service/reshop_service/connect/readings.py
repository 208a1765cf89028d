"""From a message to what it says of a machine."""

from __future__ import annotations

import math
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any, Literal, NamedTuple

from pydantic_core import from_json

from reshop_schemas import limits
from reshop_service.connect.config import MACHINE_IN_TOPIC, SignalsConfig
from reshop_service.live.state.instants import to_seconds
from reshop_service.live.state.rows import OperationKey

ANY_STATE = "*"
_LARGEST_MESSAGE = 2**20
# Larger numbers than this are not seconds since 1970, but milli-, micro- or nanoseconds.
_LAST_SECOND = 1e11
_REASON_LENGTH = 200


class Message(NamedTuple):
    """`received` is when the broker or else this process got it. One that `may_repeat` is retained or sent again."""

    topic: str
    payload: bytes
    received: float
    key: bytes | None = None
    may_repeat: bool = False


class Reading(NamedTuple):
    """A value is None if the message does not have it. `time` is by the sender's own clock."""

    machine: str
    time: float | None
    state: Literal["up", "down", "ignore"] | None
    reason: str | None
    counter: float | None
    operation: OperationKey | None


class Unreadable(Exception):
    """The message does not fit the configuration."""


class Ignored(Exception):
    """The message is not meant for reshop."""


class MessageReader:
    def __init__(self, config: SignalsConfig, zone: tzinfo) -> None:
        self._config, self._fields, self._zone = config, config.fields, zone
        self._states = {code.strip().casefold(): state for code, state in config.states.items()}
        self._levels = config.topic.split("/")

    def read(self, message: Message) -> Reading:
        """Raises Unreadable or Ignored."""
        fields, machine = self._fields, self._machine_in(message.topic)
        body = _body(message.payload)

        def value(path: Sequence[str] | None) -> Any:
            return None if path is None else _value_at(path, body, message)

        machine = self._renamed(machine or _text(value(fields.machine), "machine"))
        code, count = _text(value(fields.state), "state"), _count(value(fields.count))
        order, operation = _text(value(fields.order), "order"), _text(value(fields.operation), "operation")
        if code is None and count is None and not (order and operation):
            wanted = " or ".join(".".join(path) for path in (fields.state, fields.count, fields.order) if path)
            raise Unreadable(f"it has no field {wanted}")
        state = None if code is None else self._states.get(code.casefold(), self._states.get(ANY_STATE))
        if code is not None and state is None:
            raise Unreadable(f'the state {code[:40]!r} is not in states; add it, or "*" for all others')
        reason = str(value(fields.reason) or f"state {code}")[:_REASON_LENGTH] if state == "down" else None
        key = (order, operation) if order and operation else None
        return Reading(machine, self._time(value(fields.time)), state, reason, count, key)

    def _machine_in(self, topic: str) -> str | None:
        """A broker keeps the subscriptions of an earlier configuration, so it may send topics that do not match."""
        levels, machine = topic.split("/"), None
        for place, wanted in enumerate(self._levels):
            if wanted == "#":
                return machine
            if place == len(levels) or wanted not in (levels[place], "+", MACHINE_IN_TOPIC):
                break
            if wanted == MACHINE_IN_TOPIC:
                machine = levels[place]
        else:
            if len(levels) == len(self._levels):
                return machine
        raise Ignored("its topic does not match")

    def _renamed(self, machine: str | None) -> str:
        if not machine or len(machine) > limits.ID_LENGTH:
            raise Unreadable("it names no machine")
        if self._config.machines is None:
            return machine
        if machine not in self._config.machines:
            raise Ignored(f"{machine!r} is not in machines")
        return self._config.machines[machine]

    def _time(self, value: Any) -> float | None:
        if value is None:
            return None
        try:
            if isinstance(value, str) and not value.replace(".", "", 1).isdecimal():
                return to_seconds(datetime.fromisoformat(value), self._zone)
            seconds = float(value)
        except (TypeError, ValueError, OverflowError, OSError):
            seconds = math.nan
        if not math.isfinite(seconds):
            raise Unreadable("its time is neither an ISO 8601 instant nor a Unix time")
        while seconds > _LAST_SECOND:
            seconds /= 1000
        return seconds


def _body(payload: bytes) -> Any:
    """A bare word, which is no JSON, is its own text."""
    if not payload:
        raise Ignored("it is empty")
    if len(payload) > _LARGEST_MESSAGE:
        raise Unreadable("it is larger than 1 MiB")
    # Schema Registry serializers put a zero byte and a four-byte schema id in front.
    text = _decoded(payload[5:] if payload[0] == 0 else payload).rstrip("\0")
    try:
        return from_json(text)
    except ValueError as error:
        if len(text) > limits.ID_LENGTH or "{" in text or text.lstrip()[:1] in '["':
            raise Unreadable(f"it is not valid JSON: {error}") from None
        return text


def _decoded(payload: bytes) -> str:
    """Controllers often write their messages in a code page, and a stop must not be lost for a letter in its reason."""
    try:
        return payload.decode("utf-16" if payload.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        return payload.decode("cp1252", errors="replace")


def _value_at(path: Sequence[str], body: Any, message: Message) -> Any:
    if path[0] == "$topic":
        return message.topic
    if path[0] == "$key":
        return message.key.decode(errors="replace") if message.key else None
    for name in path[1:] if path[0] == "$" else path:
        if isinstance(body, dict):
            body = body.get(name)
        elif isinstance(body, list) and name.isdecimal() and int(name) < len(body):
            body = body[int(name)]
        else:
            return None
    return body


def _text(value: Any, field: str) -> str | None:
    """6, 6.0 and "6" are the same code."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, bool):
        return "true" if value else "false"
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    if isinstance(value, dict | list) or len(text) > limits.ID_LENGTH:
        raise Unreadable(f"its {field} is not a number or a short text")
    return text or None


def _count(value: Any) -> float | None:
    if value is None:
        return None
    try:
        count = float(value)
    except (TypeError, ValueError, OverflowError):
        count = math.nan
    if isinstance(value, bool) or not 0 <= count < math.inf:
        raise Unreadable("its count is not a number from 0 up")
    return count
