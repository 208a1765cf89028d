"""The routes."""

from __future__ import annotations

import asyncio

from aiohttp import web

from reshop_service.metrics import Metrics
from reshop_service.web.access import Listener
from reshop_service.web.replies import add_strict_headers, errors_as_json
from reshop_service.web.source import ShopSource


def make_app(listener: Listener, source: ShopSource, metrics: Metrics) -> web.Application:
    async def alive(_request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def ready(_request: web.Request) -> web.Response:
        reason = source.not_ready()
        return web.Response(text=f"{reason or 'ready'}\n", status=503 if reason else 200)

    async def scrape(_request: web.Request) -> web.Response:
        return web.Response(body=await asyncio.to_thread(metrics.exposition, ready=not source.not_ready()))

    app = web.Application(middlewares=[errors_as_json])
    app.on_response_prepare.append(add_strict_headers)
    app.add_routes([web.get("/healthz", alive), web.get("/readyz", ready), web.get("/metrics", scrape)])
    return app
