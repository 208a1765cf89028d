"""A table's cells as values of the kind that their column holds."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from reshop_schemas import limits
from reshop_schemas.base import Model
from reshop_schemas.errors import describe
from reshop_service.files.options import ReadOptions
from reshop_service.files.sheets import dates, numbers
from reshop_service.files.sheets.conventions import Conventions
from reshop_service.files.sheets.diagnostics import Diagnostics
from reshop_service.files.sheets.grid import Cell, Line, UnusableCell, is_blank
from reshop_service.files.sheets.headers import LabelColumn
from reshop_service.files.sheets.statuses import status_of
from reshop_service.files.sheets.table import Table
from reshop_service.files.sheets.vocabulary import TABLES
from reshop_service.files.table_writers import FORMULA_STARTS

Record = TypeVar("Record", bound=Model)

_FLAGS = dict.fromkeys(["yes", "y", "true", "t", "1", "x", "ja", "j", "wahr", "oui", "vrai", "\u2713"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "f", "0", "nein", "falsch", "non", "faux"], False)
_ERROR_VALUE = re.compile(r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|WERT|BEZUG)!|NAME\?|#{2,})")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d|\dE\+\d\d")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_RANGES = {
    "number": (0, limits.WEIGHT),
    "quantity": (0, limits.QUANTITY),
    "balance": (-limits.QUANTITY, limits.QUANTITY),
    "duration": (0, limits.MINUTES),
}
_NAMED_QUANTITY = re.compile(r"(.+?) ?[:=] ?([^:=]+?)( each| per piece)?", re.IGNORECASE)
_PER_PIECE = re.compile(r" ?(/| per ) ?(pc|pcs|piece|ea|unit|st|stk|stück)\.?$", re.IGNORECASE)
_USUAL_MARK = {",": "point", ";": "comma"}


class NamedQuantity(NamedTuple):
    """One entry of a cell such as `Steel: 2 each + Crate: 1`."""

    name: str
    quantity: float
    per_piece: bool = False


@dataclass
class Row:
    """One row's values by field. Blank cells are absent, and so are those in `faulty`, which have been reported."""

    table: Table
    number: int
    diagnostics: Diagnostics
    values: dict[str, Any] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)
    own_labels: dict[LabelColumn, str] = field(default_factory=dict)

    def get(self, name: str) -> Any:
        return self.values.get(name)

    def pick(self, *names: str) -> dict[str, Any]:
        return {name: self.values[name] for name in names if name in self.values}

    def labels(self, *, of_order: bool = False, **fields: str) -> dict[str, str]:
        """The labels that the user named, and those in `fields`, which maps a label's name to its column."""
        own = {column.name: text for column, text in self.own_labels.items() if column.of_order == of_order}
        return {name: self.values[column] for name, column in fields.items() if self.get(column)} | own

    def place(self, name: str = "") -> str:
        column = self.table.columns.get(name)
        return f"{self.table.sheet.place}, row {self.number}" + (f", {column.place}" if column else "")

    def assume(self, remark: str, name: str = "") -> None:
        """Say, once for the table or for one of its columns, how it has been read."""
        column = self.table.columns.get(name)
        self.diagnostics.assume(f"{self.table.sheet.place}{f', {column.place}' if column else ''}: {remark}")

    def fault(self, name: str, cause: str) -> None:
        self.faulty.add(name)
        self.diagnostics.fault(f"{self.place(name)}: {cause}")

    def require(self, *names: str) -> bool:
        """Whether the row has all of these, reporting those that are blank."""
        for name in names:
            if name not in self.values and name not in self.faulty:
                self.fault(name, f"the {name} is missing")
        return all(name in self.values for name in names)

    def record(self, model: type[Record], **fields: Any) -> Record | None:
        """A record made from this row, or None with its faults reported."""
        try:
            return model.model_validate(fields)
        except ValidationError as error:
            for cause in describe(error):
                self.fault("", cause)
            return None


RowsByTable = dict[str, list[Row]]


