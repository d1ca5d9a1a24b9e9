"""Making up the sample rows of the starter workbook, on the user's own roads."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from drt.inputs.starter.workbook import Row
from drt_base.arrays import Floats
from network.addresses.matches import Match
from network.addresses.records import House, NamedPlace
from network.geometry import displacement
from network.roads import RoadNetwork
from network.snapping.snap import snap
from network.sources.ways import Point

_DEPOT = "Depot"
_REACH_METRES = 6000  # The samples lie this near to the depot, so that two vehicles serve them all.
_MOST_SNAP_METRES = 80
_MOST_TRIED = 200  # Addresses, in search of those that the map knows beyond doubt.
# Where the riders of a village bus go, as OpenStreetMap tags it, the likeliest first.
_DESTINATION_KINDS = "hospital", "clinic", "doctors", "station", "supermarket", "townhall", "school"
_DESTINATION_COUNT = 3

# Between them, these show every way of giving a time, and the usual kinds of party.
_BOOKINGS: tuple[Row, ...] = (
    {"arrive_by": dt.time(9), "return_at": dt.time(10, 30), "notes": "Please ring the bell."},
    {"arrive_by": dt.time(9, 10), "passengers": 2, "notes": "Travels with an escort."},
    {"depart_at": dt.time(9, 45), "passengers": 0, "wheelchairs": 1},
    {"depart_at": dt.time(11, 15)},
    {"depart_at": dt.time(14), "return_at": dt.time(16)},
    {"arrive_by": dt.time(15, 30)},
)
_VEHICLES: tuple[Row, ...] = (
    {"vehicle_id": "Bus 1", "driver": "Sample driver 1", "seats": 8, "wheelchair_spaces": 1},
    {"vehicle_id": "Bus 2", "driver": "Sample driver 2", "seats": 4, "wheelchair_spaces": 0},
)
_DUTY: Row = {"depot_address": _DEPOT, "shift_start": dt.time(7), "shift_end": dt.time(18)}


def sample_rows(roads: RoadNetwork, date: dt.date) -> dict[str, list[Row]]:
    """The rows of each sheet, for a day that can be planned as it is.

    Riders live at addresses that the map has, and go to its clinics and stations. Where it has too
    few of those, points on the roads stand in for them, as rows of `places`.
    """
    on_roads = _points_on(roads)
    depot = _centre(np.array([house.point for house in roads.gazetteer.houses]), on_roads)
    nearby = on_roads[_metres_from(depot, on_roads) <= _REACH_METRES]
    stand_ins = iter(np.random.default_rng(0).permutation(nearby))
    places = [_place_row(_DEPOT, depot)]

    def filled_up(addresses: Iterator[str], wanted: int, name: str) -> list[str]:
        found = list(islice(addresses, wanted))
        for number in range(1, wanted - len(found) + 1):
            found.append(f"{name} {number}")
            places.append(_place_row(found[-1], next(stand_ins)))
        return found

    homes = _certain(roads, depot, _homes(roads.gazetteer.houses))
    goals = _certain(roads, depot, _destinations(roads.gazetteer.places))
    origins = filled_up(homes, len(_BOOKINGS), "Sample home")
    destinations = filled_up(goals, _DESTINATION_COUNT, "Sample place")
    requests: list[Row] = [
        {
            "request_id": str(number),
            "date": date,
            "name": f"Sample rider {number}",
            "phone": f"0000 {number:06}",
            "origin_address": origin,
            "destination_address": destinations[(number - 1) // 2],
            "passengers": 1,
            **booking,
        }
        for number, origin, booking in zip(count(1), origins, _BOOKINGS)
    ]
    return {
        "requests": requests,
        "fleet": [{**vehicle, **_DUTY} for vehicle in _VEHICLES],
        "places": places,
    }


def _points_on(roads: RoadNetwork) -> Floats:
    """Several (lon, lat) points on each street where a vehicle can stop."""
    streets = roads.streets
    first = streets.first_point[:-1][roads.used_streets & streets.stoppable]
    starts = streets.points[first]
    steps = streets.points[first + 1] - starts
    shares = np.linspace(0.1, 0.9, len(_BOOKINGS) + _DESTINATION_COUNT)
    return np.concatenate([starts + share * steps for share in shares])


def _centre(houses: Floats, on_roads: Floats) -> Floats:
    """The point on the roads that is nearest to the middle of the houses, or else of the roads."""
    middle = np.median(houses if len(houses) else on_roads, axis=0)
    return np.asarray(on_roads[_metres_from(middle, on_roads).argmin()])


def _metres_from(centre: Floats, points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(displacement(centre, points), axis=-1))


def _place_row(name: str, point: Floats) -> Row:
    lon, lat = point.round(5).tolist()
    return {"name": name, "lat": lat, "lon": lon}


def _homes(houses: Sequence[House]) -> list[tuple[str, Point]]:
    """One house of each street as its address and its point, in a shuffled order."""
    of_streets = list({(house.street, house.town): house for house in houses}.values())
    shuffled = (
        of_streets[index] for index in np.random.default_rng(0).permutation(len(of_streets))
    )
    return [(_in_town(f"{one.street} {one.number}", one.town), one.point) for one in shuffled]


def _destinations(places: Sequence[NamedPlace]) -> list[tuple[str, Point]]:
    """The places to which people book rides, as their addresses and their points."""
    return [
        (_in_town(place.name, place.town), place.point)
        for kind in _DESTINATION_KINDS
        for place in places
        if place.kind == kind
    ]


def _in_town(name: str, town: str) -> str:
    return name if town in name else f"{name}, {town}"


def _certain(
    roads: RoadNetwork, depot: Floats, addresses: list[tuple[str, Point]]
) -> Iterator[str]:
    """Those addresses that are in reach of the depot, beside a road, and found without a doubt."""
    points = np.reshape([point for _, point in addresses], (-1, 2))
    in_reach = np.flatnonzero(_metres_from(depot, points) <= _REACH_METRES)
    for text in dict.fromkeys(addresses[index][0] for index in in_reach[:_MOST_TRIED]):
        found = roads.gazetteer.finder.find(text)
        if not isinstance(found, Match) or found.doubts:
            continue
        if snap(roads, np.array([found.point])).snap_metres[0] <= _MOST_SNAP_METRES:
            yield text
