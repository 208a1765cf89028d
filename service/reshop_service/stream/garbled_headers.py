"""Reading records whose header names are not UTF-8.

A broker accepts them, and aiokafka raises on them at every attempt: one would stop its partition for good.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

# A batch starts with its offset in eight bytes, and the length of the rest in four.
_LENGTH_START, _LENGTH_END = 8, 12


def tolerate_garbled_headers() -> None:
    """From now on, in this process, such bytes are read as replacement characters."""
    fetcher.MemoryRecords = _Batches


class _Batches:
    def __init__(self, data: bytes) -> None:
        self._batches, self._rest = MemoryRecords(data), memoryview(data)
        self.has_next, self.size_in_bytes = self._batches.has_next, self._batches.size_in_bytes

    def next_batch(self) -> _Batch:
        size = _LENGTH_END + int.from_bytes(self._rest[_LENGTH_START:_LENGTH_END])
        raw, self._rest = self._rest[:size], self._rest[size:]
        return _Batch(self._batches.next_batch(), raw)


class _Batch:
    def __init__(self, batch: Any, raw: memoryview) -> None:
        self._batch, self._raw = batch, raw

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __next__(self) -> Any:
        return next(self._batch)

    def __iter__(self) -> Iterator[Any]:
        try:
            return iter(list(self._batch))
        except UnicodeDecodeError:
            # Unlike the compiled reader, the one in Python can be given a buffer of another kind.
            slow = iter(_DefaultRecordBatchPy(self._raw))
            slow._buffer = _Forgiving(slow._buffer)
            return slow


class _Forgiving(bytearray):
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return _Forgiving(found) if isinstance(index, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "strict") -> str:
        return super().decode(encoding, "replace")
