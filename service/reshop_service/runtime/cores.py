"""Sharing the processor between shops: repairs first, then searches in turn."""

from __future__ import annotations

import asyncio
import gc
import logging
import os
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from typing import TypeVar

from reshop_engine import Cancel, is_compiled, warm_up
from reshop_engine.compiling import warm_up_first_plan

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")

# Two, so that a large shop's repair does not hold up a small one's. More would only compete for the GIL.
_REPAIRS_AT_ONCE = 2
_SHORTEST_TURN = 0.25
_YIELD_TO_REPAIRS = 0.5
# So that a search still gets somewhere while repairs follow each other without a gap.
_MOST_PAUSED_SHARE = 0.5
_NICENESS = 5
# How long a repair may take, or a search overrun its seconds, before others go on without it.
STUCK_AFTER_SECONDS = 10
# What `/readyz` says while shops get repairs, but no searches or forecasts yet.
COMPILING_THE_SEARCH = "compiling the search"

# Kernels belong to the process, and not to one worker.
_compiling = threading.Event()


class Cores:
    """One search runs at a time, with all the threads. Shops take turns in the order they asked, idle searches last.

    A thread cannot be stopped from outside. So one that is stuck loses its place, and only its own shop waits for it.
    """

    def __init__(self, budget: float) -> None:
        self._budget = budget
        self._repair_slots = asyncio.Semaphore(_REPAIRS_AT_ONCE)
        # Kept, since starting a thread takes up to a millisecond. It adds one only when all are busy or stuck.
        self._repair_threads = ThreadPoolExecutor(sys.maxsize, "repair")
        self._reactions, self._searches = _Count(), _Count()
        self._no_reactions = threading.Event()
        self._no_reactions.set()
        self._turn, self._idle_turn = asyncio.Lock(), asyncio.Lock()
        self._end_idle_search: Callable[[], None] | None = None

    @contextmanager
    def reacting(self) -> Iterator[None]:
        """From the start of a repair until it is published. Searches pause for it."""
        self._no_reactions.clear()
        try:
            with self._reactions.counted():
                yield
        finally:
            if not self._reactions.number:
                self._no_reactions.set()

    async def in_repair_thread(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.wrap_future(self._repair_threads.submit(work))

    def new_cancel(self, budget: float) -> Cancel:
        """For a search of `budget` seconds that is to pause while any shop reacts."""
        return _PausingCancel(self._no_reactions, budget * _MOST_PAUSED_SHARE)

    @asynccontextmanager
    async def repairing(self) -> AsyncIterator[None]:
        with ExitStack() as slot:
            await self._repair_slots.acquire()
            slot.callback(self._repair_slots.release)
            _close_after(STUCK_AFTER_SECONDS, slot, lambda: None)
            yield

    @asynccontextmanager
    async def searching(self, allowed_overrun: float, on_stuck: Callable[[], None]) -> AsyncIterator[float]:
        """Gives the seconds that this turn may last: the budget, shared with the shops that wait behind it."""
        await let_compiling_finish()
        with ExitStack() as turn:
            turn.enter_context(self._searches.counted())
            if self._end_idle_search:
                self._end_idle_search()
            await self._turn.acquire()
            turn.callback(self._turn.release)
            await self._let_repairs_finish()
            seconds = max(self._budget / self._searches.number, min(self._budget, _SHORTEST_TURN))
            _close_after(seconds + allowed_overrun, turn, on_stuck)
            yield seconds

    @asynccontextmanager
    async def searching_idly(
        self, longest: float, give_way: Callable[[], None], allowed_overrun: float, on_stuck: Callable[[], None]
    ) -> AsyncIterator[None]:
        """A turn of up to `longest` seconds. `give_way` must end it, and is called when a shop asks for `searching`."""
        await let_compiling_finish()
        with ExitStack() as turn:
            await self._idle_turn.acquire()
            turn.callback(self._idle_turn.release)
            await self._let_repairs_finish()
            while self._searches.number:
                await self._searches.is_zero.wait()
            await self._turn.acquire()
            turn.callback(self._turn.release)

            def end_idle_search() -> None:
                give_way()
                _close_after(allowed_overrun, turn, on_stuck)

            self._end_idle_search = end_idle_search
            turn.callback(setattr, self, "_end_idle_search", None)
            _close_after(longest + allowed_overrun, turn, on_stuck)
            yield

    async def _let_repairs_finish(self) -> None:
        # A search begins in Python, and would take the GIL from the repairs. But they may never stop coming.
        with suppress(TimeoutError):
            async with asyncio.timeout(_YIELD_TO_REPAIRS):
                await self._reactions.is_zero.wait()


class _PausingCancel(Cancel):
    """A search asks `is_set` every few milliseconds, and its threads are held there while a shop reacts.

    A lower priority is not enough: the search would still take the GIL, and share the processor's caches and time.
    """

    def __init__(self, may_run: threading.Event, most_seconds: float) -> None:
        super().__init__()
        self._may_run, self._most_seconds = may_run, most_seconds
        # By thread. The one that makes it runs the event loop, and must never wait.
        self._seconds_left = {threading.get_ident(): 0.0}

    def is_set(self) -> bool:
        if not self._may_run.is_set():
            thread, began = threading.get_ident(), time.monotonic()
            if (left := self._seconds_left.get(thread, self._most_seconds)) > 0:
                # A cancelled search waits too, once, because it ends in Python.
                self._may_run.wait(min(left, _YIELD_TO_REPAIRS))
                self._seconds_left[thread] = 0 if super().is_set() else left - (time.monotonic() - began)
        return super().is_set()


class _Count:
    """How many shops are doing a thing or waiting to do it."""

    def __init__(self) -> None:
        self.number = 0
        self.is_zero = asyncio.Event()
        self.is_zero.set()

    @contextmanager
    def counted(self) -> Iterator[None]:
        self.number += 1
        self.is_zero.clear()
        try:
            yield
        finally:
            self.number -= 1
            if not self.number:
                self.is_zero.set()


def _close_after(seconds: float, held: ExitStack, on_stuck: Callable[[], None]) -> None:
    def close() -> None:
        held.close()
        on_stuck()

    held.callback(asyncio.get_running_loop().call_later(seconds, close).cancel)


async def load_kernels() -> bool:
    """Call it once, before the first plan. Returns whether they had to be compiled.

    If so, the search is still being compiled when it returns. Shops get repairs meanwhile, and their searches wait.
    """
    if compiling := not is_compiled():
        _log.info("compiling the planning kernels; this is done only once, and plans are not improved until it is over")
        await in_thread(warm_up_first_plan)
        _compiling.set()
        threading.Thread(target=_compile_the_rest, name="compile", daemon=True).start()
    else:
        await in_thread(warm_up)
    # All that exists by now lives for ever, and would lengthen every full collection.
    gc.freeze()
    return compiling


def _compile_the_rest() -> None:
    try:
        warm_up()
        gc.freeze()
    finally:
        _compiling.clear()


def is_compiling() -> bool:
    """Whether the search and the forecast are still being compiled."""
    return _compiling.is_set()


async def let_compiling_finish() -> None:
    while is_compiling():
        await asyncio.sleep(0.1)


async def in_thread(work: Callable[[], _Result], *, low_priority: bool = False) -> _Result:
    """Like `asyncio.to_thread`, but the process does not wait for it to exit: compiling takes long.

    With `low_priority`, the thread and those it starts have a lower priority than the rest of the process.
    """
    outcome: Future[_Result] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        # Only on Linux is niceness a thread's own.
        if low_priority and sys.platform == "linux":
            with suppress(OSError):
                os.nice(_NICENESS)
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)
