"""What is published and when: revisions, causes, the least gain that is published, and when a plan is stale."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

from reshop_engine.uncertainty import Uncertainty
from reshop_schemas import Cause, Problem, Schedule, ScheduledOperation, ScheduleWarning
from reshop_service.live.plans.decisions import RecentDecisions, is_undo
from reshop_service.live.plans.short_stops import EarlierPlan, ShortStops
from reshop_service.live.state.rows import OperationKey
from reshop_service.live.state.versions import Version

MIN_GAIN = 0.001
STALE_AFTER_SECONDS = 30
STABILITY_TERMS = ("start_shift", "machine_changes")
_CAUSES_KEPT = 100
_LOSS_WORTH_A_SEARCH = 0.1
_CANCELLED = {"code": "cancelled", "reason": "cancelled; its running work stays until it is completed or interrupted"}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A shop at one instant. It never changes, so it can be planned on any thread while more events are applied.

    With `unchanged`, the events in `causes` have changed nothing since `previous`. With `keeps_plan`, `problem` is
    also the very problem behind `previous`. `earlier` is the plan to start from after a short stop or a decision.
    """

    problem: Problem
    previous: Schedule | None
    causes: tuple[tuple[str, str], ...]
    cancelled: frozenset[str]
    warnings: tuple[ScheduleWarning, ...]
    version: Version
    unchanged: bool = False
    keeps_plan: bool = False
    earlier: EarlierPlan | None = None
    find_uncertainty: Callable[[], Uncertainty] = Uncertainty

    @property
    def uncertainty(self) -> Uncertainty:
        """How runs vary and machines fail. It is worked out on first use, on any thread, so no repair waits."""
        return self.find_uncertainty()


def repair_of(snapshot: Snapshot) -> Schedule:
    """The plan to publish at once. It may be called on any thread."""
    # The engine takes a second to import, which commands that only send events should not wait for.
    from reshop_engine.solver import refit, repair

    problem, previous = snapshot.problem, snapshot.previous
    if previous and snapshot.keeps_plan:
        unmoved = {**dict.fromkeys(STABILITY_TERMS, 0), "cost": cost_of_keeping(problem, previous)}
        return previous.model_copy(update={"kpis": previous.kpis.model_copy(update=unmoved)})
    if previous and snapshot.earlier:
        return refit(problem, snapshot.earlier.schedule, previous)
    return repair(problem, previous)


def problem_behind(problem: Problem, schedule: Schedule) -> Problem:
    """The problem as it is handed out with its schedule: the orders that could not be planned are held."""
    unplanned = {entry.order for entry in schedule.unscheduled}
    orders = [
        order.model_copy(update={"held": True}) if order.id in unplanned and not order.held else order
        for order in problem.orders
    ]
    return problem.model_copy(update={"orders": tuple(orders)})


def cost_of_keeping(problem: Problem, schedule: Schedule) -> float:
    """A schedule's cost once it is the current one, when what it moved no longer counts."""
    weights = problem.shop.weights.items()
    return sum(weight * getattr(schedule.kpis, term) for term, weight in weights if term not in STABILITY_TERMS)


def is_worthwhile(problem: Problem, current: Schedule, found: Schedule, min_gain: float) -> bool:
    """The cost of `found` includes what it moves. Keeping `current` moves nothing, so its cost does not."""
    keeping = cost_of_keeping(problem, current)
    return keeping - found.kpis.cost > max(min_gain * keeping, 1e-6)


