"""The routes that serve the planner's page alone. They store nothing, and change with the page."""

from __future__ import annotations

import asyncio
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import uuid4

from aiohttp import web

from reshop_schemas import InputError, Schedule
from reshop_service.files import ReadOptions
from reshop_service.live import LiveShop
from reshop_service.live.applying.undo import undo_of
from reshop_service.live.plans.decisions import DECISION_SOURCE, UNDO_SOURCE
from reshop_service.web.finished_view import FinishedViews
from reshop_service.web.pacing import paced
from reshop_service.web.posted import posted_events, read_body
from reshop_service.web.shop_routes import SHOP, ShopRoutes, json_answer
from reshop_service.web.source import Published, ShopSource
from reshop_service.web.uploads import differences_json, new_shop_json
from reshop_service.web.view import view_pieces
from reshop_service.web.what_if_process import preview_lines

# Events of one instant apply in an order of their own, so each event of a decision gets an instant to itself.
_STEP = timedelta(microseconds=10)
_PREVIEWS_KEPT = 8


class PageRoutes:
    def __init__(self, source: ShopSource, shops: ShopRoutes, reading: ReadOptions) -> None:
        self._source, self._shops = source, shops
        # The options go to another process, so they may not hold a function of this one.
        self._reading = replace(reading, note=ReadOptions().note)
        self._finished_views = FinishedViews()
        self._previews: dict[str, bytes] = {}

    def table(self) -> list[web.RouteDef]:
        return [
            web.get(f"/page{SHOP}/view", self._view),
            web.get(f"/page{SHOP}/finished", self._finished),
            web.get(f"/page{SHOP}/open-operations", self._open_operations),
            web.post(f"/page{SHOP}/what-if", self._what_if),
            web.post(f"/page{SHOP}/prepare", self._prepare),
            web.post(f"/page{SHOP}/upload", self._upload),
            web.post("/page/upload", self._upload_new_shop),
        ]

    async def _view(self, request: web.Request) -> web.Response:
        published = await self._shops.next_revision(request)
        if published is None:
            return json_answer(None)
        pieces = view_pieces(published, wall_clock=self._source.wall_clock)
        return json_answer(await self._shops.renderings.get("view", published.schedule, pieces))

    async def _finished(self, request: web.Request) -> web.Response:
        published = await self._shops.newest(request)
        pieces = self._finished_views.pieces(_live_shop(published), published.schedule.now.timestamp())
        return json_answer(await self._shops.renderings.get("finished", published.schedule, pieces))

    async def _open_operations(self, request: web.Request) -> web.Response:
        order, problem = await self._shops.open_order(request), (await self._shops.newest(request)).problem
        done = {fact.operation for fact in problem.progress if fact.order == order.id and fact.status == "done"}
        return web.json_response([operation.id for operation in order.operations if operation.id not in done])

    async def _what_if(self, request: web.Request) -> web.Response:
        lines = await self._shops.ask(request, preview_lines, await self._shops.events_to_try(request))
        answer, schedule = lines.split(b"\n")
        name = uuid4().hex
        self._previews = dict([*self._previews.items(), (name, schedule)][-_PREVIEWS_KEPT:])
        return json_answer(b'{"id":"%b",%b' % (name.encode(), answer.removeprefix(b"{")))

    async def _upload(self, request: web.Request) -> web.Response:
        return json_answer(await self._shops.ask(request, differences_json, await read_body(request), self._reading))

    async def _upload_new_shop(self, request: web.Request) -> web.Response:
        arguments = self._source.wall_clock, await read_body(request), self._reading
        return json_answer(await self._shops.run(new_shop_json, *arguments))

    async def _prepare(self, request: web.Request) -> web.Response:
        """A decision's whole events, ready to be sent, and those that undo it. With `?undoes=ID` it is itself an undo.

        The times are the server's, since a browser's clock may be wrong. Events that come with a source keep it.
        With `?adopts=ID`, the shop is told to start from the plan of that what-if once the events have come.
        """
        shop, undone = _live_shop(await self._shops.newest(request)), request.query.get("undoes")
        if undone is not None and not (undone.isalnum() and len(undone) <= 32):
            raise InputError("undoes: expected the id of a decision")
        name, source = undone or uuid4().hex, UNDO_SOURCE if undone else DECISION_SOURCE
        posted = await posted_events(request, {"specversion": "1.0", "source": source, "subject": shop.id})
        now = shop.now(datetime.now(UTC))
        events: list[dict[str, Any]] = []
        async for place, decoded in paced(enumerate(posted, 1)):
            event = json.loads(decoded.value)
            stamp = {"id": f"{name}.{place}", "time": (now + place * _STEP).isoformat()}
            events.append(event | stamp if event["source"] == source else event)
        if events and (previewed := self._previews.get(request.query.get("adopts", ""))):
            schedule = await asyncio.to_thread(Schedule.model_validate_json, previewed)
            if schedule.shop == shop.id:
                shop.expect_decision((events[-1]["source"], events[-1]["id"]), schedule)
        # What an export says is put right by another export.
        drafts = undo_of(shop.floor, posted) if all(event.source == source for event in posted) else None
        undo = None if drafts is None else [{"type": f"reshop.{kind}", "data": data} for kind, data in drafts]
        return web.json_response({"id": name, "events": events, "undo": undo})


def _live_shop(published: Published) -> LiveShop:
    assert published.shop, "a source gives each revision with its shop"
    return published.shop
