"""The plan to carry on from after a planner's decision: the one that was previewed, or after an undo the one before.

A repair alone would not give either. It does not repeat the preview's search, and since it moves as little as it can,
it would leave a bar where it was dragged after its pin is gone.
"""

from __future__ import annotations

from collections.abc import Sequence

from reshop_service.live.plans.short_stops import EarlierPlan
from reshop_service.live.state.versions import Version

# The ids of a decision's events are the decision's id, a dot and a number. So are those of the events that undo it.
DECISION_SOURCE = "reshop/page"
UNDO_SOURCE = "reshop/page/undo"
# After longer, the floor is following the new plan.
_KEPT_SECONDS = 15 * 60
_PLANS_KEPT = 5

Causes = Sequence[tuple[str, str]]


class RecentDecisions:
    """The plan that each of the last decisions replaced, oldest first. They are not stored."""

    def __init__(self) -> None:
        self._plans: dict[str, EarlierPlan] = {}
        self._previewed: tuple[tuple[str, str], EarlierPlan] | None = None

    def expect(self, last_event: tuple[str, str], previewed: EarlierPlan) -> None:
        self._previewed = last_event, previewed

    def plan_to_carry_on_from(self, causes: Causes, now: float) -> EarlierPlan | None:
        if self._previewed and self._previewed[0] in causes and _is_recent(self._previewed[1], now):
            return self._previewed[1]
        return self._plan_before_undone(causes, now)

    def _plan_before_undone(self, causes: Causes, now: float) -> EarlierPlan | None:
        """There is one only if the latest decisions are undone, since an older plan does not allow for later ones."""
        undone = _decisions(causes, UNDO_SOURCE) if self._plans else None
        if not undone or set(list(self._plans)[-len(undone) :]) != undone or _decisions(causes, DECISION_SOURCE):
            return None
        plan = list(self._plans.values())[-len(undone)]
        return plan if _is_recent(plan, now) else None

    def note_repair(self, replaced: EarlierPlan, causes: Causes, version: Version) -> None:
        """A repair for `causes`, of a shop at `version`, has taken the place of `replaced`."""
        now, made, undone = replaced.replaced_at, _decisions(causes, DECISION_SOURCE), _decisions(causes, UNDO_SOURCE)
        if self._previewed and (self._previewed[0] in causes or not _is_recent(self._previewed[1], now)):
            self._previewed = None
        if len(made) > 1 or (undone and not self._plan_before_undone(causes, now)):
            self._plans = {}
            return
        plans = {name: plan for name, plan in self._plans.items() if name not in undone and _is_recent(plan, now)}
        if not (made or undone or version.has_same_work_and_machines(replaced.version)):
            plans = {name: plan._replace(needs_search=True) for name, plan in plans.items()}
        self._plans = dict([*plans.items(), *((name, replaced) for name in made - plans.keys())][-_PLANS_KEPT:])


def _is_recent(plan: EarlierPlan, now: float) -> bool:
    return now - plan.replaced_at <= _KEPT_SECONDS


def is_undo(causes: Causes) -> bool:
    return {source for source, _ in causes} == {UNDO_SOURCE}


def _decisions(causes: Causes, source: str) -> set[str]:
    return {name.partition(".")[0] for sender, name in causes if sender == source}
