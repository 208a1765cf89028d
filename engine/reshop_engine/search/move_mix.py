"""How often annealing tries each kind of move. That is learnt on the way, since shops differ widely in what works."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from reshop_engine.arrays import Array, Model
from reshop_engine.features import Feature
from reshop_engine.kernels.anneal import moves
from reshop_engine.kernels.anneal.moves import KIND, KINDS, Mix
from reshop_engine.search.objective import rewards_waiting, values_stability
from reshop_engine.search.parameters import Parameters
from reshop_engine.search.utilisation import count_machines

MOVE_NAMES = "overtake", "relocate", "exchange", "shift route", "change load", "change wait", "restore"
_LOTS = 512
# The share of the time that is spread evenly, so that a kind which is of no use now can show that it is later.
_EXPLORATION = 0.1
# The share of each kind's record that is kept from one slice of the run to the next.
_MEMORY = 0.9


def new_mix(model: Model, parameters: Parameters, tally: Array, only: Collection[int] = range(KINDS)) -> Mix:
    is_useful = np.array([kind in only and parameters.uses(name) for kind, name in enumerate(MOVE_NAMES)])
    is_useful[moves.CHANGE_LOAD] &= bool(model.features & Feature.SHARED_LOADS)
    is_useful[moves.CHANGE_WAIT] &= rewards_waiting(model) or bool(model.features & Feature.MAXIMUM_WAITS)
    is_useful[moves.RESTORE] &= values_stability(model)
    kinds = np.zeros(2 * KINDS, KIND)
    kinds["tried"] = kinds["work"] = np.repeat(is_useful, 2)
    reach = float(min(len(model.operations) + 1, 50 + parameters.annealing.reach * count_machines(model)))
    mix = Mix(kinds, np.zeros(_LOTS, np.int8), tally, reach)
    learn(mix)
    return mix


def learn(mix: Mix) -> None:
    """Give each kind time in proportion to how fast its accepted moves change the cost."""
    record = mix.kinds.view(np.float64).reshape(len(mix.kinds), -1)
    change, work, tried = record[:, 0], record[:, 1] + 1e-300, record[:, 2]
    merit = change / work
    time_share = merit / (merit.sum() + 1e-300) + _EXPLORATION / np.count_nonzero(tried)
    edges = np.cumsum(time_share * tried / work)
    mix.lots[:] = np.searchsorted(edges, (np.arange(_LOTS) + 0.5) * (edges[-1] / _LOTS))
    record[tried > 1] *= _MEMORY
