"""Reading stops, and gathering those that other tables refer to."""

import difflib
from dataclasses import replace

import numpy as np

from drt.inputs.cells import parse_windows
from drt.inputs.formats import Source
from drt.inputs.table import Table
from drt.model.entities import Stop
from drt.model.times import ALWAYS
from network.arrays import Floats
from network.errors import InputError, refuse
from network.roads import RoadNetwork
from network.snapping import Places, snap
from network.sources.ways import Point

FROM_OSM = "osm"
_MOST_SUGGESTIONS = 20  # Each compares with every id.


class StopBook:
    """Numbers the stops in the order that they are first used.

    Attributes:
        listed: The stops table by id, each with its file and row.
        used: The stops so far, each with the file and row to blame for it.
        notes: Warnings from reading the table.
    """

    def __init__(self, roads: RoadNetwork, source: Source | None) -> None:
        self._roads, self._has_table = roads, source is not None
        self._numbers: dict[str | Point, int] = {}
        self._unknown = 0
        self._stations: set[str] = set()
        self.listed: dict[str, tuple[Stop, str]] = {}
        self.used: list[tuple[Stop, str]] = []
        self.notes: list[str] = []
        if isinstance(source, str) and source == FROM_OSM:
            source = roads.bus_stops
            if roads.bus_stops.empty:
                raise InputError(f"{roads.extract.name}: it has no bus stops. Give a stops file.")
        if source is not None:
            self._read(Table(source, "stops"))

    def ends(self, table: Table, name: str, *, needed: bool = True) -> list[int | None]:
        """The stop of each row, from the column `{name}_stop` or `{name}_lat` and `{name}_lon`."""
        if needed:
            table.require(f"{name}_stop", f"{name}_lat {name}_lon")
        ids, points = table.texts(f"{name}_stop"), table.points(f"{name}_")
        typed = zip(table.texts(f"{name}_lat"), table.texts(f"{name}_lon"), strict=True)
        numbers: list[int | None] = []
        for index, (stop_id, point, texts) in enumerate(zip(ids, points, typed, strict=True)):
            numbers.append(None)
            # A spreadsheet writes stop 12 as 12.0.
            if found := [
                one for one in (stop_id, stop_id.removesuffix(".0")) if one in self.listed
            ]:
                numbers[-1] = self.number(found[0])
            elif stop_id and (self._has_table or not point):
                table.fault(index, f"{name}_stop is {stop_id!r}. {self._remedy(stop_id)}")
            elif point:
                numbers[-1] = self._address(point, f"{table.where(index)}, {name}")
            elif needed and not any(texts):
                table.fault(index, f"it has no {name}. Give {name}_stop, or its lat and lon.")
        if both := sum(bool(one and two) for one, two in zip(ids, points, strict=True)):
            winner = "stop" if self._has_table else "coordinates"
            self.notes.append(
                f"{table.name}: {both:,} rows give their {name} both as a stop and as coordinates. "
                f"The plan goes by the {winner}."
            )
        return numbers

    def number(self, stop_id: str) -> int:
        """The number of a listed stop."""
        if self._numbers.setdefault(stop_id, len(self.used)) == len(self.used):
            self.used.append(self.listed[stop_id])
        return self._numbers[stop_id]

    def snapped(self, limit_metres: float) -> tuple[tuple[Stop, ...], Places]:
        """The stops in use, put onto the roads."""
        points = np.array([(stop.lon, stop.lat) for stop, _ in self.used]).reshape(-1, 2)
        kerb = np.array([stop.listed for stop, _ in self.used], np.bool_)
        places = snap(self._roads, points, kerb=kerb)
        far = too_far(self._roads, points, places, limit_metres)
        refuse(f"{self.used[index][1]}: {reason}" for index, reason in far.items())
        spots = zip(self.used, places.points.tolist(), places.snap_metres.tolist(), strict=True)
        stops = tuple(
            replace(stop, road_point=tuple(point), snap_metres=round(metres, 1))
            for (stop, _), point, metres in spots
        )
        return stops, places

    def _read(self, table: Table) -> None:
        table.require("lat lon")
        ids, names = table.ids("stop_id"), table.texts("name")
        # GTFS lists stations, entrances and the like beside the places where vehicles stop.
        is_stop = [kind not in ("1", "2", "3", "4") for kind in table.texts("location_type")]
        points, hours = table.points(), table.values("open", parse_windows, ALWAYS)
        for index, (point, extras) in enumerate(zip(points, table.extras(), strict=True)):
            if is_stop[index] and point:
                stop = Stop(
                    id=ids[index], lon=point[0], lat=point[1], name=names[index],
                    open=hours[index], listed=True, extras=extras,
                )  # fmt: skip
                self.listed[stop.id] = stop, f"{table.where(index)}, stop {stop.id}"
            elif is_stop[index] and not table.texts("lat")[index] + table.texts("lon")[index]:
                table.fault(index, "it has no position. Give its lat and lon.")
        table.close()
        self.notes += table.notes()
        self._stations = set(ids) - self.listed.keys()
        if others := len(self._stations):
            self.notes.append(f"{table.name}: {others:,} stations and entrances are not stops.")

    def _address(self, point: Point, where: str) -> int:
        if self._numbers.setdefault(point, len(self.used)) == len(self.used):
            stop_id = f"{point[1]},{point[0]}"
            while stop_id in self.listed:
                stop_id += "'"
            self.used.append((Stop(id=stop_id, lon=point[0], lat=point[1]), where))
        return self._numbers[point]

    def _remedy(self, stop_id: str) -> str:
        if not self._has_table:
            return "Give a stops file that lists it."
        if stop_id in self._stations:
            return "That is a station or an entrance. Name one of its platforms."
        self._unknown += 1
        suggest = self._unknown <= _MOST_SUGGESTIONS
        near = difflib.get_close_matches(stop_id, self.listed, 1) if suggest else []
        return "There is no such stop. " + (f"Did you mean {near[0]!r}?" if near else "Add it.")


def too_far(
    roads: RoadNetwork, points: Floats, places: Places, limit_metres: float
) -> dict[int, str]:
    """What is wrong with each point that lies beyond the limit from any road."""
    far = np.flatnonzero(places.snap_metres > limit_metres)
    if not len(far):
        return {}
    fits_swapped = snap(roads, points[far, ::-1]).snap_metres <= limit_metres
    reasons = {}
    for index, swapped in zip(far.tolist(), fits_swapped, strict=True):
        (lon, lat), metres = points[index], places.snap_metres[index]
        distance = f"{metres:,.0f} m" if metres < 10_000 else "over 10 km"
        remedy = (
            "Its latitude and longitude look swapped."
            if swapped
            else f"Move it, give roads that cover it, or raise max_snap_metres ({limit_metres:g})."
        )
        reasons[index] = f"lat {lat}, lon {lon} is {distance} from any usable road. {remedy}"
    return reasons
