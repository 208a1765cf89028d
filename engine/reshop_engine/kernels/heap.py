"""A binary min-heap in a preallocated array. The caller keeps its size."""

from __future__ import annotations

from reshop_engine.arrays import Array, record
from reshop_engine.kernels.jit import routine

ENTRY = record(reals="key", indexes="item")


@routine
def push(heap: Array, size: int, key: float, item: int) -> int:
    hole = size
    while hole > 0 and heap[(hole - 1) >> 1].key > key:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole].key = key
    heap[hole].item = item
    return size + 1


@routine
def drop_least(heap: Array, size: int) -> int:
    size -= 1
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= heap[size].key:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]
    return size
