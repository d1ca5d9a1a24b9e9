"""Itineraries: routes without their depots and times, the form in which solvers hand them over."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from drt.engine.activities import Kind
from drt_base.arrays import Ints, Records
from drt_base.compiled import kernel

# One activity of a route: its `request`, its `kind`, whether it is `joined` to the visit of the
# step before it, and which `option` of its request is taken.
STEP = np.dtype([("request", "i4"), ("kind", "i1"), ("joined", "?"), ("option", "u1")], align=True)

Itinerary = Records  # An array of `STEP`, in the order driven.
EMPTY: Itinerary = np.zeros(0, STEP)


def make_itinerary(steps: Iterable[tuple[int, int, bool]]) -> Itinerary:
    """An itinerary from (request, kind, joined) for each step, all at their first options."""
    return np.array([(*step, 0) for step in steps], STEP)


def single_ride(request: int) -> Itinerary:
    """The itinerary that serves one request and nothing else."""
    return make_itinerary([(request, Kind.PICKUP, False), (request, Kind.DROPOFF, False)])


def concatenated(itineraries: Iterable[Itinerary]) -> Itinerary:
    """One itinerary with the steps of several."""
    # NumPy compares the fields of every array that it joins, which takes longer than the copying.
    return np.frombuffer(bytearray().join(map(np.ndarray.tobytes, itineraries)), STEP)


def divided(steps: Itinerary, lengths: Iterable[int]) -> list[Itinerary]:
    """Undo `concatenated`: views of the consecutive itineraries of these lengths."""
    return [steps[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]


def requests_in(itineraries: Iterable[Itinerary]) -> Ints:
    """The requests that some itineraries serve, route by route in the order of their pickups."""
    steps = concatenated(itineraries)
    return np.asarray(steps["request"][steps["kind"] != Kind.DROPOFF.value], np.int64)


def ride_count(itinerary: Itinerary) -> int:
    """How many requests an itinerary serves."""
    return len(itinerary) // 2


def without(itinerary: Itinerary, requests: Ints | Sequence[int]) -> Itinerary:
    """An itinerary less some requests. Steps that shared a visit still do."""
    kept = ~np.isin(itinerary["request"], requests)
    visit = np.cumsum(~itinerary["joined"])[kept]
    rest = itinerary[kept]
    rest["joined"] = np.diff(visit, prepend=0) == 0
    return rest


def are_well_formed(itineraries: Sequence[Itinerary], request_count: int) -> bool:
    """Whether each request in some itineraries is picked up once, and later dropped off once.

    Both must be on the same route. Compiled code checks no index, and relies on this.
    """
    lengths = np.fromiter(map(len, itineraries), np.int64, len(itineraries))
    return _are_paired(concatenated(itineraries), lengths, np.zeros(request_count, np.int8))


@kernel
def _are_paired(steps: Itinerary, lengths: Ints, times_seen: Ints) -> bool:
    """`are_well_formed` for concatenated itineraries, given a zero for each request to count in."""
    first = 0
    for length in lengths:
        on_board = 0
        for index in range(first, first + length):
            request = steps[index].request
            is_dropoff = steps[index].kind == Kind.DROPOFF
            if not 0 <= request < len(times_seen) or times_seen[request] != int(is_dropoff):
                return False
            times_seen[request] += 1
            on_board += -1 if is_dropoff else 1
        if on_board:
            return False
        first += length
    return True