class PublishedPlan:
    """Remembers the last schedule, and the events since."""

    def __init__(self) -> None:
        self.schedule: Schedule | None = None
        self.revision = 0
        self.causes: dict[tuple[str, str], None] = {}
        self.snapshot: Snapshot | None = None
        self.needs_search = False
        self.short_stops = ShortStops()
        self.decisions = RecentDecisions()
        self._index: dict[OperationKey, ScheduledOperation] | None = None
        self._stale_at: float | None = None

    def add_cause(self, source: str, id: str) -> None:
        self.causes[source, id] = None
        if len(self.causes) > _CAUSES_KEPT:
            del self.causes[next(iter(self.causes))]

    def resume(self, schedule: Schedule | None, revision: int) -> None:
        self.revision = max(self.revision, revision)
        if schedule and (self.schedule is None or schedule.revision > self.schedule.revision):
            self._adopt(schedule, None, [(cause.source, cause.id) for cause in schedule.caused_by])

    def publish_repair(self, snapshot: Snapshot, draft: Schedule, kind: str) -> Schedule:
        if self.schedule is None or self.snapshot is None:
            self.needs_search = True
        else:
            now = snapshot.problem.now.timestamp()
            replaced = EarlierPlan(self.schedule, self.snapshot.version, self.needs_search, now)
            self.short_stops.note_repair(replaced, snapshot.version.down)
            self.decisions.note_repair(replaced, snapshot.causes, snapshot.version)
            self.needs_search = _needs_search(snapshot, replaced) or _falls_short_of_earlier(snapshot, draft)
        return self.publish(snapshot, draft, kind)

    def publish(self, snapshot: Snapshot, draft: Schedule, kind: str) -> Schedule:
        causes = [cause for cause in snapshot.causes if snapshot is not self.snapshot]
        stamp = {
            "revision": self.revision + 1,
            "kind": kind,
            "caused_by": tuple(Cause(source=source, id=id) for source, id in causes),
            "warnings": tuple(dict.fromkeys((*draft.warnings, *snapshot.warnings))),
            "unscheduled": tuple(
                entry.model_copy(update=_CANCELLED) if entry.order in snapshot.cancelled else entry
                for entry in draft.unscheduled
            ),
        }
        return self._adopt(draft.model_copy(update=stamp), snapshot, causes)

    def planned(self, key: OperationKey) -> ScheduledOperation | None:
        if self._index is None:
            self._index = {(row.order, row.operation): row for row in self.schedule.operations} if self.schedule else {}
        return self._index.get(key)

    def is_stale(self, now: float, machines_down: Callable[[], list[str]]) -> bool:
        """Whether a start, the end of running work, the end of a breakdown or a receipt is overdue."""
        if self.schedule is None or self.snapshot is None:
            return True
        if self._stale_at is None:
            problem, broken = self.snapshot.problem, set(machines_down())
            work = (row.end if row.status == "running" else row.start for row in self.schedule.operations)
            back_up = (stop.end for stop in problem.downtime if stop.resource in broken)
            receipts = (receipt.at for receipt in problem.receipts)
            first = min(chain(work, back_up, receipts), default=None) if self.schedule.operations else None
            self._stale_at = max(first, problem.now).timestamp() + STALE_AFTER_SECONDS if first else math.inf
        return now >= self._stale_at

    def _adopt(self, schedule: Schedule, snapshot: Snapshot | None, causes: Iterable[tuple[str, str]]) -> Schedule:
        self.schedule, self.snapshot, self.revision = schedule, snapshot, max(self.revision, schedule.revision)
        self._index = self._stale_at = None
        for cause in causes:
            self.causes.pop(cause, None)
        return schedule


def _falls_short_of_earlier(snapshot: Snapshot, repaired: Schedule) -> bool:
    """A delay of seconds can push work over the end of a shift, and then the earlier plan is no longer good."""
    if snapshot.earlier is None or is_undo(snapshot.causes):
        return False
    then, now = (cost_of_keeping(snapshot.problem, plan) for plan in (snapshot.earlier.schedule, repaired))
    return now > then * (1 + _LOSS_WORTH_A_SEARCH)


def _needs_search(snapshot: Snapshot, replaced: EarlierPlan) -> bool:
    """A further search nearly always finds something to move, so one runs only when there is a reason for it."""
    if snapshot.unchanged:
        return replaced.needs_search
    if snapshot.earlier and is_undo(snapshot.causes):
        return snapshot.earlier.needs_search
    before = snapshot.earlier or replaced
    stop_is_over = snapshot.version.stops > before.version.stops
    return before.needs_search or not (stop_is_over and snapshot.version.has_same_work_and_machines(before.version))
