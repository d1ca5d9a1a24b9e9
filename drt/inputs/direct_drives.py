"""Each request's direct drive, and the ride limit that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from drt.model.entities import Request, regrouped
from drt.model.matrix_drives import MatrixDrives
from drt.model.settings import Rules
from network.search.paths import RoadPath, Router, Trip


def with_direct_drives(
    router: Router | MatrixDrives, requests: Sequence[Request], rules: Rules, threads: int | None
) -> tuple[Request, ...]:
    """Give each request, and each of its alternatives, its direct drive and its ride limit."""
    options = [option for request in requests for option in request.options]
    complete = _with_own_drives(router, options, rules, threads)
    return tuple(regrouped(complete, (len(request.alternatives) for request in requests)))


def _with_own_drives(
    router: Router | MatrixDrives, requests: Sequence[Request], rules: Rules, threads: int | None
) -> tuple[Request, ...]:
    """Give each request the direct drive between its own stops, and its limit in whole seconds."""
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
    drives = _drives(router, trips, threads)
    # A request that names only its arrival leaves about one direct drive before that.
    earlier = [(*trips[index][:2], trips[index][2] - drives[index][1]) for index in arrival_only]
    for index, drive in zip(arrival_only, _drives(router, earlier, threads), strict=True):
        drives[index] = drive

    complete = []
    margin = router.margin if isinstance(router, MatrixDrives) else router.roads.margin
    for request, (path, planned) in zip(requests, drives, strict=True):
        driving = planned / (1 + margin)  # A margin on drives does not lengthen the limit.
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


def _drives(
    router: Router | MatrixDrives, trips: Sequence[Trip], threads: int | None
) -> list[tuple[RoadPath, float]]:
    """Each trip's path, and its seconds without any wait for a road to open."""
    if isinstance(router, MatrixDrives):
        return [(path, path.seconds) for path in router.paths_in_turn(trips)]
    paths = zip(router.paths(trips, threads=threads), trips, strict=True)
    return [(path, router.driving_seconds(path, trip[2])) for path, trip in paths]
