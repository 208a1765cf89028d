"""A shop's configuration, indexed for look-up."""

from __future__ import annotations

from collections import defaultdict

from reshop_schemas import Changeover, Operation, Option, Order, Shop
from reshop_service.live.instants import duration
from reshop_service.live.working_time import WorkingTime


class Layout:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.zone = shop, shop.zone
        self.machines = {machine.id: machine for machine in shop.machines}
        self.with_changeovers = {machine.id: None for machine in shop.machines if not machine.unlimited}
        self.equipment = {*self.machines, *(resource.id for resource in shop.resources)}
        self.working_time = WorkingTime(shop)
        self._changeovers: dict[tuple[str | None, str | None], list[Changeover]] = defaultdict(list)
        for changeover in shop.changeovers:
            self._changeovers[changeover.from_family, changeover.to_family].append(changeover)

    def setup(self, machine: str, before: str | None, operation: Operation) -> int:
        """Seconds to set `machine` up for an operation, coming from the family `before`."""
        if machine in self.with_changeovers:
            for changeover in reversed(self._changeovers.get((before, operation.family), ())):
                if machine in changeover.machines:
                    return duration(changeover.minutes)
        option = option_on(operation, machine)
        return duration(option.setup_minutes) if option else 0

    def repair_time(self, name: str) -> int:
        own = self.machines[name].repair_minutes if name in self.machines else None
        return duration(self.shop.repair_minutes if own is None else own)


def option_on(operation: Operation, machine: str | None) -> Option | None:
    """For work reported on a machine that is no option, the first option is the best guess."""
    for option in operation.machines:
        if option.machine == machine:
            return option
    return operation.machines[0] if operation.machines else None


def run_minutes(order: Order, option: Option | None) -> float:
    return option.run_minutes + order.quantity * option.unit_minutes if option else 0
