"""Shops small enough to enumerate, and a brute force that shares nothing with the engine or the checker.

Time is in whole hours. Every machine, operator, order of work and start hour is tried, so waiting is included.
"""

import math
import random
from itertools import product
from typing import NamedTuple

from tests.support.builders import changeover, order, problem, row, schedule, step, stop

HOUR = 60
LAST_START = 18
MACHINES = "M1", "M2"
FAMILIES = "red", "blue"
_REWARD_WAITING = {"earliness", "queue", "start_shift"}


class Task(NamedTuple):
    job: int
    follows: bool
    ends_job: bool
    hours_on: dict
    family: str
    needs_operator: bool
    previous: tuple


class Job(NamedTuple):
    release: int
    due: int
    weight: int


class TinyShop:
    def __init__(self, seed, objective, *, sizes, stops):
        rng = random.Random(seed)
        self.objective = objective
        self.jobs = [Job(rng.randint(0, 2), rng.randint(3, 9), rng.randint(1, 3)) for _ in sizes]
        self.tasks = [
            Task(
                job=job,
                follows=number > 0,
                ends_job=number == size - 1,
                hours_on={machine: rng.randint(1, 3) for machine in rng.sample(MACHINES, rng.randint(1, 2))},
                family=rng.choice(FAMILIES),
                needs_operator=rng.random() < 0.4,
                previous=(rng.choice(MACHINES), rng.randint(0, 8)),
            )
            for job, size in enumerate(sizes)
            for number in range(size)
        ]
        self.changeovers = {key: rng.randint(0, 2) for key in product(MACHINES, FAMILIES, FAMILIES) if key[1] != key[2]}
        self.closed = {(rng.choice((*MACHINES, "ann")), rng.randint(1, 6)) for _ in range(stops)}

    def problem(self):
        orders = [
            order(
                f"J{number}",
                *(self._step(index) for index, task in enumerate(self.tasks) if task.job == number),
                release=job.release * HOUR,
                due=job.due * HOUR,
                weight=job.weight,
            )
            for number, job in enumerate(self.jobs)
        ]
        return problem(
            *orders,
            machines=[{"id": machine} for machine in MACHINES],
            resources=[{"id": "ann"}],
            changeovers=[changeover(*key, hours * HOUR) for key, hours in self.changeovers.items()],
            last_family=dict.fromkeys(MACHINES, "red"),
            downtime=[stop(name, hour * HOUR, (hour + 1) * HOUR) for name, hour in sorted(self.closed)],
            objective=self.objective,
        )

    def _step(self, index):
        task = self.tasks[index]
        minutes_on = {machine: hours * HOUR for machine, hours in task.hours_on.items()}
        return step(str(index), family=task.family, needs=[["ann"]] * task.needs_operator, **minutes_on)

    def previous(self):
        """Any old plan will do: only its machines and starts count, and it need not be valid today."""
        places = [(f"J{task.job}/{index}", *task.previous) for index, task in enumerate(self.tasks)]
        return schedule(*(row(name, machine, hour * HOUR, (hour + 1) * HOUR) for name, machine, hour in places))

    def least_cost(self):
        self._best = math.inf
        self._extend({}, dict.fromkeys((*MACHINES, "ann"), 0), dict.fromkeys(MACHINES, "red"), 0, 0.0)
        return self._best

    def _extend(self, ends, free, families, latest_start, cost):
        """Places tasks in order of their starts. No term ever falls, so a dearer beginning is dropped."""
        total = cost + self.objective.get("makespan", 0) * HOUR * max(ends.values(), default=0)
        if total + self._still_to_pay(ends, latest_start) >= self._best:
            return
        if len(ends) == len(self.tasks):
            self._best = total
        for index, task in enumerate(self.tasks):
            if index in ends or (task.follows and index - 1 not in ends):
                continue
            through = ends[index - 1] if task.follows else self.jobs[task.job].release
            for machine, hours in task.hours_on.items():
                crew = (machine, "ann") if task.needs_operator else (machine,)
                setup = self.changeovers.get((machine, families[machine], task.family), 0)
                earliest = max(through, latest_start, *(free[name] for name in crew))
                for start, end in self._times(crew, earliest, setup + hours):
                    added = self._cost(task, machine, setup, start, end, through)
                    taken = free | dict.fromkeys(crew, end)
                    self._extend(ends | {index: end}, taken, families | {machine: task.family}, start, cost + added)

    def _still_to_pay(self, ends, latest_start):
        """A lower bound: no task that is left can start before the latest start, or take less than an hour."""
        left = [task for index, task in enumerate(self.tasks) if index not in ends]
        jobs = [self.jobs[task.job] for task in left if task.ends_job]
        shift = sum(max(0, latest_start - task.previous[1]) for task in left)
        late = sum(job.weight * max(0, latest_start + 1 - job.due) for job in jobs)
        return HOUR * (self.objective.get("start_shift", 0) * shift + self.objective.get("tardiness", 0) * late)

    def _times(self, crew, earliest, hours):
        open_hours = [h for h in range(earliest, earliest + 40) if not any((n, h) in self.closed for n in crew)]
        times = [(start, last + 1) for start, last in zip(open_hours, open_hours[hours - 1 :], strict=False)]
        waits = self.objective.keys() & _REWARD_WAITING
        return times[:1] + [(start, end) for start, end in times[1:] if waits and start <= LAST_START]

    def _cost(self, task, machine, setup, start, end, through):
        job = self.jobs[task.job]
        late = end - job.due if task.ends_job else 0
        terms = {
            "tardiness": HOUR * job.weight * max(0, late),
            "earliness": HOUR * job.weight * max(0, -late),
            "late_orders": late > 0,
            "queue": HOUR * (start - through) * task.follows,
            "setup": HOUR * setup,
            "start_shift": HOUR * abs(start - task.previous[1]),
            "machine_changes": machine != task.previous[0],
        }
        return sum(weight * terms.get(term, 0) for term, weight in self.objective.items())
