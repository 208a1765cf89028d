"""When one shop is searched, and for how long."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from reshop_engine import Cancel
from reshop_engine.planning import Effort, Improvement
from reshop_engine.solver import improve
from reshop_service.live import LiveShop, Snapshot
from reshop_service.live.plans.publishing import MIN_GAIN
from reshop_service.metrics import SearchOutcome
from reshop_service.runtime.context import RuntimeContext
from reshop_service.runtime.cores import STUCK_AFTER_SECONDS, in_thread
from reshop_service.runtime.errors import PortError

_log = logging.getLogger(__name__)

# A shop is starved once its searches have been cancelled for this many budgets, or repair times if that is longer.
_STARVED_BUDGETS = 2
_STARVED_REPAIRS = 20
# A search cannot be interrupted while it builds its first plan, which takes about as long as a repair.
_OVERRUN_IN_REPAIRS = 5
# Each idle search is this many times as long as the one before. Few, large steps publish few changes.
_IDLE_GROWTH = 4

# Fits what a search of the snapshot found to the shop as it is now. Returns whether it was published.
PublishImprovement = Callable[[Snapshot, Improvement, Cancel], Awaitable[bool]]


class Searcher:
    """A change to the shop cancels its search, and the repair after it asks for a new one. Idle searches follow.

    Steady traffic would cancel every search. So a starved shop's search runs on beside the repairs, and what it
    finds is then fitted to the shop as it has become.
    """

    def __init__(self, context: RuntimeContext, shop: LiveShop, publish: PublishImprovement) -> None:
        self._context, self._shop, self._publish = context, shop, publish
        self._has_repair, self._repair_seconds = False, 0.0
        self._search_wanted, self._idle_search_wanted = asyncio.Event(), asyncio.Event()
        self._unsearched_since: float | None = None
        self._cancel, self._outlives_events = Cancel(), False
        self._searched: Snapshot | None = None
        self._idle_budgets: list[float] = []
        self._idle_budgets_of_earlier_plan: list[float] = []
        self._idle_searches = 0
        self._stopped = False

    def on_repair(self, snapshot: Snapshot, began: float, seconds: float) -> None:
        """The repair of this snapshot has been published."""
        is_fresh = not self._has_repair or (bool(snapshot.causes) and not snapshot.unchanged)
        self._has_repair, self._repair_seconds = True, seconds
        settings, schedule = self._context.settings, self._shop.schedule
        if not (settings.budget and schedule and schedule.operations):
            self._unsearched_since, self._idle_budgets = None, []
        elif not self._shop.needs_search:
            self._unsearched_since = None
            if snapshot.earlier:
                self._idle_budgets = self._idle_budgets_of_earlier_plan
        elif is_fresh:
            self._unsearched_since = self._unsearched_since or began
            self._idle_budgets_of_earlier_plan = self._idle_budgets
            self._idle_budgets = idle_budgets(settings.budget, settings.idle_budget)
            self._search_wanted.set()
        elif not snapshot.causes and not self._idle_budgets:
            # Only time has passed. That is no reason to go before other shops, or to start the long searches again.
            self._idle_budgets = [settings.budget]
        self._idle_search_wanted.set()

    def interrupt(self) -> None:
        """Cancel the running search, unless the shop is starved or the search has its result already."""
        if not self._outlives_events:
            self._cancel.set()

    def discard_unless_for(self, snapshot: Snapshot) -> None:
        """Cancel even a starved shop's search, unless it began in the same state that the shop is now back in."""
        if not (self._searched and self._searched.version.has_same_work_and_machines(snapshot.version)):
            self._cancel.set()

    def stop(self) -> None:
        self._stopped = True
        self._cancel.set()

    async def search_loop(self) -> None:
        """Search after each change, when it is this shop's turn."""
        while await self._search_wanted.wait():
            async with self._context.cores.searching(self._allowed_overrun, self._report_stuck_search) as budget:
                self._search_wanted.clear()
                starved = self._is_starved()
                if self._shop.needs_search and (starved or not self._shop.plan_is_outdated):
                    await self._search(budget, outlives_events=starved)
            self._idle_search_wanted.set()

    async def idle_search_loop(self) -> None:
        """Go on searching a quiet shop, with growing budgets, while no shop with fresh events wants the cores."""
        settings, cores = self._context.settings, self._context.cores
        longest = max(settings.budget, settings.idle_budget)
        while await self._idle_search_wanted.wait():
            if not self._may_search_idly():
                self._idle_search_wanted.clear()
                continue
            async with cores.searching_idly(longest, self.interrupt, self._allowed_overrun, self._report_stuck_search):
                if self._may_search_idly():
                    # A repair may replace the list meanwhile, and the new one must stay whole.
                    budgets = self._idle_budgets
                    self._idle_searches += 1
                    if await self._search(budgets[0], outlives_events=False) == "cancelled":
                        # Beside busy shops, a long search might never reach its end.
                        budgets[:1] = [max(budget / 2, settings.budget) for budget in budgets[:1]]
                    else:
                        del budgets[:1]

    @property
    def _allowed_overrun(self) -> float:
        return STUCK_AFTER_SECONDS + _OVERRUN_IN_REPAIRS * self._repair_seconds

    def _may_search_idly(self) -> bool:
        is_quiet = not (self._search_wanted.is_set() or self._shop.plan_is_outdated)
        return bool(self._idle_budgets) and is_quiet and not self._stopped

    def _is_starved(self) -> bool:
        patience = max(_STARVED_BUDGETS * self._context.settings.budget, _STARVED_REPAIRS * self._repair_seconds)
        return self._unsearched_since is not None and time.monotonic() - self._unsearched_since > patience

    async def _search(self, budget: float, *, outlives_events: bool) -> SearchOutcome | None:
        """Search from the shop's schedule, and publish what gains enough. None if it did not run or failed."""
        snapshot, start, budgets = self._shop.planned_snapshot, self._shop.schedule, self._idle_budgets
        if snapshot is None or start is None or self._stopped:
            return None
        cancel, threads, began = (
            self._context.cores.new_cancel(budget),
            self._context.settings.threads,
            time.monotonic(),
        )
        self._cancel, self._outlives_events, self._searched = cancel, outlives_events, snapshot
        seed = start.revision + (self._idle_searches << 32)
        effort = Effort(budget, seed=seed, threads=threads, cancel=cancel)
        try:
            found = await in_thread(
                lambda: improve(snapshot.problem, start, effort, snapshot.uncertainty), low_priority=True
            )
            seconds = time.monotonic() - began
            outcome: SearchOutcome = "cancelled"
            if found and not cancel.is_set():
                if seconds < budget / 2:
                    # The engine ends early when there is nothing more to find.
                    budgets.clear()
                # From here on its plan is fitted to whatever happens, and only the end of a short stop discards it.
                self._unsearched_since, self._outlives_events = None, True
                self._shop.note_search(snapshot)
                gained = found.gain > MIN_GAIN
                outcome = "published" if gained and await self._publish(snapshot, found, cancel) else "not_worthwhile"
        except PortError:
            raise
        except Exception:
            budgets.clear()
            self._context.metrics.planning_failed(self._shop.id)
            _log.exception("a search failed; the shop's last schedule stands", extra={"shop": self._shop.id})
            return None
        finally:
            # If this task is cancelled, the thread must end too.
            cancel.set()
        self._context.metrics.search(seconds, found.gain if found else 0, outcome)
        return outcome

    def _report_stuck_search(self) -> None:
        self._cancel.set()
        self._context.metrics.planning_failed(self._shop.id)
        _log.error("a search has not ended in time; other shops go on without it", extra={"shop": self._shop.id})


def idle_budgets(budget: float, limit: float) -> list[float]:
    """The seconds of each search that follows the first one."""
    budgets = []
    while 0 < budget < limit:
        budget = min(_IDLE_GROWTH * budget, limit)
        budgets.append(budget)
    return budgets
