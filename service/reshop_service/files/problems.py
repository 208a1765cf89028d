"""Choosing the reader for a problem file."""

from __future__ import annotations

import re
from pathlib import Path

from reshop_schemas import InputError, Problem
from reshop_service.files.job_shops import is_job_shop, parse_job_shop
from reshop_service.files.json_files import parse_problem, validate
from reshop_service.files.options import DEFAULTS, ReadOptions
from reshop_service.files.text import read_text

_OTHER_WORKBOOKS = {".xls", ".xlsb", ".ods", ".numbers"}
_JSON_START = re.compile(r"\s*(\{|\[\s*[{\]])")


def read_problem(path: Path, options: ReadOptions = DEFAULTS) -> Problem:
    """The problem in a file or a folder, whose kind is told from its name and then from its content."""
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (".xlsx", ".xlsm"):
        return _from_spreadsheets(path, None, options)
    if suffix in _OTHER_WORKBOOKS:
        raise InputError(f"{path}: {suffix} files are not read; save it as .xlsx or as CSV")
    text = read_text(path, options)
    if suffix in (".json", ".jsonl") or _JSON_START.match(text):
        data = parse_problem(path, text)
    elif suffix == ".fjs" or (suffix not in (".csv", ".tsv") and is_job_shop(text)):
        data = parse_job_shop(path, text, flexible=suffix == ".fjs")
    else:
        return _from_spreadsheets(path, text, options)
    if isinstance(shop := data.get("shop"), dict):
        shop |= {name: value for name, value in [("id", options.shop_id), ("timezone", options.timezone)] if value}
    if options.now:
        data["now"] = options.now
    return validate(Problem, data, path, options)


def _from_spreadsheets(path: Path, text: str | None, options: ReadOptions) -> Problem:
    # Imported late, so that reading JSON does not wait for it.
    from reshop_service.files import sheets

    if text is not None:
        return sheets.problem_in_table(path, text, options)
    return sheets.problem_in_folder(path, options) if path.is_dir() else sheets.problem_in_workbook(path, options)
