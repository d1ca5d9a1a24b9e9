"""Reading tables of trips."""

from typing import NamedTuple

import numpy as np

from drt.inputs.places.messages import at_point, moved_note
from drt.inputs.tables.table import InputTable
from drt.inputs.times.date_columns import times_of_day
from drt.inputs.times.date_formats import parse_zone
from network.roads import RoadNetwork
from network.search.paths import Trip
from network.snapping.obstacles import Outcome, obstacles
from network.snapping.snap import Places, snap


class Trips(NamedTuple):
    """The rows of a table of trips, snapped to the roads.

    Attributes:
        places: The origins of all rows, followed by their destinations.
        trips: The trip of each row that can be driven, by the row's index.
        reasons: Why each other row cannot be driven.
    """

    places: Places
    trips: dict[int, Trip]
    reasons: dict[int, str]


def read_trips(table: InputTable, roads: RoadNetwork, max_snap_metres: float) -> Trips:
    """Read each row's origin, destination and departure time.

    A row with an end more than `max_snap_metres` from the roads gets a reason in place of a trip.

    Raises:
        InputError: If a column is missing or a cell is faulty.
    """
    for columns in ("origin_lat origin_lon", "destination_lat destination_lon", "departure"):
        table.require(columns)
    ends = [table.points(prefix, needed=True) for prefix in ("origin_", "destination_")]
    departures = times_of_day(table, "departure", parse_zone(roads.timezone))
    table.raise_faults()
    points = np.array(ends, np.float64).reshape(-1, 2)
    places = snap(roads, points)
    reasons: dict[int, str] = {}
    moved = []
    for index, obstacle in obstacles(roads, points, max_snap_metres).items():
        side, row = divmod(index, len(table))
        end = ("origin", "destination")[side]
        if obstacle.outcome is Outcome.MOVED:
            moved.append(f"the {end} of row {table.row(row)} {obstacle.reason}")
        else:
            reasons.setdefault(row, f"Its {end} at {at_point(points[index], obstacle)}.")
    if moved:
        table.note(moved_note("trips' ends", moved))
    trips = {
        row: (row, len(table) + row, departure)
        for row, departure in enumerate(departures)
        if row not in reasons
    }
    return Trips(places, trips, reasons)
