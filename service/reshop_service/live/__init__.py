"""The live shop: events in, problems and numbered schedules out. It does no I/O and reads no clock.

    event = decode(Record(value, headers))            # InputError if it cannot be used
    outcome = shop.apply(event, wall_now)             # dead-letter outcome.rejections, then
    for key, value in shop.take_changes(): ...        # store these, in this order
    if shop.needs_plan(wall_now):
        snapshot = shop.snapshot(wall_now)            # immutable: plan it on any thread
        schedule = shop.publish_repair(snapshot, repair_of(snapshot))
    if shop.needs_search:
        found = improve(snapshot.problem, schedule, Effort(), snapshot.uncertainty)
        better = shop.publish_improvement(snapshot, found.schedule, gain=found.gain)     # None if not worthwhile
        shop.note_search(snapshot)

A `LiveShop` belongs to one thread. `LiveShop.restore` and `resume` bring one back from its rows and its last schedule.

Each part imports only parts that are lower in this table. Parts in the same row do not import each other.

| part | what it does |
| --- | --- |
| `trials`, `sync` | Use a shop: what-ifs and replays; the events that make a shop match an export |
| `shop` | `LiveShop`, which connects the parts below |
| `learning` | Learns run times, failures and arrivals from the reports |
| `applying`, `problem`, `plans` | Apply an event; build the problem to plan; decide what to publish |
| `floor` | Keeps machines, orders, reports and stock |
| `state`, `messages` | The stored rows; the bytes of events |
"""

from reshop_service.live.messages.decoding import Event, Record, Rejection, UnknownFields, decode
from reshop_service.live.messages.encoding import encode
from reshop_service.live.plans.dispatch import changed_dispatch_lists
from reshop_service.live.plans.publishing import Snapshot, problem_behind, repair_of
from reshop_service.live.problem.problem_events import problem_as_events
from reshop_service.live.shop import Clock, LiveShop, Outcome
from reshop_service.live.state.storage import StateError
from reshop_service.live.sync import SyncPlan, plan_sync
from reshop_service.live.trials.what_ifs import WhatIf, what_if

__all__ = [
    "Clock",
    "Event",
    "LiveShop",
    "Outcome",
    "Record",
    "Rejection",
    "Snapshot",
    "StateError",
    "SyncPlan",
    "UnknownFields",
    "WhatIf",
    "changed_dispatch_lists",
    "decode",
    "encode",
    "plan_sync",
    "problem_as_events",
    "problem_behind",
    "repair_of",
    "what_if",
]
