"""The registry that numbers the stops and the addresses that a day's tables refer to."""

import datetime as dt
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property

import numpy as np

from drt.inputs.faults import Faults
from drt.inputs.formats.sources import Source
from drt.inputs.garbage import without_garbage_collection
from drt.inputs.places.address_book import AddressBook
from drt.inputs.places.messages import far_point_fault, moved_note, reason_for_moving
from drt.inputs.places.place import Place, point_of
from drt.inputs.places.place_list import read_place_list
from drt.inputs.places.row_places import PlaceReader, RowPlaces
from drt.inputs.places.walking import StopChooser
from drt.inputs.tables.stop_list import StopList
from drt.inputs.tables.table import InputTable
from drt.model.entities import Stop
from drt.model.settings import MAX_SNAP_METRES
from drt.model.times import merged
from drt_base.errors import InputError
from network.addresses.matches import Match
from network.roads import RoadNetwork
from network.snapping.obstacles import Obstacle, Outcome, obstacles
from network.snapping.snap import Places, snap
from network.sources.ways import Point
from network.traffic.profiles import DAY

FROM_OSM = "osm"


class StopRegistry:
    """The listed stops and the addresses, numbered in the order that they are first used.

    Attributes:
        given: Whether there is a table of stops.
        listed: The stops of the table that are near enough to a road, by id.
        address_names: What each address that was looked up was matched to, by its point.
        notes: Warnings from reading.
    """

    def __init__(
        self,
        roads: RoadNetwork | None,
        source: Source | None,
        max_snap_metres: float = MAX_SNAP_METRES,
        user_headers: Mapping[str, str] | None = None,
        faults: Faults | None = None,
    ) -> None:
        """Read the table of stops, if there is one.

        Args:
            roads: The network that places are put on. Without it, the registry serves only to find
                the faults of other tables.
            source: The table of stops, `"osm"` for those in the road data, or None.
            max_snap_metres: How far from a road a place may be.
            user_headers: The user's header for each standard column that has one.
            faults: If given, faults are added to it instead of raised.

        Raises:
            InputError: If the table is faulty, and `faults` is None.
        """
        self._roads = roads
        self._max_snap_metres = max_snap_metres
        self._stop_list = StopList()
        self._own_places: list[Match] | None = []  # None if their table is faulty.
        self._regional = False
        self._unreachable: dict[Point, Obstacle] = {}
        self._numbers: dict[str | Point, int] = {}
        self._keys: list[str | Point] = []  # The stop's id, or the address, of each number.
        self.given = source is not None
        self.listed = self._stop_list.usable
        self.address_names: dict[Point, str] = {}
        self.notes: list[str] = []
        with nullcontext() if faults is None else faults.gathering():
            if source is not None and (roads or not is_osm(source)):
                table = (
                    self._osm_table()
                    if is_osm(source)
                    else InputTable(source, "stops", user_headers)
                )
                self._stop_list.read(table, roads, max_snap_metres)
                self._regional = table.regional or is_osm(source)
                self.notes = table.notes()

    @property
    def roads(self) -> RoadNetwork:
        """The road network that the stops are put on."""
        assert self._roads
        return self._roads

    @property
    def has_roads(self) -> bool:
        """Whether there are roads to put the stops on. A day on a matrix has none."""
        return self._roads is not None

    @property
    def is_sound(self) -> bool:
        """Whether there are roads, and the tables of stops and places, if any, have no faults."""
        has_stops = self._stop_list.is_read or not self.given
        return bool(self._roads) and has_stops and self._own_places is not None

    def set_day(self, date: dt.date | None) -> None:
        """Apply the roads' access rules for a date. Call this before any stop is used."""
        self._roads = self._roads and self._roads.on_day(date)

    def add_places(
        self, source: Source | None, user_headers: Mapping[str, str], faults: Faults
    ) -> None:
        """Read the user's own places, if any, before any address. Faults go into `faults`."""
        if source is None:
            return
        self._own_places = None
        with faults.gathering():
            table = InputTable(source, "places", user_headers)
            self._own_places = read_place_list(table)
            self.notes += table.notes()

    def add_stops(self, stops: list[Stop], name: str) -> list[str]:
        """List the stops of the feed `name` too, before any stop is used. Return the notes."""
        if self.given and not self._stop_list.is_read:
            return []  # The table of stops is faulty, and that has been reported.
        self.given = True
        return self._stop_list.add(stops, name, self.roads, self._max_snap_metres)

    def give_up_on_stops(self) -> None:
        """Blame no row for naming an unknown stop, since a feed that may list it is faulty."""
        self.given = True
        self._stop_list.ids = None
        self._stop_list.is_read = False

    def read_places(
        self, table: InputTable, name: str, *, needed: bool = True, walk_metres: float = 0
    ) -> RowPlaces:
        """Read each row's place: a stop, coordinates or an address.

        Args:
            table: The requests or the fleet. It gets the faults and notes.
            name: `origin`, `destination`, `depot` or `end`, with which the columns' names begin.
            needed: Whether a row without a place is a fault.
            walk_metres: How much farther than the snap limit an address may be from the roads.
        """
        stops = self._stop_list if self.given else None
        book = self._address_book if self.is_sound else None
        read = PlaceReader(table, name, stops, book).read(needed=needed)
        if self._roads:
            self._check_reach(table, name, read, walk_metres)
        for index, match in read.matches.items():
            if read.places[index] == match.point:
                self.address_names.setdefault(match.point, match.name)
        return read

    def why_unreachable(self, place: Place) -> str | None:
        """What keeps vehicles from a place that was read, as in `stop 7 lies on …`; or None."""
        if isinstance(place, Stop):
            obstacle = self._stop_obstacles.get(place.id)
            unreachable = obstacle and obstacle.outcome is not Outcome.MOVED
            return f"stop {place.id} {obstacle.reason}" if obstacle and unreachable else None
        obstacle = self._unreachable.get(place)
        return f"the address {obstacle.reason}" if obstacle else None

    def served_stops(self) -> list[Stop]:
        """The listed stops that a vehicle can serve where they stand."""
        return [stop for stop in self.listed.values() if stop.id not in self._stop_obstacles]

    @cached_property
    def stop_chooser(self) -> StopChooser:
        """Chooses among the served stops for riders who walk. Use it after `open_at_night`.

        Its first use loads the footways, and adds a note on them.
        """
        chooser = StopChooser(self.roads, self.served_stops())
        self.notes += chooser.notes
        return chooser

    def open_at_night(self, day_start: float) -> None:
        """Repeat, a day later, each stop's opening hours that begin before `day_start`."""
        for stop in self.listed.values():
            if again := [(one[0] + DAY, one[1] + DAY) for one in stop.open if one[0] < day_start]:
                self.listed[stop.id] = replace(stop, open=merged((*stop.open, *again)))

    def numbers(self, places: Iterable[Place | None]) -> list[int]:
        """The stop number of each place. A new place gets the next free one; None is skipped."""
        numbers = []
        for place in filter(None, places):
            key = place.id if isinstance(place, Stop) else place
            number = self._numbers.setdefault(key, len(self._keys))
            if number == len(self._keys):
                self._keys.append(key)
            numbers.append(number)
        return numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def keep_first(self, count: int) -> None:
        """Forget the numbers of all places but the first `count`."""
        while len(self._keys) > count:
            del self._numbers[self._keys.pop()]

    @without_garbage_collection()
    def snapped(self, first: int = 0) -> tuple[tuple[Stop, ...], Places]:
        """Snap the numbered places to the roads, from the number `first` on.

        Returns:
            The places as stops with their points on the road, and their positions for a router.
        """
        used = [self.listed[key] if isinstance(key, str) else key for key in self._keys[first:]]
        points = np.array(list(map(point_of, used))).reshape(-1, 2)
        kerb = np.array([isinstance(place, Stop) for place in used], np.bool_)
        places = snap(self.roads, points, kerb=kerb)
        spots = zip(used, places.points.tolist(), places.snap_metres.tolist(), strict=True)
        stops = tuple(
            self._on_road(place, (lon, lat), round(metres, 1))
            for place, (lon, lat), metres in spots
        )
        return stops, places

    @cached_property
    def _address_book(self) -> AddressBook:
        return AddressBook(self._own_places or [], self.listed, self.roads.gazetteer)

    @cached_property
    def _stop_obstacles(self) -> dict[str, Obstacle]:
        points = np.array([(stop.lon, stop.lat) for stop in self.listed.values()])
        ids = list(self.listed)
        found = obstacles(self.roads, points, self._max_snap_metres, listed=True)
        return {ids[number]: obstacle for number, obstacle in found.items()}

    def _check_reach(
        self,
        table: InputTable,
        name: str,
        read: RowPlaces,
        walk_metres: float,
    ) -> None:
        """Refuse the addresses that are far from the roads, and note the places that are moved.

        A request with an end that no vehicle reaches is no fault of its row, and `why_unreachable`
        gives its reason. A depot has to be somewhere, so it is moved or refused.
        """
        is_depot = name in ("depot", "end")
        places = read.places
        addresses = {index: one for index, one in enumerate(places) if isinstance(one, tuple)}
        rows = list(addresses)
        near = obstacles(
            self.roads, np.array([*addresses.values()]), self._max_snap_metres + walk_metres
        )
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
                    moved.append(f"stop {place.id} {reason_for_moving(obstacle)}")
            elif outcome is Outcome.OFF_ROAD or (is_depot and outcome is Outcome.ISOLATED):
                found_as = f", {read.matches[index].name}," if index in read.matches else ""
                table.fault(
                    index, f"its {name}{found_as} at {far_point_fault(addresses[index], obstacle)}"
                )
                places[index] = None
            elif walk_metres:
                continue  # Its rider walks to a stop, and no vehicle comes here.
            elif is_depot or outcome is Outcome.MOVED:
                moved.append(f"that of row {table.row(index)} {reason_for_moving(obstacle)}")
            else:
                self._unreachable[addresses[index]] = obstacle
        if moved:
            table.note(moved_note(f"{name}s", list(dict.fromkeys(moved))))

    def _osm_table(self) -> InputTable:
        if self.roads.bus_stops.empty:
            raise InputError(f"{self.roads.extract.name}: it has no bus stops. Give a stops file.")
        return InputTable(self.roads.bus_stops, "stops")

    def _on_road(self, place: Place, road_point: Point, snap_metres: float) -> Stop:
        """A place as a stop of the problem. An address has its coordinates for an id."""
        if isinstance(place, Stop):
            return replace(place, road_point=road_point, snap_metres=snap_metres)
        lon, lat = place
        stop_id = f"{lat},{lon}"
        while stop_id in self.listed:
            stop_id += "'"
        name = self.address_names.get(place, "")
        return Stop(
            id=stop_id, lon=lon, lat=lat, name=name, road_point=road_point, snap_metres=snap_metres
        )


def is_osm(source: Source | None) -> bool:
    """Whether the stops are to be those in the road data."""
    return isinstance(source, str) and source == FROM_OSM
