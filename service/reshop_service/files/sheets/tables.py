"""From sheets to tables: which sheet is which table, which of its columns are read, and which rows hold data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from reshop_service.files.options import ReadOptions
from reshop_service.files.sheets import headers
from reshop_service.files.sheets.grid import Line, Sheet
from reshop_service.files.sheets.headers import Column, key, words
from reshop_service.files.sheets.numbers import UNITS
from reshop_service.files.sheets.report import Report
from reshop_service.files.sheets.vocabulary import LAYOUTS

_KNOWN_BY_THEIR_COLUMNS = ("routings", "orders", "shifts", "changeovers", "downtime", "machines")
_INSTRUCTIONS = {"help", "readme", "notes", "instructions"}
_REMARK = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|gesamtsumme)( *:.*| \(.*)?$|(exported|generated|printed|created|source)"
    r"(:| (on|by|at|from|in) | \d)|page \d|end of |\(?\d+ (rows?|records?)\b|#( |$)|[-=_*` ]{3,}$",
    re.IGNORECASE,
)


@dataclass
class Table:
    """The data rows of a sheet. `times` are columns that hold the time of day for the date in another."""

    kind: str
    sheet: Sheet
    columns: dict[str, Column]
    lines: list[Line]
    times: dict[str, Column] = field(default_factory=dict)
    complete: bool = True


def find_tables(sheets: list[Sheet], options: ReadOptions, report: Report) -> list[Table]:
    sheets = [sheet for sheet in sheets if sheet.lines and not headers.is_ignored(sheet.name, options)]
    chosen = {"routings": sheets[0]} if len(sheets) == 1 else _identify(sheets, options, report)
    tables = []
    for kind, sheet in chosen.items():
        found = headers.find_header(kind, sheet, options)
        if kind == "settings" and not (found and len({column.field for column in found[1]}) > 1):
            tables += _settings(sheet, options, report)
        elif found:
            tables.append(_table(kind, sheet, *found, options, report))
        else:
            names = ", ".join(list(LAYOUTS[kind].fields)[:5])
            report.fault(f"{sheet.place}: found no header row with columns such as {names}; name yours with --column")
            tables.append(Table(kind, sheet, {}, [], complete=False))
    used = {key(column.header) for table in tables for column in table.columns.values()}
    for theirs, ours in headers.renamings(options.columns).items():
        if theirs not in used:
            report.fault(f"--column: no table that takes {ours} has a column {theirs!r}")
    return tables


def _identify(sheets: list[Sheet], options: ReadOptions, report: Report) -> dict[str, Sheet]:
    chosen: dict[str, Sheet] = {}
    rest = []
    named = sorted(((_named(sheet.name), sheet) for sheet in sheets), key=lambda pair: pair[0][0])
    best: dict[str, int] = {}
    for (rank, kind), sheet in named:
        if not kind or best.setdefault(kind, rank) < rank:
            rest.append(sheet)
        elif chosen.setdefault(kind, sheet) is not sheet:
            report.fault(f"{chosen[kind].place} and {sheet.place} could both be the {kind}; give --ignore for one")
    if "routings" not in chosen and "orders" in chosen and _fit("routings", chosen["orders"], options):
        chosen["routings"] = chosen.pop("orders")
    by_name = set(chosen)
    for sheet in rest:
        kind = max(_KNOWN_BY_THEIR_COLUMNS, key=lambda kind: _fit(kind, sheet, options))
        if kind in by_name or not _fit(kind, sheet, options):
            if key(sheet.name) not in _INSTRUCTIONS:
                report.note(f"{sheet.place}: not read; the tables are named {', '.join(LAYOUTS)}")
        elif chosen.setdefault(kind, sheet) is sheet:
            report.note(f"{sheet.place}: read as the {kind}, going by its columns")
        else:
            report.fault(f"{chosen[kind].place} and {sheet.place} could both be the {kind}; give --ignore for one")
    if "machines" not in chosen and "resources" in chosen and not _has_needs(chosen.get("routings"), options):
        chosen["machines"] = chosen.pop("resources")
    return chosen


def _named(name: str) -> tuple[int, str]:
    """The table that a file's or sheet's name stands for: rank 0 if it is the whole name, 1 if it is part of it."""
    said = words(name)
    runs = ["".join(said[start:end]) for end in range(len(said), 0, -1) for start in range(end)]
    for run in runs:
        for kind, layout in LAYOUTS.items():
            # "Shop" on its own is the settings, but it is also in names such as "shop export".
            if run in map(key, [kind, *layout.synonyms.split(",")]) and (run == runs[0] or run != "shop"):
                return int(run != runs[0]), kind
    return 2, ""


def _fit(kind: str, sheet: Sheet, options: ReadOptions) -> int:
    """How many of the table's columns a sheet has; 0 if it lacks one that matters or is mostly something else."""
    line, columns = headers.find_header(kind, sheet, options) or (sheet.lines[0], [])
    fields = {column.field for column in columns}
    known = len({column.position for column in columns})
    mostly = kind == "routings" or known >= max(2, 0.6 * sum(cell is not None for cell in line.cells))
    return known if mostly and not _missing(kind, fields) else 0


def _has_needs(routings: Sheet | None, options: ReadOptions) -> bool:
    found = routings and headers.find_header("routings", routings, options)
    return bool(found and any(column.field == "needs" for column in found[1]))


def _missing(kind: str, fields: set[str]) -> list[tuple[str, ...]]:
    needed: list[tuple[str, ...]] = [(name,) for name, column in LAYOUTS[kind].fields.items() if column.required]
    if kind == "routings":
        needed += [("order", "part"), ("operation", "sequence"), ("run_minutes", "unit_minutes")]
    return [choice for choice in needed if fields.isdisjoint(choice)]


