"""The search's inner parts, set up as `solve` would."""

import math

from reshop_engine import Cancel
from reshop_engine.planning import Effort, search_schedule
from reshop_engine.search.budget import Budget
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.search import Search
from reshop_engine.search.stages import HYBRID
from reshop_engine.search.start import starting_plan


def begun_search(problem, previous=None, moves=math.inf, threads=1):
    """The problem's instance, and a search that has its first plan. That is None if there is nothing to plan."""
    instance, start = starting_plan(problem, previous, Parameters())
    return instance, start and Search(start, Budget(math.inf, moves, Cancel()), Parameters(), threads=threads)


def solved_without(part, problem, moves):
    parameters = Parameters(without=frozenset({part}))
    return search_schedule(problem, None, Effort(iterations=moves), HYBRID, parameters).schedule
