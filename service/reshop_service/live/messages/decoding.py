"""From a record's bytes and headers to an event, in either CloudEvents mode."""

from __future__ import annotations

import json
import re
from base64 import b64decode
from codecs import BOM_UTF8
from collections.abc import Sequence
from datetime import datetime
from difflib import get_close_matches
from hashlib import blake2b
from itertools import islice
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import from_json

from reshop_schemas import InputError, Shop, limits
from reshop_schemas.base import Model
from reshop_schemas.errors import describe, unknown_fields
from reshop_schemas.events import EVENTS_IN, Envelope

_CLOUDEVENTS_OWN = {"data", "data_base64", "datacontenttype", "dataschema", "partitionkey", "traceparent", "tracestate"}
_ATTRIBUTES = frozenset({*Envelope.model_fields, *_CLOUDEVENTS_OWN})
_POINT_ZERO = re.compile(r"\.0(?=[,\]}])")
_as_sorted_json = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode
# Schema Registry serializers put a zero byte and a four-byte schema id in front. No JSON begins with a zero byte.
_REGISTRY_MARK, _REGISTRY_PREFIX_BYTES = b"\0", 5
_LARGE_BYTES = 100_000
_MOST_FAULTS = 5
_MOST_FAULTS_READ = 10_000
_MOST_UNKNOWN_PER_EVENT = 20
_MOST_UNKNOWN_REMEMBERED = 1_000
_SHOWN_NAME_LENGTH = 80

FieldPath = tuple[str | int, ...]


class Record(NamedTuple):
    """A message as it was received, and from where."""

    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]] = ()
    key: bytes | None = None
    timestamp: datetime | None = None
    topic: str = ""
    partition: int = 0
    offset: int = 0


class Rejection(NamedTuple):
    """A record to dead-letter. `reason` names the field and the cause."""

    record: Record
    reason: str


class Event(NamedTuple):
    """A valid event. `time` is its own or else the record's, and has no offset if it was written without one.

    `content` is a digest of its type and data. Like `identity` it is stored, so how it is made must never change.
    """

    shop: str
    source: str
    id: str
    type: str
    time: datetime | None
    data: Model
    record: Record
    content: int
    unknown: tuple[FieldPath, ...] = ()

    @property
    def identity(self) -> int:
        """A digest of (source, id)."""
        return int.from_bytes(blake2b(f"{len(self.source)}:{self.source}{self.id}".encode(), digest_size=8).digest())

    @property
    def value(self) -> bytes:
        return self.record.value or b""

    def as_stored_in(self, record: Record) -> Event:
        """What decoding `record` would give. It has the same value as this event's own, which has no timestamp."""
        return self._replace(time=self.time or record.timestamp, record=record)


def decode(record: Record) -> Event:
    """The event in a record. Raises InputError, naming the field and the cause, if there is none."""
    attributes = _attributes(record)
    try:
        envelope = Envelope.model_validate(attributes)
    except ValidationError as error:
        raise _refusal(error, "") from None
    model = EVENTS_IN.get(envelope.type)
    if model is None:
        name = envelope.type[:_SHOWN_NAME_LENGTH]
        meant = get_close_matches(name, EVENTS_IN, n=1, cutoff=0.75)
        raise InputError(f"type: {name!r} is not an event type" + (f"; did you mean {meant[0]}?" if meant else ""))
    fields = _data(attributes)
    data, unknown = _validated(model, fields, len(record.value or b""))
    if isinstance(data, Shop) and data.id != envelope.subject:
        raise InputError(f"data.id: {data.id!r} is not the shop in subject, {envelope.subject!r}")
    if not _ATTRIBUTES.issuperset(attributes):
        unknown += tuple((name,) for name in attributes if name not in _ATTRIBUTES)
    time, shown = envelope.time or record.timestamp, unknown[:_MOST_UNKNOWN_PER_EVENT]
    content = _content_digest(envelope.type, fields)
    return Event(envelope.subject, envelope.source, envelope.id, envelope.type, time, data, record, content, shown)


def _content_digest(type: str, data: dict[str, Any]) -> int:
    """Never 0. A gateway that parses and writes an event again may reorder its fields, and write 1 for 1.0."""
    text = _POINT_ZERO.sub("", _as_sorted_json([type, data]))
    return int.from_bytes(blake2b(text.encode(), digest_size=4).digest()) or 1


def _attributes(record: Record) -> dict[str, Any]:
    if not record.value:
        raise InputError("value: empty; expected a CloudEvent in JSON")
    if len(record.value) > limits.EVENT_BYTES:
        raise InputError(f"value: too large, at {len(record.value):,} bytes; the limit is {limits.EVENT_BYTES:,}")
    headers = {name.lower(): value for name, value in record.headers if value is not None}
    structured = headers.get("content-type", b"").lower().startswith(b"application/cloudevents")
    binary = {} if structured else {name[3:]: value for name, value in headers.items() if name.startswith("ce_")}
    body = _body(record.value, "data" if binary else "value")
    # A gateway may copy attributes into headers and still send the whole event.
    if binary and not (isinstance(body, dict) and "specversion" in body):
        return {name: _text(name, value) for name, value in binary.items()} | {"data": body}
    if not isinstance(body, dict):
        raise InputError("value: expected one CloudEvent, as a JSON object")
    return body


