"""Print what each machine does next, whenever the plan changes: python examples/consumer.py HOST:PORT SHOP"""

import os
import sys

from reshop_schemas import ScheduledOperation
from reshop_service.client import Client, Connection

broker, shop = sys.argv[1:]

with Client(Connection(broker, prefix=os.environ.get("RESHOP_PREFIX", "reshop"))) as client:
    for schedule in client.schedules(shop):
        causes = ", ".join(f"{cause.source} {cause.id}" for cause in schedule.caused_by[-3:]) or "no new event"
        print(f"Revision {schedule.revision} ({schedule.kind}), after {causes}")
        # Each machine's operations are listed in running order.
        first: dict[str, ScheduledOperation] = {}
        for row in schedule.operations:
            first.setdefault(row.machine, row)
        for machine, row in sorted(first.items()):
            print(f"  {machine}: {row.order} {row.operation} at {row.start:%a %H:%M} UTC")
        sys.stdout.flush()
