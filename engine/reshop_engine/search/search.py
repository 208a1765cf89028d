"""The search loop: its stages, its threads, and the best plan that any of them has found."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Protocol, TypeVar, cast

import numpy as np

from reshop_engine.accounts import Account
from reshop_engine.kernels.cost import term_value
from reshop_engine.search.bound import least_cost
from reshop_engine.search.budget import Budget
from reshop_engine.search.builder import Builder, Candidate
from reshop_engine.search.dispatcher import Dispatcher, Policy
from reshop_engine.search.fixed_work import locked
from reshop_engine.search.local_search import LocalSearch
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.start import Start

Progress = Callable[[float], None]
Method = TypeVar("Method", bound=LocalSearch)


class Stage(Protocol):
    name: str

    def supports(self, search: Search) -> bool:
        """Whether it can gain on this problem, from the best plan so far, with the budget that is left."""

    def run(self, search: Search) -> None:
        """Offer better plans to the search, and leave the later stages their part of the budget."""


class Search:
    def __init__(
        self,
        start: Start,
        budget: Budget,
        parameters: Parameters,
        *,
        seed: int = 0,
        threads: int = 1,
        progress: Progress | None = None,
    ) -> None:
        self.routes, self.fixed, self.budget, self.parameters = start.routes, start.fixed, budget, parameters
        self.model = locked(start.routes.model, start.fixed, start.candidate.plan)
        self.size = len(self.model.operations)
        self.moves_per_build = 30 + self.size // 4
        self.least_cost = least_cost(start.routes)
        self.first, self.best = start.candidate, Candidate(math.inf, start.candidate.plan)
        # Other good plans for the particles to start from, and the best way to dispatch so far.
        self.seeds: list[Candidate] = []
        self.policy = Policy()
        self.accounts: list[Account] = []
        self.threads = [SearchThread(self, np.random.default_rng([seed, thread])) for thread in range(threads)]
        self._progress = progress
        self._lock = threading.Lock()
        self._builds, self._quickest_build, self._longest_build = 0, sys.float_info.max, 0.0
        self._affordable_runs: dict[type[LocalSearch], float] = {}
        self.offer(start.candidate)

    def go_through(self, stages: Iterable[Stage]) -> None:
        for stage in stages:
            began, cost, builds = time.perf_counter(), self.best.cost, self._builds
            if self.parameters.uses(stage.name) and stage.supports(self):
                stage.run(self)
                seconds = time.perf_counter() - began
                moves = self._take_tallies(seconds, cost - self.best.cost)
                tries = sum(move.tries for move in moves) or self._builds - builds
                self.accounts.append(Account(stage.name, seconds, tries, cost - self.best.cost, moves))

    def has_run(self, *names: str) -> bool:
        return any(account.name in names for account in self.accounts)

    def offer(self, candidate: Candidate) -> None:
        with self._lock:
            if candidate.cost < self.best.cost:
                self.best = candidate
                if self._progress:
                    self._progress(candidate.cost)
        if self.best.cost <= self.least_cost * (1 + 1e-12) + 1e-9:
            self.budget.finish()

    def affordable_runs(self, method: type[LocalSearch]) -> float:
        """The full runs that the whole budget buys on one thread. 0 if the method does not suit the problem."""
        if method not in self._affordable_runs:
            own = self.threads[0].local_search(method) if method.supports(self.model) else None
            self._affordable_runs[method] = own.affordable_runs(self.best) if own else 0.0
            if own:
                own.tally[:] = 0
        return self._affordable_runs[method]

    @property
    def affordable_builds(self) -> float:
        """The plans that the whole budget buys on all threads, once one has been built."""
        by_time = self.budget.seconds * len(self.threads) / max(self._quickest_build, 1e-6)
        return min(by_time, self.budget.moves / self.moves_per_build)

    @property
    def congestion(self) -> float:
        """How long the best plan's orders queue, over how long they are worked on."""
        return term_value(self.model, self.best.plan.slots, "queue") / max(1.0, self.routes.least_work.sum())

    def has_time(self, until: float = 1.0) -> bool:
        """Whether to build another plan, before a share of the budget is spent."""
        return self.budget.allows(self._longest_build, until)

    def build(self, make: Callable[..., Candidate], *arguments: object) -> Candidate:
        """Make a whole plan, and charge the budget what that takes in moves."""
        began = time.thread_time()
        candidate = make(*arguments)
        seconds = time.thread_time() - began
        self._quickest_build = min(self._quickest_build, seconds)
        self._longest_build = max(self._longest_build, seconds)
        self.count_build()
        return candidate

    def count_build(self) -> None:
        self._builds += 1
        self.budget.spend(self.moves_per_build)

    def on_all_threads(self, work: Callable[[SearchThread], None]) -> None:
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

    def _take_tallies(self, seconds: float, gain: float) -> list[Account]:
        """The moves since the last call, which share a stage's time by their work and its gain by their falls in cost.

        Kernels cannot read a clock, and most falls in cost only undo earlier rises.
        """
        moves: dict[str, Account] = {}
        for method in (method for thread in self.threads for method in thread.local_searches.values()):
            for name, (tries, work, falls) in zip(method.moves, method.tally.tolist(), strict=True):
                if tries:
                    move = moves.setdefault(name, Account(name))
                    move.seconds += work
                    move.tries += int(tries)
                    move.gain += falls
            method.tally[:] = 0
        work, falls = sum(move.seconds for move in moves.values()), sum(move.gain for move in moves.values())
        for move in moves.values():
            move.seconds, move.gain = move.seconds * seconds / (work or 1), move.gain * gain / (falls or 1)
        return list(moves.values())


class SearchThread:
    """One thread's random numbers and scratch arrays."""

    def __init__(self, search: Search, generator: np.random.Generator) -> None:
        self.generator = generator
        self.builder = Builder(search.model, search.routes, search.fixed, search.parameters, search.budget.flag)
        self.local_searches: dict[type[LocalSearch], LocalSearch] = {}
        # Not the search itself: a cycle would keep every array alive until the garbage collector next looks.
        self._budget, self._plan = search.budget, search.best.plan

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.builder)

    def local_search(self, method: type[Method]) -> Method:
        if method not in self.local_searches:
            self.local_searches[method] = method(self.builder, self._plan, self._budget, self.generator)
        return cast("Method", self.local_searches[method])
