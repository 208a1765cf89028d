"""Each machine's next operations."""

from __future__ import annotations

from collections import defaultdict

from reshop_schemas import Schedule, ScheduledOperation, Shop
from reshop_schemas.events import DispatchList

LIST_LENGTH = 50


def changed_dispatch_lists(schedule: Schedule, previous: Schedule | None, shop: Shop) -> list[DispatchList]:
    """The lists that differ from those of `previous`, emptied ones included. With no `previous`, every machine's."""
    queues, before = _queues(schedule), _queues(previous) if previous else {}
    machines = dict.fromkeys([*(machine.id for machine in shop.machines), *queues, *before])
    return [
        DispatchList(shop=shop.id, machine=name, revision=schedule.revision, operations=tuple(queues.get(name, ())))
        for name in machines
        if previous is None or queues.get(name) != before.get(name)
    ]


def _queues(schedule: Schedule) -> dict[str, list[ScheduledOperation]]:
    queues: dict[str, list[ScheduledOperation]] = defaultdict(list)
    for operation in schedule.operations:
        if len(queue := queues[operation.machine]) < LIST_LENGTH:
            queue.append(operation)
    return queues
