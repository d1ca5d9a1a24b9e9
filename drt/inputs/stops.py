"""Reading stops, and gathering those that other tables refer to."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress, islice

import numpy as np

from drt.inputs.cells import parse_windows
from drt.inputs.formats.sources import Source
from drt.inputs.ids import Ids
from drt.inputs.placing import as_moved, far_sentence, moved_note, too_far
from drt.inputs.table import Table
from drt.model.entities import Stop
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import ALWAYS, merged
from network.errors import InputError, refuse
from network.obstacles import Obstacle, Outcome, obstacles
from network.profiles import DAY
from network.roads import RoadNetwork
from network.snapping import Places, snap
from network.sources.ways import Point

FROM_OSM = "osm"

Place = Stop | Point  # A listed stop, or an address.


class StopBook:
    """The listed stops and the addresses, numbered in the order that they are first used.

    Attributes:
        roads: Those that the stops are put on.
        given: Whether there is a table of stops.
        listed: The stops of the table that are near enough to a road, by id.
        notes: Warnings from reading.
    """

    def __init__(
        self,
        roads: RoadNetwork,
        source: Source | None,
        max_snap_metres: float = MAX_SNAP_METRES,
        own_headers: Mapping[str, str] | None = None,
    ) -> None:
        self.roads, self._limit = roads, max_snap_metres
        self.given, self._regional = source is not None, False
        self._far: dict[str, str] = {}
        self._unreachable: dict[Point, Obstacle] = {}
        self._stations: set[str] = set()
        self._numbers: dict[str | Point, int] = {}
        self._ids = Ids(())
        self.listed: dict[str, Stop] = {}
        self.notes: list[str] = []
        if is_osm(source):
            if roads.bus_stops.empty:
                raise InputError(f"{roads.extract.name}: it has no bus stops. Give a stops file.")
            self._read(Table(roads.bus_stops, "stops"))
            self._regional = True
        elif source is not None:
            self._read(Table(source, "stops", own_headers))

    def set_day(self, date: dt.date | None) -> None:
        """Go by the roads' access rules for a date. This comes before any stop is used."""
        self.roads = self.roads.on_day(date)

    def ends(
        self, table: Table, name: str, *, needed: bool = True, walk_metres: float = 0
    ) -> list[Place | None]:
        """The stop of each row, from the column `{name}_stop` or `{name}_lat` and `{name}_lon`."""
        column = f"{name}_stop"
        if needed:
            table.require(column, f"{name}_lat {name}_lon")
        ids, points = table.texts(column), table.points(f"{name}_")
        typed = zip(table.texts(f"{name}_lat"), table.texts(f"{name}_lon"), strict=True)
        stops: list[Place | None] = [None] * len(table)
        addresses: dict[int, Point] = {}
        for index, (text, point, texts) in enumerate(zip(ids, points, typed, strict=True)):
            if text and (self.given or not point):
                stops[index] = self.listed.get(text) or self.listed.get(self._ids.find(text) or "")
                if not stops[index]:
                    table.cell_fault(index, column, self._remedy(text))
            elif point:
                addresses[index] = stops[index] = point
            elif needed and not any(texts):
                table.fault(index, f"it has no {name}. Give {column}, or its lat and lon.")
        self._check_reach(table, name, stops, addresses, walk_metres)
        if both := sum(map(bool, compress(points, ids))):
            table.note(
                f"{both:,} rows give their {name} both as a stop and as coordinates. The plan goes "
                f"by the {'stop' if self.given else 'coordinates'}."
            )
        return stops

    def why_unreachable(self, place: Place) -> str | None:
        """What keeps vehicles from a place that `ends` gave, as in `stop 7 lies on …`; or None."""
        if isinstance(place, Stop):
            obstacle = self._stop_obstacles.get(place.id)
            unreachable = obstacle and obstacle.outcome is not Outcome.MOVED
            return f"stop {place.id} {obstacle.reason}" if obstacle and unreachable else None
        obstacle = self._unreachable.get(place)
        return f"the address {obstacle.reason}" if obstacle else None

    def served_stops(self) -> list[Stop]:
        """The listed stops that a vehicle can serve where they stand."""
        return [stop for stop in self.listed.values() if stop.id not in self._stop_obstacles]

    def open_at_night(self, day_start: float) -> None:
        """Make stops that open in the small hours do so on the night after as well."""
        for stop in self.listed.values():
            if again := [(one[0] + DAY, one[1] + DAY) for one in stop.open if one[0] < day_start]:
                self.listed[stop.id] = replace(stop, open=merged((*stop.open, *again)))

    def numbers(self, places: Iterable[Place | None]) -> list[int]:
        """The numbers of some places, which are in use from now on. Blanks are passed over."""
        known, keys = self._numbers, (one.id if isinstance(one, Stop) else one for one in places)
        return [known.setdefault(key, len(known)) for key in keys if key]

    def use_all(self) -> None:
        """Use every stop. Only a feed, a GIS layer or OSM may have some far from the roads."""
        if not (self._regional and self.listed):
            refuse(self._far.values())
        if not self.listed:
            raise InputError("The stops table has no rows. Add a row for each stop.")
        self.numbers(self.listed.values())
        if moved := [f"{name} {as_moved(one)}" for name, one in self._stop_obstacles.items()]:
            self.notes.append(f"{self._name}: {moved_note('stops', moved)}")

    def __len__(self) -> int:
        return len(self._numbers)

    def keep_first(self, count: int) -> None:
        """Take the places after the first few out of use again."""
        while len(self._numbers) > count:
            self._numbers.popitem()

    def snapped(self, first: int = 0) -> tuple[tuple[Stop, ...], Places]:
        """The stops in use from some number on, put onto the roads."""
        used = [
            self.listed[key] if isinstance(key, str) else self._address(key)
            for key in islice(self._numbers, first, None)
        ]
        points = np.array([(stop.lon, stop.lat) for stop in used]).reshape(-1, 2)
        kerb = np.array([stop.listed for stop in used], np.bool_)
        places = snap(self.roads, points, kerb=kerb)
        spots = zip(used, places.points.tolist(), places.snap_metres.tolist(), strict=True)
        stops = tuple(
            replace(stop, road_point=tuple(point), snap_metres=round(metres, 1))
            for stop, point, metres in spots
        )
        return stops, places

    @cached_property
    def _stop_obstacles(self) -> dict[str, Obstacle]:
        points = np.array([(stop.lon, stop.lat) for stop in self.listed.values()])
        ids = list(self.listed)
        found = obstacles(self.roads, points, self._limit, listed=True)
        return {ids[number]: obstacle for number, obstacle in found.items()}

    def _check_reach(
        self,
        table: Table,
        name: str,
        places: list[Place | None],
        addresses: dict[int, Point],
        walk_metres: float,
    ) -> None:
        """Refuse the addresses that are far from the roads, and note the places that are moved.

        A request with an end that no vehicle reaches is no fault of its row, and `why_unreachable`
        gives its reason. A depot has to be somewhere, so it is moved or refused.
        """
        is_depot = name in ("depot", "end")
        rows = list(addresses)
        near = obstacles(self.roads, np.array([*addresses.values()]), self._limit + walk_metres)
        found = {rows[number]: obstacle for number, obstacle in near.items()}
        for index, place in enumerate(places if self._stop_obstacles else ()):
            if isinstance(place, Stop) and place.id in self._stop_obstacles:
                found[index] = self._stop_obstacles[place.id]
        moved = []
        for index, obstacle in sorted(found.items()):
            place = places[index]
            outcome = obstacle.outcome
            if isinstance(place, Stop):
                if is_depot or outcome is Outcome.MOVED:
                    moved.append(f"stop {place.id} {as_moved(obstacle)}")
            elif outcome is Outcome.OFF_ROAD or (is_depot and outcome is Outcome.ISOLATED):
                table.fault(index, f"its {name} at {far_sentence(addresses[index], obstacle)}")
                places[index] = None
            elif walk_metres:
                continue  # Its rider walks to a stop, and no vehicle comes here.
            elif is_depot or outcome is Outcome.MOVED:
                moved.append(f"that of row {table.row(index)} {as_moved(obstacle)}")
            else:
                self._unreachable[addresses[index]] = obstacle
        if moved:
            table.note(moved_note(f"{name}s", list(dict.fromkeys(moved))))

    def _read(self, table: Table) -> None:
        self._name = table.name
        table.require("lat lon")
        table.adopt_ids("stop_id")
        ids, names = table.ids("stop_id"), table.texts("name")
        # GTFS lists stations, entrances and the like beside the places where vehicles stop.
        is_stop = [kind not in ("1", "2", "3", "4") for kind in table.texts("location_type")]
        points, hours = table.points(), table.values("open", parse_windows, ALWAYS)
        stops = {}
        for index, (point, extras) in enumerate(zip(points, table.extras(), strict=True)):
            if is_stop[index] and point:
                stops[index] = Stop(
                    id=ids[index], lon=point[0], lat=point[1], name=names[index],
                    open=hours[index], listed=True, extras=extras,
                )  # fmt: skip
            elif is_stop[index] and not table.texts("lat")[index] + table.texts("lon")[index]:
                table.fault(index, "it has no position. Give its lat and lon.")
        table.close()

        given = np.array([points[index] for index in stops])
        far = too_far(self.roads, given, self._limit, listed=True)
        for position, (index, stop) in enumerate(stops.items()):
            if position in far:
                self._far[stop.id] = f"{table.where(index)}, stop {stop.id}: {far[position]}"
            else:
                self.listed[stop.id] = stop
        self._stations = set(ids) - self.listed.keys() - self._far.keys()
        self._ids = Ids(ids, {stop.id: stop.name for stop in stops.values()})
        if self._stations:
            table.note(f"{len(self._stations):,} stations and entrances are not stops.")
        if self._far:
            table.note(
                f"{len(self._far):,} of its {len(stops):,} stops, such as {next(iter(self._far))}, "
                f"are more than {self._limit:g} m from the roads, and are left out."
            )
        self._regional, self.notes = table.regional, table.notes()

    def _address(self, point: Point) -> Stop:
        stop_id = f"{point[1]},{point[0]}"
        while stop_id in self.listed:
            stop_id += "'"
        return Stop(id=stop_id, lon=point[0], lat=point[1])

    def _remedy(self, text: str) -> str:
        if not self.given:
            return "Give a stops file that lists it."
        if (found := self._ids.find(text)) in self._stations:
            return "That is a station or an entrance. Name one of its platforms."
        if found:
            return f"See {self._far[found]}"
        return f"There is no such stop. {self._ids.suggestion(text) or 'Add it.'}"


def is_osm(source: Source | None) -> bool:
    """Whether the stops are to be those in the road data."""
    return isinstance(source, str) and source == FROM_OSM
