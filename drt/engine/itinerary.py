"""Itineraries: routes without their depots and times, the form in which solvers hand them over."""

from collections.abc import Iterable, Sequence

import numpy as np

from drt.engine.activities import Kind
from drt_base.arrays import Ints, Records

# One activity of a route: its `request`, its `kind`, and whether it is `joined` to the visit of the
# step before it.
STEP = np.dtype([("request", "i4"), ("kind", "i1"), ("joined", "?")], align=True)

Itinerary = Records  # An array of `STEP`, in the order driven.
EMPTY: Itinerary = np.zeros(0, STEP)


def make_itinerary(steps: Iterable[tuple[int, int, bool]]) -> Itinerary:
    """An itinerary from (request, kind, joined) for each step."""
    return np.array(list(steps), STEP)


def single_ride(request: int) -> Itinerary:
    """The itinerary that serves one request and nothing else."""
    return make_itinerary([(request, Kind.PICKUP, False), (request, Kind.DROPOFF, False)])


def concatenated(itineraries: Iterable[Itinerary]) -> Itinerary:
    """One itinerary with the steps of several."""
    # NumPy compares the fields of every array that it joins, which takes longer than the copying.
    whole_records = [itinerary.view(np.int64) for itinerary in (EMPTY, *itineraries)]
    return np.concatenate(whole_records).view(STEP)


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
    steps = concatenated(itineraries)
    if not len(steps):
        return True
    request = steps["request"]
    if len(steps) % 2 or request.min() < 0 or request.max() >= request_count:
        return False
    first, second = np.argsort(request, kind="stable").reshape(-1, 2).T
    is_dropoff = steps["kind"] == Kind.DROPOFF.value
    route = np.repeat(np.arange(len(itineraries)), [len(one) for one in itineraries])
    paired = (request[first] == request[second]) & (route[first] == route[second])
    once = (np.diff(request[first]) > 0).all()
    return bool(once and (paired & ~is_dropoff[first] & is_dropoff[second]).all())
