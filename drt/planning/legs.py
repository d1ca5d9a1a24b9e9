"""What a timetable records of the roads."""

from array import array
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import shapely

from drt.model.entities import Request
from drt.model.timetable import Leg, Shape
from drt_base.arrays import Floats, Ints, offsets
from network.map_names import MapName, names_around
from network.search.paths import RoadPath, Router

_DRAWING_DEGREES = 3e-5  # About three metres: detail that a background map does not need.


def legs_of(router: Router, paths: Sequence[RoadPath], shortest: Sequence[bool]) -> list[Leg]:
    """The legs that record a router's paths. `shortest` says which are not the fastest arc."""
    stretches = router.stretches(paths)
    first = offsets([len(path.states) for path in paths])
    seconds = recorded_seconds(stretches["seconds"])
    curves = _packed(stretches["profile"])
    points, first_point = router.geometries(paths, stretches)
    steps = _packed(_steps(points, first_point))
    spans = pairwise(first.tolist())
    shape_spans = pairwise((2 * first_point).tolist())
    return [
        Leg(
            metres=round(path.metres, 1),
            arc="shortest" if is_shortest else "fastest",
            seconds=seconds[slice(*span)],
            curves=curves[slice(*span)],
            shape=steps[slice(*shape_span)],
        )
        for path, is_shortest, span, shape_span in zip(
            paths, shortest, spans, shape_spans, strict=True
        )
    ]


def recorded_seconds(stretches: Floats) -> Sequence[float]:
    """The seconds of some stretches of road, as a leg stores them.

    They are rounded down to milliseconds, so that the checker's drive takes no longer than ours.
    """
    return array("d", (np.floor(stretches * 1000) / 1000).tobytes())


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
    first = offsets(shapely.get_num_coordinates(simple))
    steps = _steps(shapely.get_coordinates(simple), first).tolist()
    return tuple(tuple(steps[start:end]) for start, end in pairwise((2 * first).tolist()))


def map_names(router: Router) -> tuple[MapName, ...]:
    """The names of the places and streets around a router's places."""
    return names_around(router.roads.gazetteer, router.places.points)


def _steps(points: Floats, first: Ints) -> Ints:
    """The `Shape`s of some lines, one after the other. `first` has the offsets of their points."""
    whole = np.rint(points * 1e6).astype(np.int64)
    steps = np.diff(whole, axis=0, prepend=0)
    steps[first[:-1]] = whole[first[:-1]]
    return np.ravel(steps)


def _packed(numbers: Ints) -> Sequence[int]:
    """Numbers of up to 32 bits, as a leg stores them."""
    return array("i", numbers.astype(np.intc).tobytes())
