"""Tables as CSV or as a workbook, in which text stays text."""

from __future__ import annotations

import csv
import io
from datetime import date, datetime

from reshop_service.files.faults import printable

Value = str | float | date | None
Rows = list[list[Value]]

FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
_WIDEST_COLUMN = 70


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel assumes a code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        # Where the list separator is a semicolon, Excel starts a new cell after each one.
        pieces = printable(value).split(";")
        return ";".join(f"'{piece}" if piece.lstrip(' "').startswith(FORMULA_STARTS) else piece for piece in pieces)
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").removesuffix(".")
    return "" if value is None else str(value)


def workbook_bytes(sheets: dict[str, Rows]) -> bytes:
    """A sheet for each table, with its first row as a header that stays in view and repeats in print."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for index, column in enumerate(zip(*rows[:500], strict=True), 1):
            width = max(len(_csv_cell(value)) for value in column) + 4
            sheet.column_dimensions[get_column_letter(index)].width = min(width, _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
        for number, row in enumerate(rows):
            cells = [WriteOnlyCell(sheet) for _ in row]
            for cell, value in zip(cells, row, strict=True):
                cell.value = printable(value) if isinstance(value, str) else value
                if isinstance(value, str):
                    cell.data_type = "s"
                    if value.startswith(FORMULA_STARTS):
                        # Otherwise editing the cell in Excel would turn it into a formula.
                        cell.quotePrefix = True
                elif isinstance(value, date):
                    cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
                if number == 0:
                    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
            sheet.append(cells)
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()
