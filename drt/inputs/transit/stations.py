"""The stops of the fixed lines at which the service's vehicles can meet them."""

import numpy as np

from drt.inputs.places.place import Place
from drt.inputs.places.registry import StopRegistry
from drt.inputs.transit.timetable import LineTimetable
from drt.model.service_area import ServiceArea
from drt.model.service_hours import zone_pairs
from drt.model.settings import Rules
from drt_base.arrays import Bools, Floats, Ints
from network.geometry import displacement
from network.snapping.obstacles import obstacles
from network.snapping.snap import snap
from network.sources.ways import Point
from network.walking import Footways

_MOST_ROAD_METRES = 150  # A vehicle must be able to stop this near to a station.
_SAME_STOP_METRES = 25  # A listed stop with a station's id is that station if it is this near.


class Stations:
    """The stops of a timetable that are near the roads. Each is known by its index here.

    Attributes:
        stops: The number of each in the timetable.
        points: Its (lon, lat).
        change_seconds: What it takes there to change between a vehicle and a line.
    """

    def __init__(
        self,
        timetable: LineTimetable,
        registry: StopRegistry,
        footways: Footways,
        rules: Rules,
        area: ServiceArea | None,
    ) -> None:
        self._registry = registry
        self._area = area
        roads = registry.roads
        called = np.unique(timetable.calls["stop"])
        points = timetable.stops[["lon", "lat"]].to_numpy()
        blocked = obstacles(roads, points[called], min(_MOST_ROAD_METRES, rules.max_snap_metres))
        self.stops: Ints = np.delete(called, list(blocked))
        if rules.max_walk_metres is not None:  # Vehicles then call only at listed stops.
            listed = np.reshape([(one.lon, one.lat) for one in registry.served_stops()], (-1, 2))
            walks = footways.metres_within(points[self.stops], listed, rules.max_walk_metres)
            self.stops = self.stops[np.diff(walks.indptr) > 0]
        self.points: Floats = points[self.stops]
        walk = snap(roads, self.points).snap_metres * 3.6 / rules.walk_speed_kmh
        self.change_seconds: Floats = np.ceil(np.maximum(walk, 60 * rules.transit_change_minutes))
        self._labels = timetable.stops[["stop_id", "name"]].to_numpy()[self.stops].tolist()
        self._by_zones: dict[frozenset[str], list[int]] = {}
        for station in range(len(self.stops)):
            zones = area.zones_at(self.place(station)) if area else ()
            self._by_zones.setdefault(frozenset(zones), []).append(station)

    def point(self, station: int) -> Point:
        """The (lon, lat) of a station."""
        lon, lat = self.points[station].tolist()
        return lon, lat

    def place(self, station: int) -> Place:
        """A station as the end of a ride: the listed stop that it is, or else an address."""
        listed = self._registry.listed.get(self._labels[station][0])
        if listed and not self._registry.why_unreachable(listed):
            apart = displacement(np.array([listed.lon, listed.lat]), self.points[station])
            if np.hypot(*apart) <= _SAME_STOP_METRES:
                return listed
        return self.point(station)

    def name_in_outputs(self, station: int) -> None:
        """Have a station's address go by the station's name."""
        self._registry.address_names.setdefault(self.point(station), self._labels[station][1])

    def in_zones_with(self, door: Place, *, to_station: bool) -> Bools:
        """For each station, whether the zones allow a ride to it from a door, or else from it."""
        if not self._area:
            return np.ones(len(self.stops), bool)
        allowed = np.zeros(len(self.stops), bool)
        own = self._area.zones_at(door)
        for zones, stations in self._by_zones.items():
            origins, destinations = (own, set(zones)) if to_station else (set(zones), own)
            allowed[stations] = bool(zone_pairs(self._area, origins, destinations))
        return allowed
