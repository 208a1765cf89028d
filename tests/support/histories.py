"""Seeded histories of a small shop that use every event type, with overlapping and contradictory reports."""

import random

from tests.support.builders import calendar, changeover, order, step
from tests.support.events import event

_MACHINES = ("M1", "M2", "M3")
_ORDERS = ("A", "B", "C")
_STEPS = ("1", "2", "3")


def history(seed, length=40):
    """Events in time order, no two at one time. Starts name their machine and resources, so none needs a plan."""
    rng = random.Random(seed)
    facts = [("shop.configured", _shop(rng, _MACHINES), {})]
    facts += [_fact(rng) for _ in range(length)]
    return [event(kind, 7 * place + rng.random(), data, **fields) for place, (kind, data, fields) in enumerate(facts)]


def _shop(rng, machines):
    return {
        "id": "shop",
        "calendars": [calendar("day", rng.choice(["00:30-02:00", "01:00-20:00", "22:00-03:00"]))],
        "machines": [{"id": name, "calendar": rng.choice([None, "day"])} for name in machines],
        "resources": [{"id": "R1"}, {"id": "R2", "calendar": "day"}],
        "changeovers": [changeover(m, a, b, rng.randint(0, 40)) for m in machines for a in "xy" for b in "xy"],
        "freeze_minutes": rng.choice([0, 30]),
    }


def _order(rng):
    steps = [
        step(
            name,
            rng.randint(0, 9),
            family=rng.choice(["x", "y", None]),
            needs=rng.choice([[], [["R1", "R2"]]]),
            wait=rng.choice([0, 0, 45]),
            **{machine: rng.randint(0, 200) for machine in rng.sample(_MACHINES, rng.randint(1, 2))},
        )
        for name in sorted(rng.sample(_STEPS, rng.randint(1, 3)))
    ]
    stated = {"held": rng.random() < 0.5, "release": rng.randint(0, 300), "after": [rng.choice(_ORDERS)], "due": 400}
    return order(rng.choice(_ORDERS), *steps, quantity=10, **{k: v for k, v in stated.items() if rng.random() < 0.25})


def _fact(rng):
    name, machine, start = rng.choice(_ORDERS), rng.choice(_MACHINES), rng.randint(0, 400)
    key = {"step": f"{name}/{rng.choice(_STEPS)}"}
    amount = rng.choice([{"remaining_minutes": rng.randint(0, 250)}, {"quantity_done": rng.randint(0, 12)}])
    stop = {"resource": rng.choice(["M1", "M2", "R1"]), "start": start, "end": start + rng.randint(0, 90)}
    weighted = [
        (1, "shop.configured", _shop(rng, _MACHINES[: rng.randint(2, 3)]), {}),
        (8, "order.placed", _order(rng), {}),
        (2, "order.released", None, {"order": name, "at": rng.choice([None, start])}),
        (1, "order.held", None, {"order": name}),
        (1, "order.cancelled", None, {"order": name}),
        (0.4, "order.closed", None, {"order": name}),
        (3, "machine.down", None, {"machine": machine, "expected_up": rng.choice([None, start])}),
        (2, "machine.up", None, {"machine": machine}),
        (1, "machine.set_up", None, {"machine": machine, "family": rng.choice("xy")}),
        (2, "downtime.planned", None, {"id": rng.choice("pq"), **stop}),
        (1, "downtime.cancelled", None, {"id": rng.choice("pq")}),
        (7, "operation.started", None, {**key, "machine": machine, "resources": rng.choice([[], ["R1"]])}),
        (3, "operation.progressed", None, key | amount),
        (2, "operation.interrupted", None, key | amount),
        (4, "operation.completed", None, key),
        (2, "operation.pinned", None, {**key, "machine": machine, "not_before": rng.choice([None, start])}),
        (1, "operation.unpinned", None, key),
    ]
    return rng.choices(weighted, [entry[0] for entry in weighted])[0][1:]
