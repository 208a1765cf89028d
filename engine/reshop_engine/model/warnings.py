"""What a planner should know about a problem, though it did not stop the plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from reshop_engine.model.crews import CrewList
from reshop_engine.model.routing import Steps
from reshop_engine.model.running import RunningWork
from reshop_schemas import Problem, ScheduleWarning

# A schedule must stay readable, and small enough to send, however garbled the feed is.
_MOST_OF_A_KIND = 20


def find_warnings(problem: Problem, crews: CrewList, steps: Steps, works: list[RunningWork]) -> list[ScheduleWarning]:
    kinds = {
        "out_of_sequence": _out_of_sequence(steps, works),
        "overlapping_work": _overlapping(problem, works),
        "unlisted_machine": _on_unlisted_machines(works),
        "off_calendar": _off_calendar(works),
        "unknown_equipment": _unknown_equipment(problem, crews),
    }
    warnings = []
    for code, found in kinds.items():
        messages = list(found)
        if len(messages) > _MOST_OF_A_KIND:
            messages[_MOST_OF_A_KIND:] = [f"and {len(messages) - _MOST_OF_A_KIND} more of this kind"]
        warnings += [ScheduleWarning(code=code, message=message) for message in messages]
    return warnings


def _name(work: RunningWork) -> str:
    return f"{work.report.order}/{work.report.operation}"


def _out_of_sequence(steps: Steps, works: list[RunningWork]) -> Iterator[str]:
    running = {(work.report.order, work.report.operation) for work in works}
    for before, after in steps.arcs[~steps.is_open[steps.arcs[:, 1]]].tolist():
        if steps.is_open[before] or steps.keys[before] in running:
            yield f"{'/'.join(steps.keys[after])} was started before {'/'.join(steps.keys[before])} was complete"


def _overlapping(problem: Problem, works: list[RunningWork]) -> Iterator[str]:
    unlimited = {machine.id for machine in problem.shop.machines if machine.unlimited}
    users = defaultdict(list)
    for work in works:
        for name in dict.fromkeys((work.report.machine, *work.resources)):
            users[name].append(_name(work))
    for name, operations in users.items():
        if len(operations) > 1 and name not in unlimited:
            yield f"{len(operations)} operations are running on {name} at once: {', '.join(operations[:10])}"


def _on_unlisted_machines(works: list[RunningWork]) -> Iterator[str]:
    for work in works:
        if all(option.machine != work.report.machine for option in work.step.machines):
            yield f"{_name(work)} is running on {work.report.machine}, which is not one of its machines"


def _off_calendar(works: list[RunningWork]) -> Iterator[str]:
    for work in works:
        if work.is_off_calendar:
            yield f"{_name(work)} is running, but its calendars leave it no time to end, so they are ignored for it"


def _unknown_equipment(problem: Problem, crews: CrewList) -> Iterator[str]:
    equipment = crews.equipment
    machines = {machine for machine, _ in crews.impossible}
    resources = {name for needs in {needs for _, needs in crews.choices} for need in needs for name in need}
    for name in sorted(machines - equipment.machines.keys()):
        yield f"operations list the machine {name}, which the shop does not have"
    for name in sorted(resources - equipment.resources.keys()):
        yield f"operations need the resource {name}, which the shop does not have"
    for name in sorted({stop.resource for stop in problem.downtime} - equipment.calendars_of.keys()):
        yield f"there is downtime for {name}, which the shop does not have"
