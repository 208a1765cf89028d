"""The runtime's three ports on a data folder's database."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import zip_longest
from typing import NamedTuple

from reshop_schemas import Schedule
from reshop_schemas.events import DispatchList
from reshop_schemas.forecast import Forecast
from reshop_service.live import Event, LiveShop, Record, Rejection
from reshop_service.local.database import Checkpoint, Database, StoreError
from reshop_service.runtime.ports import LastPublished

_CHECKPOINT_SECONDS = 1
# Events are applied for this long at a time, and then requests and other shops get the event loop.
_APPLY_SECONDS = 0.005
# A client that posts a long list is likely to post another. The burst counts as going on for the time that takes.
_LONG_LIST = 100
_NEXT_LIST_SECONDS = 0.1

_Consume = Callable[[Record, Event | None], None]


class _Submission(NamedTuple):
    events: Sequence[Event]
    done: asyncio.Future[None]


class LocalPorts:
    """An event is stored before it is applied, and deleted in the transaction that stores the rows it has changed.

    So after a crash, the stored rows and the stored events together give the state as it was. One thread does all
    writes, in the order in which they were asked for. Consumers read schedules over HTTP, from the planners.
    """

    def __init__(self, database: Database) -> None:
        """It reads the database, so make it on a thread if an event loop is running."""
        self._database = database
        self._replayed = database.pending_events()
        self._stored = {shop: last for shop in database.shop_ids() if (last := database.last_stored(shop))}
        self._writer = ThreadPoolExecutor(1, "store")
        self._submissions: list[_Submission] = []
        self._submitted = asyncio.Event()
        self._is_busy, self._next_list_due = True, 0.0
        self._consumed = self._checkpointed = 0
        self._changed: dict[str, LiveShop] = {}
        self._rows: list[tuple[str, str, bytes | None]] = []
        self._dead_letters: list[Rejection] = []
        self._failure: StoreError | None = None

    @property
    def is_replaying(self) -> bool:
        """Whether events from before the start are still being applied."""
        return bool(self._replayed)

    async def submit(self, events: Sequence[Event]) -> None:
        """Return once the events are on disk and applied. After a StoreError, none of them is stored."""
        submission = _Submission(events, asyncio.get_running_loop().create_future())
        self._submissions.append(submission)
        self._is_busy = True
        self._submitted.set()
        await submission.done

    async def input_loop(self, consume: _Consume) -> None:
        """Give `consume` the events that were left from before the start, and then those that are submitted."""
        await self._apply(self._replayed, (), consume)
        self._replayed = []
        while True:
            self._is_busy = bool(self._submissions)
            await self._submitted.wait()
            self._submitted.clear()
            # All that came during the last write share the next one, since syncing the disk is most of its cost.
            submissions, self._submissions = self._submissions, []
            events, failure = [event for submission in submissions for event in submission.events], None
            try:
                appended = self._writer.submit(self._database.append, [event.value for event in events])
                await self._apply(await asyncio.wrap_future(appended), events, consume)
            except StoreError as error:
                failure = error
            if len(events) >= _LONG_LIST:
                self._next_list_due = time.monotonic() + _NEXT_LIST_SECONDS
            for done in (submission.done for submission in submissions if not submission.done.cancelled()):
                if failure:
                    done.set_exception(failure)
                else:
                    done.set_result(None)

    async def checkpoint_loop(self) -> None:
        """For what no revision follows, such as repeats, waiting events and dead letters."""
        while True:
            await asyncio.sleep(_CHECKPOINT_SECONDS)
            await self.checkpoint()

    async def checkpoint(self, revisions: dict[str, LastPublished] | None = None) -> None:
        while self._changed:
            self._collect_rows(self._changed.popitem()[1])
        if self._rows or self._dead_letters or revisions or self._consumed > self._checkpointed:
            checkpoint = Checkpoint(self._consumed, self._rows, self._dead_letters, revisions or {})
            self._checkpointed, self._rows, self._dead_letters = self._consumed, [], []
            # Shielded, because each checkpoint holds only the changes since the one before.
            await asyncio.shield(asyncio.wrap_future(self._writer.submit(self._store, checkpoint)))

    def close(self) -> None:
        """Wait for the writes that are under way."""
        self._writer.shutdown()

    def forward_if_misplaced(self, event: Event) -> bool:
        return False

    def dead_letter(self, rejection: Rejection) -> None:
        self._dead_letters.append(rejection)

    def has_backlog(self, shop: str) -> bool:
        return self._is_busy or time.monotonic() < self._next_list_due

    async def wait_for_pause(self, shop: str, longest: float) -> None:
        deadline = time.monotonic() + longest
        while self.is_replaying or (self.has_backlog(shop) and time.monotonic() < deadline):
            await asyncio.sleep(0.002)

    def mark_changed(self, shop: LiveShop) -> None:
        # An empty shop is dropped, and its id may come back as a new object before the next checkpoint.
        if (earlier := self._changed.get(shop.id)) and earlier is not shop:
            self._collect_rows(earlier)
        self._changed[shop.id] = shop

    def mark_snapshot(self, shop: LiveShop) -> None:
        """No other process rebuilds the problem behind a schedule, so this moment need not be stored."""

    def last_published(self, shop: str) -> LastPublished:
        stored = self._stored.get(shop)
        return LastPublished(stored.schedule, stored.revision + 1) if stored else LastPublished()

    async def reserve_revision(self, schedule: Schedule) -> None:
        stored = self._stored.get(schedule.shop)
        if stored is None or stored.revision < schedule.revision - 1:
            await self._store_revision(schedule.shop, LastPublished(None, schedule.revision - 1))

    async def send_schedule(self, schedule: Schedule) -> None:
        """The HTTP server has it already."""

    async def send_dispatch_lists(self, schedule: Schedule, lists: Sequence[DispatchList]) -> None:
        """They are a topic of Kafka's only."""

    async def checkpoint_revision(self, schedule: Schedule) -> None:
        await self._store_revision(schedule.shop, LastPublished(schedule, schedule.revision))

    def offer_forecast(self, forecast: Forecast) -> None:
        """The HTTP server has it already, and after a restart it is worked out again."""

    async def _store_revision(self, shop: str, last: LastPublished) -> None:
        await self.checkpoint({shop: last})
        self._stored[shop] = last

    async def _apply(self, records: Sequence[Record], decoded: Sequence[Event], consume: _Consume) -> None:
        pause_at = time.monotonic() + _APPLY_SECONDS
        for record, event in zip_longest(records, decoded):
            consume(record, event and event.as_stored_in(record))
            self._consumed = record.offset
            if time.monotonic() > pause_at:
                await asyncio.sleep(0)
                pause_at = time.monotonic() + _APPLY_SECONDS

    def _collect_rows(self, shop: LiveShop) -> None:
        self._rows += [(shop.id, key, value) for key, value in shop.take_changes()]

    def _store(self, checkpoint: Checkpoint) -> None:
        # After a failure, a later checkpoint would delete events whose rows were never stored.
        if self._failure is None:
            try:
                self._database.store(checkpoint)
            except Exception as error:
                self._failure = error if isinstance(error, StoreError) else StoreError(f"internal error: {error!r}")
        if self._failure:
            raise self._failure
