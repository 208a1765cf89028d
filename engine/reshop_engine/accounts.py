"""What each stage of a search, and each kind of move, took and gained."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Account:
    """`gain` is the fall in cost. A stage's tries are its moves or, if it has none, the plans that it built."""

    name: str
    seconds: float = 0.0
    tries: int = 0
    gain: float = 0.0
    moves: list[Account] = field(default_factory=list)


@dataclass
class Statistics:
    """`solve` fills it in. The first cost less the stages' gains is the cost of the best plan."""

    first_cost: float = 0.0
    stages: list[Account] = field(default_factory=list)
