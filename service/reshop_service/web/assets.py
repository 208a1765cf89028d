"""The pages' own files: the planner's app, the operator's app and what they share."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import PurePath

CONTENT_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def assets() -> dict[str, str]:
    """Each file's text by its path below `static`. Requests are answered from this, and never from the file system."""
    return dict(_texts(files("reshop_service.web") / "static", ""))


def _texts(folder: Traversable, prefix: str) -> Iterator[tuple[str, str]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _texts(entry, f"{prefix}{entry.name}/")
        elif PurePath(entry.name).suffix in CONTENT_TYPES:
            yield prefix + entry.name, entry.read_text(encoding="utf-8")