def _table(
    kind: str, sheet: Sheet, header: Line, meanings: list[Column], options: ReadOptions, report: Report
) -> Table:
    table = Table(kind, sheet, {}, [])
    place, taken = f"{sheet.place}, row {header.number}", set()
    for column in meanings:
        if column.position in taken:
            continue
        first = table.columns.setdefault(column.field, column)
        if first is column or _pair_date_and_time(table, first, column):
            taken.add(column.position)
        elif first.rank == column.rank:
            taken.add(column.position)
            way_out = "rename one" if key(first.header) == key(column.header) else "give --ignore for one"
            report.fault(f"{place}: {first.label} and {column.label} could both be {column.field}; {way_out}")
    absent, unread = LAYOUTS[kind].fields.keys() - table.columns.keys(), []
    for position, cell in enumerate(header.cells):
        if position in taken or cell is None or headers.is_ignored(name := " ".join(str(cell).split())[:60], options):
            continue
        if meant := headers.probably_meant(kind, name, absent):
            report.fault(
                f"{place}, column {headers.letters(position)}: unknown column {name!r}; did you mean {meant!r}? "
                f"Give --column {f'{name}={meant}'!r} or --ignore {name!r}"
            )
        else:
            unread.append(name)
    for choice in _missing(kind, set(table.columns)):
        table.complete = False
        report.fault(f"{place}: no column for {' or '.join(choice)}; name it with --column 'YOUR HEADER={choice[0]}'")
    if guessed := [column for column in table.columns.values() if column.rank >= 2 and column.field != "time_unit"]:
        report.note(f"{sheet.place}: read {', '.join(f'{column.header!r} as {column.field}' for column in guessed)}")
    if unread:
        report.note(f"{sheet.place}: columns not read: {', '.join(unread[:30])} (see --column and --ignore)")
    table.lines = _data_lines(table, header, report)
    if not table.lines and kind in ("orders", "machines", "shifts"):
        report.note(f"{sheet.place}: has no rows below its header")
    return table


def _pair_date_and_time(table: Table, first: Column, second: Column) -> bool:
    """Take "Due date" with "Due time" as one value."""
    days, times = sorted([first, second], key=lambda column: key(column.header).endswith("time"))
    dated = LAYOUTS[table.kind].fields[first.field].kind in ("instant", "deadline")
    if not dated or key(days.header).endswith("time") or not key(times.header).endswith("time"):
        return False
    table.columns[first.field], table.times[first.field] = days, times
    return True


def _data_lines(table: Table, header: Line, report: Report) -> list[Line]:
    width = max(position for position, cell in enumerate(header.cells) if cell is not None) + 1
    lines = []
    for line in table.sheet.lines:
        if line.number <= header.number or line.cells[:width] == header.cells[:width]:
            continue
        if line.number == header.number + 1 and _take_units(table, line):
            continue
        place = f"{table.sheet.place}, row {line.number}"
        first = next(cell for cell in line.cells if cell is not None)
        if isinstance(first, str) and _REMARK.match(first) and not _looks_like_data(table, line, first):
            report.note(f"{place}: skipped as a total or a remark ({first[:40]!r})")
        elif table.sheet.separator and any(line.cells[width:]):
            separator = table.sheet.separator
            report.fault(f"{place}: more cells than the header has; put quotes around a value with {separator!r} in it")
        else:
            lines.append(line)
    return lines


def _looks_like_data(table: Table, line: Line, first: str) -> bool:
    """An order may be called "Total". A row of totals lacks what a real one needs."""
    fields = LAYOUTS[table.kind].fields
    filled = {name for name, column in table.columns.items() if line.cell(column.position) is not None}
    ids = [name for name in filled if fields[name].kind == "id"]
    return len(ids) > 1 and not _missing(table.kind, filled) and bool(first.strip("-=_* "))


def _take_units(table: Table, line: Line) -> bool:
    """Read a second header row, which holds nothing but units and formats."""
    fields = LAYOUTS[table.kind].fields
    keys = [column for name, column in table.columns.items() if fields[name].kind == "id"]
    units = {name: UNITS.get(key(str(line.cell(column.position)))) for name, column in table.columns.items()}
    if any(line.cell(column.position) not in (None, "-") for column in keys) or re.search(
        r"[0-9]", "".join(map(str, line.cells))
    ):
        return False
    for name, unit in units.items():
        table.columns[name] = table.columns[name]._replace(unit=unit or table.columns[name].unit)
    return True


def _settings(sheet: Sheet, options: ReadOptions, report: Report) -> list[Table]:
    """A list of names and values, as a table of one column and one row for each."""
    tables = []
    for line in sheet.lines:
        position = next(position for position, cell in enumerate(line.cells) if cell is not None)
        name = str(line.cells[position])[:60]
        if meanings := headers.meanings_in("settings", Line(line.number, [name]), options):
            column = meanings[0]._replace(position=position + 1)
            tables.append(Table("settings", sheet, {column.field: column}, [line]))
        elif headers.is_ignored(name, options) or key(name) in ("setting", "key", "name", "item", "parameter"):
            continue
        elif meant := headers.probably_meant("settings", name, set(LAYOUTS["settings"].fields)):
            report.fault(f"{sheet.place}, row {line.number}: unknown setting {name!r}; did you mean {meant!r}?")
        else:
            report.note(f"{sheet.place}, row {line.number}: {name!r} is not a setting, and is not read")
    return tables
