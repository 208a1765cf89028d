"""The events in a request's body."""

from __future__ import annotations

import asyncio
import json
from codecs import BOM_UTF8
from collections.abc import Mapping
from typing import Any

from aiohttp import web
from pydantic_core import from_json

from reshop_schemas import InputError, limits
from reshop_service.live import Record, decode
from reshop_service.web.pacing import paced
from reshop_service.web.replies import Refusal

_SECONDS_TO_SEND = 30
_MOST_FAULTS = 20


async def posted_events(request: web.Request, defaults: Mapping[str, str] | None = None) -> list[tuple[str, bytes]]:
    """(shop, structured CloudEvent) for one event or a list. Raises InputError unless every one of them is valid.

    With `defaults`, an event may leave those attributes out, and its id too.
    """
    events, faults = [], []
    async for place, item in paced(enumerate(_items(await _body(request)))):
        filled = {"id": str(place), **defaults, **item} if defaults and isinstance(item, dict) else item
        value = json.dumps(filled, separators=(",", ":")).encode()
        try:
            events.append((decode(Record(value)).shop, value))
        except InputError as error:
            faults.append(f"events[{place}]: {error}")
            if len(faults) == _MOST_FAULTS:
                break
    if faults:
        raise InputError(*faults)
    return events


async def _body(request: web.Request) -> bytes:
    too_large = Refusal(413, f"the body is larger than {limits.HTTP_BODY_BYTES:,} bytes")
    if (request.content_length or 0) > limits.HTTP_BODY_BYTES:
        raise too_large
    try:
        async with asyncio.timeout(_SECONDS_TO_SEND):
            return await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except web.RequestPayloadError:
        raise InputError("body: cannot be read as its headers describe it") from None
    except TimeoutError:
        raise Refusal(408, f"the body did not arrive within {_SECONDS_TO_SEND} seconds") from None


def _items(body: bytes) -> list[Any]:
    try:
        # Not json.loads, whose limit on nesting is the interpreter's own.
        parsed = from_json(body.removeprefix(BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        raise InputError(f"body: not valid JSON: {error}") from None
    items = parsed if isinstance(parsed, list) else [parsed]
    if len(items) > limits.EVENTS_PER_REQUEST:
        raise Refusal(413, f"the body has more than {limits.EVENTS_PER_REQUEST:,} events")
    return items
