"""The threads of one search, and the best plan that any of them has found."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from reshop_engine.search.annealer import Annealer
from reshop_engine.search.bound import least_cost
from reshop_engine.search.budget import Budget
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.dispatcher import Dispatcher, Rule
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
        self.least_cost = least_cost(start.routes)
        self.threads = [SearchThread(self, np.random.default_rng([seed, thread])) for thread in range(threads)]
        self.best = Candidate(math.inf, start.candidate.plan)
        # The best settings and priorities for dispatching so far.
        self.rule, self.boosts = Rule(), np.zeros(len(self.model.orders))
        self._progress = progress
        self._lock = threading.Lock()
        self._longest_build = 0.0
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

    def has_time(self, until: float) -> bool:
        """Whether to build another plan, before a share of the budget is spent."""
        return self.budget.allows(self._longest_build, until)

    def build(self, make: Callable[..., Candidate], *arguments: object) -> Candidate:
        """Make a whole plan, and charge the budget what that takes in moves."""
        began = time.thread_time()
        candidate = make(*arguments)
        self._longest_build = max(self._longest_build, time.thread_time() - began)
        self.budget.spend(30 + self.size // 4)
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
        self._budget = search.budget

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.builder)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.builder, self._budget, self.generator)

    @cached_property
    def sweeper(self) -> Sweeper:
        return Sweeper(self.builder, self._budget, self.generator)

    @cached_property
    def tabu(self) -> TabuSearch:
        return TabuSearch(self.builder, self._budget, self.generator)
