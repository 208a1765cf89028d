"""Judges a schedule against its problem, in plain Python that shares no timing code with the kernels."""

from __future__ import annotations

from typing import NamedTuple

from reshop_engine.checker import cover, rules
from reshop_engine.checker.book import Book
from reshop_engine.checker.freeze import freeze_faults
from reshop_engine.checker.kpis import claim_faults, measure
from reshop_engine.checker.timeline import Timeline
from reshop_schemas import Kpis, Problem, Schedule

__all__ = ["Verdict", "check"]


class Verdict(NamedTuple):
    """The broken rules, a line each, and the KPIs of the rows (None if rows are missing or cannot be timed)."""

    faults: list[str]
    kpis: Kpis | None


def check(problem: Problem, schedule: Schedule, previous: Schedule | None = None) -> Verdict:
    """Whether the schedule can be run as written, plans all that can be planned, and states true figures.

    The freeze, `start_shift` and `machine_changes` are judged against `previous`. Whether a better plan exists,
    or an earlier start, is not judged.
    """
    book = Book(problem)
    timeline = Timeline(book, schedule)
    aside = cover.set_aside(book, schedule)
    slots = timeline.slots.values()
    faults = list(cover.row_faults(book, schedule, aside))
    faults += (f"{slot.step}: {fault}" for slot in slots for fault in rules.placement_faults(timeline, slot))
    if faults:
        return Verdict(faults, None)
    if schedule.shop != problem.shop.id:
        faults.append(f"shop: the schedule is for {schedule.shop}, the problem for {problem.shop.id}")
    for rule in rules.TIMING_RULES:
        faults += (f"{slot.step}: {fault}" for slot in slots for fault in rule(timeline, slot))
    faults += cover.unscheduled_faults(timeline, aside)
    if previous:
        faults += freeze_faults(timeline, previous)
    kpis = measure(timeline, aside, previous)
    faults += claim_faults(timeline, aside, kpis, previous)
    return Verdict(faults, kpis)
