"""The state of the shop floor: all the tables, each behind the class that keeps it."""

from __future__ import annotations

from datetime import datetime

from reshop_schemas import Shop, limits
from reshop_service.live.floor.machines import Machines
from reshop_service.live.floor.order_book import OrderBook
from reshop_service.live.floor.periods import Periods
from reshop_service.live.floor.progress import Progress
from reshop_service.live.floor.receipts import Receipts
from reshop_service.live.floor.shop_index import ShopIndex
from reshop_service.live.floor.stock import Stock
from reshop_service.live.state.instants import to_seconds
from reshop_service.live.state.rows import ShopRow
from reshop_service.live.state.storage import ONLY, Tables
from reshop_service.live.state.versions import Effect

# What an event waits for: ("order", id), ("receipt", id), or CONFIGURATION.
Awaited = tuple[str, str]
CONFIGURATION: Awaited = "shop", ""
_FORMER_SHOPS_KEPT = 3


class Missing(Exception):
    """An event names something that is not known yet."""

    def __init__(self, reason: str, awaited: Awaited = CONFIGURATION) -> None:
        super().__init__(reason)
        self.reason, self.awaited = reason, awaited


class Floor:
    def __init__(self, tables: Tables, like: Floor | None = None) -> None:
        """`like` is a floor with the same rows, whose work of parsing them is reused."""
        self.tables = tables
        self.machines = Machines(tables.machines)
        self.downtime = Periods(tables.downtime, limits.DOWNTIMES_PER_SHOP)
        self.overtime = Periods(tables.overtime, limits.OVERTIMES_PER_SHOP)
        self.stock: Stock = like.stock.copy(tables.materials) if like else Stock(tables.materials)
        self.receipts = Receipts(tables.receipts, self.stock)
        self.progress = Progress(tables.operations, self.machines, self.stock)
        make_book = like.book.copy if like else OrderBook
        self.book: OrderBook = make_book(tables, self.progress, self.machines)
        self._index: ShopIndex | None = None
        if self.configured:
            self._use(like.index if like else ShopIndex(Shop.model_validate_json(tables.shop.rows[ONLY].definition)))

    @property
    def configured(self) -> bool:
        return ONLY in self.tables.shop.rows

    @property
    def index(self) -> ShopIndex:
        if self._index is None:
            raise Missing("subject: no shop.configured has come for this shop")
        return self._index

    def configure(self, shop: Shop, time: float, fingerprint: int) -> Effect:
        old = row = self.tables.shop.rows.get(ONLY)
        new = ShopRow(time, shop.model_dump_json(exclude_defaults=True))
        if old and time != old.configured:
            self._keep_former(old._replace(seen=()) if time > old.configured else new)
        if row is None or time >= row.configured:
            row = new._replace(seen=row.seen if row else ())
        self.tables.shop.put_event(ONLY, row, fingerprint)
        if old and old.definition == row.definition:
            return Effect.NONE
        self._use(ShopIndex(shop))
        return Effect.EDIT

    def seconds(self, moment: datetime) -> float:
        """An instant with no offset is read in the shop's time zone."""
        return to_seconds(moment, self.index.zone)

    def forget_expired(self, now: float) -> None:
        for keeper in self.book, self.downtime, self.overtime, self.receipts:
            keeper.forget_expired(now)

    def _keep_former(self, row: ShopRow) -> None:
        """A run is timed by the shifts and changeovers of its own day, also if its report comes after a change."""
        table = self.tables.former_shops
        table.put(repr(row.configured), row)
        for name in sorted(table.rows, key=float)[:-_FORMER_SHOPS_KEPT]:
            table.remove(name)

    def _use(self, index: ShopIndex) -> None:
        self._index = index
        self.machines.with_shared_loads = index.with_shared_loads
