"""Choosing the reader for a problem file."""

from __future__ import annotations

from pathlib import Path

from reshop_schemas import Problem
from reshop_service.files.job_shops import is_job_shop, parse_job_shop
from reshop_service.files.json_files import Json, parse_problem, validate
from reshop_service.files.options import DEFAULTS, ReadOptions
from reshop_service.files.text import read_text


def read_problem(path: Path, options: ReadOptions = DEFAULTS) -> Problem:
    """The problem in a file or a folder, whose kind is told from its name and then from its content."""
    data = _problem_data(path, options)
    if isinstance(shop := data.get("shop"), dict):
        shop |= {name: value for name, value in [("id", options.shop_id), ("timezone", options.timezone)] if value}
    if options.now:
        data["now"] = options.now
    return validate(Problem, data, path, options)


def _problem_data(path: Path, options: ReadOptions) -> Json:
    suffix = path.suffix.lower()
    text = read_text(path, options)
    if suffix == ".fjs" or (suffix == ".txt" and is_job_shop(text)):
        return parse_job_shop(path, text, flexible=suffix == ".fjs")
    return parse_problem(path, text)
