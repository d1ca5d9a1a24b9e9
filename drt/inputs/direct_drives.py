"""Each request's direct drive, and the ride limit that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drt.model.entities import Request, regrouped
from drt.model.settings import Rules
from network.search.paths import Router


def with_direct_drives(
    router: Router, requests: Sequence[Request], rules: Rules, threads: int | None
) -> tuple[Request, ...]:
    """Give each request, and each of its alternatives, its direct drive and its ride limit."""
    options = [option for request in requests for option in request.options]
    complete = _with_own_drives(router, options, rules, threads)
    return tuple(regrouped(complete, (len(request.alternatives) for request in requests)))


def _with_own_drives(
    router: Router, requests: Sequence[Request], rules: Rules, threads: int | None
) -> tuple[Request, ...]:
    """Give each request the direct drive between its own stops, and its limit in whole seconds.

    A wait for a road to open is no part of the direct drive, or it would lengthen the limit.
    Nor is any margin on the router's roads.
    """
    trips = []
    arrival_only = []
    for index, request in enumerate(requests):
        departure, pickup_closes = request.pickup_windows[0]
        dropoff_opens, dropoff_closes = request.dropoff_windows[0]
        if request.wanted_pickup is None and pickup_closes == math.inf:
            departure = dropoff_closes if dropoff_closes < math.inf else dropoff_opens
            arrival_only.append(index)
        elif request.wanted_pickup is None:
            departure = pickup_closes
        trips.append((request.origin, request.destination, departure))
    paths = router.paths(trips, threads=threads)
    # A request that names only its arrival leaves about one direct drive before that.
    seconds = [
        router.driving_seconds(path, trip[2]) for path, trip in zip(paths, trips, strict=True)
    ]
    earlier = [(*trips[index][:2], trips[index][2] - seconds[index]) for index in arrival_only]
    earlier_paths = router.paths(earlier, threads=threads)
    for index, path, trip in zip(arrival_only, earlier_paths, earlier, strict=True):
        paths[index] = path
        seconds[index] = router.driving_seconds(path, trip[2])

    complete = []
    for request, path, planned in zip(requests, paths, seconds, strict=True):
        driving = planned / (1 + router.roads.margin)
        limit = request.max_ride_seconds
        if limit == math.inf:
            limit = rules.ride_factor * math.ceil(driving - 0.005) + 60 * rules.ride_extra_minutes
        complete.append(
            replace(
                request,
                max_ride_seconds=math.floor(limit + 1e-6),
                direct_seconds=round(driving, 2),
                direct_metres=round(path.metres, 1),
            )
        )
    return tuple(complete)
