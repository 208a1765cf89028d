"""How often annealing tries each kind of move. That is learnt on the way, since shops differ widely in what works."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reshop_engine.arrays import Model
from reshop_engine.features import Feature
from reshop_engine.kernels.anneal import moves
from reshop_engine.kernels.anneal.moves import KIND, KINDS, Mix
from reshop_engine.search.objective import rewards_waiting, values_stability
from reshop_engine.search.utilisation import count_machines

_LOTS = 512


@dataclass(frozen=True)
class MixParameters:
    # The share of the time that is spread evenly, so that a kind which is of no use now can show that it is later.
    exploration: float = 0.1
    # The share of each kind's record that is kept from one slice of the run to the next.
    memory: float = 0.9
    # An operation jumps at most about this many places in its machine's queue. Further jumps are hardly ever accepted.
    reach: float = 19.0
    # The longest block that moves at random, and the longest stretch of a queue in which blocks are regrouped.
    longest_block: float = 12.0
    longest_regrouped: float = 60.0
    # A load or a chain of maximum waits mostly moves as a whole.
    whole: float = 0.9


PARAMETERS = MixParameters()


def new_mix(model: Model, only: tuple[int, ...] = tuple(range(KINDS))) -> Mix:
    is_useful = np.isin(np.arange(KINDS), only)
    is_useful[moves.CHANGE_LOAD] &= bool(model.features & Feature.SHARED_LOADS)
    is_useful[moves.CHANGE_WAIT] &= rewards_waiting(model) or bool(model.features & Feature.MAXIMUM_WAITS)
    is_useful[moves.RESTORE] &= values_stability(model)
    is_useful[moves.REGROUP] &= bool(model.features & Feature.CHANGEOVERS)
    kinds = np.zeros(2 * KINDS, KIND)
    kinds["tried"] = kinds["work"] = np.repeat(is_useful, 2)
    size, machines = len(model.operations), count_machines(model)
    reach = float(min(size + 1, 50 + PARAMETERS.reach * machines))
    mix = Mix(
        kinds,
        np.zeros(_LOTS, np.int8),
        PARAMETERS.whole,
        reach,
        PARAMETERS.longest_block,
        PARAMETERS.longest_regrouped,
    )
    learn(mix)
    return mix


def learn(mix: Mix) -> None:
    """Give each kind time in proportion to how fast its accepted moves change the cost."""
    record = mix.kinds.view(np.float64).reshape(len(mix.kinds), -1)
    change, work, tried = record[:, 0], record[:, 1] + 1e-300, record[:, 2]
    merit = change / work
    time_share = merit / (merit.sum() + 1e-300) + PARAMETERS.exploration / np.count_nonzero(tried)
    edges = np.cumsum(time_share * tried / work)
    mix.lots[:] = np.searchsorted(edges, (np.arange(_LOTS) + 0.5) * (edges[-1] / _LOTS))
    record[tried > 1] *= PARAMETERS.memory
