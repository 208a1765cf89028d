"""Seeded histories of a small shop that use every event type, with overlapping and contradictory reports."""

import random

from tests.support.builders import at, calendar, changeover, order, step
from tests.support.events import event

_MACHINES = ("M1", "M2", "M3")
_ORDERS = ("A", "B", "C")
_OPERATIONS = ("1", "2", "3")
_MATERIALS = ("bar", "blank")


def history(seed, length=50, *, full=True):
    """Events in time order, no two at one time. Starts name their machine, so none needs a plan.

    Without `full`, it keeps to a plain job shop: no loads, pools, setters, transfer lots or materials.
    """
    rng = random.Random(seed)
    facts = [("shop.configured", _shop(rng, _MACHINES, full), {})]
    facts += [_fact(rng, full) for _ in range(length)]
    return [event(kind, 7 * place + rng.random(), data, **fields) for place, (kind, data, fields) in enumerate(facts)]


def _some(rng, chance, **fields):
    return {name: value for name, value in fields.items() if rng.random() < chance}


def _shop(rng, machines, full):
    kinds = [{}, {"shared_loads": True}, {"setup_ahead": True}, {"setup_ahead": True, "repeat_setup_minutes": 3}]
    kinds = [*kinds, {"capacity": 2}] if full else [{}]
    return {
        "id": "shop",
        "calendars": [calendar("day", rng.choice(["00:30-02:00", "01:00-20:00", "22:00-03:00"]))],
        "machines": [{"id": name, "calendar": rng.choice([None, "day"]), **rng.choice(kinds)} for name in machines],
        "resources": [{"id": "R1", "capacity": 2 if full else 1}, {"id": "R2", "calendar": "day"}, {"id": "setter"}],
        "changeovers": [changeover(m, a, b, rng.randint(0, 40)) for m in machines for a in "xy" for b in "xy" if a < b]
        + [changeover(machine, "y", "*" if full else "x", rng.randint(0, 40)) for machine in machines],
        "freeze_minutes": rng.choice([0, 30]),
    }


def _operation(rng, name, full):
    operation = step(
        name,
        rng.randint(0, 20),
        family=rng.choice(["x", "y", None]),
        needs=rng.choice([[], [["R1", "R2"]]]),
        wait=rng.choice([0, 0, 45]),
        **{machine: rng.randint(0, 200) for machine in rng.sample(_MACHINES, rng.randint(1, 2))},
    )
    if not full:
        return operation
    for option in operation["machines"]:
        option |= _some(rng, 0.3, load_size=rng.choice([4, 25]), load_minutes=15, unit_minutes=2)
    uses, makes = ({rng.choice(_MATERIALS): rng.choice([0.1, 3, 5])} for _ in range(2))
    further = {"quantity": 6, "release": at(rng.randint(0, 300)), "setup_needs": [["setter"]], "transfer_quantity": 2}
    return operation | _some(rng, 0.5, uses=uses, makes=makes) | _some(rng, 0.2, **further, labels={"item": "pin"})


def _order(rng, full):
    operations = [_operation(rng, name, full) for name in sorted(rng.sample(_OPERATIONS, rng.randint(1, 3)))]
    stated = _some(
        rng, 0.25, held=rng.random() < 0.5, release=rng.randint(0, 300), after=[rng.choice(_ORDERS)], due=400
    )
    return order(rng.choice(_ORDERS), *operations, quantity=rng.choice([10, 10, 12]), **stated)


def _fact(rng, full):
    name, machine, start = rng.choice(_ORDERS), rng.choice(_MACHINES), rng.randint(0, 400)
    key = {"step": f"{name}/{rng.choice(_OPERATIONS)}"}
    done = {"quantity_done": rng.choice([0, rng.randint(0, 12)])}
    amount = rng.choice([{"remaining_minutes": rng.randint(0, 250)}, done])
    span, period = {"start": start, "end": start + rng.randint(0, 90)}, {"id": rng.choice("pq")}
    part = _some(rng, 0.3 * full, amount=rng.choice([None, 1]))
    estimate = _some(rng, 0.6, expected_up=rng.choice([None, start, start]))
    crew = _some(rng, 0.7, resources=rng.choice([[], ["R1"], ["R2"]]))
    pin = {"machine": machine, "not_before": rng.choice([None, start]), **_some(rng, 0.3 * full, firm=True)}
    stock = {"material": rng.choice(_MATERIALS), "quantity": rng.choice([0, 4, 20])}
    override = _some(rng, 0.7, due=rng.choice([None, start]), weight=rng.choice([None, 5]))
    weighted = [
        (1, "shop.configured", _shop(rng, _MACHINES[: rng.randint(2, 3)], full), {}),
        (8, "order.placed", _order(rng, full), {}),
        (2, "order.released", None, {"order": name, "at": rng.choice([None, start])}),
        (1, "order.held", None, {"order": name}),
        (1, "order.overridden", None, {"order": name, **override}),
        (1, "order.cancelled", None, {"order": name}),
        (0.4, "order.closed", None, {"order": name}),
        (3, "machine.down", None, {"machine": machine, **estimate, **part}),
        (2, "machine.up", None, {"machine": machine}),
        (1, "machine.set_up", None, {"machine": machine, "family": rng.choice("xy")}),
        (2, "downtime.planned", None, {**period, **span, **part, "resource": rng.choice(["M1", "M2", "R1"])}),
        (1, "downtime.cancelled", None, period),
        (full, "overtime.planned", None, {**period, **span, "resources": [machine, "R2"]}),
        (full, "overtime.cancelled", None, period),
        (2 * full, "stock.counted", None, stock),
        (2 * full, "receipt.expected", None, {**period, **stock, "at": start}),
        (2 * full, "receipt.arrived", None, period | _some(rng, 0.5, quantity=3)),
        (full, "receipt.cancelled", None, period),
        (9, "operation.started", None, {**key, "machine": machine, **crew}),
        (3, "operation.progressed", None, key | amount),
        (3, "operation.interrupted", None, key | rng.choice([amount, {}])),
        (4, "operation.completed", None, key),
        (2, "operation.reopened", None, key | rng.choice([done, {}])),
        (2, "operation.pinned", None, key | pin),
        (1, "operation.unpinned", None, key),
        (0.3 * full, "learning.reset", None, rng.choice([{"all": True}, {"machine": machine}, {"family": "x"}])),
    ]
    return rng.choices(weighted, [entry[0] for entry in weighted])[0][1:]
