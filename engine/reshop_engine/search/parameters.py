"""The search's tuning values. `python -m benchmarks.tuning` fits them, and `benchmarks.ablation` leaves parts out.

Lengths are in typical operations. A `Share` lies between 0 and 1, and every other value is above 0.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

Share = float


@dataclass(frozen=True)
class Dispatching:
    # Its share of the budget is the least share, plus the scale over the moves that annealing could give an operation.
    least_share: Share = 0.03
    least_priced_share: Share = 0.3
    most_share: Share = 0.7
    share_scale: float = 25.0
    # Where sweeps follow, the scale is over their number. They move no order as a whole, so its priority matters more.
    least_swept_share: Share = 0.15
    swept_scale: float = 50.0
    # How far further particles lie from the first rules, on their logarithmic scale.
    scatter: float = 0.7
    # A stage ends after so many plans in a row that gain next to nothing.
    most_failures: int = 80
    # A fresh plan moves nearly all work, so it must be this much cheaper than one that people already follow.
    replanning_gain: Share = 0.1
    # It keeps that plan's machines, unless a free choice is this much cheaper again.
    reassigning_gain: Share = 0.25
    # No fresh plan is tuned where the usual rule costs more than this times the plan in use.
    most_rule_cost: float = 1.4


@dataclass(frozen=True)
class Pricing:
    """Prices are in what a typical late order costs."""

    # The most of the time for dispatching that goes to prices.
    share: Share = 0.75
    # Prices say little where orders queue for less than this times their work.
    least_congestion: float = 0.5
    rounds: int = 60
    period: float = 1.6
    # In a round, a price moves by `step` times the excess demand, times the price and a floor. Orders see it a further
    # step of `foresight` on, which damps the swings.
    step: float = 0.4
    foresight: float = 0.11
    # The floor is this factor on the root of the plan's tardiness for each second of work.
    floor: float = 1.9
    # How long an operation is taken to queue in any case, and how long it would wait if another went first.
    queueing: float = 0.35
    wait: float = 2.1
    # Gains well below this count alike.
    gain_floor: float = 2.2
    # What each order pays for its end, late or not, as a share of what a typical late one pays.
    completion: float = 0.005


@dataclass(frozen=True)
class PlanSwarm:
    # The particles are this factor on the root of the number of runs of local search that the budget buys.
    particles: float = 0.75
    # How far the leader samples around its keys at first.
    radius: float = 0.5
    # The share of operations that choose their machine afresh, so that no choice is ever lost from the swarm.
    free_machines: Share = 0.1
    # On a shop with changeovers, the share of moves in which a particle takes over a stretch of time from another.
    splice: Share = 0.8
    # Once the swarm is stuck, the share of moves that also let a late order go first.
    rush: Share = 0.4
    # No one setting suits every shop, so each run after the first draws its own, with this logarithmic spread.
    spread: float = 0.4


@dataclass(frozen=True)
class Annealing:
    """Temperatures and prices are in what it costs to delay one order by one typical operation."""

    # A run needs this many moves for each operation, and more in a larger shop.
    run_moves: float = 500.0
    run_growth: float = 1.5
    # The temperature falls from `hot` to `cold`. From `quench_from` on it falls to 0, and so does the guide.
    hot: float = 0.25
    cold: float = 0.028
    quench_from: Share = 0.85
    # A run with too few moves starts cooler, by this power, since it could not rebuild what the heat undoes.
    short_run_power: float = 0.4
    # One delay holds up more orders the more are late, so the temperature grows with this power of their number.
    heat_power: float = 0.6
    # Factors on the heat: from a moved particle, after another local search, with no due dates, and on a plan in use.
    offspring_heat: float = 0.6
    finishing_heat: float = 0.2
    undated_heat: float = 0.22
    warm_heat: float = 0.8
    # The prices of the guide. A running shop gains from early ends, since they leave room for what is still to come.
    completion: float = 0.003
    warm_completion: float = 0.025
    work: float = 0.22
    start_shift: float = 0.006
    # On a large, late shop thousands of small gains would each pay for a change of machine. So the price of one rises
    # with their number, and one search may change the machine of at most this share of the work.
    reassignment: float = 0.07
    reassigned_share: Share = 0.02
    # An operation jumps at most about this many places in its machine's queue.
    reach: float = 19.0
    # What a search of a plan in use gives to annealing before it tries a fresh plan, and to restoring at its end.
    mending_share: Share = 0.3
    restoring_share: Share = 0.08


@dataclass(frozen=True)
class Sweeps:
    """Costs are in what it costs to delay a typical late order by one typical operation."""

    # A run needs this many sweeps for each operation.
    run_sweeps: float = 4.0
    # What is left for annealing, which can put work behind work that has yet to arrive; and on a plan in use.
    finishing_share: Share = 0.05
    warm_finishing_share: Share = 0.38
    hot: float = 0.72
    cold: float = 0.4
    quench_from: Share = 0.75
    # The price of any order's end if all are late, and of work on the busiest machines.
    completion: float = 0.045
    work: float = 0.1
    # A path that is within `near` of an order's longest counts for a share of it, since a gain needs slack to last.
    # The share is the scale over the root of the number of sweeps: a long run finds that slack by chance.
    near: float = 2.0
    near_scale: float = 2.0
    # The fewest places that an operation may move in its queue, and the most for a block that shortens changeovers.
    reach: int = 6
    regrouped: int = 34
    # How much chance has a say in choosing such blocks, and the share of moves that are to another machine.
    noise: float = 0.8
    reassigning: Share = 0.35
    # A window holds about so many operations for each order. Beyond it, an order keeps this share of its queueing.
    window: float = 8.5
    queueing: Share = 0.65
    # The graph stands for the shop if, after a few sweeps, it is this close to the orders' real ends on average.
    most_error: float = 0.3


@dataclass(frozen=True)
class Tabu:
    # A run ends after this many steps with no shorter plan, for each operation.
    run_steps: int = 25
    # The mean number of steps for which a move may not be taken back.
    tenure: int = 6
    # The price of added work.
    work_price: float = 0.55
    # The graph stands for the shop if its makespan is within this share of the real one.
    most_error: Share = 0.2
    finishing_share: Share = 0.12


@dataclass(frozen=True)
class Hedging:
    """What a search of a live shop allows for. Costs are in what a typical order's tardiness costs."""

    # An order's delay has a mean of `least_delay`, plus a factor on the standard deviation of its route's length.
    least_delay: float = 0.3
    route_delay: float = 1.3
    # The chance of that delay, and the tardiness that it is worth to have one order fewer late.
    chance: Share = 0.55
    late_order: float = 1.2
    # The prices of each operation's end; of idle time before work on the busiest machines; and of that work.
    completion: float = 0.0015
    idle: float = 0.02
    work: float = 0.18
    # What is added to the price of a change of machine. Otherwise every small gain in slack would pay for one.
    machine_change: float = 0.04
    # The most that a fresh plan must gain for each operation, since it moves nearly all of them.
    move: float = 0.002


@dataclass(frozen=True)
class Parameters:
    """`without` names the stages, kinds of move and other parts to leave out."""

    dispatching: Dispatching = Dispatching()
    pricing: Pricing = Pricing()
    swarm: PlanSwarm = PlanSwarm()
    annealing: Annealing = Annealing()
    sweeps: Sweeps = Sweeps()
    tabu: Tabu = Tabu()
    hedging: Hedging = Hedging()
    without: frozenset[str] = frozenset()

    def uses(self, part: str) -> bool:
        return part not in self.without

    def values(self) -> dict[str, float]:
        """By names such as `annealing.hot`."""
        groups = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "without"}
        return {f"{name}.{key}": value for name, group in groups.items() for key, value in vars(group).items()}

    def with_values(self, values: Mapping[str, float]) -> Self:
        changed = self
        for name, value in values.items():
            group, key = name.split(".")
            changed = replace(changed, **{group: replace(getattr(changed, group), **{key: value})})
        return changed
