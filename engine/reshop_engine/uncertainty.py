"""What a problem's times leave out: variation, failures and orders to come."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from reshop_schemas import Order


@dataclass(frozen=True)
class MachineRisk:
    """The defaults are cautious figures for a machine with no history."""

    spread: float = 0.3  # the standard deviation of the logarithm of real over planned run time
    hours_between_failures: float = 100.0  # elapsed time, on average
    repair_hours: float = 2.0  # elapsed time, on average


@dataclass(frozen=True)
class Arrivals:
    """Orders to come are expected to be like recent ones."""

    per_day: float = 0.0
    # Each example is an order, and the minutes from its arrival to its due date, if it had one.
    examples: tuple[tuple[Order, float | None], ...] = ()


@dataclass(frozen=True)
class Uncertainty:
    """The defaults stand for a shop with no history."""

    machines: Mapping[str, MachineRisk] = field(default_factory=dict)
    other_machines: MachineRisk = MachineRisk()
    arrivals: Arrivals = Arrivals()
    reports: int = 0  # how many finished runs the figures rest on

    def of(self, machine: str) -> MachineRisk:
        return self.machines.get(machine, self.other_machines)
