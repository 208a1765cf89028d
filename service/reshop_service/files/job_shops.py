"""The benchmark formats of the literature: flexible job shops (.fjs) and OR-Library job shops (.txt)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from reshop_schemas import InputError, limits
from reshop_service.files.faults import refusal

Choices = list[tuple[int, int]]

_SIZES = re.compile(r"\s*([0-9]{1,9})\s+([0-9]{1,9})(\s+[0-9]+([.,][0-9]+)?)?\s*")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,12}")
# OR-Library files open with a few lines that name and describe the instance.
_PREAMBLE_LINES = 20


def is_job_shop(text: str) -> bool:
    return _sizes_line(_lines(text[:10_000])) is not None


def parse_job_shop(path: Path, text: str, *, flexible: bool) -> dict[str, Any]:
    lines = _lines(text)
    found = _sizes_line(lines)
    if found is None:
        raise InputError(f"{path}: expected a first line with the numbers of jobs and of machines")
    index, job_count, machine_count = found
    if machine_count > limits.MACHINES:
        raise InputError(f"{path}, line {lines[index][0]}: a shop may have at most {limits.MACHINES:,} machines")
    jobs, orders, faults = lines[index + 1 :], [], []
    if len(jobs) != job_count:
        faults.append(f"{path}, line {lines[index][0]}: announces {job_count} jobs, but {len(jobs)} lines follow")
    for job, (number, line) in enumerate(jobs, 1):
        try:
            numbers = _numbers(line)
            route = _flexible_route(iter(numbers)) if flexible else _fixed_route(numbers)
            steps = [_operation(step, choices, machine_count, int(flexible)) for step, choices in enumerate(route, 1)]
            orders.append({"id": f"J{job}", "operations": steps})
        except ValueError as error:
            faults.append(f"{path}, line {number}: {error}")
    if faults:
        raise refusal(faults)
    machines = [{"id": f"M{machine + 1}"} for machine in range(machine_count)]
    shop = {"id": path.stem[: limits.ID_LENGTH], "machines": machines, "objective": {"makespan": 1}}
    return {"shop": shop, "now": "2000-01-01T00:00:00Z", "orders": orders}


def _lines(text: str) -> list[tuple[int, str]]:
    content = ((number, line.partition("#")[0].strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in content if line.strip("+")]


def _sizes_line(lines: list[tuple[int, str]]) -> tuple[int, int, int] | None:
    for index, (_, line) in enumerate(lines[:_PREAMBLE_LINES]):
        if sizes := _SIZES.fullmatch(line):
            return index, int(sizes[1]), int(sizes[2])
    return None


def _numbers(line: str) -> list[int]:
    words = line.split()
    for word in words:
        if not _WHOLE_NUMBER.fullmatch(word):
            raise ValueError(f"expected a whole number, got {word[:30]!r}")
    return [int(word) for word in words]


def _fixed_route(numbers: list[int]) -> list[Choices]:
    if len(numbers) % 2:
        raise ValueError("expected pairs of machine and time; a flexible job shop's name must end in .fjs")
    return [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _flexible_route(numbers: Iterator[int]) -> list[Choices]:
    route = []
    for step in range(1, next(numbers) + 1):
        count = next(numbers, 0)
        pairs = list(islice(numbers, 2 * count))
        if not count or len(pairs) < 2 * count:
            raise ValueError(f"operation {step} lacks its machines and times")
        route.append(list(zip(pairs[::2], pairs[1::2], strict=True)))
    if next(numbers, None) is not None:
        raise ValueError(f"numbers are left over after the job's {len(route)} operations")
    return route


def _operation(step: int, choices: Choices, machine_count: int, first: int) -> dict[str, Any]:
    for machine, _ in choices:
        if not first <= machine < first + machine_count:
            raise ValueError(f"machine {machine} is not from {first} to {first + machine_count - 1}")
    options = [{"machine": f"M{machine - first + 1}", "run_minutes": minutes} for machine, minutes in choices]
    return {"id": str(step), "machines": options}
