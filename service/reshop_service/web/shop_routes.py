"""The routes that read a shop or send it events."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

from aiohttp import web

from reshop_engine.explanation import explain
from reshop_schemas import InputError, Order
from reshop_service.live import Event
from reshop_service.web.forecasts import Forecasts
from reshop_service.web.pacing import json_pieces
from reshop_service.web.posted import posted_events
from reshop_service.web.renderings import Renderings
from reshop_service.web.replies import Refusal
from reshop_service.web.roles import Role, open_to, require_right_to_send
from reshop_service.web.source import Published, ShopSource, Unavailable
from reshop_service.web.what_if_process import StoredShop, on_a_copy, what_if_json, workbook_of
from reshop_service.web.what_if_queue import WhatIfQueue

# Shorter than the minute after which proxies commonly drop a silent request.
LONGEST_WAIT_SECONDS = 25
_SECONDS_FOR_THE_BROKER = 30
_WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# aiohttp's own pattern for a segment would leave out ids with braces in them.
SHOP = "/shops/{shop:[^/]+}"


class ShopRoutes:
    def __init__(self, source: ShopSource) -> None:
        self._source = source
        self.renderings = Renderings()
        self._forecasts = Forecasts()
        self._what_ifs = WhatIfQueue()
        self._explainer = ThreadPoolExecutor(max_workers=1, thread_name_prefix="why-late")
        self._waits: set[asyncio.Timeout] = set()

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/shops", self._shops),
            web.get(f"{SHOP}/schedule", self._schedule),
            web.get(f"{SHOP}/schedule.xlsx", self._workbook),
            web.get(f"{SHOP}/forecast", self._forecast),
            web.get(f"{SHOP}/problem", self._problem),
            web.get(f"{SHOP}/why-late", self._why_late),
            web.post(f"{SHOP}/what-if", self._what_if),
            web.post("/events", self._events),
        ]

    async def end_waits(self, _app: web.Application) -> None:
        """Answer the long polls now, so that open pages do not hold up a shutdown."""
        for wait in self._waits:
            if not wait.expired():
                wait.reschedule(0)

    async def close(self, _app: web.Application) -> None:
        self._explainer.shutdown(wait=False, cancel_futures=True)
        await self._what_ifs.stop()

    async def _shops(self, _request: web.Request) -> web.Response:
        return web.json_response(sorted(await self._source.shop_ids()))

    async def _schedule(self, request: web.Request) -> web.Response:
        published = await self.next_revision(request)
        return json_answer(await self._schedule_json(published) if published else None)

    async def _schedule_json(self, published: Published) -> bytes:
        return await self.renderings.get("schedule", published.schedule, json_pieces(published.schedule))

    async def _problem_json(self, published: Published) -> bytes:
        return await self.renderings.get("problem", published.schedule, json_pieces(published.problem))

    async def _forecast(self, request: web.Request) -> web.Response:
        if not (published := await self.next_revision(request)):
            return json_answer(None)
        forecast = await self._forecasts.of(published)
        return json_answer(await self.renderings.get("forecast", forecast, json_pieces(forecast)))

    async def _problem(self, request: web.Request) -> web.Response:
        published = await self.newest(request)
        response = json_answer(await self._problem_json(published))
        response.headers["Reshop-Revision"] = str(published.schedule.revision)
        return response

    async def _workbook(self, request: web.Request) -> web.Response:
        published, forecast = await self.newest(request), None
        # The floor needs its lists even if no forecast can be made.
        with suppress(Unavailable):
            forecast = await self._forecasts.of(published)
        async with self._what_ifs.turn():
            documents = await self._problem_json(published), await self._schedule_json(published)
            workbook = await self._what_ifs.run(workbook_of, *documents, forecast)
        headers = {"Content-Disposition": "attachment", "Reshop-Revision": str(published.schedule.revision)}
        return web.Response(body=workbook, content_type=_WORKBOOK_TYPE, headers=headers)

    async def _why_late(self, request: web.Request) -> web.Response:
        published = await self.newest(request)
        arguments = published.problem, published.schedule, _named_order(request, published).id
        explanation = await asyncio.get_running_loop().run_in_executor(self._explainer, explain, *arguments)
        fields = explanation.model_dump(mode="json", exclude_none=True)
        return web.json_response(fields | {"revision": published.schedule.revision})

    async def _what_if(self, request: web.Request) -> web.Response:
        return json_answer(await self.ask(request, what_if_json, await self.events_to_try(request)))

    async def events_to_try(self, request: web.Request) -> list[bytes]:
        shop = (await self.newest(request)).schedule.shop
        events = await posted_events(request, {"specversion": "1.0", "source": "reshop/what-if", "subject": shop})
        return [event.value for event in events]

    async def ask(self, request: web.Request, function: Callable[..., bytes | str], *arguments: object) -> bytes:
        """What `function(a copy of the shop, wall_now, *arguments)` returns in the what-if process."""
        async with self._what_ifs.turn():
            published = await self.newest(request)
            shop = published.schedule.shop
            rows, schedule = dict(await self._source.rows(shop)), await self._schedule_json(published)
            stored = StoredShop(shop, rows, schedule, datetime.now(UTC) if self._source.wall_clock else None)
            return await self._what_ifs.run(on_a_copy, stored, function, *arguments)

    async def run(self, function: Callable[..., bytes | str], *arguments: object) -> bytes:
        """What `function(*arguments)` returns in the what-if process."""
        async with self._what_ifs.turn():
            return await self._what_ifs.run(function, *arguments)

    async def open_order(self, request: web.Request) -> Order:
        """The one that the query names."""
        return _named_order(request, await self.newest(request))

    @open_to(Role.OPERATOR)
    async def _events(self, request: web.Request) -> web.Response:
        events = await posted_events(request)
        require_right_to_send(request, events)
        await self.submit(events)
        return web.json_response({"accepted": len(events)}, status=202)

    async def submit(self, events: Sequence[Event]) -> None:
        try:
            await asyncio.wait_for(self._source.submit(events), _SECONDS_FOR_THE_BROKER)
        except TimeoutError:
            raise Unavailable("the events may not have been stored; send them again with the same ids") from None

    async def newest(self, request: web.Request) -> Published:
        shop = request.match_info["shop"]
        if published := await self._source.newest(shop):
            return published
        if reason := self._source.not_ready():
            raise Unavailable(f"the worker is not ready: {reason}")
        raise Refusal(404, f"there is no schedule for a shop {shop!r}")

    async def next_revision(self, request: web.Request) -> Published | None:
        """The newest revision. With `?after=N` it is one above N, or None if none comes in time."""
        after = request.query.get("after", "0")
        if not (after.isdecimal() and len(after) < 20):
            raise InputError(f"after: expected a revision number (got {after[:60]!r})")
        published = await self.newest(request)
        if published.schedule.revision <= int(after):
            with suppress(TimeoutError):
                async with asyncio.timeout(LONGEST_WAIT_SECONDS) as wait:
                    self._waits.add(wait)
                    try:
                        await self._source.wait_for_revision(published.schedule.shop, int(after))
                    finally:
                        self._waits.remove(wait)
            published = await self.newest(request)
        return published if published.schedule.revision > int(after) else None


def _named_order(request: web.Request, published: Published) -> Order:
    # In the query and not the path, where clients would rewrite an id such as "../7".
    name = request.query.get("order")
    if not name:
        raise InputError("order: name one, as in ?order=SO-1")
    for order in published.problem.orders:
        if order.id == name:
            return order
    raise Refusal(404, f"there is no open order {name!r}")


def json_answer(body: bytes | None) -> web.Response:
    return web.Response(status=204) if body is None else web.Response(body=body, content_type="application/json")
