"""The routes of the operator's view. Its reports go to `POST /events`, like any others."""

from __future__ import annotations

import json
import time

from aiohttp import web

from reshop_service.web.assets import assets
from reshop_service.web.machine_view import MachineViews
from reshop_service.web.replies import Refusal
from reshop_service.web.roles import open_to
from reshop_service.web.shop_routes import SHOP, ShopRoutes
from reshop_service.web.source import Published, ShopSource


class MachineRoutes:
    def __init__(self, source: ShopSource, shops: ShopRoutes) -> None:
        self._source, self._shops = source, shops
        self._views: dict[str, MachineViews] = {}

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/machine", _page),
            # A service worker serves only pages at or below its own path, so it cannot be under /static.
            web.get("/machine_worker.js", _worker),
            web.get(f"/page{SHOP}/machines", self._overview),
            web.get(f"/page{SHOP}/machine", self._machine),
        ]

    async def _overview(self, request: web.Request) -> web.Response:
        return web.json_response(self._views_of(await self._shops.newest(request)).overview())

    async def _machine(self, request: web.Request) -> web.Response:
        published = await self._shops.next_revision(request)
        if published is None:
            return web.Response(status=204)
        views, name = self._views_of(published), request.query.get("machine", "")
        if name not in views.machines:
            raise Refusal(404, f"there is no machine {name[:80]!r}")
        # A tablet's own clock may be wrong, so it dates its reports by this one.
        wall_clock = time.time() if self._source.wall_clock else None
        return web.json_response(views.of(views.machines[name]) | {"wall_clock": wall_clock})

    def _views_of(self, published: Published) -> MachineViews:
        views = self._views.get(published.schedule.shop)
        if views is None or views.published is not published:
            views = self._views[published.schedule.shop] = MachineViews(published)
        return views


@open_to(None)
async def _page(_request: web.Request) -> web.Response:
    return web.Response(text=assets()["operator/index.html"], content_type="text/html")


@open_to(None)
async def _worker(_request: web.Request) -> web.Response:
    paths = ["machine", *(f"static/{name}" for name in sorted(assets()) if name.startswith(("operator/", "shared/")))]
    script = f"const PATHS = {json.dumps(paths)};\n{assets()['operator/worker.js']}"
    return web.Response(text=script, content_type="text/javascript")
