"""A binary heap of (key, item) pairs in a preallocated array, with the least key on top.

An item's key is never lowered in place. It is pushed again, and the caller skips stale entries.
"""

import numpy as np

from drt_base.arrays import Records
from drt_base.compiled import inner_kernel

_ENTRY = np.dtype([("key", "f4"), ("item", "i4")], align=True)


def make_heap(capacity: int) -> Records:
    """Allocate an empty heap. Entry 0 holds the size as its `item`, and entry 1 is the top."""
    return np.zeros(capacity + 1, _ENTRY)


@inner_kernel
def heap_size(heap: Records) -> int:
    """How many entries a heap holds."""
    return int(heap[0].item)


@inner_kernel
def least_key(heap: Records) -> float:
    """The key on top of a heap that is not empty."""
    return float(heap[1].key)


@inner_kernel
def clear(heap: Records) -> None:
    """Empty a heap."""
    heap[0].item = 0


@inner_kernel
def push(heap: Records, key: float, item: int) -> None:
    """Add an entry to a heap that has room for it."""
    heap[0].item += 1
    at = heap_size(heap)
    while at > 1 and heap[at >> 1].key > key:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at].key = key
    heap[at].item = item


@inner_kernel
def pop(heap: Records) -> int:
    """Remove the top entry of a heap that is not empty, and return its item."""
    item = int(heap[1].item)
    last = heap_size(heap)
    heap[0].item -= 1
    at = 1
    while 2 * at < last:
        child = 2 * at
        child += child + 1 < last and heap[child + 1].key < heap[child].key
        if heap[child].key >= heap[last].key:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[last]
    return item
