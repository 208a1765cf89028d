"""The routes that show what a shop has learnt, download it as corrected standards, and reset it."""

from __future__ import annotations

from codecs import BOM_UTF8
from datetime import UTC, datetime
from uuid import uuid4

from aiohttp import web
from pydantic import ValidationError

from reshop_schemas import InputError
from reshop_schemas.errors import describe
from reshop_schemas.events import LearningReset
from reshop_service.files.table_writers import csv_bytes
from reshop_service.live import LiveShop, Record, decode, encode
from reshop_service.live.learning.report import corrected_standards, what_is_learnt
from reshop_service.web.posted import read_body
from reshop_service.web.shop_routes import SHOP, ShopRoutes, json_answer

_SOURCE = "reshop/learning"


class LearningRoutes:
    def __init__(self, shops: ShopRoutes) -> None:
        self._shops = shops

    def table(self) -> list[web.RouteDef]:
        return [
            web.get(f"{SHOP}/learning", self._learning),
            web.get(f"{SHOP}/standards.csv", self._standards),
            web.post(f"{SHOP}/learning/reset", self._reset),
        ]

    async def _learning(self, request: web.Request) -> web.Response:
        return json_answer(await self._shops.ask(request, learnt_json))

    async def _standards(self, request: web.Request) -> web.Response:
        body, headers = await self._shops.ask(request, standards_csv), {"Content-Disposition": "attachment"}
        return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=headers)

    async def _reset(self, request: web.Request) -> web.Response:
        """The event gets the shop's own now, since a caller's clock may be wrong or ahead of an event clock."""
        try:
            reset = LearningReset.model_validate_json((await read_body(request)).removeprefix(BOM_UTF8), extra="forbid")
        except ValidationError as error:
            raise InputError(*describe(error)) from None
        shop = (await self._shops.newest(request)).shop
        assert shop, "a source gives each revision with its shop"
        if reset.machine and reset.machine not in shop.floor.index.equipment:
            raise InputError(f"machine: the shop has no machine {reset.machine!r}")
        name, data, now = uuid4().hex, reset.model_dump(exclude_defaults=True), shop.now(datetime.now(UTC))
        event = encode("reshop.learning.reset", shop.id, data, source=_SOURCE, id=name, time=now)
        await self._shops.submit([decode(Record(event))])
        return web.json_response({"source": _SOURCE, "id": name}, status=202)


def learnt_json(shop: LiveShop, wall_now: datetime | None) -> str:
    return what_is_learnt(shop.learner, shop.floor.index.shop.learn_times, shop.now(wall_now).timestamp()).to_json()


def standards_csv(shop: LiveShop, _wall_now: datetime | None) -> bytes:
    return csv_bytes([list(row) for row in corrected_standards(shop.learner.estimates, shop.placed_orders())])