def _body(value: bytes, place: str) -> Any:
    if not value.startswith(_REGISTRY_MARK):
        return _parsed(value, place)
    try:
        return _parsed(value[_REGISTRY_PREFIX_BYTES:], place)
    except InputError as error:
        raise InputError(
            f"{error}; it has Schema Registry framing, in which only JSON is read, not Avro or Protobuf"
        ) from None


def _text(attribute: str, value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        raise InputError(f"header {'ce_' + attribute[:_SHOWN_NAME_LENGTH]!r}: not UTF-8") from None


def _parsed(text: bytes, place: str) -> Any:
    try:
        # NaN is let through, so that the model which refuses it can name the field.
        return from_json(text.removeprefix(BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        cause = "nested more than 200 levels deep" if "recursion limit" in str(error) else f"not valid JSON: {error}"
        raise InputError(f"{place}: {cause}") from None


def _data(attributes: dict[str, Any]) -> dict[str, Any]:
    data = attributes.get("data")
    if data is None and attributes.get("data_base64") is not None:
        try:
            raw = b64decode(attributes["data_base64"], validate=True)
        except (TypeError, ValueError):
            raise InputError("data_base64: not base64") from None
        data = _parsed(raw, "data_base64")
    if not isinstance(data, dict):
        raise InputError("data: field required" if data is None else "data: expected a JSON object")
    return data


def _validated(model: type[Model], data: dict[str, Any], size: int) -> tuple[Model, tuple[FieldPath, ...]]:
    # Forbidding unknown fields finds them at no cost to the usual event, which has none. A large one is judged first,
    # so that one full of faults is gone through only once.
    valid = _accepted(model, data) if size > _LARGE_BYTES else None
    try:
        return model.model_validate(data, extra="forbid"), ()
    except ValidationError as error:
        valid = valid or _accepted(model, data)
        paths = [fault["loc"] for fault in error.errors(include_url=False) if fault["type"] == "extra_forbidden"]
    return valid, tuple({_field(path): ("data", *path) for path in reversed(paths)}.values())[::-1]


def _accepted(model: type[Model], data: dict[str, Any]) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        if (count := error.error_count()) <= _MOST_FAULTS_READ:
            raise _refusal(error, "data") from None
    # Reading a million faults would stall the worker for seconds, and the first few of each list show what is wrong.
    try:
        model.model_validate(_beginnings(data))
    except ValidationError as error:
        if error.errors()[0]["loc"]:
            raise _refusal(error, "data") from None
    raise InputError(f"data: {count:,} fields are missing or invalid")


def _beginnings(data: Any, depth: int = 7) -> Any:
    if depth and isinstance(data, list):
        return [_beginnings(item, depth - 1) for item in data[:_MOST_FAULTS]]
    if depth and isinstance(data, dict):
        return {name: _beginnings(value, depth - 1) for name, value in islice(data.items(), 50)}
    return data


def _refusal(error: ValidationError, prefix: str) -> InputError:
    faults = [fault[:400] for fault in describe(error, prefix)[:_MOST_FAULTS]]
    if error.error_count() > _MOST_FAULTS:
        faults.append(f"and {error.error_count() - _MOST_FAULTS:,} more")
    return InputError("; ".join(faults))


def _field(path: FieldPath) -> str:
    return ".".join(part[:_SHOWN_NAME_LENGTH] for part in path if isinstance(part, str))


class UnknownFields:
    """Remembers which unknown fields have been reported, so that each is logged once."""

    def __init__(self) -> None:
        self._reported: set[tuple[str, str]] = set()

    def first_seen(self, event: Event) -> list[str]:
        """A warning for each of the event's unknown fields that has not had one."""
        warnings = []
        for path in event.unknown:
            field = _field(path)
            if (event.type, field) in self._reported or len(self._reported) >= _MOST_UNKNOWN_REMEMBERED:
                continue
            self._reported.add((event.type, field))
            hint = f"; did you mean {meant!r}?" if (meant := _meant(event, path)) else ""
            warnings.append(f"{event.type}: the unknown field {field!r} is ignored{hint}")
        return warnings


def _meant(event: Event, path: FieldPath) -> str | None:
    model, parts = (type(event.data), path[1:]) if len(path) > 1 else (Envelope, path)
    only_that_field: Any = None
    for part in reversed(parts):
        only_that_field = {part: only_that_field} if isinstance(part, str) else [only_that_field]
    return next((unknown.meant for unknown in unknown_fields(model, only_that_field)), None)
