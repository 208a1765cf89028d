"""Writing structured CloudEvents."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from reshop_schemas.base import Model

# In these, null clears a value and leaving it out keeps it.
NULL_CLEARS = frozenset({"reshop.machine.down", "reshop.order.overridden"})

Data = Model | Mapping[str, Any]


def encode(type: str, shop: str, data: Data, *, source: str, id: str, time: datetime | None = None) -> bytes:
    """One event, in or out. A value of None is left out, except where it was given in order to clear something."""
    if type in NULL_CLEARS:
        data = data.model_dump(exclude_unset=True) if isinstance(data, Model) else dict(data)
    elif isinstance(data, Mapping):
        data = {name: value for name, value in data.items() if value is not None}
    event = {"specversion": "1.0", "id": id, "source": source, "type": type, "subject": shop}
    return to_json(event | ({"time": time} if time else {}) | {"data": data}, exclude_none=True)
