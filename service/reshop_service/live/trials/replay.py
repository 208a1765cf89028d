"""Driving live shops from a sequence of events, on the event clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from reshop_schemas import InputError, Problem, Schedule
from reshop_service.live.messages.decoding import Event, Record, Rejection, UnknownFields, decode
from reshop_service.live.plans.publishing import repair_of
from reshop_service.live.shop import LiveShop

Revision = tuple[Problem, Schedule]


class Replay:
    """`complain` is told the line number and the words of each rejection and warning."""

    def __init__(self, complain: Callable[[int, str], None], budget: float = 0) -> None:
        self.shops: dict[str, LiveShop] = {}
        self._complain, self._budget = complain, budget
        self._unknown = UnknownFields()

    def run(self, lines: Iterable[tuple[int, bytes]], today: datetime, *, only_last: bool) -> Iterator[Revision]:
        """`today` is the time of events that have none, in a file where no event has."""
        for event in _timed(self._events(lines), today):
            if event.shop not in self.shops:
                self.shops[event.shop] = LiveShop(event.shop, "event")
            shop = self.shops[event.shop]
            self._reject(shop.apply(event).rejections)
            if not only_last and shop.needs_plan():
                yield from self._plan(shop)
        for shop in self.shops.values():
            self._reject(shop.expire(None))
            if shop.needs_plan():
                yield from self._plan(shop, once=True)

    def _events(self, lines: Iterable[tuple[int, bytes]]) -> Iterator[Event]:
        for number, line in lines:
            record = Record(line, offset=number)
            try:
                event = decode(record)
            except InputError as error:
                self._reject([Rejection(record, str(error))])
                continue
            for warning in self._unknown.first_seen(event):
                self._complain(number, f"warning: {warning}")
            yield event

    def _reject(self, rejections: Iterable[Rejection]) -> None:
        for record, reason in rejections:
            self._complain(record.offset, f"rejected: {reason}")

    def _plan(self, shop: LiveShop, *, once: bool = False) -> Iterator[Revision]:
        # The engine takes a second to import, which a file with nothing to plan need not wait for.
        from reshop_engine.planning import Effort
        from reshop_engine.solver import improve, solve

        snapshot = shop.snapshot()
        problem = snapshot.problem
        if once and self._budget:
            yield problem, shop.publish_repair(snapshot, solve(problem, budget=self._budget), "improved")
            return
        repaired = shop.publish_repair(snapshot, repair_of(snapshot))
        yield problem, repaired
        if self._budget and shop.needs_search:
            found = improve(problem, repaired, Effort(self._budget), snapshot.uncertainty)
            shop.note_search(snapshot)
            if found and (better := shop.publish_improvement(snapshot, found.schedule, gain=found.gain)):
                yield problem, better


def _timed(events: Iterable[Event], today: datetime) -> Iterator[Event]:
    """A line has no record timestamp. One with no time gets that of the line before, or at the top of the next."""
    untimed: list[Event] = []
    time = None
    for event in events:
        time = event.time or time
        untimed.append(event)
        if time:
            yield from (pending._replace(time=time) for pending in untimed)
            untimed.clear()
    yield from (pending._replace(time=today) for pending in untimed)
