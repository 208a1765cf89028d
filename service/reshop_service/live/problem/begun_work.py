"""How begun work appears in a problem: as running, as the rest of an interrupted operation, or as a firm pin."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import Any

from reshop_engine.rules.durations import option_on, quantity_of
from reshop_engine.rules.spans import HORIZON
from reshop_schemas import Operation, Order, Pin, Running
from reshop_schemas.base import EMPTY
from reshop_service.live.floor.stock_changes import first_run
from reshop_service.live.problem.overruns import expected_rest
from reshop_service.live.problem.setups_ahead import NOT_YET, SetupsAhead
from reshop_service.live.problem.timekeeping import Timekeeping
from reshop_service.live.problem.work_left import WHOLE, Crew, WorkLeft, scaled, work_left
from reshop_service.live.state.instants import to_instant
from reshop_service.live.state.rows import OperationKey


class BegunWork:
    """The operations that have reports and are not done.

    `replanned` has what is left of those that are not running, by order and id. `being_set_up` has, for each machine
    with work that waits for its inputs, the first such operation and the seconds of setup that it has left.
    """

    def __init__(
        self, timekeeping: Timekeeping, begun: Sequence[tuple[Order, Operation]], spreads: Mapping[str, float] = EMPTY
    ) -> None:
        self._floor, self._spreads = timekeeping.floor, spreads
        ahead = SetupsAhead(timekeeping, begun)
        self.taken_at = ahead.taken_at
        self.replanned: dict[str, dict[str, Operation]] = defaultdict(dict)
        self.pins: dict[OperationKey, Pin] = {}
        self.being_set_up: dict[str, tuple[Operation, int]] = {}
        running: dict[OperationKey, tuple[Operation, Crew, WorkLeft]] = {}
        for order, operation in begun:
            key = order.id, operation.id
            inputs_ready = ahead.inputs_ready(key)
            left = work_left(timekeeping, order, operation, inputs_ready)
            if left.crew is None:
                self.replanned[order.id][operation.id] = self._rest_of(order, operation, left)
            elif inputs_ready == NOT_YET and self._can_wait(order, operation, left.crew, left):
                self._keep_planned(order, self._rest_of(order, operation, left), left.crew, left)
            else:
                running[key] = operation, left.crew, left
        loads = _ending_together(
            {key: (crew.machine, left) for key, (_, crew, left) in running.items()}, self._floor.index.with_shared_loads
        )
        self.running = [
            self._running(key, operation, crew, loads.get(key, left))
            for key, (operation, crew, left) in running.items()
        ]

    def _rest_of(self, order: Order, operation: Operation, left: WorkLeft) -> Operation:
        key, quantity = (order.id, operation.id), quantity_of(order, operation)
        changes: dict[str, Any] = {}
        if left.rest != WHOLE:
            changes["machines"] = tuple(scaled(option, quantity, left.rest) for option in operation.machines)
        if operation.uses and self.taken_at.get(key, first_run(self._floor.progress.history(key))) < NOT_YET:
            changes["uses"] = EMPTY
        return operation.model_copy(update=changes) if changes else operation

    def _can_wait(self, order: Order, operation: Operation, crew: Crew, left: WorkLeft) -> bool:
        """Work that could not be planned on its machine is running, so that it still holds the machine."""
        is_set_up_ahead = crew.machine in self._floor.index.with_setup_ahead and left.reported is None
        return is_set_up_ahead and not order.held and option_on(operation, crew.machine) is not None

    def _keep_planned(self, order: Order, operation: Operation, crew: Crew, left: WorkLeft) -> None:
        options = tuple(
            option.model_copy(update={"setup_minutes": left.setup / 60}) if option.machine == crew.machine else option
            for option in operation.machines
        )
        needs = _narrowed(operation.needs, crew.resources)
        setup_needs = _narrowed(operation.setup_needs, crew.setup_resources)
        operation = operation.model_copy(update={"machines": options, "needs": needs, "setup_needs": setup_needs})
        self.replanned[order.id][operation.id] = operation
        pin = Pin(
            order=order.id, operation=operation.id, machine=crew.machine, not_before=to_instant(left.start), firm=True
        )
        others = (other for other in self.pins.values() if other.machine == crew.machine)
        if all(other.not_before and pin.not_before and other.not_before > pin.not_before for other in others):
            self.being_set_up[crew.machine] = operation, left.setup
        self.pins[order.id, operation.id] = pin

    def _running(self, key: OperationKey, operation: Operation, crew: Crew, left: WorkLeft) -> Running:
        index = self._floor.index
        remaining = index.shop.overrun_minutes if left.is_overdue else min(left.setup + left.run, HORIZON) / 60
        if rest := expected_rest(left.worked, left.expected, self._spreads.get(crew.machine, 0)):
            remaining = max(remaining, min(rest, HORIZON) / 60)
        setup = min(left.setup / 60, remaining) if setup_matters(index.with_setup_ahead, operation, crew.machine) else 0
        return Running.model_construct(
            order=key[0],
            operation=key[1],
            machine=crew.machine,
            resources=crew.resources,
            start=to_instant(left.start),
            remaining_minutes=remaining,
            setup_remaining_minutes=setup,
            setup_resources=crew.setup_resources if setup and crew.setup_resources else None,
        )


def setup_matters(set_up_ahead: Container[str], operation: Operation, machine: str) -> bool:
    """Whether a plan depends on how running work divides into setup and run."""
    return bool(operation.setup_needs) or operation.transfer_quantity is not None or machine in set_up_ahead


def _narrowed(needs: tuple[tuple[str, ...], ...], held: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
    if len(needs) != len(held):
        return needs
    return tuple((name,) if name in need else need for need, name in zip(needs, held, strict=True))


def _ending_together(
    running: Mapping[OperationKey, tuple[str, WorkLeft]], with_shared_loads: Container[str]
) -> dict[OperationKey, WorkLeft]:
    """All that runs on such a machine is one load. It ends with its longest run, or as its newest reports say."""
    loads: dict[str, dict[OperationKey, WorkLeft]] = defaultdict(dict)
    for key, (machine, left) in running.items():
        if machine in with_shared_loads:
            loads[machine][key] = left
    revised: dict[OperationKey, WorkLeft] = {}
    for load in loads.values():
        newest = max(left.start if left.reported is None else left.reported for left in load.values())
        reported = {key: left for key, left in load.items() if left.reported == newest}
        longest = max((reported or load).values(), key=lambda left: (not left.is_overdue, left.setup + left.run))
        times = {name: getattr(longest, name) for name in ("setup", "run", "is_overdue", "worked", "expected")}
        revised |= {key: left._replace(**times) for key, left in load.items() if key not in reported}
    return revised
