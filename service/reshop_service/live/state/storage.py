"""Tables of rows that know what has changed, and their stored form.

A key is the JSON `[table, id]` and a value is `[format, row]`. A row too large for one message is stored in pieces
named after its content, and its value is then `[format, null, name, count]`.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cache
from hashlib import blake2b
from typing import Any, Generic, TypeVar

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from reshop_service.live.state import rows
from reshop_service.live.state.upgrade import from_format_1

FORMAT = 3
# The key of a table that has one row.
ONLY = ""
PIECE_BYTES = 256 * 1024
_PIECE = "piece"
_IDENTITIES = 2**64
_SEEN_PER_ROW = 32
_SEEN_BEYOND_ROWS = 10_000

K = TypeVar("K")
R = TypeVar("R")
RowChange = tuple[str, bytes | None]


class StateError(Exception):
    """Stored rows that this release cannot read."""


class SeenEvents:
    """The events that rows remember, and the latest that they have let go.

    A fingerprint has the digest of an event's source and id in its low 64 bits, and that of its type and data above
    them. Format 1 had only the first.
    """

    def __init__(self) -> None:
        self._contents: dict[int, int] = {}
        self._let_go: deque[int] = deque()

    def content_of(self, identity: int) -> int | None:
        """None for a new event, and 0 for one whose content is not known."""
        return self._contents.get(identity)

    def add(self, fingerprints: Iterable[int]) -> None:
        for fingerprint in fingerprints:
            content, identity = divmod(fingerprint, _IDENTITIES)
            self._contents[identity] = content

    def forget(self, fingerprints: Iterable[int]) -> None:
        for fingerprint in fingerprints:
            self._contents.pop(fingerprint % _IDENTITIES, None)

    def let_go(self, fingerprints: Iterable[int]) -> None:
        self._let_go.extend(fingerprints)
        while len(self._let_go) > _SEEN_BEYOND_ROWS:
            self.forget([self._let_go.popleft()])


def fingerprint_of(identity: int, content: int) -> int:
    return content * _IDENTITIES + identity


class Table(Generic[K, R]):
    """Rows of one kind. Read `rows` freely; change it only through the methods.

    Once `replaced` is a dict, it gets the former value of each row that changes. Whoever set it empties it.
    """

    def __init__(self, name: str, row_type: type[R], seen: SeenEvents) -> None:
        self.name, self.row_type, self._seen = name, row_type, seen
        self.rows: dict[K, R] = {}
        self.changed: dict[K, None] = {}
        self.replaced: dict[K, R | None] | None = None

    def put(self, key: K, row: R) -> None:
        if self.replaced is not None:
            self.replaced.setdefault(key, self.rows.get(key))
        self.rows[key] = row
        self.changed[key] = None

    def put_event(self, key: K, row: Any, fingerprint: int) -> None:
        """Store a row together with the fingerprint of the event that led to it."""
        self._seen.add([fingerprint])
        seen = (*row.seen, fingerprint)
        if len(seen) > _SEEN_PER_ROW:
            self._seen.let_go(seen[:-_SEEN_PER_ROW])
        self.put(key, row._replace(seen=seen[-_SEEN_PER_ROW:]))

    def remove(self, key: K, *, forget: bool = False) -> None:
        """With `forget`, the row's events stop counting as seen at once."""
        if key in self.rows:
            if self.replaced is not None:
                self.replaced.setdefault(key, self.rows[key])
            seen = getattr(self.rows.pop(key), "seen", ())
            (self._seen.forget if forget else self._seen.let_go)(seen)
            self.changed[key] = None


