"""What every schedule of the engine must satisfy: the checker's rules, and what the checker leaves to the engine."""

from collections import defaultdict

import pytest

from reshop_engine import check, repair, solve
from reshop_engine.checker.book import Book
from reshop_engine.checker.calendars import to_instant
from reshop_engine.checker.timeline import Timeline
from reshop_schemas import Kpis


def planned(problem, previous=None):
    """The hybrid's plan for a tiny problem. It and the repair have both been found sound."""
    assert_sound(problem, repair(problem, previous), previous)
    plan = solve(problem, previous, iterations=2_000, threads=1)
    assert_sound(problem, plan, previous)
    return plan


def assert_sound(problem, schedule, previous=None):
    faults, kpis = check(problem, schedule, previous)
    assert not faults, faults
    assert schedule.kpis.model_dump() == pytest.approx(kpis.model_dump(), rel=1e-9, abs=1e-6), (schedule.kpis, kpis)
    waits = needless_waits(problem, schedule, previous)
    assert not waits, waits
    aside = {entry.order for entry in schedule.unscheduled}
    assert {item.id for item in schedule.orders} == {row.order for row in schedule.operations} - aside
    by_machine = defaultdict(list)
    for row in schedule.operations:
        by_machine[row.machine].append((row.status != "running", row.start))
    assert all(rows == sorted(rows) for rows in by_machine.values())


def needless_waits(problem, schedule, previous=None):
    """Rule 10: the operations that could start sooner, all else staying where it is, at no higher cost."""
    book = Book(problem)
    timeline = Timeline(book, schedule)
    found = []
    for slot in timeline.planned:
        ready = max(book.not_before(slot.step), timeline.ready(slot.step), *(s.end for s in slot.ahead.values()))
        start = book.availability.next_open(slot.crew, ready)
        if start is None or start >= slot.start:
            continue
        end = book.availability.finish(slot.crew, start, slot.work)
        sooner = slot.row.model_copy(update={"start": to_instant(start), "end": to_instant(end)})
        rows = tuple(sooner if other is slot else other.row for other in timeline.slots.values())
        moved = schedule.model_copy(update={"operations": rows, "kpis": Kpis(), "orders": ()})
        if check(problem, moved, previous).kpis.cost <= schedule.kpis.cost * (1 + 1e-12):
            found.append(f"{slot.step} waits {(slot.start - start) / 60:g} min for nothing")
    return found