class RowReader:
    """Reads the rows of one table."""

    def __init__(self, table: Table, conventions: Conventions, options: ReadOptions, diagnostics: Diagnostics) -> None:
        self._table, self._conventions, self._options, self._diagnostics = table, conventions, options, diagnostics
        self._fields = TABLES[table.kind].fields
        self._pieces = {name: column.pieces for name, column in table.columns.items() if name == "unit_minutes"}
        self._known: dict[tuple[Any, ...], Any] = {}
        self._qualifying = [column.position for column in table.times.values()]
        self._qualifying += table.units.values()
        self._qualifying += [column.position for name, column in table.columns.items() if name == "time_unit"]

    def rows(self) -> list[Row]:
        required = [name for name, column in self._fields.items() if column.required and name in self._table.columns]
        # An operation that is not planned needs no machine, so that is asked for later.
        required = [] if self._table.kind == "routings" else required
        rows = [self._row(line) for line in self._table.lines]
        if "due" in self._table.columns:
            self._end_days_at_midnight(rows)
        for name in self._table.columns:
            if self._fields[name].kind in ("instant", "deadline"):
                self._note_doubtful_dates(name)
        for row in rows:
            row.require(*required)
        return rows

    def _row(self, line: Line) -> Row:
        row = Row(self._table, line.number, self._diagnostics)
        for position, label in self._table.labels.items():
            if not is_blank(cell := line.cell(position)) and (text := _label(cell)):
                row.own_labels[label] = text
        qualifiers = tuple(map(line.cell, self._qualifying))
        for name, column in self._table.columns.items():
            if is_blank(cell := line.cell(column.position)):
                continue
            try:
                # Most cells repeat one above them. The type is in the key because True equals 1.
                seen = name, type(cell), cell, qualifiers
                if seen not in self._known:
                    self._known[seen] = self._value(name, cell, line)
                row.values[name] = self._known[seen]
            except (ValueError, OverflowError) as error:
                shown = "" if isinstance(cell, UnusableCell) else f"{str(cell)[:60]!r}: "
                row.fault(name, f"{shown}{error}")
        return row

    def _value(self, name: str, cell: Cell, line: Line) -> Any:
        if self._fields[name].kind == "label":
            return _label(cell)
        if isinstance(cell, UnusableCell):
            raise ValueError(cell.cause)
        if isinstance(cell, str):
            if _ERROR_VALUE.fullmatch(cell):
                raise ValueError("this is a spreadsheet's error, not a value")
            # Exports write ="0042" to keep Excel from dropping the zeros.
            cell = cell[2:-1] if len(cell) > 3 and cell.startswith('="') and cell.endswith('"') else cell
            cell = cell if self._fields[name].kind in ("id", "quantities") else unicodedata.normalize("NFKC", cell)
        match kind := self._fields[name].kind:
            case "id":
                return _identifier(cell)
            case "quantities":
                return self._quantities(name, str(cell))
            case "number" | "quantity" | "balance" | "duration":
                amount = self._duration(name, cell, line) if kind == "duration" else self._number(name, cell)
                least, most = _RANGES[kind]
                if not least <= amount <= most:
                    raise ValueError(f"must be from {least:,.0f} to {most:,.0f}{' minutes' * (kind == 'duration')}")
                return amount
            case "instant" | "deadline" | "date":
                return self._moment(name, cell, line)
            case "clock":
                seconds = int(dates.time_of_day(cell).total_seconds())
                return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" * bool(seconds % 60))
            case "share":
                return numbers.share(cell, self._conventions.marks)
            case "status":
                return self._status(name, str(cell).removesuffix(".0"))
            case "days":
                return dates.weekdays(cell)
            case "flag":
                if (flag := _FLAGS.get(str(cell).lower().removesuffix(".0"))) is None:
                    raise ValueError("expected yes or no")
                return flag
        return str(cell)

    def _status(self, name: str, text: str) -> str:
        of_odoo, stated = self._table.system == "Odoo", self._options.statuses
        status = status_of(text, stated, blocked_is_waiting=of_odoo and name == "status")
        if name == "status" and text.lower() == "confirmed" and status == "open" and not of_odoo:
            self._diagnostics.assume(
                f"{self._table.sheet.place}: {text!r} is read as open; if it is done, give --status '{text}=done'"
            )
        return status

    def _marks(self, name: str, cell: Cell) -> frozenset[str]:
        """With nothing else to go by, a file's separator tells 1.125 minutes. It is too weak for 1.000 pieces."""
        marks, usual = self._conventions.marks, _USUAL_MARK.get(self._table.sheet.separator or "")
        if len(marks) > 1 and usual and self._fields[name].kind in ("number", "duration") and isinstance(cell, str):
            found = numbers.readings(cell)
            if len(found) > 1 and found[usual] == min(found.values()):
                return frozenset([usual])
        return marks

    def _number(self, name: str, cell: Cell) -> float:
        return numbers.number(cell, self._marks(name, cell))

    def _quantities(self, name: str, text: str) -> tuple[NamedQuantity, ...]:
        entries = []
        # A comma with no space after it may be a decimal mark.
        for entry in filter(None, map(str.strip, re.split(r";|\n| \+ |(?<=\d), |(?<=each), ", text))):
            if not (found := _NAMED_QUANTITY.fullmatch(entry[: 2 * limits.ID_LENGTH])) or re.search(
                r"[:=] ?\d+,", found[1]
            ):
                raise ValueError("expected names with a number each, such as 'Steel: 40 + Crate: 1'")
            quantity = self._number(name, found[2])
            if not 0 <= quantity <= limits.QUANTITY:
                raise ValueError(f"each number must be from 0 to {limits.QUANTITY:,.0f}")
            entries.append(NamedQuantity(_identifier(found[1]), quantity, bool(found[3])))
        return tuple(entries)

    def _duration(self, name: str, cell: Cell, line: Line) -> float:
        column, place = self._table.columns[name], self._table.sheet.place
        unit = column.unit
        if unit is None or name in self._table.units:
            unit = self._unit_beside(name, line) or unit
        unit = unit or numbers.UNITS.get(self._options.time_unit or "")
        if unit is None and (isinstance(cell, int | float) or (isinstance(cell, str) and numbers.readings(cell))):
            where = place if self._table.is_matrix else f"{place}, {column.place}"
            self._diagnostics.assume(f"{where}: no unit is given, so read as minutes (see --time-unit)")
        if name == "unit_minutes" and (unit or 1) >= 1 and isinstance(cell, str) and cell.count(":") == 1:
            self._diagnostics.assume(
                f"{place}, {column.place}: read as hours:minutes; if not, put (mm:ss) in the header"
            )
        return numbers.minutes(cell, unit or 1, self._marks(name, cell)) / self._pieces.get(name, 1)

    def _unit_beside(self, name: str, line: Line) -> float | None:
        shared = self._table.columns.get("time_unit")
        position = self._table.units.get(name, shared.position if shared else None)
        if position is None or is_blank(stated := line.cell(position)):
            return None
        unit = numbers.unit_named(_PER_PIECE.sub("", str(stated)) if name == "unit_minutes" else stated)
        if unit is None and (name in self._table.units or self._has_time_units):
            raise ValueError(
                f"its unit {str(stated)[:20]!r} is not one of seconds, minutes, hours or days; give --ignore for the "
                "column of units, and --time-unit or --column for this one"
            )
        return unit

    @cached_property
    def _has_time_units(self) -> bool:
        """A column that is just called "Unit" may be that of the quantity, in which M is a metre."""
        cells = {str(cell).lower().partition("/")[0] for cell in self._cells("time_unit")} - {"m"}
        return self._table.columns["time_unit"].rank < 2 or any(map(numbers.unit_named, cells))

    def _moment(self, name: str, cell: Cell, line: Line) -> date:
        kind = self._fields[name].kind
        found = dates.moment(cell, self._conventions.orders, from_1904=self._table.sheet.dates_from_1904)
        if not limits.FIRST_YEAR <= found.year <= limits.LAST_YEAR:
            raise ValueError(f"the year must be from {limits.FIRST_YEAR} to {limits.LAST_YEAR}")
        midnight = datetime.combine(found, time())
        if name in self._table.times and (clock := line.cell(self._table.times[name].position)) is not None:
            return midnight + dates.time_of_day(clock)
        if kind == "date":
            return midnight.date()
        return found if isinstance(found, datetime) else midnight + timedelta(days=kind == "deadline")

    def _cells(self, name: str) -> list[Cell]:
        position = self._table.columns[name].position
        return [cell for line in self._table.lines if (cell := line.cell(position)) is not None]

    def _note_doubtful_dates(self, name: str) -> None:
        place, cells = f"{self._table.sheet.place}, {self._table.columns[name].place}", self._cells(name)
        converted = [cell for cell in cells if isinstance(cell, date)]
        may_be_swapped = any(day.day != day.month for day in converted) and all(day.day <= 12 for day in converted)
        if may_be_swapped and any(isinstance(cell, str) and dates.readings_by_order(cell) for cell in cells):
            self._diagnostics.assume(
                f"{place}: some cells are dates and some text; check that Excel has not swapped day and month"
            )

    def _end_days_at_midnight(self, rows: list[Row]) -> None:
        """Databases keep a date as its 00:00. Where every due date is so, the whole day is meant."""
        position = self._table.times.get("due", self._table.columns["due"]).position
        dated = [
            (row, line.cell(position)) for row, line in zip(rows, self._table.lines, strict=True) if row.get("due")
        ]
        timed = all(":" in str(cell) and not re.search(r"(?<![\d:])24:00", str(cell)) for _, cell in dated)
        if dated and timed and all(row.get("due").time() == time() for row, _ in dated):
            for row, _ in dated:
                row.values["due"] += timedelta(days=1)
            dated[0][0].assume("every time is 00:00, so each order is due at the end of that day", "due")


def _label(cell: Cell) -> str:
    if isinstance(cell, UnusableCell):
        return ""
    return (f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split()))[: limits.LABEL_LENGTH]


def _identifier(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError("expected an id, but the spreadsheet program has made a date of it; format the column as text")
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if not abs(cell) < 1e15:
            raise ValueError("a spreadsheet keeps only 15 digits of a number; format the column as text")
        return f"{cell:.15g}"
    text = unicodedata.normalize("NFC", str(cell).upper() if isinstance(cell, bool) else str(cell))
    if len(text) > limits.ID_LENGTH and not re.search("[;,|+]", text):
        raise ValueError(f"an id may have at most {limits.ID_LENGTH} characters")
    if _CONTROL.search(text):
        raise ValueError("an id cannot hold a line break or another control character")
    if _ROUNDED_ID.fullmatch(text):
        raise ValueError("the spreadsheet program has rounded this id; format the column as text and export it again")
    if text.startswith("'") and (text[1:].startswith(FORMULA_STARTS) or text[1:].isdigit()):
        return text[1:]
    # A numeric id that went through a number format, as in 1001.0.
    return re.sub(r"^([0-9]+)[.,]00?$", r"\1", text)
