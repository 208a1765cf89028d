"""Comparing what is on the broker with a replay of the same events."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from benchmarks.faults.traffic import LAST_ORDER, Traffic
from reshop_engine import check
from reshop_schemas.parts import read_part
from reshop_service.kafka.changelog import Key
from reshop_service.kafka.clients import schedule_follower
from reshop_service.kafka.connection import Connection
from reshop_service.live import LiveShop, problem_behind
from reshop_service.live.state.rows import OperationRow
from reshop_service.live.state.storage import Tables
from reshop_service.live.trials.replay import Replay
from tests.support.workers import MONDAY, records


def state_faults(connection: Connection, traffic: Traffic) -> Iterator[str]:
    """Each shop's stored rows must be those of the replay, and its newest schedule a valid plan for them."""
    rejections: list[str] = []
    replay = Replay(lambda line, words: rejections.append(f"the replay refused event {line}: {words}"))
    problems = [problem for problem, _ in replay.run(enumerate(traffic.events), MONDAY, only_last=True)]
    yield from rejections
    stored = _stored_rows(connection)
    with schedule_follower(connection) as follower:
        newest = {schedule.shop: schedule for schedule in follower.newest()}
    for problem in problems:
        shop = problem.shop.id
        restored = LiveShop.restore(shop, stored[shop].items(), "event")
        expected, found = _rows_from_events(replay.shops[shop]), _rows_from_events(restored)
        for row in sorted(expected.keys() | found.keys()):
            if expected.get(row) != found.get(row):
                yield f"{shop}: row {row} is {found.get(row)!r}, but {expected.get(row)!r} in the replay"
        schedule = newest[shop]
        if schedule.now != problem.now or LAST_ORDER not in {order.id for order in schedule.orders}:
            yield f"{shop}: the newest schedule does not reflect the last event"
        planned = problem_behind(restored.problem_at(problem.now), schedule)
        yield from (f"{shop}: {fault}" for fault in check(planned, schedule).faults)


def revisions(connection: Connection) -> dict[str, list[int]]:
    """Each shop's revisions, in the order of the topic."""
    found = defaultdict(list)
    for record in records(connection, connection.schedules_topic):
        if record.value and (part := read_part(record.value)).part == 1:
            found[part.shop].append(part.revision)
    return found


def revision_faults(by_shop: dict[str, list[int]]) -> Iterator[str]:
    for shop, numbers in by_shop.items():
        for before, after in pairwise(numbers):
            if after <= before:
                yield f"{shop}: revision {after} came after {before}"


def dead_letter_faults(connection: Connection, traffic: Traffic) -> Iterator[str]:
    found = {record.value for record in records(connection, connection.dead_letters_topic)}
    yield from (f"no dead letter for {value!r}" for value in set(traffic.garbled) - found)
    yield from (f"a good event was dead-lettered: {value!r}" for value in found - set(traffic.garbled))


def _rows_from_events(shop: LiveShop) -> dict[str, bytes]:
    """Without what an operation's row notes of the plan in force, or forecast dates: a replay has other plans."""
    tables = Tables()
    tables.load(shop.rows().items())
    tables.dates.rows.clear()
    for key, row in list(tables.operations.rows.items()):
        reports = tuple(report._replace(default=None) for report in row.reports)
        tables.operations.put(key, OperationRow(reports, row.pin, row.seen))
    return dict(tables.dump())


def _stored_rows(connection: Connection) -> dict[str, dict[str, bytes]]:
    rows: dict[str, dict[str, bytes]] = defaultdict(dict)
    for key, value in {record.key: record.value for record in records(connection, connection.state_topic)}.items():
        shop, row = Key.read(key)
        if shop and row and value is not None:
            rows[shop][row] = value
    return rows
