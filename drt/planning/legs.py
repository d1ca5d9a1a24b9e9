"""What a timetable records of the roads."""

from collections.abc import Mapping

import numpy as np
import shapely

from drt.model.entities import Request
from drt.model.timetable import Leg, Shape, to_shape
from drt_base.arrays import Floats
from network.search.paths import RoadPath, Router

_DRAWING_DEGREES = 3e-5  # About three metres: detail that a background map does not need.


def leg_of(router: Router, path: RoadPath, *, shortest: bool) -> Leg:
    """The leg that records a router's path. `shortest` says that it is not the fastest arc."""
    _, seconds = router.pieces(path)
    return Leg(
        metres=round(path.metres, 1),
        arc="shortest" if shortest else "fastest",
        seconds=recorded_seconds(seconds),
        curves=tuple(router.profiles_along(path).tolist()),
        shape=to_shape(router.geometry(path)),
    )


def recorded_seconds(stretches: Floats) -> tuple[float, ...]:
    """The seconds of some stretches of road, as a leg stores them.

    They are rounded down to milliseconds, so that the checker's drive takes no longer than ours.
    """
    return tuple((np.floor(stretches * 1000) / 1000).tolist())


def direct_seconds(
    router: Router, pickups: Mapping[int, tuple[Request, float]], threads: int | None = None
) -> dict[int, float]:
    """The seconds of each request's direct drive, leaving when it was picked up.

    Args:
        router: Finds the paths between the requests' stops.
        pickups: Each request with its pickup time, by its number. The result has the same keys.
        threads: How many threads search. By default, one for each core.
    """
    trips = [(one.origin, one.destination, time) for one, time in pickups.values()]
    paths = router.paths(trips, threads=threads)
    return {
        number: round(router.driving_seconds(path, departure), 1)
        for number, path, (_, _, departure) in zip(pickups, paths, trips, strict=True)
    }


def street_shapes(router: Router) -> tuple[Shape, ...]:
    """The streets of a router's network, joined and simplified for the background of a map."""
    streets = router.roads.streets
    lines = shapely.linestrings(streets.points, indices=streets.street_of_point)
    shown = router.roads.used_streets
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[shown])))
    simple = shapely.simplify(merged, _DRAWING_DEGREES)
    return tuple(to_shape(shapely.get_coordinates(line)) for line in simple)
