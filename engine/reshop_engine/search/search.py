"""The threads of one search, and the best plan that any of them has found."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from reshop_engine.kernels.cost import term_value
from reshop_engine.search.annealer import Annealer
from reshop_engine.search.bound import least_cost
from reshop_engine.search.budget import Budget
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.dispatcher import Dispatcher, Policy
from reshop_engine.search.fixed_work import locked
from reshop_engine.search.start import Start
from reshop_engine.search.sweeper import Sweeper
from reshop_engine.search.tabu import TabuSearch

Progress = Callable[[float], None]


class Search:
    def __init__(self, start: Start, budget: Budget, seed: int, threads: int, progress: Progress | None) -> None:
        self.routes, self.fixed, self.budget = start.routes, start.fixed, budget
        self.model = locked(start.routes.model, start.fixed, start.candidate.plan)
        self.size = len(self.model.operations)
        self.moves_per_build = 30 + self.size // 4
        self.least_cost = least_cost(start.routes)
        self.best = Candidate(math.inf, start.candidate.plan)
        self.threads = [SearchThread(self, np.random.default_rng([seed, thread])) for thread in range(threads)]
        # The best settings and priorities for dispatching so far.
        self.policy = Policy()
        self._progress = progress
        self._lock = threading.Lock()
        self._quickest_build, self._longest_build = sys.float_info.max, 0.0
        self.offer(start.candidate)

    def offer(self, candidate: Candidate) -> None:
        with self._lock:
            if candidate.cost < self.best.cost:
                self.best = candidate
                if self._progress:
                    self._progress(candidate.cost)
        if self.best.cost <= self.least_cost * (1 + 1e-12) + 1e-9:
            self.budget.finish()

    @cached_property
    def affordable_moves(self) -> float:
        """The moves of annealing that the whole budget buys on one thread."""
        return self.threads[0].annealer.affordable_moves(self.best)

    @property
    def affordable_builds(self) -> float:
        """The plans that the whole budget buys on all threads, once one has been built."""
        by_time = self.budget.seconds * len(self.threads) / max(self._quickest_build, 1e-6)
        return min(by_time, self.budget.moves / self.moves_per_build)

    @property
    def congestion(self) -> float:
        """How long the best plan's orders queue, over how long they are worked on."""
        return term_value(self.model, self.best.plan.slots, "queue") / max(1.0, self.routes.least_work.sum())

    def has_time(self, until: float) -> bool:
        """Whether to build another plan, before a share of the budget is spent."""
        return self.budget.allows(self._longest_build, until)

    def build(self, make: Callable[..., Candidate], *arguments: object) -> Candidate:
        """Make a whole plan, and charge the budget what that takes in moves."""
        began = time.thread_time()
        candidate = make(*arguments)
        seconds = time.thread_time() - began
        self._quickest_build, self._longest_build = (
            min(self._quickest_build, seconds),
            max(self._longest_build, seconds),
        )
        self.budget.spend(self.moves_per_build)
        return candidate

    def run(self, work: Callable[[SearchThread], None]) -> None:
        with ThreadPoolExecutor(len(self.threads), thread_name_prefix="reshop-search") as pool:
            others = [pool.submit(work, thread) for thread in self.threads[1:]]
            try:
                work(self.threads[0])
            except BaseException:
                # Ctrl-C reaches only this thread, and the pool waits for the others.
                self.budget.finish()
                raise
            for other in others:
                other.result()


class SearchThread:
    """One thread's random numbers and scratch arrays."""

    def __init__(self, search: Search, generator: np.random.Generator) -> None:
        self.generator = generator
        self.builder = Builder(search.model, search.routes, search.fixed, search.budget.flag)
        # Not the search itself: a cycle would keep every array alive until the garbage collector next looks.
        self._budget, self._plan = search.budget, search.best.plan

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.builder)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.builder, self._budget, self.generator)

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.builder, self._plan, self._budget, self.generator)

    @cached_property
    def tabu(self) -> TabuSearch:
        return TabuSearch(self.builder, self._budget, self.generator)
