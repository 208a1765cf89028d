"""What the local searches have in common."""

from __future__ import annotations

from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from reshop_engine.arrays import Array, Model, Plan
from reshop_engine.search.budget import Budget
from reshop_engine.search.builder import Builder, Candidate

# A run of a fixed number of moves is cut into at least this many steps of temperature.
LEAST_TEMPERATURES = 16


class Run(NamedTuple):
    """One run of a local search, which ends when the share `until` of the budget is spent, if not before.

    `length` is what that buys, as a multiple of a full run. `heat` is a factor on the first temperature, `spread`
    one on all temperatures, and `work` one on the price of added work.
    """

    until: float = 1.0
    length: float = 1.0
    heat: float = 1.0
    spread: float = 1.0
    work: float = 1.0
    least_cost: float = 0.0


class LocalSearch(Protocol):
    """Holds scratch arrays, so each thread needs its own. `tally` has a `TALLY` for each of the `moves`.

    A run that `ends_by_itself` stops when it has long found nothing, and needs no share of the budget to cool in.
    """

    moves: ClassVar[tuple[str, ...]]
    ends_by_itself: ClassVar[bool]
    tally: Array

    def __init__(self, builder: Builder, plan: Plan, budget: Budget, generator: np.random.Generator) -> None:
        """The plan is any that is timed."""

    @staticmethod
    def supports(model: Model) -> bool:
        """Whether it knows the terms and the features that count in this problem."""

    def affordable_runs(self, start: Candidate) -> float:
        """The full runs that the whole budget buys. 0 if a short trial shows that it misjudges this shop's plans."""

    def improve(self, start: Candidate, run: Run) -> Candidate:
        """The best plan of a run, timed on the whole model."""
