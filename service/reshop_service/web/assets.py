"""The page's own files."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from pathlib import PurePath

CONTENT_TYPES = {".css": "text/css", ".html": "text/html", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def assets() -> dict[str, str]:
    """Each file's text by its name. Requests are answered from this, so no path ever reaches the file system."""
    folder = files("reshop_service.web") / "static"
    found = (file for file in folder.iterdir() if PurePath(file.name).suffix in CONTENT_TYPES)
    return {file.name: file.read_text(encoding="utf-8") for file in found}
