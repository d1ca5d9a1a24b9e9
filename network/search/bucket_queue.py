"""A bucket queue of states, as in Dial's algorithm, with one bucket for each whole key.

Keys are about seconds, and the states within a bucket are not sorted. The searches scan a state
again whenever its label improves, so the order affects their speed and never their result.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints
from drt_base.compiled import inner_kernel

_BUCKETS = 1024  # A power of two. They form a ring, and keys beyond it wait in its last bucket.
_NOT_QUEUED = -1
# The columns of `links`.
_PREVIOUS = 0
_NEXT = 1
# The entries of `counters`.
_CURRENT_KEY = 0
_SIZE = 1


class BucketQueue(NamedTuple):
    """A circular, doubly linked list for each bucket.

    The first entries of `links` are the heads of the buckets' lists, and the rest are the states.

    Attributes:
        links: The previous and the next entry of each entry.
        counters: The key of the bucket being emptied, and the number of states in the queue.
    """

    links: Ints
    counters: Ints


def make_queue(states: int) -> BucketQueue:
    """Allocate an empty queue for the states from 0 up to `states`."""
    links = np.full((_BUCKETS + states, 2), _NOT_QUEUED, np.int32)
    links[:_BUCKETS] = np.arange(_BUCKETS)[:, np.newaxis]
    return BucketQueue(links, np.zeros(2, np.int64))


@inner_kernel
def push(queue: BucketQueue, state: int, key: float) -> None:
    """Add a state to the bucket of its key, or move it there if it is already queued.

    A key below that of the bucket being emptied goes into that bucket, so no state is missed.
    """
    links = queue.links
    entry = _BUCKETS + state
    current = queue.counters[_CURRENT_KEY]
    if links[entry, _PREVIOUS] != _NOT_QUEUED:
        _unlink(queue, entry)
    bucket = max(current, int(min(key, current + _BUCKETS - 1))) & (_BUCKETS - 1)
    last = links[bucket, _PREVIOUS]
    links[entry, _PREVIOUS] = last
    links[entry, _NEXT] = bucket
    links[last, _NEXT] = links[bucket, _PREVIOUS] = entry
    queue.counters[_SIZE] += 1


@inner_kernel
def restart(queue: BucketQueue) -> None:
    """Make an emptied queue ready for another search."""
    queue.counters[_CURRENT_KEY] = 0


@inner_kernel
def has_states(queue: BucketQueue) -> bool:
    """Whether any state is in the queue."""
    return bool(queue.counters[_SIZE] > 0)


@inner_kernel
def pop(queue: BucketQueue) -> int:
    """Remove and return a state of the lowest bucket in use. The queue must not be empty."""
    while True:
        entry = queue.links[queue.counters[_CURRENT_KEY] & (_BUCKETS - 1), _NEXT]
        if entry >= _BUCKETS:
            _unlink(queue, entry)
            return int(entry - _BUCKETS)
        queue.counters[_CURRENT_KEY] += 1


@inner_kernel
def _unlink(queue: BucketQueue, entry: int) -> None:
    """Take a queued entry out of its bucket's list, and mark it as not queued."""
    before = queue.links[entry, _PREVIOUS]
    after = queue.links[entry, _NEXT]
    queue.links[before, _NEXT] = after
    queue.links[after, _PREVIOUS] = before
    queue.links[entry, _PREVIOUS] = _NOT_QUEUED
    queue.counters[_SIZE] -= 1
