"""Keeping a *slip*, a delay of seconds, from moving the whole plan.

Work that was to end with its shift *spills* into the next one if it starts a second late, and all that waits for it
moves by a night. A change or two among the operations that passed the slip on to it usually prevents that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from reshop_engine.arrays import NONE, Array, Plan, copied
from reshop_engine.kernels.cost import plan_cost
from reshop_engine.search.builder import Builder, Candidate

# A slip lasts at most so many seconds, and at most this share of a typical operation.
_LONGEST, _LONGEST_SHARE = 300, 0.1
# People notice a start that has moved by more than so many seconds.
_NOTICED = 900
# Each trial times the whole plan. These bound the trials, and the operations that they time in all.
_MOST_TRIALS, _MOST_TIMED = 1_000, 3_000_000
# How many operations of its queue may overtake the one that is changed.
_MOST_OVERTAKING = 2
# It ends after so many spills in a row whose treatment gains less than this.
_MOST_FAILURES, _LEAST_GAIN = 4, 0.001
# A plan with less disturbance than the first is left alone, and a spill that moves less than the second comes last.
_CALM, _HARMLESS = 0.012, 0.004


class Slip:
    """The old sequences as they are timed now, beside the `places` that their operations had."""

    def __init__(self, builder: Builder, places: Array, retimed: Candidate) -> None:
        self._builder, self._places, self._retimed = builder, places, retimed
        self._longest = min(_LONGEST, _LONGEST_SHARE * builder.routes.typical_work)
        slots = copied(retimed.plan.slots)
        slots["start"], slots["end"] = places["start"], places["end"]
        self._old_cost = min(plan_cost(builder.model, slots), retimed.cost)
        self._trials_left = min(_MOST_TRIALS, _MOST_TIMED // len(places))

    def explains_delays(self, interrupted: Array) -> bool:
        """False if the first real delay comes from a stop, an overrun or longer work. `interrupted` is by place."""
        spills = self._spills(self._retimed.plan)
        if not len(spills):
            return True
        first = spills[self._places["start"][spills].argmin()]
        slot, place = self._retimed.plan.slots[first], self._places[first]
        has_slipped = slot["cause"] != NONE or slot["start"] - place["start"] <= self._longest
        return has_slipped and slot["setup"] + slot["run"] <= place["end"] - place["start"] and not interrupted[first]

    def absorbed(self) -> Candidate:
        """The least disturbed plan that a few changes give.

        A change that ends a spill may cause other delays. Those are treated next, before it is given up.
        """
        best = current = self._retimed
        is_treated = np.zeros(len(self._places), np.bool_)
        while self._trials_left and not self.is_calm(best) and np.count_nonzero(is_treated) < _MOST_FAILURES:
            spills = self._spills(current.plan)
            if not len(spills := spills[~is_treated[spills]]):
                break
            harm = self._harm(current.plan)[spills]
            harmful = spills[harm >= min(_HARMLESS, harm.max())]
            spill = int(harmful[self._places["end"][harmful].argmin()])
            least, current = self._treated(current, spill, is_treated, spills[(spills != spill) & (harm >= _HARMLESS)])
            is_treated[spill] = True
            if self.disturbance(least) < self.disturbance(best) - _LEAST_GAIN:
                best = current = least
                is_treated[:] = False
        return best

    def is_calm(self, candidate: Candidate) -> bool:
        return self.disturbance(candidate) < _CALM

    def disturbance(self, candidate: Candidate) -> float:
        """The share of the operations that have moved, plus the share by which the cost has risen."""
        rise = (candidate.cost - self._old_cost) / max(self._old_cost, 1e-9)
        return rise + float(self._is_moved(candidate.plan).mean())

    def _treated(self, start: Candidate, spill: int, is_treated: Array, others: Array) -> tuple[Candidate, Candidate]:
        """Among the changes for a spill, the best, and the best that ends it. `others` are the other harmful spills."""
        least = ending = start
        least_score, ending_score = self.disturbance(start), math.inf
        for plan in islice(self._changes(start.plan, spill, is_treated), self._trials_left):
            self._trials_left -= 1
            trial = self._builder.timed(plan)
            score = self.disturbance(trial)
            if score < ending_score and not self._is_delayed(plan)[spill]:
                ending, ending_score = trial, score
            if score < least_score:
                least, least_score = trial, score
                if score < _CALM or (len(others) and np.delete(self._harm(plan), others).sum() < _HARMLESS):
                    break
        return least, ending

    def _is_moved(self, plan: Plan) -> Array:
        slots, places = plan.slots, self._places
        return (np.abs(slots["start"] - places["start"]) > _NOTICED) | (slots["option"] != places["option"])

    def _is_delayed(self, plan: Plan) -> Array:
        return plan.slots["end"] - self._places["end"] > self._longest

    def _spills(self, plan: Plan) -> Array:
        """The delayed operations that did not wait for a delayed one."""
        is_delayed = self._is_delayed(plan)
        return np.flatnonzero(is_delayed & ~np.append(is_delayed, False)[plan.slots["cause"]])

    def _harm(self, plan: Plan) -> Array:
        """For each operation, the share of all that have moved because of it."""
        is_delayed, causes = self._is_delayed(plan), plan.slots["cause"]
        sources = np.where(is_delayed & np.append(is_delayed, False)[causes], causes, np.arange(len(causes)))
        for _ in range(len(sources).bit_length()):
            sources = sources[sources]
        return np.bincount(sources, self._is_moved(plan), len(sources)) / len(sources)

    def _changes(self, plan: Plan, spill: int, is_treated: Array) -> Iterator[Plan]:
        """Untimed plans, each with one change to the spill, to what waits for it, or to what it waited for."""
        causes, positions = plan.slots["cause"], np.argsort(plan.sequence)
        suspects, index = np.flatnonzero(causes == spill).tolist(), spill
        while index != NONE and index not in suspects:
            suspects.append(index)
            index = int(causes[index])
        for index in suspects:
            is_in_load = plan.slots["joins"][plan.sequence[positions[index] : positions[index] + 2]].any()
            if not (is_in_load or is_treated[index] or index in self._builder.fixed.operations):
                yield from self._changes_of(plan, index, positions)

    def _changes_of(self, plan: Plan, index: int, positions: Array) -> Iterator[Plan]:
        """The operation later in its queue, on another machine, or with another crew."""
        model, slot, position = self._builder.model, plan.slots[index], int(positions[index])
        operation, own = model.operations[index], model.options[slot["option"]]
        successors = model.arcs["operation"][operation["first_successor"] : operation["end_successor"]]
        later = plan.sequence[position + 1 : positions[successors].min(initial=len(positions))]
        for count in np.flatnonzero(plan.slots["machine"][later] == slot["machine"])[:_MOST_OVERTAKING] + 1:
            changed = plan.copy()
            changed.sequence[position : position + count + 1] = np.append(later[:count], index)
            yield changed
        for number in range(operation["first_option"], operation["end_option"]):
            crews = range(model.options[number]["first_crew"], model.options[number]["end_crew"])
            alike = crews[min(slot["crew"] - own["first_crew"], len(crews) - 1)]
            for crew in (other for other in crews if other != alike) if number == slot["option"] else [alike]:
                changed = plan.copy()
                changed.slots["option"][index], changed.slots["crew"][index] = number, crew
                yield changed
