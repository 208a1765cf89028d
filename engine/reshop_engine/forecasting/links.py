"""What each task of a forecast waits for."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict

import numpy as np

from reshop_engine.arrays import NONE, Array, places_in
from reshop_engine.forecasting.kernel_arrays import LINK
from reshop_engine.model.build import Instance
from reshop_engine.model.operations import list_routings

_Row = tuple[int, int, int, float]


def link_tasks(instance: Instance, tasks: Array, leaders: Array) -> Array:
    """Point the tasks at their links, and return the links. A shared load is one task: its entry in `leaders`."""
    operations, arcs = instance.model.operations, instance.model.arcs
    firsts, ends = operations["first_successor"], operations["end_successor"]
    own = arcs[places_in(firsts, ends)]
    rows = np.column_stack(
        [np.repeat(np.arange(len(operations)), ends - firsts), own["operation"], own["lag"], own["share"]]
    )
    further = np.array([*_from_running_work(instance, tasks), *_from_makers(instance)], np.float64).reshape(-1, 4)
    rows = np.concatenate([rows, further])
    before, after = leaders[rows[:, :2].astype(np.int64)].T
    kept = np.flatnonzero(before != after)
    kept = kept[np.argsort(before[kept], kind="stable")]
    links = np.zeros(len(kept), LINK)
    links["step"], links["lag"], links["share"] = (after - before)[kept], rows[kept, 2], rows[kept, 3]
    counts = np.bincount(before[kept], minlength=len(tasks))
    tasks["end_link"] = np.cumsum(counts)
    tasks["first_link"] = tasks["end_link"] - counts
    tasks["awaits"] = np.bincount(after[kept], minlength=len(tasks))
    return links


def _from_running_work(instance: Instance, tasks: Array) -> list[_Row]:
    """The model has the expected end of running work in its successors' releases. Here that end varies."""
    if not instance.running:
        return []
    model, begun = instance.model, {(report.order, report.operation) for report in instance.problem.progress}
    routings = list_routings(instance.orders, begun)
    places = {work.key: place for place, work in enumerate(instance.running)}
    running = np.array([places.get(key, NONE) for key in routings.keys], np.int64)
    rows = []
    for before, after in routings.arcs[(running[routings.arcs[:, 0]] != NONE) & routings.is_open[routings.arcs[:, 1]]]:
        work, task, wait = instance.running[running[before]], routings.indexes[after], int(routings.waits[before])
        if work.share >= 1 and tasks["release"][task] == work.end + wait:
            own = model.operations["earliest"][task], int(routings.values["release"][after])
            tasks["release"][task] = max(own)
        rows.append((len(model.operations) + running[before], task, wait, 1.0 if work.share >= 1 else 0.0))
    return rows


def _from_makers(instance: Instance) -> list[_Row]:
    """Work that uses a material waits for the last work that makes it before then in the plan."""
    operations, places, materials = instance.model.operations, instance.previous, instance.model.demands["equipment"]
    planned = places["row"] != NONE
    made = defaultdict(list)
    for maker in np.flatnonzero(planned & (operations["first_make"] < operations["end_make"])).tolist():
        operation = operations[maker]
        for material in materials[operation["first_make"] : operation["end_make"]].tolist():
            made[material].append((int(places["end"][maker] + operation["wait"]), int(places["start"][maker]), maker))
    for makers in made.values():
        makers.sort()
    rows = []
    for user in np.flatnonzero(planned & (operations["first_use"] < operations["first_make"])).tolist() if made else ():
        start = int(places["start"][user])
        for material in materials[operations["first_use"][user] : operations["first_make"][user]].tolist():
            # Only a maker that starts earlier, so that work which takes no time closes no circle.
            if count := bisect_left(made[material], (start, start, 0)):
                maker = made[material][count - 1][2]
                rows.append((maker, user, int(operations["wait"][maker]), 1.0))
    return rows
