"""Telling a user what is wrong with their input, and where."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

_SHOWN_VALUE_LENGTH = 60
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_FILLER_WORDS = frozenset({"at", "date", "hours", "id", "ids", "is", "min", "mins", "minutes", "seconds", "time"})
_USUAL_NAMES = {"deadline": "due", "duration": "run", "predecessors": "after", "qty": "quantity", "tz": "timezone"}


class InputError(ValueError):
    """Input that cannot be used. Each of `faults` names a place and a cause."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class UnknownField(NamedTuple):
    """A field that no model has, with the name that was probably meant."""

    path: str
    name: str
    meant: str | None


def describe(error: ValidationError, prefix: str = "") -> list[str]:
    """A line for each fault, such as `orders[2].weight: input should be a valid number (got 'x')`."""
    lines = []
    for fault in error.errors(include_url=False):
        if fault["type"] == "too_short" and fault["input"]:
            # Pydantic counts only the valid items, and those that are not have a line of their own.
            continue
        cause = fault["msg"].removeprefix("Value error, ")
        if not isinstance(fault["input"], dict | list | tuple | BaseModel):
            cause += f" (got {repr(fault['input'])[:_SHOWN_VALUE_LENGTH]})"
        place = _path(prefix, fault["loc"])
        lines.append(f"{place}: {cause[:1].lower()}{cause[1:]}" if place else cause)
    return lines


def unknown_fields(model: type[BaseModel], data: Any, prefix: str = "") -> Iterator[UnknownField]:
    """The fields of parsed JSON that validating it as `model` would ignore."""
    return _unknown((model,), data, prefix)


def _unknown(models: tuple[type[BaseModel], ...], data: Any, path: str) -> Iterator[UnknownField]:
    if isinstance(data, list):
        for index, item in enumerate(data):
            if isinstance(item, dict):
                yield from _unknown(models, item, f"{path}[{index}]")
    elif isinstance(data, dict):
        fields = _fields(models)
        for name, value in data.items():
            if name not in fields:
                absent = tuple(known for known in fields if known not in data)
                yield UnknownField(_path(path, [name]), name, _probably_meant(name[:100], absent))
            elif fields[name]:
                yield from _unknown(fields[name], value, _path(path, [name]))


@lru_cache(maxsize=1024)
def _probably_meant(name: str, known: tuple[str, ...]) -> str | None:
    """The known name that `name` is a slip for: a typing error, another case style, a word more or less."""
    words = [word.lower() for word in _WORD.findall(name)]
    telling = "".join(_USUAL_NAMES.get(word, word) for word in words if word not in _FILLER_WORDS)
    by_letters = {field.replace("_", ""): field for field in known}
    by_letters |= {field.removesuffix("_minutes").replace("_", ""): field for field in known}
    for spelling in "".join(words), telling:
        if close := get_close_matches(spelling, by_letters, n=1, cutoff=0.75):
            return by_letters[close[0]]
        for letters, field in by_letters.items():
            if sorted(letters) == sorted(spelling):
                return field
    return None


@cache
def _fields(models: tuple[type[BaseModel], ...]) -> dict[str, tuple[type[BaseModel], ...]]:
    return {
        field.alias or name: tuple(_models_in(field.annotation))
        for model in models
        for name, field in model.model_fields.items()
    }


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _path(prefix: str, steps: Sequence[str | int]) -> str:
    return (prefix + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)).lstrip(".")
