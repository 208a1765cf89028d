"""The freeze window: work that is about to start is placed first, and nothing else may delay it."""

from __future__ import annotations

import numpy as np

from reshop_engine.arrays import NONE, Array, Model, Plan
from reshop_engine.kernels.insertion import UNPLACED
from reshop_engine.search.builder import Builder, free_requests
from reshop_engine.search.routes import Routes

# Far below any key that a heuristic gives, yet small enough for a float to tell its neighbours apart.
_FIRST_KEY = -1e14


class Freeze:
    """The frozen operations and all that they wait for, placed before anything else."""

    def __init__(self, builder: Builder, routes: Routes, before: Array) -> None:
        self.fixed = np.zeros(0, np.int32)
        self._requests = free_requests(self.fixed)
        if before["frozen"].any():
            self._place(builder, routes, before)

    def imposed_on(self, requests: Array) -> Array:
        requests[self.fixed] = self._requests
        return requests

    def locked(self, model: Model, plan: Plan) -> Model:
        """A model in which no search can move the fixed operations from where the plan has them."""
        if not len(self.fixed):
            return model
        operations, slots = model.operations.copy(), plan.slots[self.fixed]
        operations["earliest"][self.fixed] = operations["latest_start"][self.fixed] = slots["start"]
        operations["latest_end"][self.fixed] = slots["end"]
        operations["first_option"][self.fixed] = slots["option"]
        operations["end_option"][self.fixed] = slots["option"] + 1
        return model._replace(operations=operations)

    def _place(self, builder: Builder, routes: Routes, before: Array) -> None:
        operations = builder.model.operations
        frozen = before["frozen"] != 0
        ranks = before["rank"] + len(before) * _waits_for_loose_work(builder.model, before)
        keys = routes.pulled(np.where(frozen, _FIRST_KEY + ranks, np.inf))
        requests = free_requests(np.where(frozen, _FIRST_KEY + ranks, keys - 0.5))
        requests["option"] = np.where(frozen, before["option"], NONE)
        requests["crew"], requests["appends"] = before["crew"], frozen
        count = int(np.isfinite(keys).sum())
        plan = builder.place(requests, count)
        assert plan is not None
        placed = plan.sequence[:count]
        self.fixed = placed[plan.slots["end"][placed] != UNPLACED]
        slots = plan.slots[self.fixed]
        self._requests = requests[self.fixed]
        self._requests["key"] = _FIRST_KEY + np.arange(len(self.fixed))
        self._requests["option"], self._requests["crew"] = slots["option"], slots["crew"]
        # Frozen work that could start sooner than was planned may still wait for its planned start.
        promised = np.where(frozen[self.fixed], operations["previous_start"][self.fixed], 0)
        operations["latest_start"][self.fixed] = np.maximum(slots["start"], promised)


def _waits_for_loose_work(model: Model, before: Array) -> Array:
    """Marks frozen operations that, by routing or on their machine, come behind one that is not frozen.

    They are placed after the other frozen ones, so that the work they wait for cannot take those ones' places.
    """
    operations = model.operations
    waits = before["frozen"] == 0
    frozen = np.flatnonzero(before["frozen"])
    held_up = set()
    for index in frozen[np.argsort(before["rank"][frozen])].tolist():
        operation = operations[index]
        machine = int(operation["previous_machine"])
        if machine in held_up or waits[model.links[operation["first_before"] : operation["end_before"]]].any():
            waits[index] = True
            if not model.equipment[machine]["unlimited"]:
                held_up.add(machine)
    return waits
