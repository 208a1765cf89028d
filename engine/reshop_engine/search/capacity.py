"""A shop's capacity period by period, and what each option claims of it.

It is a relaxation. It knows no sequences, so every changeover is a usual one. Work may always pause and wait.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from reshop_engine.arrays import UNPLACED, Array, Model, Plan, places_in
from reshop_engine.kernels.pricing import CLAIM, USE, Capacity, fill_ends
from reshop_engine.kernels.vectors import WIDTH, new_table
from reshop_engine.search.routes import Routes
from reshop_engine.search.shop_clock import spans_of, worked_before
from reshop_engine.search.utilisation import linked_groups, load_shares

# A material is counted in so many of its usual claims, since its price is paid for a long time.
_MATERIAL_UNIT = 4.0
# An order that is this many periods late is taken to pay as much for that as for being late at all.
_USUAL_LATENESS = 10


def tabulate_capacity(
    routes: Routes, plan: Plan, period: float, count: int, completion: float, cancel: Array
) -> Capacity:
    """For so many periods from now. The plan shows how long changeovers are."""
    model, order = routes.model, routes.model.operations["order"]
    edges, teams = model.now + period * np.arange(count + 1), _first_crews(model)
    pool_of, setups = _pools(model, teams), _usual_setups(model, plan)
    work = np.maximum(model.options["run"] + setups, 0.01 * routes.typical_work)
    claims, counts = _claims(model, pool_of, setups / work)
    uses = np.zeros(len(work), USE)
    uses["work"], uses["run"] = work / period, model.options["run"] / period
    uses["first_claim"], uses["end_claim"] = np.cumsum(counts) - counts, np.cumsum(counts)
    usable, (shifts, is_open) = _usable(model, edges), _shifts(model, teams, edges)
    supply = _combined(np.add, pool_of, usable * is_open, pool_of.max() + 1)
    sensitivities = _count_in_claims(claims, supply)
    earliest = (routes.pushed(model.operations["release"], np.zeros(len(order))) - model.now) / period
    capacity = Capacity(
        period=period,
        uses=uses,
        claims=claims,
        supply=supply,
        is_open=_combined(np.maximum, pool_of, is_open, len(supply)),
        sensitivities=sensitivities,
        ends=new_table(len(uses), count, 0),
        order_costs=_order_costs(model, edges[:-1], period, completion),
        listed=routes.listed[np.argsort(order[routes.listed], kind="stable")],
        firsts=np.searchsorted(order, np.arange(len(model.orders) + 1)),
        first_columns=earliest.clip(0, count - 1).astype(np.int64) // WIDTH * WIDTH,
    )
    fill_ends(model, capacity, shifts, usable, np.zeros(count), cancel)
    return capacity


def _combined(combine: np.ufunc, owners: Array, rows: Array, count: int) -> Array:
    """For each of so many owners, its rows as one. Zeros for an owner with none."""
    table, by_owner = new_table(count, rows.shape[1], 0), np.argsort(owners, kind="stable")
    present, firsts = np.unique(owners[by_owner], return_index=True)
    if len(present):
        table[present] = combine.reduceat(rows[by_owner], firsts)
    return table


def _first_crews(model: Model) -> Array:
    """For each crew, the first of those that an option chooses it from."""
    firsts = np.arange(len(model.crews))
    starts, places = np.unique(model.options["first_crew"], return_index=True)
    ends = model.options["end_crew"][places]
    firsts[places_in(starts, ends)] = np.repeat(starts, ends - starts)
    return firsts


def _pools(model: Model, teams: Array) -> Array:
    """For all equipment, the number of its pool. Resources that can stand in for each other share one."""
    crews = model.crews[model.crews["setup_crew"]]
    firsts, sizes = crews["first_member"], crews["end_member"] - crews["first_member"]
    sizes = np.minimum(sizes, sizes[teams])
    own, others = (model.demands["equipment"][places_in(first, first + sizes)] for first in (firsts, firsts[teams]))
    return np.unique(linked_groups(own, others, len(model.equipment)), return_inverse=True)[1]


def _usual_setups(model: Model, plan: Plan) -> Array:
    slots, machines, count = plan.slots, model.options["machine"], len(model.equipment)
    means = np.bincount(slots["machine"], slots["setup"], count) / np.bincount(slots["machine"], None, count).clip(1)
    return np.where(model.equipment["changes_over"][machines], means[machines], model.options["setup"])


def _claims(model: Model, pool_of: Array, setup_shares: Array) -> tuple[Array, Array]:
    """Those of one option after another, and how many each has. A setter's is spread over all of the work."""
    options, operations, crews = model.options, model.operations, model.crews
    numbers, crew, shares = np.arange(len(options)), options["first_crew"], load_shares(model)
    owners = np.repeat(np.arange(len(operations)), operations["end_option"] - operations["first_option"])
    members = crews["first_member"][crew], crews["end_member"][crew], crews["end_member"][crews["setup_crew"][crew]]
    materials = [operations[edge][owners] for edge in ("first_use", "first_make", "end_make")]
    parts = [(numbers, options["machine"], shares, shares)]
    for (first, end), amounts, taken, given in (
        (members[:2], shares, 1, 1),
        (members[1:], shares * setup_shares, 1, 1),
        (materials[:2], np.ones(len(shares)), 1, 0),
        (materials[1:], np.ones(len(shares)), 0, 1),
    ):
        demands, by = model.demands[places_in(first, end)], np.repeat(numbers, end - first)
        amounts = demands["amount"] * amounts[by]
        parts.append((by, demands["equipment"], amounts * taken, amounts * given))
    by, equipment, all_taken, all_given = map(np.concatenate, zip(*parts, strict=True))
    kept = np.flatnonzero(~model.equipment["unlimited"][equipment] & (all_taken + all_given > 0))
    kept = kept[np.argsort(by[kept], kind="stable")]
    claims = np.zeros(len(kept), CLAIM)
    claims["pool"], claims["taken"], claims["given"] = pool_of[equipment[kept]], all_taken[kept], all_given[kept]
    return claims, np.bincount(by[kept], minlength=len(options))


