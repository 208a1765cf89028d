"""The process that answers what-ifs and other slow questions. It reads pickled calls until its input closes."""

from __future__ import annotations

import os
import pickle
import sys
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from reshop_schemas import Forecast, InputError, Problem, Schedule
from reshop_service.files import plan_workbook
from reshop_service.live import LiveShop, Record, WhatIf, decode, what_if
from reshop_service.web.source import Published
from reshop_service.web.view import view_pieces

LENGTH_BYTES = 8
_NICENESS = 5


class StoredShop(NamedTuple):
    """The shop that a question is about. It is kept as bytes, which the worker can pickle quickly."""

    id: str
    rows: Mapping[str, bytes]
    schedule: bytes
    wall_now: datetime | None


class Reply(NamedTuple):
    body: bytes = b""
    faults: tuple[str, ...] = ()
    crash: str | None = None


def answer_questions() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            reply = pickle.dumps(_reply(pickle.load(sys.stdin.buffer)))
            replies.write(len(reply).to_bytes(LENGTH_BYTES) + reply)
            replies.flush()


def _reply(call: Callable[[], bytes | str]) -> Reply:
    try:
        body = call()
        return Reply(body.encode() if isinstance(body, str) else body)
    except InputError as error:
        return Reply(faults=error.faults)
    except Exception:
        return Reply(crash=traceback.format_exc())


def on_a_copy(stored: StoredShop, function: Callable[..., bytes | str], *arguments: object) -> bytes | str:
    shop = LiveShop.restore(stored.id, stored.rows.items(), "wall" if stored.wall_now else "event")
    shop.resume(Schedule.model_validate_json(stored.schedule))
    return function(shop.copy(), stored.wall_now, *arguments)


def workbook_of(problem: bytes, schedule: bytes, forecast: Forecast | None) -> bytes:
    return plan_workbook(Problem.model_validate_json(problem), Schedule.model_validate_json(schedule), forecast)


def what_if_json(shop: LiveShop, wall_now: datetime | None, events: Sequence[bytes]) -> str:
    outcome = what_if(shop, [decode(Record(event)) for event in events], wall_now)
    return f'{{"schedule":{outcome.schedule.to_json()},{_comparison(outcome)}'


def preview_lines(shop: LiveShop, wall_now: datetime | None, events: Sequence[bytes]) -> str:
    """A what-if as two lines of JSON: the page's view of it, and its schedule."""
    live = shop.schedule
    outcome = what_if(shop, [decode(Record(event)) for event in events], wall_now)
    tried = Published(shop.problem_at(outcome.schedule.now), outcome.schedule, shop.machines_down, live, shop=shop)
    view = "".join(view_pieces(tried, wall_clock=False))
    return f'{{"view":{view},{_comparison(outcome)}\n{outcome.schedule.to_json()}'


def _comparison(outcome: WhatIf) -> str:
    # Not to_json: a change keeps both of its ends, with null for an order that is not planned.
    return outcome.model_dump_json(exclude={"schedule"}).removeprefix("{")
