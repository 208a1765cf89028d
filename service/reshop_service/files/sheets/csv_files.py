"""CSV files, with whichever separator."""

from __future__ import annotations

import csv
import io
import re
from itertools import islice
from pathlib import Path

from reshop_schemas import InputError
from reshop_service.files.sheets.grid import Cell, Line, Sheet, SizeGuard, tidy
from reshop_service.files.sheets.headers import HEADER_ROWS, count_known

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)


def read_csv(path: Path, text: str, guard: SizeGuard) -> Sheet:
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:100_000], candidate))
    if separator not in _SEPARATORS:
        raise InputError(f"{path}: the separator must be a comma, a semicolon, a tab or |, not {separator!r}")
    # Strict reading refuses spaces after a closing quote, but only it notices a quote that swallows later rows.
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
    lines, number = [], 0
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        for number, fields in enumerate(reader, 1):
            guard.admit(str(path), number, len(fields))
            cells: list[Cell] = [tidy(field) for field in fields]
            if any(cells):
                lines.append(Line(number, cells))
    except csv.Error as error:
        cause = 'a quotation mark (") is not closed, or text follows the closing one'
        raise InputError(f"{path}, row {number + 1}: {cause} ({error})") from error
    widths = {len(line.cells) for line in lines[-4:-1]}
    if not text.endswith("\n") and len(lines) > 2 and len(widths) == 1 and 1 < len(lines[-1].cells) < min(widths):
        raise InputError(f"{path}, row {number}: the file ends in the middle of this row; was it cut short?")
    return Sheet(path.stem, str(path), lines, separator)


def _fit(head: str, separator: str) -> tuple[int, int]:
    """How well a separator fits: by the column names it reveals, and failing those by the cells."""
    lines = islice((line for line in head.split("\n") if line.strip()), HEADER_ROWS)
    rows = [[cell.strip(' "') for cell in line.split(separator)] for line in lines]
    return max(map(count_known, rows), default=0), sum(len(row) > 1 for row in rows)
