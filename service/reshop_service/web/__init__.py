"""The HTTP routes and the planner's page.

`WebServer` serves what a `ShopSource` knows. `render_page` writes one plan as a page that needs no server.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from reshop_service.web.saved_page import render_page
from reshop_service.web.source import Published, ShopSource, Unavailable

if TYPE_CHECKING:
    from reshop_service.web.server import WebServer

__all__ = ["Published", "ShopSource", "Unavailable", "WebServer", "render_page"]


def __getattr__(name: str) -> Any:
    # Late, so that writing a page to a file does not pay for importing aiohttp.
    if name == "WebServer":
        from reshop_service.web.server import WebServer

        return WebServer
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
