"""The sentences of an explanation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from reshop_engine.explanation.chain import Kind, Stretch

_NAMES_SHOWN = 3
_CAUSES_SHOWN = 3
_PHRASES: Mapping[Kind, str] = {
    "release": "the order is not yet released",
    "other_order": "order {others} must be through first",
    "pin": "a pin holds it back on {resource}",
    "wait": "the routing asks for a wait",
    "off_shift": "{resource} is off shift",
    "downtime": "{resource} is down",
    "machine_busy": "{resource} is busy with {others}",
    "resource_busy": "{resource} is taken by {others}",
    "turn": "{resource} is kept for {others}, ahead in the queue but not yet able to start",
    "deferred": "the plan starts it later than it could",
    "setup": "{resource} is being set up",
    "work": "it runs on {resource}",
}


def others_by_time(stretches: Sequence[Stretch]) -> list[str]:
    """The orders waited for, the longest wait first."""
    seconds: Counter[str] = Counter()
    for stretch in stretches:
        if stretch.other:
            seconds[stretch.other.order.id] += stretch.end - stretch.start
    return [name for name, _ in seconds.most_common()]


def phrase(stretches: Sequence[Stretch]) -> str:
    """One clause for stretches of the same kind on the same resource."""
    others = others_by_time(stretches)
    if len(others) > _NAMES_SHOWN + 1:
        others[_NAMES_SHOWN:] = [f"{len(others) - _NAMES_SHOWN} more orders"]
    listed = " and ".join(filter(None, (", ".join(others[:-1]), *others[-1:])))
    return _PHRASES[stretches[0].kind].format(resource=stretches[0].resource, others=listed)


def duration(seconds: int) -> str:
    """The two largest units, as in `2 d 3 h` or `45 min`."""
    parts: list[tuple[int, str]] = []
    for unit, size in ("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1):
        count, seconds = divmod(seconds, size)
        if count or parts:
            parts.append((count, unit))
    return " ".join(f"{count} {unit}" for count, unit in parts[:2] if count) or "0 min"


def summary(order: str, now: int, end: int, due: int | None, stretches: Sequence[Stretch]) -> str:
    if due is None:
        verdict = "has no due date"
    elif end <= due:
        verdict = f"is on time, with {duration(due - end)} to spare"
    else:
        verdict = f"ends {duration(end - due)} late"
        if due < now:
            verdict += f", and is already {duration(now - due)} overdue"
    work = [stretch for stretch in stretches if stretch.kind == "work"]
    text = f"{order} {verdict}. Of the {duration(end - now)} until it ends, {duration(_seconds(work))} is work."
    causes: dict[tuple[Kind, str | None], list[Stretch]] = {}
    for stretch in stretches:
        if stretch.kind != "work":
            causes.setdefault((stretch.kind, stretch.resource), []).append(stretch)
    largest = sorted(causes.values(), key=_seconds, reverse=True)[:_CAUSES_SHOWN]
    if largest:
        clauses = "; ".join(f"{phrase(cause)} ({duration(_seconds(cause))})" for cause in largest)
        text += f" The longest waits: {clauses}."
    return text


def _seconds(stretches: Sequence[Stretch]) -> int:
    return sum(stretch.end - stretch.start for stretch in stretches)
