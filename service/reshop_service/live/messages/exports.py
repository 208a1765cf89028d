"""How a shop knows what came from an export: by an event's `source`, and by the ids of periods and receipts."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import TypeVar

from reshop_schemas import InputError
from reshop_schemas.base import Model

DEFAULT_EXPORT = "export"
# A problem that `reshop send` sent counts as the default export, so that `reshop sync` can carry on from it.
PROBLEM_SOURCE = "reshop/problem"
_SYNC_SOURCE = "reshop/sync/"
_NAME = re.compile(r"[\w.-]{1,40}")

_Item = TypeVar("_Item", bound=Model)


def source_of(export: str) -> str:
    if not _NAME.fullmatch(export):
        raise InputError(f"source: expected up to 40 letters, digits and . _ - (got {export[:60]!r})")
    return _SYNC_SOURCE + export


def export_behind(source: str) -> str | None:
    if source.startswith(_SYNC_SOURCE):
        return source.removeprefix(_SYNC_SOURCE)
    return DEFAULT_EXPORT if source == PROBLEM_SOURCE else None


def named(kind: str, items: Iterable[_Item], export: str = DEFAULT_EXPORT) -> Iterator[tuple[str, _Item]]:
    """Ids that follow from the content. Equal items are numbered, since two equal deliveries or absences add up."""
    seen: Counter[str] = Counter()
    for item in items:
        name = _prefix(kind, export) + blake2b(item.to_json().encode(), digest_size=8).hexdigest()
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}-{seen[name]}", item


def named_by(export: str, kind: str, ids: Iterable[str]) -> Iterator[str]:
    """Those of the ids that `named` has made for this export."""
    return filter(re.compile(re.escape(_prefix(kind, export)) + r"[0-9a-f]{16}(-\d+)?").fullmatch, ids)


def _prefix(kind: str, export: str) -> str:
    return f"{kind}-" if export == DEFAULT_EXPORT else f"{export}/{kind}-"
