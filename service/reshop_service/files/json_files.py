"""Problems and schedules in JSON."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from reshop_schemas import InputError, Schedule
from reshop_schemas.base import Model
from reshop_schemas.errors import UnknownField, describe, unknown_fields
from reshop_service.files.faults import printable, refusal
from reshop_service.files.options import DEFAULTS, ReadOptions
from reshop_service.files.text import read_text

Json = dict[str, Any]
Record = TypeVar("Record", bound=Model)


def read_schedule(path: Path, options: ReadOptions = DEFAULTS) -> Schedule:
    """A schedule: bare, as the event that published it, or as a line of `replay --audit`."""
    data = parse_object(path, read_text(path, options))
    for wrapper in "data", "schedule":
        if isinstance(data.get(wrapper), dict):
            data = data[wrapper]
    if isinstance(data.get("shop"), dict):
        raise InputError(f"{path}: this is a problem, and a schedule is expected here")
    schedule = validate(Schedule, data, path, options)
    if schedule.parts != 1:
        raise InputError(f"{path}: only part {schedule.part} of {schedule.parts}; `reshop watch --json` joins parts")
    return schedule


def parse_problem(path: Path, text: str) -> Json:
    data = parse_object(path, text)
    if "specversion" in data:
        raise InputError(f"{path}: this is an event, not a problem; events are for `reshop replay` and `reshop send`")
    if isinstance(data.get("shop"), str) and "operations" in data:
        raise InputError(f"{path}: this is a schedule, and a problem is expected here")
    return data["problem"] if isinstance(data.get("problem"), dict) else data


def parse_object(path: Path, text: str) -> Json:
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_float=_as_written)
    except json.JSONDecodeError as error:
        raise refusal([f"{path}, line {error.lineno}, column {error.colno}: {_syntax_fault(error)}"]) from error
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise refusal([f"{path}: {str(error).partition('; use sys.')[0]}"]) from error
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected one JSON object, in {{ }}")
    return data


def validate(model: type[Record], data: Json, path: Path, options: ReadOptions) -> Record:
    """`data` as a `model`. A field that looks misspelt is a fault, since leaving it out would change the plan."""
    unknown: dict[tuple[str, str | None], list[UnknownField]] = {}
    for field in unknown_fields(model, data):
        if field.name not in options.ignore:
            unknown.setdefault((field.name, field.meant), []).append(field)
    faults = []
    for (name, meant), fields in unknown.items():
        place = f"{path}: {fields[0].path[:300]}" + (f" (and {len(fields) - 1:,} more)" if fields[1:] else "")
        if meant:
            faults.append(f"{place}: unknown field; did you mean {meant!r}? If not, give --ignore {name[:100]!r}")
        else:
            options.note(printable(f"{place}: unknown field, ignored"))
    try:
        record = model.model_validate(data)
    except ValidationError as error:
        raise refusal([*faults, *(f"{path}: {fault}" for fault in describe(error))]) from error
    if faults:
        raise refusal(faults)
    return record


class _Spelt(float):
    """A number that remembers its spelling, so that the ids 1.1 and 1.10 stay apart."""

    spelling: str

    def __str__(self) -> str:
        return self.spelling


def _as_written(spelling: str) -> float:
    if repr(number := float(spelling)) == spelling:
        return number
    spelt = _Spelt(number)
    spelt.spelling = spelling
    return spelt


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        owner = f"the object with the id {fields['id']!r:.60}" if "id" in fields else "one object"
        raise ValueError(f"the field {name!r:.60} is given twice in {owner}")
    return fields


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[max(0, error.pos - 200) : error.pos].rstrip(), error.doc[error.pos : error.pos + 30]
    if error.msg == "Extra data" and rest.startswith("{"):
        return "more than one JSON object; events are for `reshop replay` and `reshop send`"
    if not rest.strip() or error.msg.startswith("Unterminated"):
        return "not valid JSON: the file ends too soon"
    if before.endswith(",") and rest[0] in "]}":
        return f"not valid JSON: remove the comma before {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "not valid JSON: comments are not allowed"
    if rest[0] in "'\u201c\u201d\u201e":
        return 'not valid JSON: text must be in straight double quotes (")'
    return f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {rest.splitlines()[0]!r}"
