"""The stops or addresses at which trips can start and end."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from drt.inputs.demand.settings import Demand, DemandScope
from drt.inputs.formats.shapes import read_shapes
from drt.inputs.places.registry import StopRegistry
from drt_base.arrays import Bools, Floats, Ints, members, offsets
from drt_base.errors import InputError
from network.geometry import metres_per_degree
from network.roads import RoadNetwork

REACH_METRES = 500
_ADDRESS_METRES = 30  # Between neighbours along a street.
_GRID_POINTS = 300  # Along each side, to measure the land around each site.


class SitesByShape(NamedTuple):
    """The sites that belong to each of several shapes, as a ragged array.

    Shape `i` has the site numbers `sites[first[i] : first[i + 1]]`.
    """

    first: Ints
    sites: Ints

    @property
    def sizes(self) -> Ints:
        """How many sites each shape has."""
        return np.diff(self.first)

    def any(self, chosen: Bools) -> Bools:
        """Whether each shape has a site at which the mask `chosen` is true."""
        return np.diff(offsets(chosen[self.sites].astype(np.int64))[self.first]) > 0

    def draw(self, shapes: Ints, rng: np.random.Generator) -> Ints:
        """Draw one site, uniformly, for each shape number in `shapes`."""
        return np.take(self.sites, self.first[shapes] + rng.integers(self.sizes[shapes]))


class Sites:
    """Where trips can start and end: the listed stops, or else points along the streets.

    Attributes:
        ids: The id of each stop; empty if the sites are addresses.
        points: The (lon, lat) of each site.
        scale: Metres per degree of longitude and of latitude.
        sizes: The relative weight of each site, for demand that has no weights of its own.
        in_area: Whether each site lies in the service area.
    """

    def __init__(self, roads: RoadNetwork, registry: StopRegistry, demand: Demand) -> None:
        listed = registry.served_stops()
        self.ids = [stop.id for stop in listed]
        self.scale = metres_per_degree(_middle(roads)[1])
        self.points = np.array([(one.lon, one.lat) for one in listed])
        self.sizes: Floats = np.ones(len(self.ids))
        if not self.ids:
            self.points, self.sizes = _addresses(roads, demand.spread == "junctions")
        self.in_area = in_service_area(demand, roads, self.points)
        if self.in_area.sum() < 2:
            raise InputError(
                f"The area holds {self.in_area.sum()} {'stops' if self.ids else 'addresses'}. "
                "Enlarge it, or move it with centre_lat and centre_lon."
            )
        if demand.spread == "area":
            self.sizes = self._catchment_areas()

    def in_shapes(self, shapes: Any) -> SitesByShape:
        """For each shape, the sites in it; or else the nearest, if that is within reach."""
        flat = shapely.transform(shapes, lambda points: points * self.scale)
        inside = self._tree.query(flat, "intersects")
        without_sites = np.setdiff1d(np.arange(len(flat)), inside[0])
        shape, site = self._tree.query_nearest(flat[without_sites], REACH_METRES, all_matches=False)
        shape, site = np.hstack([inside, [without_sites[shape], site]])
        return SitesByShape(
            offsets(np.bincount(shape, minlength=len(flat))), site[np.lexsort((site, shape))]
        )

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(shapely.points(self.points * self.scale))

    def _catchment_areas(self) -> Floats:
        """How much land is nearest to each site."""
        served = self.points[self.in_area]
        sides = np.linspace(served.min(axis=0), served.max(axis=0), _GRID_POINTS).T
        grid = shapely.points(np.dstack(np.meshgrid(*sides)).reshape(-1, 2) * self.scale)
        _, nearest = self._tree.query_nearest(grid, REACH_METRES, all_matches=False)
        return np.bincount(nearest, minlength=len(self.points)).astype(np.float64)


def in_service_area(demand: DemandScope, roads: RoadNetwork | None, points: Floats) -> Bools:
    """Whether each (lon, lat) point lies in `demand.area`. Without an area, all do.

    A square lies by default around the middle of the roads, or without any, of the points.

    Raises:
        InputError: If the area is neither a positive number of km² nor a layer of polygons.
    """
    area = demand.area
    if area is None:
        return np.ones(len(points), np.bool_)
    if isinstance(area, int | float | np.number):
        if not 0 < area < math.inf:
            raise InputError(f"area is {area}. Give km² above 0, or a layer of polygons.")
        given = demand.centre_lon, demand.centre_lat
        centre = np.array(given)
        if None in given:
            centre = _middle(roads) if roads else np.median(points, axis=0)
        metres = (points - centre) * metres_per_degree(centre[1])
        return np.asarray(np.abs(metres).max(axis=1) <= 500 * math.sqrt(area))
    layer, name = read_shapes(area, "area")
    if not (shapely.get_dimensions(layer.geometry.array) == 2).all():
        raise InputError(f"{name}: an area is made of polygons. Remove whatever else it has.")
    return np.asarray(shapely.intersects_xy(layer.make_valid().union_all(), points))


def _middle(roads: RoadNetwork) -> Floats:
    return np.asarray(np.median(roads.streets.points, axis=0))


def _addresses(roads: RoadNetwork, junctions_only: bool) -> tuple[Floats, Floats]:
    """Points at which a vehicle may stop, and the metres of street that each stands for."""
    streets = roads.streets
    usable = np.flatnonzero(streets.stoppable & roads.used_streets)
    if junctions_only:
        ends = streets.tail_point.reshape(-1, 2)[usable].ravel()
        points = np.unique(streets.points[ends], axis=0)
        return points, np.ones(len(points))
    lines = shapely.linestrings(streets.points, indices=streets.street_of_point)[usable]
    counts = np.maximum(1, np.ceil(streets.metres[usable] / _ADDRESS_METRES)).astype(np.int64)
    first = offsets(counts)
    street, number = members(first, np.arange(len(usable)))
    along = (number - first[street] + 0.5) / counts[street]
    spots = shapely.line_interpolate_point(lines[street], along, normalized=True)
    return shapely.get_coordinates(spots), (streets.metres[usable] / counts)[street]
