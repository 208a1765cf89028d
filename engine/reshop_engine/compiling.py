"""Compiling the kernels in two steps: those of the first plan, and then the rest.

A kernel is compiled when it is first called, so compiling means planning a sample. numba compiles on one core and holds
the GIL. Other processes therefore put most kernels into the cache, and this one only loads them.
"""

from __future__ import annotations

import atexit
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from subprocess import DEVNULL, Popen

from reshop_engine.cancel import Cancel
from reshop_engine.forecasting import forecast
from reshop_engine.kernel_cache import is_compiled, is_writable, mark_compiled
from reshop_engine.model.build import build
from reshop_engine.model.gc_pause import collector_paused
from reshop_engine.model.row_time import seconds_to_write_a_row
from reshop_engine.planning import first_schedule
from reshop_engine.search.annealer import Annealer
from reshop_engine.search.budget import Budget
from reshop_engine.search.builder import Builder
from reshop_engine.search.dispatcher import Dispatcher, Policy
from reshop_engine.search.local_search import Run
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.pricing import find_urgencies
from reshop_engine.search.search import Search
from reshop_engine.search.start import starting_plan
from reshop_engine.search.sweeper import Sweeper
from reshop_engine.search.tabu import TabuSearch
from reshop_schemas import Problem

_is_warm, _warming = threading.Event(), threading.Lock()


def warm_up_first_plan() -> None:
    """Compile or load what a first plan needs, and no more."""
    with _helpers([_dispatching]), collector_paused():
        first_schedule(_sample_problem(None), None, Parameters(without=frozenset({"first rule"})), "repair")
    _dispatching()


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to."""
    if _is_warm.is_set():
        return
    with _warming:
        if _is_warm.is_set():
            return
        warm_up_first_plan()
        with _helpers([_annealing, _forecast], [_repair, _tabu, _sweeps]):
            pass
        # Whatever a helper could not put into the cache is compiled here.
        with collector_paused():
            for sample in _repair, _annealing, _tabu, _sweeps, _forecast:
                sample()
        seconds_to_write_a_row()
        mark_compiled()
        _is_warm.set()


@contextmanager
def _helpers(*jobs: Sequence[Callable[[], None]]) -> Iterator[None]:
    """A process for each list of samples. The block ends when they have."""
    with ExitStack() as stack:
        helpers = []
        for samples in jobs if is_writable() and not is_compiled() else ():
            command = [sys.executable, "-P", "-m", __name__, *(sample.__name__ for sample in samples)]
            with suppress(OSError):
                environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
                helpers.append(Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, env=environment))
                # This thread may be one that the program does not wait for.
                atexit.register(helpers[-1].kill)
                stack.callback(helpers[-1].kill)
        yield
        for helper in helpers:
            helper.wait()


def _dispatching() -> None:
    model = build(_sample_problem(None), None).model
    Dispatcher(Builder.without_fixed_work(model, Parameters())).plan(Policy())


def _repair() -> None:
    """An hour later, there is delayed work to deal with."""
    first = first_schedule(_sample_problem(None), None, Parameters(), "repair")
    for max_wait in None, 0:
        later = _sample_problem(max_wait).model_copy(update={"now": first.now + timedelta(hours=1)})
        first_schedule(later, first, Parameters(), "repair")


def _annealing() -> None:
    search = _sample_search()
    search.threads[0].local_search(Annealer).improve(search.best, Run())


def _tabu() -> None:
    search = _sample_search()
    search.threads[0].local_search(TabuSearch).improve(search.best, Run())


def _sweeps() -> None:
    search = _sample_search()
    find_urgencies(search, search.model, 0.5)
    search.threads[0].local_search(Sweeper).improve(search.best, Run())


def _forecast() -> None:
    problem = _sample_problem(None)
    forecast(problem, first_schedule(problem, None, Parameters(), "repair"))


def _sample_search() -> Search:
    start = starting_plan(_sample_problem(None), None, Parameters())[1]
    assert start
    return Search(start, Budget(float("inf"), 100, Cancel()), Parameters())


def _sample_problem(max_wait: int | None) -> Problem:
    options = [{"machine": machine, "run_minutes": minutes} for machine, minutes in (("M", 1), ("N", 3))]
    operations = [{"id": name, "machines": options, "max_wait_minutes": max_wait} for name in "12"]
    now = "2000-01-01T00:00:00Z"
    running = {"status": "running", "machine": "M", "start": now, "remaining_minutes": 1}
    shop = {"id": "warm-up", "machines": [{"id": "M"}, {"id": "N"}], "objective": {"makespan": 1, "start_shift": 1}}
    orders = [{"id": name, "operations": operations} for name in "ABCD"]
    progress = [{"order": "A", "operation": "1", **running}]
    return Problem.model_validate({"shop": shop, "now": now, "orders": orders, "progress": progress})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        globals()[name]()
