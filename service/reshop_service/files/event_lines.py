"""Files of events: JSON Lines, or JSON that holds one event or a list of them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from io import TextIOWrapper
from itertools import chain
from pathlib import Path

from reshop_schemas import InputError, limits
from reshop_service.files import text
from reshop_service.files.options import DEFAULTS, ReadOptions

_EVENT_SUFFIXES = {".jsonl", ".ndjson"}
_OTHER_SUFFIXES = {".xlsx", ".xlsm", ".csv", ".tsv", ".fjs"}
_EVENT_FIELD = re.compile(rb'"specversion"\s*:|"type"\s*:\s*"reshop\.')
_BETWEEN_EVENTS = re.compile(r"[\s,\[\]]*")
_SNIFFED_BYTES = 2**22
_PADDING = b" \t\n\x1a\x1e\0"


def is_event_file(path: Path, options: ReadOptions = DEFAULTS) -> bool:
    """Whether `path` holds events. A pipe cannot be looked into without using it up, and is taken to."""
    if path.is_dir() or path.suffix.lower() in _OTHER_SUFFIXES:
        return False
    if path.suffix.lower() in _EVENT_SUFFIXES or path == text.STANDARD_INPUT or path.is_fifo():
        return True
    with text.opened(path) as stream:
        return bool(_EVENT_FIELD.search(stream.read(_SNIFFED_BYTES).replace(b"\0", b"")))


def read_event_lines(path: Path, options: ReadOptions = DEFAULTS) -> Iterator[tuple[int, bytes]]:
    """The line number and the UTF-8 bytes of each event. A garbled line is passed on, for its reader to reject."""
    lines = _lines(path, options)
    first = next(lines, None)
    if first is None:
        options.note(f"{path}: the file is empty")
    elif first[1] == b"{" or first[1].startswith(b"["):
        every_line = [first, *lines]
        yield from _documents(every_line) or every_line
    else:
        yield from chain([first], lines)


def _lines(path: Path, options: ReadOptions) -> Iterator[tuple[int, bytes]]:
    with text.opened(path) as stream:
        encoding = text.declared_encoding(path, stream.peek(1024)[:1024], options)
        undecided, in_legacy = encoding is None, False
        # Latin-1 keeps every byte as it is, and the wrapper finds all three kinds of line end.
        carrier = "latin-1" if encoding in (None, "utf-8") else encoding
        reader = TextIOWrapper(stream, carrier)
        number = 0
        try:
            for number, line in enumerate(iter(lambda: reader.readline(limits.FILE_BYTES), ""), 1):
                if len(line) == limits.FILE_BYTES:
                    raise InputError(f"{path}, line {number}: longer than {limits.FILE_BYTES // 2**20} MiB")
                raw = line.encode("latin-1" if encoding in (None, "utf-8") else "utf-8")
                # Files joined with `cat` have a byte-order mark on later lines too.
                raw = raw.removeprefix("\ufeff".encode()).strip(_PADDING)
                if undecided and not raw.isascii():
                    if text.is_utf8(raw):
                        undecided = in_legacy
                    elif text.looks_western(raw) and (converted := _from_legacy(raw)):
                        if not in_legacy:
                            options.note(text.legacy_note(path))
                        raw, in_legacy = converted, True
                if raw:
                    yield number, raw
        except UnicodeError as error:
            raise InputError(text.undecodable(f"{path}, after line {number}", str(encoding))) from error


def _from_legacy(raw: bytes) -> bytes | None:
    try:
        return raw.decode(text.LEGACY_ENCODING).encode()
    except UnicodeDecodeError:
        return None


def _documents(lines: list[tuple[int, bytes]]) -> list[tuple[int, bytes]] | None:
    """The events of a list, or of indented objects in a row. None if the lines are neither."""
    decoder, events, position, line = json.JSONDecoder(), [], 0, 0
    try:
        whole = b"\n".join(raw for _, raw in lines).decode()
        while (start := _skip(whole, position)) < len(whole):
            line += whole.count("\n", position, start)
            event, position = decoder.raw_decode(whole, start)
            if not isinstance(event, dict):
                return None
            events.append((lines[line][0], whole[start:position].replace("\n", " ").encode()))
            line += whole.count("\n", start, position)
    except (ValueError, RecursionError):
        return None
    return events


def _skip(whole: str, position: int) -> int:
    gap = _BETWEEN_EVENTS.match(whole, position)
    return gap.end() if gap else position
