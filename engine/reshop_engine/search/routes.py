"""Figures about the routings that several heuristics use."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from reshop_engine.arrays import NEVER, NONE, Array, Model, places_in
from reshop_engine.kernels.graph import (
    pull_along_maximum_waits,
    pull_before_successors,
    push_behind_predecessors,
    sort_by_routing,
)
from reshop_engine.search.utilisation import relative_load

# Work that is brought forward for one chain may have a chain of its own, and so on.
_MOST_ROUNDS_OF_TYING = 4


class Routes:
    """For a model with at least one operation. Figures are for each operation, in seconds."""

    def __init__(self, model: Model) -> None:
        self.model = model
        operations, options = model.operations, model.options
        self.listed = np.empty(len(operations), np.int32)
        sort_by_routing(model, self.listed, np.empty_like(self.listed))
        self.least_work = np.minimum.reduceat(options["run"] + options["setup"], operations["first_option"]) * 1.0
        # A changeover may be shorter than the default setup, so on such a machine only the run is sure to be needed.
        sure = options["run"] + options["setup"] * (model.equipment["changes_over"][options["machine"]] == 0)
        self.sure_work = np.minimum.reduceat(sure, operations["first_option"]) * 1.0
        self.typical_work = max(1.0, float(self.least_work.mean()))
        self.length = self.least_work + operations["wait"]

    @cached_property
    def load(self) -> Array:
        return relative_load(self.model)

    @cached_property
    def maximum_waits(self) -> tuple[Array, Array]:
        """The predecessors and the successors of the arcs that have one."""
        limited = np.flatnonzero(self.model.operations["may_overwait"])
        firsts, ends = (self.model.operations[edge][limited] for edge in ("first_predecessor", "end_predecessor"))
        arcs = self.model.arcs[places_in(firsts, ends)]
        has_one = arcs["max_wait"] != NONE
        return arcs["operation"][has_one], np.repeat(limited, ends - firsts)[has_one]

    def pulled(self, values: Array, lengths: Array | None = None) -> Array:
        """The latest starts that let each operation, and all after it, end by its value."""
        pulled = values.astype(np.float64)
        pull_before_successors(self.model, self.listed, pulled, np.zeros_like(pulled) if lengths is None else lengths)
        return pulled

    def pushed(self, values: Array, lengths: Array) -> Array:
        """The earliest starts, at or after the values, that leave room for all predecessors."""
        pushed = values.astype(np.float64)
        push_behind_predecessors(self.model, self.listed, pushed, lengths)
        return pushed

    def tied(self, keys: Array) -> Array:
        """Keys that put each successor with a maximum wait behind its predecessor, and what it waits for before."""
        for _ in range(_MOST_ROUNDS_OF_TYING):
            tied = keys.astype(np.float64)
            pull_along_maximum_waits(self.model, self.listed, tied)
            needed = self.pulled(np.where(tied < keys, tied, np.inf))
            if not (needed < tied).any():
                return tied
            keys = np.where(needed < tied, needed - 0.25, tied)
        return keys

    def earliest_starts(self) -> Array:
        return self.pushed(self.model.operations["release"], self.length)

    def due_dates(self) -> Array:
        """Its order's due date, or a later order's if that is sooner. With none, later than all the others."""
        dues = self.model.orders["due"]
        last = max(self.model.now, dues[dues != NEVER].max(initial=0)) + self.length.sum()
        return self.pulled(np.minimum(dues, last)[self.model.operations["order"]])

    def remaining_work(self) -> Array:
        """The longest route from its start to the end of everything after it."""
        return -self.pulled(np.zeros(len(self.listed)), self.length)
