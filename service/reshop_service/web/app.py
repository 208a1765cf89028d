"""The application: its guard, the page's files, health and metrics, and the shops' routes."""

from __future__ import annotations

import asyncio
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from reshop_schemas import limits
from reshop_service.files import ReadOptions
from reshop_service.metrics import Metrics
from reshop_service.runtime.cores import COMPILING_THE_SEARCH, is_compiling
from reshop_service.web.access import Listener
from reshop_service.web.advice_routes import AdviceRoutes
from reshop_service.web.assets import CONTENT_TYPES, assets
from reshop_service.web.learning_routes import LearningRoutes
from reshop_service.web.machine_routes import MachineRoutes
from reshop_service.web.page_routes import PageRoutes
from reshop_service.web.replies import ASK_FOR_TOKEN, Refusal, add_strict_headers, errors_as_json
from reshop_service.web.roles import ROLE, needed_role, open_to
from reshop_service.web.shop_routes import ShopRoutes
from reshop_service.web.source import ShopSource
from reshop_service.web.state_route import state_route


def make_app(listener: Listener, source: ShopSource, metrics: Metrics, reading: ReadOptions) -> web.Application:
    @open_to(None)
    async def alive(_request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    def not_ready() -> str | None:
        return source.not_ready() or (COMPILING_THE_SEARCH if is_compiling() else None)

    @open_to(None)
    async def ready(_request: web.Request) -> web.Response:
        reason = not_ready()
        lines = [reason or "ready", *(f"warning: {warning}" for warning in source.warnings())]
        return web.Response(text="\n".join(lines) + "\n", status=503 if reason else 200)

    @open_to(None)
    async def scrape(_request: web.Request) -> web.Response:
        text = await asyncio.to_thread(metrics.exposition, ready=not not_ready())
        return web.Response(body=text, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    @open_to(None)
    async def page(request: web.Request) -> web.Response:
        # A browser cannot send a token with a navigation. So the refusal's body is the empty page, which asks for one.
        response = _asset("planner/index.html")
        if not listener.role_of(request):
            response.set_status(401)
            response.headers.update(ASK_FOR_TOKEN)
        return response

    @open_to(None)
    async def page_file(request: web.Request) -> web.Response:
        return _asset(request.match_info["name"])

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        listener.refuse_other_sites(request)
        if not (needed := needed_role(request)):
            return await handler(request)
        if not (role := listener.role_of(request)):
            raise Refusal(401, "send the server's token as 'Authorization: Bearer <token>'")
        if role < needed:
            raise Refusal(403, f"this needs a token with the role {needed}, and this one has the role {role}")
        request[ROLE] = role
        response = await handler(request)
        response.headers["Reshop-Role"] = str(role)
        return response

    shops = ShopRoutes(source)
    app = web.Application(middlewares=[errors_as_json, guard], client_max_size=limits.HTTP_BODY_BYTES)
    app.on_response_prepare.append(add_strict_headers)
    app.on_shutdown.append(shops.end_waits)
    app.on_cleanup.append(shops.close)
    app.add_routes([web.get("/healthz", alive), web.get("/readyz", ready), web.get("/metrics", scrape)])
    app.add_routes([web.get("/", page), web.get("/static/{name:.+}", page_file)])
    app.add_routes([*shops.table(), state_route(source)])
    app.add_routes(AdviceRoutes(shops).table())
    app.add_routes(LearningRoutes(shops).table())
    app.add_routes(PageRoutes(source, shops, reading).table())
    app.add_routes(MachineRoutes(source, shops).table())
    return app


def _asset(name: str) -> web.Response:
    if name not in assets():
        raise web.HTTPNotFound
    return web.Response(text=assets()[name], content_type=CONTENT_TYPES[PurePath(name).suffix])
