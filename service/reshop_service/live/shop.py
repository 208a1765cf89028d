"""One live shop: it takes events, gives the problem to plan, and gives each schedule its revision."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from reshop_schemas import Forecast, InputError, Order, Problem, Schedule, Shop
from reshop_schemas.events import DowntimePlanned, ReceiptExpected
from reshop_service.live.applying.handlers import HANDLERS, MAKES_KNOWN, EventContext
from reshop_service.live.applying.waiting import WaitingRoom
from reshop_service.live.floor.floor import Awaited, Floor, Missing
from reshop_service.live.learning.learner import Learner
from reshop_service.live.learning.track_record import Correction, note_dates
from reshop_service.live.messages.decoding import Event, Rejection, decode
from reshop_service.live.messages.exports import export_behind
from reshop_service.live.plans.publishing import MIN_GAIN, PublishedPlan, Snapshot, is_worthwhile
from reshop_service.live.plans.short_stops import EarlierPlan
from reshop_service.live.problem.problems import ProblemBuilder
from reshop_service.live.problem.setups_ahead import SetupsAhead
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.warnings import find_warnings
from reshop_service.live.state.instants import to_instant, to_seconds
from reshop_service.live.state.rows import HeadRow
from reshop_service.live.state.storage import ONLY, RowChange, StateError, Tables, fingerprint_of
from reshop_service.live.state.versions import Effect, Version

Clock = Literal["wall", "event"]
PATIENCE = timedelta(hours=1)
_CLOCK_SKEW_SECONDS = 5 * 60


class Outcome(NamedTuple):
    """What became of an event. `rejections` may hold other records than its own: those that had been waiting."""

    status: Literal["applied", "repeat", "waiting", "rejected"]
    rejections: tuple[Rejection, ...] = ()
    waits_because: str | None = None


_APPLIED, _REPEAT = Outcome("applied"), Outcome("repeat")


class LiveShop:
    """`wall_now` is the caller's reading of the wall clock. On the event clock it only times waiting events."""

    def __init__(self, id: str, clock: Clock = "wall") -> None:
        self.id, self.clock = id, clock
        self._published = PublishedPlan()
        self._rejected: list[Rejection] = []
        self._effects: Counter[Effect] = Counter()
        self._open(Floor(Tables()))

    def _open(self, floor: Floor, like: Learner | None = None) -> None:
        self._floor, self._tables, self._learner = floor, floor.tables, Learner(floor, like)
        self._builder, self._waiting_room = ProblemBuilder(floor), WaitingRoom(floor.tables)
        self._head = floor.tables.head.rows.get(ONLY, HeadRow(None, ()))
        self._latest = self._head.clock
        floor.stock.resolve_doubts = lambda: SetupsAhead(Timekeeping(floor, math.floor(self._latest or 0)), ()).taken_at

    @classmethod
    def restore(cls, id: str, rows: Iterable[tuple[str, bytes]], clock: Clock = "wall") -> LiveShop:
        """Raises StateError for rows that are damaged or of a newer format. Call `resume` next."""
        shop, tables = cls(id, clock), Tables()
        tables.load(rows)
        try:
            shop._open(Floor(tables))
            shop._floor.book.recover(shop._latest or 0)
            shop._learner.recover()
        except ValueError as error:
            raise StateError(f"a stored definition of shop {id!r} is damaged: {error}") from error
        shop._published.causes = dict.fromkeys(shop._head.causes)
        for identity, record, received in list(shop._waiting_room.stored()):
            try:
                shop._rejected += shop._apply_or_let_wait(decode(record), received).rejections
            except InputError as error:
                shop._waiting_room.dismiss(identity)
                shop._rejected.append(Rejection(record, str(error)))
        return shop

    def resume(self, schedule: Schedule | None, revision: int = 0) -> None:
        """Carry on from the last published schedule, with revisions above both its own and `revision`."""
        self._published.resume(schedule, revision)

    def copy(self) -> LiveShop:
        """A shop to try things on, on any thread. Nothing is waiting in it, and no event is a repeat to it."""
        twin, tables = LiveShop(self.id, self.clock), self._tables.copy()
        tables.waiting.rows.clear()
        twin._open(Floor(tables, like=self._floor), self._learner)
        twin._latest = self._latest
        twin.resume(self.schedule, self.revision)
        twin._published.causes = dict(self._published.causes)
        return twin

    @property
    def configured(self) -> bool:
        return self._floor.configured

    @property
    def floor(self) -> Floor:
        """For reading only: events are the one way to change it."""
        return self._floor

    @property
    def learner(self) -> Learner:
        """For reading only, like `floor`."""
        return self._learner

    @property
    def is_empty(self) -> bool:
        """True if it holds nothing, so that it can be dropped once its changes are stored."""
        return not (self.configured or self._waiting_room or self._rejected)

    @property
    def latest_event_time(self) -> float | None:
        """In seconds since 1970."""
        return self._latest

    @property
    def waiting(self) -> int:
        return len(self._waiting_room)

    @property
    def machines_down(self) -> list[str]:
        return list(self._floor.machines.outages(self._floor.index.equipment)) if self.configured else []

    @property
    def schedule(self) -> Schedule | None:
        """The last one published."""
        return self._published.schedule

    @property
    def planned_snapshot(self) -> Snapshot | None:
        """The one behind the last schedule. None until this object has published one."""
        return self._published.snapshot

    @property
    def revision(self) -> int:
        return self._published.revision

    @property
    def plan_is_outdated(self) -> bool:
        """Whether an event has changed anything since the snapshot of the last schedule."""
        planned = self._published.snapshot
        return planned is None or planned.version.effect_counts != self._effect_counts()

    @property
    def needs_search(self) -> bool:
        """False once the last schedule has had its search, also if a short stop or an idle event has come since."""
        return self._published.needs_search

    def has_order(self, name: str) -> bool:
        """True also where only its id is still kept."""
        return name in self._tables.orders.rows

    def placed_order(self, name: str) -> Order | None:
        """An open or recently ended order as it was last placed, without its hold, release, overrides and progress."""
        definition = self._floor.book.definition(name) if self.has_order(name) else None
        return definition.order if definition else None

    def placed_orders(self) -> Iterator[Order]:
        """Each `placed_order`, the oldest first."""
        rows = self._tables.orders.rows
        return filter(None, map(self.placed_order, sorted(rows, key=lambda name: (rows[name].placed, name))))

    def expected_receipts(self) -> Iterator[ReceiptExpected]:
        for name, (material, quantity, at) in sorted(self._floor.receipts.expected.items()):
            yield ReceiptExpected(id=name, material=material, quantity=quantity, at=to_instant(at))

    def planned_downtime(self) -> Iterator[DowntimePlanned]:
        for name, row in sorted(self._tables.downtime.rows.items()):
            if period := row.period:
                start, end = to_instant(period.start), to_instant(period.end)
                yield DowntimePlanned(id=name, resource=period.resources[0], start=start, end=end, amount=period.amount)

    def has_seen(self, event: Event) -> bool:
        """Whether the event has been applied, or is waiting."""
        return (
            self._tables.seen.content_of(event.identity) is not None
            or self._waiting_room.content_of(event.identity) is not None
        )

    def apply(self, event: Event, wall_now: datetime | None = None) -> Outcome:
        """A rejected event leaves the state as it was."""
        if event.shop != self.id:
            return Outcome("rejected", (Rejection(event.record, f"subject: {event.shop!r} is not {self.id!r}"),))
        if self._waiting_room and (content := self._waiting_room.content_of(event.identity)) is not None:
            return _seen_again(event, content)
        return self._apply_or_let_wait(event, wall_now.timestamp() if wall_now else None)

    def expect_decision(self, last_event: tuple[str, str], previewed: Schedule) -> None:
        """If the event with this source and id comes soon, the repair starts from the plan that a what-if showed."""
        plan = EarlierPlan(previewed, Version(*self._effect_counts(), {}), True, previewed.now.timestamp())
        self._published.decisions.expect(last_event, plan)

    def expire(self, wall_now: datetime | None, patience: timedelta = PATIENCE) -> list[Rejection]:
        """Give up on the events that have waited for `patience`, or with no `wall_now` on all that are waiting."""
        rejected, self._rejected = self._rejected, []
        return rejected + self._waiting_room.expire((wall_now - patience).timestamp() if wall_now else None)

    def take_changes(self) -> list[RowChange]:
        """The rows to store, in this order; None deletes. Send dead letters first, since they may be among those."""
        self._update_head()
        return self._tables.take_changes()

    def rows(self) -> dict[str, bytes]:
        """The whole state, as `restore` takes it."""
        self._update_head()
        return dict(self._tables.dump())

    def now(self, wall_now: datetime | None = None) -> datetime:
        """The shop's now, which is never before its latest event or its last schedule."""
        return datetime.fromtimestamp(self._now(wall_now), UTC)

    def needs_plan(self, wall_now: datetime | None = None) -> bool:
        """Whether there are events that no schedule reflects or, on the wall clock, the plan has gone stale."""
        if not self.configured:
            return False
        if self._published.causes or self._published.snapshot is None:
            return True
        return self._is_stale(self._now(wall_now))

    def snapshot(self, wall_now: datetime | None = None) -> Snapshot:
        """The problem as it stands. The shop must be configured."""
        now, book, published = self._now(wall_now), self._floor.book, self._published
        last, causes = published.snapshot, tuple(published.causes)
        unchanged = bool(causes) and not self.plan_is_outdated and not self._is_stale(now)
        if last and unchanged and (self.clock == "wall" or math.floor(now) == last.problem.now.timestamp()):
            return replace(last, previous=self.schedule, causes=causes, unchanged=True, keeps_plan=True, earlier=None)
        problem = self._problem(now)
        cancelled = frozenset(name for name in book.open if name in book.endings and not book.endings[name].finished)
        outages = self._floor.machines.outages(self._floor.index.equipment)
        version = Version(*self._effect_counts(), {name: outage[1:] for name, outage in outages.items()})
        warnings = find_warnings(self._floor, math.floor(now))
        earlier = published.short_stops.plan_to_go_back_to(version.down, math.floor(now))
        earlier = earlier or published.decisions.plan_to_carry_on_from(causes, math.floor(now))
        uncertainty = self._learner.uncertainty(now, with_arrivals=False)
        return Snapshot(
            problem, self.schedule, causes, cancelled, warnings, version, unchanged, False, earlier, uncertainty
        )

    def problem_at(self, now: datetime) -> Problem:
        """The problem behind a schedule with this `now`, in a shop restored from the rows that led to it."""
        return self._problem(now.timestamp())

    def publish_repair(self, snapshot: Snapshot, draft: Schedule, kind: str | None = None) -> Schedule:
        """Number a snapshot's first plan: a "repair", or with no event behind it a "tick". The caller sends it."""
        return self._published.publish_repair(snapshot, draft, kind or ("repair" if snapshot.causes else "tick"))

    def note_search(self, searched: Snapshot) -> None:
        """A search of this snapshot has run to its end, whether or not it found anything."""
        if self._published.snapshot and self._published.snapshot.version == searched.version:
            self._published.needs_search = False

    def note_forecast(self, schedule: Schedule, forecast: Forecast, correction: Correction) -> None:
        """Keep some of its dates, to see later how often they held."""
        note_dates(self._floor, schedule, forecast, correction)

    def publish_improvement(
        self, snapshot: Snapshot, found: Schedule, min_gain: float = MIN_GAIN, *, gain: float | None = None
    ) -> Schedule | None:
        """Make a search's plan the next revision, unless it gains too little or `self.schedule` has changed since.

        `gain` is the share of the cost that the search says it saves. Without it, the plans' `kpis` are compared.
        """
        current = self.schedule
        if current is None or snapshot is not self._published.snapshot or found.revision != current.revision + 1:
            return None
        if not (is_worthwhile(snapshot.problem, current, found, min_gain) if gain is None else gain > min_gain):
            return None
        return self._published.publish(snapshot, found, "improved")

    def _problem(self, now: float) -> Problem:
        self._floor.forget_expired(now)
        return self._builder.build(math.floor(now), self._learner.factors, self._learner.spreads)

    def _effect_counts(self) -> tuple[int, int, int]:
        return self._effects[Effect.PROGRESS], self._effects[Effect.STOP], self._effects[Effect.EDIT]

    def _is_stale(self, now: float) -> bool:
        return self.clock == "wall" and self._published.is_stale(now, lambda: self.machines_down)

    def _now(self, wall_now: datetime | None) -> float:
        if self.clock == "event" or wall_now is None:
            return self._latest or 0
        # A worker's clock may be set back, or lag that of the worker before it.
        return max(wall_now.timestamp(), self._latest or 0, self.schedule.now.timestamp() if self.schedule else 0)

    def _update_head(self) -> None:
        head = HeadRow(self._latest, tuple(self._published.causes))
        if head != self._head:
            self._head = head
            self._tables.head.put(ONLY, head)

    def _apply_or_let_wait(self, event: Event, received: float | None) -> Outcome:
        identity = event.identity
        if (content := self._tables.seen.content_of(identity)) is not None:
            outcome = _seen_again(event, content)
        else:
            try:
                self._handle(event, fingerprint_of(identity, event.content), received)
                outcome = _APPLIED
            except Missing as missing:
                self._waiting_room.admit(event, received, missing)
                return Outcome("waiting", tuple(self._waiting_room.overflow()), missing.reason)
            except InputError as error:
                outcome = Outcome("rejected", (Rejection(event.record, str(error)),))
        if self._tables.waiting.rows:
            self._waiting_room.dismiss(identity)
            if outcome is _APPLIED and event.type in MAKES_KNOWN:
                return Outcome("applied", self._retry_waiting(MAKES_KNOWN[event.type](event.data)))
        return outcome

    def _retry_waiting(self, awaited: Awaited) -> tuple[Rejection, ...]:
        rejections: list[Rejection] = []
        for waiter in self._waiting_room.waiting_for(awaited):
            rejections += self._apply_or_let_wait(waiter.event, waiter.received).rejections
        return tuple(rejections)

    def _handle(self, event: Event, fingerprint: int, received: float | None) -> None:
        time = self._time(event, received)
        now = time if self._latest is None else max(self._latest, time)
        context = EventContext(time, fingerprint, now, self._published.planned, export_behind(event.source))
        effect = HANDLERS[event.type](self._floor, event.data, context)
        has_learnt = self._learner.catch_up()
        self._effects[Effect.PROGRESS if has_learnt and effect is Effect.NONE else effect] += 1
        self._latest = now
        self._floor.forget_expired(now)
        self._published.add_cause(event.source, event.id)

    def _time(self, event: Event, received: float | None) -> float:
        zone = event.data.zone if isinstance(event.data, Shop) else self._floor.index.zone
        wall = received if self.clock == "wall" else None
        if event.time is None:
            for fallback in wall, self._latest, received:
                if fallback is not None:
                    return fallback
            raise InputError("time: field required, since the record has no timestamp")
        time = to_seconds(event.time, zone)
        if wall is not None and time > wall + _CLOCK_SKEW_SECONDS:
            stated, now = (f"{to_instant(moment):%Y-%m-%dT%H:%M:%SZ}" for moment in (time, wall))
            raise InputError(f"time: {stated} is more than five minutes in the future; it is now {now}")
        return time if wall is None else min(time, wall)


def _seen_again(event: Event, first_content: int) -> Outcome:
    if first_content in (0, event.content):
        return _REPEAT
    reason = (
        f"id: {event.source[:80]!r} has already sent {event.id[:80]!r} with another type or other data; "
        "give each event an id of its own, also when it changes the same order"
    )
    return Outcome("rejected", (Rejection(event.record, reason),))
