"""Going back to the earlier plan when a short stop ends."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from reshop_schemas import Schedule
from reshop_service.live.state.versions import SHORT_STOP_SECONDS, Version


class EarlierPlan(NamedTuple):
    """A plan as it stood when a stop replaced it."""

    schedule: Schedule
    version: Version
    needs_search: bool
    replaced_at: float


class ShortStops:
    """For each machine that has just stopped, the plans that it may go back to, oldest first.

    A stop that begins during another replaces a plan that already allows for the other. If the other ends first, it
    hands on its own earlier plan, so that the shop is back at that one when both are over.
    """

    def __init__(self) -> None:
        self._plans: dict[str, list[EarlierPlan]] = {}

    def plan_to_go_back_to(self, down: Collection[str], now: float) -> EarlierPlan | None:
        ended = [plan for machine, plans in self._plans.items() if machine not in down for plan in _recent(plans, now)]
        return min(ended, key=lambda plan: plan.schedule.revision, default=None)

    def note_repair(self, replaced: EarlierPlan, down: Collection[str]) -> None:
        """A repair for a shop in which `down` are down has taken the place of `replaced`."""
        now = replaced.replaced_at
        restored = self.plan_to_go_back_to(down, now)
        going_on = {machine: _recent(plans, now) for machine, plans in self._plans.items() if machine in down}
        begun = {machine: [replaced] for machine in down if machine not in replaced.version.down}
        self._plans = {machine: plans for machine, plans in (going_on | begun).items() if plans}
        for plans in self._plans.values():
            if restored and restored.schedule.revision < plans[0].schedule.revision:
                plans.insert(0, restored)


def _recent(plans: list[EarlierPlan], now: float) -> list[EarlierPlan]:
    return [plan for plan in plans if now - plan.replaced_at <= SHORT_STOP_SECONDS]