def _count_in_claims(claims: Array, supply: Array) -> Array:
    """Change the amounts in place, so that users' units do not matter. Returns what share of each pool 1 is."""
    pools, count = claims["pool"], len(supply)
    is_material = np.bincount(pools, claims["taken"] != claims["given"], count) > 0
    units = np.bincount(pools, np.maximum(claims["taken"], claims["given"]), count) + 1e-9
    units *= np.where(is_material, _MATERIAL_UNIT, 1) / np.bincount(pools, None, count).clip(1)
    claims["taken"] /= units[pools]
    claims["given"] /= units[pools]
    supply /= units[:, None]
    return np.where(is_material, 1, 1 / supply.max(axis=1).clip(1))


def _usable(model: Model, edges: Array) -> Array:
    """How much there is of each machine, resource and material, after running work, stops and absences."""
    equipment, numbers = model.equipment, np.arange(len(model.equipment))

    def summed(firsts: Array, ends: Array, table: Array, field: str, amounts: Array) -> Array:
        """For all equipment, the amounts of those of its records whose instant has come."""
        places = places_in(firsts, ends)
        since = ((edges[1:] - table[field][places, None]) / np.diff(edges)).clip(0, 1)
        return _combined(np.add, np.repeat(numbers, ends - firsts), amounts[places, None] * since, len(numbers))

    fronts, stops = model.initial_fronts, model.stops
    lanes = np.where(equipment["is_pooled"], (equipment["first_lane"], equipment["end_lane"]), (numbers, numbers + 1))
    usable = summed(lanes[0], lanes[1], fronts, "free", np.where(fronts["free"] < UNPLACED, fronts["amount"], 0))
    absences, pauses = (
        partial(summed, equipment[f"first_{kind}"], equipment[f"end_{kind}"], stops) for kind in ("absence", "stop")
    )
    usable += absences("end", stops["amount"]) - absences("start", stops["amount"])
    return usable * (1 + pauses("end", np.ones(len(stops))) - pauses("start", np.ones(len(stops))))


def _shifts(model: Model, teams: Array, edges: Array) -> tuple[Array, Array]:
    """The share of each period in which work goes on: for the options by their first crew, and for all equipment."""
    count, calendars = len(model.crews), range(len(model.calendars.buckets))
    worked = [worked_before(spans_of(model, calendar), edges) for calendar in calendars]
    # A machine whose setters have gone home soon stands still.
    crews = model.crews[model.crews["setup_crew"]]
    is_open = (np.diff(worked) / np.diff(edges))[np.where(crews["longest_shift"] > 0, crews, model.crews)["calendar"]]
    shifts = _combined(np.maximum, teams, is_open, count)
    machines, firsts = np.divmod(
        np.unique(model.options["machine"] * np.int64(count) + model.options["first_crew"]), count
    )
    members = model.demands["equipment"][places_in(crews["first_member"], crews["end_member"])]
    rows = np.vstack([shifts[firsts], is_open.repeat(crews["end_member"] - crews["first_member"], axis=0)])
    equipment_is_open = _combined(np.maximum, np.append(machines, members), rows, len(model.equipment))
    # Materials have no shifts.
    equipment_is_open[~equipment_is_open.any(axis=1)] = 1
    return shifts, equipment_is_open


def _order_costs(model: Model, instants: Array, period: float, completion: float) -> Array:
    """By each order's end, in what a typical order pays for being a period later."""
    orders, weights = model.orders, model.weights
    rates, fee = weights.tardiness * orders["weight"] * period, weights.late_orders
    late = np.maximum(0, instants - orders["due"][:, None]) / period
    unit = rates.mean() + fee / _USUAL_LATENESS + 1e-12
    costs = (rates[:, None] * late + fee * np.minimum(late, 1)) / unit
    return (costs + completion * np.arange(len(instants))).astype(np.float32)
