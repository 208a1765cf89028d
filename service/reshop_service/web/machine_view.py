"""What the operator's view shows: the shop's machines, and one machine's jobs. Instants are seconds since 1970."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from reshop_engine.rules.durations import quantity_of
from reshop_schemas import Machine, Operation, Order, ScheduledOperation
from reshop_service.live.plans.dispatch import LIST_LENGTH
from reshop_service.live.state.rows import OperationKey
from reshop_service.web.source import Published

_FINISHED_SHOWN_SECONDS = 12 * 3600

Json = dict[str, Any]


class MachineViews:
    """One revision, indexed once for all the tablets that ask for it.

    The order and the times of the jobs are the plan's. Their states are the shop's own, which may be newer.
    """

    def __init__(self, published: Published) -> None:
        assert published.shop, "a source gives each revision with its shop"
        self.published, self._shop = published, published.shop
        self.machines = {machine.id: machine for machine in published.problem.shop.machines}
        self._orders = {order.id: order for order in published.problem.orders}
        self._ends = {order.id: order for order in published.schedule.orders}
        self._rows = {(row.order, row.operation): row for row in published.schedule.operations}
        self._queues: dict[str, list[OperationKey]] = defaultdict(list)
        for key, row in self._rows.items():
            self._queues[row.machine].append(key)

    def overview(self) -> list[Json]:
        return [
            {
                "id": name,
                "labels": machine.labels,
                "is_down": name in self.published.machines_down,
                "running": [key[0] for key in self._queues[name] if self._rows[key].status == "running"],
                "planned": len(self._queues[name]),
            }
            for name, machine in self.machines.items()
        ]

    def of(self, machine: Machine) -> Json:
        schedule, floor = self.published.schedule, self._shop.floor
        # A paused job may now be planned elsewhere, and a finished one nowhere. The operator still needs both.
        begun = [use.operation for use in reversed(floor.machines.uses(machine.id)) if use.operation]
        queue = self._queues[machine.id]
        jobs = (self._job(key, machine.id) for key in dict.fromkeys([*queue[:LIST_LENGTH], *begun]))
        outage, signals = floor.machines.breakdowns(machine.id).outage, floor.tables.machines.rows.get(machine.id)
        return {
            "shop": schedule.shop,
            "revision": schedule.revision,
            "timezone": self.published.problem.shop.timezone,
            "now": schedule.now.timestamp(),
            "machine": machine.id,
            "labels": machine.labels,
            "capacity": None if machine.unlimited else machine.capacity,
            "shared_loads": machine.shared_loads,
            "outage": outage and outage._asdict(),
            "reported": signals.signals[-1].time if signals and signals.signals else 0,
            "jobs": [job for job in jobs if job],
            "more": max(0, len(queue) - LIST_LENGTH),
        }

    def _job(self, key: OperationKey, machine: str) -> Json | None:
        order = self._orders.get(key[0]) or self._shop.placed_order(key[0])
        operation = order and next((item for item in order.operations if item.id == key[1]), None)
        if not order or not operation or not (progress := self._progress(key, machine)):
            return None
        row, end = self._rows.get(key), self._ends.get(order.id)
        return {
            "order": order.id,
            "operation": operation.id,
            "labels": order.labels,
            "operation_labels": operation.labels,
            "quantity": quantity_of(order, operation),
            "family": operation.family,
            "uses": operation.uses,
            "due": order.due and order.due.timestamp(),
            "is_late": bool(end and end.late_minutes > 0),
            "waits_for": self._waits_for(order, operation),
            "plan": row and _planned(row),
            **progress,
        }

    def _progress(self, key: OperationKey, machine: str) -> Json | None:
        """None for work that is no longer this machine's concern."""
        floor, row = self._shop.floor, self._rows.get(key)
        history, stored = floor.progress.history(key), floor.tables.operations.rows.get(key)
        reports, stint = stored.reports if stored else (), history.stints[-1] if history.stints else None
        is_here = stint is not None and stint.machine == machine
        if history.done is not None:
            is_recent = history.done > self.published.schedule.now.timestamp() - _FINISHED_SHOWN_SECONDS
            state, since, is_shown = "finished", history.done, is_here and is_recent
        elif stint and history.is_running:
            state, since, is_shown = "running", stint.start, is_here and (row is not None or key[0] in self._orders)
        elif stint and is_here:
            state, since, is_shown = "paused", stint.end or 0, row is not None
        else:
            state, since, is_shown = "planned", 0, row is not None and row.machine == machine
        counts = [report.quantity_done for report in reports if report.quantity_done is not None]
        found = {"state": state, "since": since, "count": counts[-1] if counts else 0}
        return found | {"reported": reports[-1].time if reports else 0} if is_shown else None

    def _waits_for(self, order: Order, operation: Operation) -> list[Json]:
        """The predecessors that are not finished."""
        place = order.operations.index(operation)
        earlier = operation.after
        earlier = tuple(item.id for item in order.operations[place - 1 : place]) if earlier is None else earlier
        rows = [row for name in earlier if (row := self._rows.get((order.id, name)))]
        orders = [end for name in order.after if not earlier and (end := self._ends.get(name))]
        return [
            *({"order": order.id, "operation": row.operation, **_planned(row)} for row in rows),
            *({"order": end.id, "end": end.end.timestamp()} for end in orders),
        ]


def _planned(row: ScheduledOperation) -> Json:
    return {
        "machine": row.machine,
        "start": row.start.timestamp(),
        "end": row.end.timestamp(),
        "setup_minutes": row.setup_minutes,
        "resources": [*row.resources, *(row.setup_resources or ())],
        "load": row.load,
    }
