"""A queue of states that is sorted only to the nearest second.

The searches scan a state again whenever its label improves, so the order affects their speed and
never their result.
"""

from typing import NamedTuple

import numpy as np

from drt_base.arrays import Ints
from drt_base.compiled import inner_kernel

_BUCKETS = 1024  # A power of two. They form a ring, and keys beyond it wait in its last bucket.
_OUT = -1
_NOW, _SIZE = 0, 1


class Buckets(NamedTuple):
    """Circular lists, linked both ways. The first entries are the buckets, the rest the states.

    Attributes:
        links: The entries before and after each one.
        counters: The key of the bucket being emptied, and the number of states in the queue.
    """

    links: Ints
    counters: Ints


def make_buckets(states: int) -> Buckets:
    """An empty queue."""
    links = np.full((_BUCKETS + states, 2), _OUT, np.int32)
    links[:_BUCKETS] = np.arange(_BUCKETS)[:, np.newaxis]
    return Buckets(links, np.zeros(2, np.int64))


@inner_kernel
def push(queue: Buckets, state: int, key: float) -> None:
    """Add a state, or move it if it is already waiting."""
    links, entry, now = queue.links, _BUCKETS + state, queue.counters[_NOW]
    if links[entry, 0] != _OUT:
        _unlink(queue, entry)
    bucket = max(now, int(min(key, now + _BUCKETS - 1))) & (_BUCKETS - 1)
    last = links[bucket, 0]
    links[entry, 0], links[entry, 1] = last, bucket
    links[last, 1] = links[bucket, 0] = entry
    queue.counters[_SIZE] += 1


@inner_kernel
def restart(queue: Buckets) -> None:
    """Make an emptied queue ready for another search."""
    queue.counters[_NOW] = 0


@inner_kernel
def has_states(queue: Buckets) -> bool:
    """Whether any state is in the queue."""
    return bool(queue.counters[_SIZE] > 0)


@inner_kernel
def pop(queue: Buckets) -> int:
    """Take out a state with about the lowest key."""
    while True:
        entry = queue.links[queue.counters[_NOW] & (_BUCKETS - 1), 1]
        if entry >= _BUCKETS:
            _unlink(queue, entry)
            return int(entry - _BUCKETS)
        queue.counters[_NOW] += 1


@inner_kernel
def _unlink(queue: Buckets, entry: int) -> None:
    before, after = queue.links[entry, 0], queue.links[entry, 1]
    queue.links[before, 1], queue.links[after, 0] = after, before
    queue.links[entry, 0] = _OUT
    queue.counters[_SIZE] -= 1