class Tables:
    """All of one shop's rows."""

    def __init__(self) -> None:
        self.seen = seen = SeenEvents()
        self.head: Table[str, rows.HeadRow] = Table("head", rows.HeadRow, seen)
        self.shop: Table[str, rows.ShopRow] = Table("shop", rows.ShopRow, seen)
        self.former_shops: Table[str, rows.ShopRow] = Table("former shop", rows.ShopRow, seen)
        self.runs: Table[rows.OperationKey, rows.RunRow] = Table("run", rows.RunRow, seen)
        self.resets: Table[rows.ResetKey, rows.ResetRow] = Table("reset", rows.ResetRow, seen)
        self.dates: Table[str, rows.DatesRow] = Table("dates", rows.DatesRow, seen)
        self.machines: Table[str, rows.MachineRow] = Table("machine", rows.MachineRow, seen)
        self.downtime: Table[str, rows.PeriodRow] = Table("downtime", rows.PeriodRow, seen)
        self.overtime: Table[str, rows.PeriodRow] = Table("overtime", rows.PeriodRow, seen)
        self.materials: Table[str, rows.MaterialRow] = Table("material", rows.MaterialRow, seen)
        self.receipts: Table[str, rows.ReceiptRow] = Table("receipt", rows.ReceiptRow, seen)
        # A table's name is in every stored key, so it cannot change.
        self.operations: Table[rows.OperationKey, rows.OperationRow] = Table("step", rows.OperationRow, seen)
        self.orders: Table[str, rows.OrderRow] = Table("order", rows.OrderRow, seen)
        self.waiting: Table[str, rows.WaitingRow] = Table("waiting", rows.WaitingRow, seen)
        # A crash may store any prefix. An event that changes two rows is marked as seen in the later of them.
        self._in_order: tuple[Table[Any, Any], ...] = (
            self.runs, self.head, self.former_shops, self.shop, self.machines, self.downtime, self.overtime,
            self.materials, self.receipts, self.operations, self.orders, self.resets, self.waiting, self.dates,
        )  # fmt: skip
        # The format of the head row. Runs are stored before it, so from format 3 on it shows that they are all there.
        self.loaded_format = FORMAT
        self._pieces: dict[str, list[str]] = {}
        self._unused_pieces: list[str] = []

    def copy(self) -> Tables:
        """The same rows, with no changes to store and no event counted as seen."""
        twin = Tables()
        for mine, theirs in zip(self._in_order, twin._in_order, strict=True):
            theirs.rows = copy(mine.rows)
        return twin

    def take_changes(self) -> list[RowChange]:
        """What to store since the last call, in a safe order: whatever is deleted goes last."""
        written: list[RowChange] = []
        deleted: list[str] = []
        unused, self._unused_pieces = self._unused_pieces, []
        for table in self._in_order:
            for name in table.changed:
                key = _key(table.name, name)
                unused += self._pieces.pop(key, ())
                if name not in table.rows:
                    deleted.append(key)
                    continue
                stored = _stored(key, table.rows[name])
                written += stored
                if len(stored) > 1:
                    self._pieces[key] = [piece for piece, _ in stored[:-1]]
            table.changed.clear()
        if unused:
            in_use = {key for key, _ in written}
            deleted += [piece for piece in unused if piece not in in_use]
        return written + [(key, None) for key in deleted]

    def dump(self) -> Iterator[tuple[str, bytes]]:
        for table in self._in_order:
            for name, row in table.rows.items():
                yield from _stored(_key(table.name, name), row)

    def load(self, stored: Iterable[tuple[str, bytes]]) -> None:
        values = dict(stored)
        pieces = {key for key in values if key.startswith(f'["{_PIECE}"')}
        tables = {table.name: table for table in self._in_order}
        for key, value in values.items():
            if key in pieces:
                continue
            try:
                version, content = self._content(key, value, values)
                kind, name = from_json(key)
                content = from_format_1(kind, content) if version == 1 else content
                row_type: Any = tables[kind].row_type
                row = _reader(row_type).validate_python(content)
                tables[kind].rows[tuple(name) if isinstance(name, list) else name] = row
            except (ValueError, TypeError, LookupError) as error:
                raise StateError(f"the stored row {key} is damaged: {error!r}") from error
            self.seen.add(getattr(row, "seen", ()))
            if kind == self.head.name:
                self.loaded_format = version
        self._unused_pieces = sorted(pieces.difference(*self._pieces.values()))

    def _content(self, key: str, value: bytes, values: dict[str, bytes]) -> tuple[int, Any]:
        version, *rest = from_json(value)
        if version > FORMAT:
            raise StateError(
                f"the stored row {key} has format {version}, and this release reads up to {FORMAT}: upgrade reshop"
            )
        if rest[0] is not None:
            return version, rest[0]
        self._pieces[key] = _piece_keys(*rest[1:])
        return version, from_json(b"".join(values[piece] for piece in self._pieces[key]))


@cache
def _reader(row_type: Any) -> TypeAdapter[Any]:
    return TypeAdapter(row_type)


def _key(table: str, name: Any) -> str:
    return to_json((table, name)).decode()


def _piece_keys(name: str, count: int) -> list[str]:
    return [_key(_PIECE, (name, index)) for index in range(count)]


def _stored(key: str, row: Any) -> list[tuple[str, bytes]]:
    content = to_json(row)
    if len(content) <= PIECE_BYTES:
        return [(key, b"[%d,%b]" % (FORMAT, content))]
    pieces = [content[start : start + PIECE_BYTES] for start in range(0, len(content), PIECE_BYTES)]
    name = blake2b(key.encode() + content, digest_size=16).hexdigest()
    return [
        *zip(_piece_keys(name, len(pieces)), pieces, strict=True),
        (key, to_json((FORMAT, None, name, len(pieces)))),
    ]
