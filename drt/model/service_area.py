"""Where and when a service may be booked on one day: its zones, their hours, and booking notice.

A polygon layer and a GTFS-Flex feed are both read into these records.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from drt.model.entities import Stop
from drt.model.times import Window
from drt_base.arrays import Floats
from network.geometry import displacement, metres_per_degree
from network.sources.ways import Point

Ring = tuple[Point, ...]  # Its last point repeats its first.

AT_STOP_METRES = 25  # An address this near to a stop of a zone counts as that stop.


@dataclass(frozen=True, slots=True, kw_only=True)
class ZoneStop:
    """A stop that belongs to a zone, with its id, name and position in the feed."""

    id: str
    name: str
    lon: float
    lat: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Zone:
    """An area, a group of stops or a single stop, in which riders get on or off.

    Attributes:
        id: Its `zone_id`, or its id in the feed. That of a single stop is the stop's.
        name: What riders call it.
        polygons: The parts of its area. Each is its outer ring, followed by its holes.
        stops: Its stops.
    """

    id: str
    name: str = ""
    polygons: tuple[tuple[Ring, ...], ...] = ()
    stops: tuple[ZoneStop, ...] = ()

    @property
    def shape(self) -> shapely.MultiPolygon:
        """Its area, which is empty if it has only stops."""
        return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in self.polygons])

    @property
    def shape_with_stops(self) -> shapely.Geometry:
        """Its area together with the points of its stops."""
        points = shapely.MultiPoint([(stop.lon, stop.lat) for stop in self.stops])
        return shapely.GeometryCollection([one for one in (self.shape, points) if not one.is_empty])

    @property
    def is_single_stop(self) -> bool:
        """Whether it stands for a stop that a trip of a feed names by itself."""
        return not self.polygons and [stop.id for stop in self.stops] == [self.id]

    @property
    def label(self) -> str:
        """What to call it in a sentence, such as `zone north`."""
        kind = "zone" if self.polygons else "stop" if self.is_single_stop else "stop group"
        return self.id if self.id.casefold().startswith(kind) else f"{kind} {self.id}"


@dataclass(frozen=True, slots=True, kw_only=True)
class BookingRule:
    """How long before a ride it must be booked, and how. The defaults ask for no notice.

    Attributes:
        least_seconds: The least time from the booking to the pickup.
        most_seconds: The most time from the booking to the pickup.
        opens: The first moment for booking, in seconds of the service day. It is negative if it
            lies on an earlier day.
        closes: The last moment for booking, likewise.
        details: What a feed tells riders about booking, as pairs of a column and its text.
    """

    least_seconds: float = 0.0
    most_seconds: float = math.inf
    opens: float | None = None
    closes: float | None = None
    details: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ZoneHours:
    """A span of the day in which a zone is served, like a row of a feed's `stop_times.txt`.

    Attributes:
        zone: The id of the zone.
        window: When a pickup or a drop-off may start there, in seconds of the day.
        booking: The rule for a ride that starts, or ends, there.
    """

    zone: str
    window: Window
    booking: BookingRule = BookingRule()


@dataclass(frozen=True, slots=True, kw_only=True)
class ServiceTrip:
    """Rides that may be booked: from any of the `pickups` to any of the `dropoffs`."""

    pickups: tuple[ZoneHours, ...]
    dropoffs: tuple[ZoneHours, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class ServiceArea:
    """The zones of a service, and the rides between them that may be booked on one day.

    Attributes:
        zones: Those that are served on the day.
        trips: The rides that may be booked.
        closed_zones: The ids of a feed's zones that are served only on other days.
    """

    zones: tuple[Zone, ...]
    trips: tuple[ServiceTrip, ...]
    closed_zones: tuple[str, ...] = ()

    def zones_at(self, place: Stop | Point) -> set[str]:
        """The ids of the zones that hold a stop or an address. A border is part of its zone."""
        point = (place.lon, place.lat) if isinstance(place, Stop) else place
        inside = self._areas.query(shapely.Point(point), predicate="intersects")
        found = {self.zones[number].id for number in inside.tolist()}
        if isinstance(place, Stop) and place.listed:
            zone_ids, stop_ids, _ = self._stops
            return found.union(zone_ids[stop_ids == place.id].tolist())
        return found.union(self.with_stop_near(point, AT_STOP_METRES))

    def with_stop_near(self, point: Point, limit_metres: float) -> list[str]:
        """The ids of the zones that have a stop so near to a point, the nearest first."""
        zone_ids, _, points = self._stops
        if not len(points):
            return []
        metres = np.hypot(*displacement(np.array(point), points).T)
        order = metres.argsort(kind="stable")
        return list(dict.fromkeys(zone_ids[order[metres[order] <= limit_metres]].tolist()))

    def nearest_zone(self, point: Point, among: Collection[str]) -> tuple[Zone, float]:
        """Which of the zones with some ids is nearest to a point, and the metres in a line."""
        scale, shapes = self._flattened
        spot = shapely.Point(scale * point)
        distances = shapely.distance(shapes, spot)
        distances[[zone.id not in among for zone in self.zones]] = math.inf
        nearest = int(distances.argmin())
        ends = shapely.get_coordinates(shapely.shortest_line(shapes[nearest], spot)) / scale
        return self.zones[nearest], math.hypot(*displacement(ends[1], ends[0]))

    @cached_property
    def by_id(self) -> dict[str, Zone]:
        """Each zone by its id."""
        return {zone.id: zone for zone in self.zones}

    @cached_property
    def _areas(self) -> shapely.STRtree:
        return shapely.STRtree([zone.shape for zone in self.zones])

    @cached_property
    def _flattened(self) -> tuple[Floats, np.ndarray]:
        """The metres in a degree in the middle of the zones, and each zone drawn to that scale."""
        shapes = [zone.shape_with_stops for zone in self.zones]
        scale = metres_per_degree(float(shapely.total_bounds(shapes)[1::2].mean()))
        return scale, shapely.transform(shapes, lambda points: points * scale)

    @cached_property
    def _stops(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each stop of each zone: the zone's id, the stop's id, and its (lon, lat)."""
        members = [(zone, stop) for zone in self.zones for stop in zone.stops]
        return (
            np.array([zone.id for zone, _ in members], str),
            np.array([stop.id for _, stop in members], str),
            np.array([(stop.lon, stop.lat) for _, stop in members]),
        )

    def __repr__(self) -> str:
        return f"<ServiceArea: {len(self.zones):,} zones>"
