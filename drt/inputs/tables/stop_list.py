"""Reading a table of stops, and finding the stop that another table names."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from drt.inputs.cells.ids import IdLookup
from drt.inputs.places.messages import far_point_faults
from drt.inputs.row_ids import adopt_ids, read_ids
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import read_windows
from drt.model.entities import Stop
from network.roads import RoadNetwork

# GTFS lists stations, entrances and the like beside the places where vehicles stop.
_OTHER_LOCATIONS = "1", "2", "3", "4"


class StopList:
    """The stops of one table. It is empty until `read` fills it.

    Attributes:
        name: What to call the table in messages.
        ids: The ids of all its stops, usable or not; None until they are read.
        usable: The stops that are sound and near enough to a road, by id.
        left_out: For the id of each other stop, its file, its row and the reason.
        is_read: Whether the table has been read to its end, which a fault prevents.
    """

    def __init__(self) -> None:
        self.name = ""
        self.ids: IdLookup | None = None
        self.usable: dict[str, Stop] = {}
        self.left_out: dict[str, str] = {}
        self.is_read = False

    def read(self, table: InputTable, roads: RoadNetwork | None, max_snap_metres: float) -> None:
        """Read the stops in `table`, and keep those within `max_snap_metres` of the roads.

        Raises:
            InputError: If the table is faulty. `ids` may be known even so.
        """
        self.name = table.name
        has_positions = table.require("lat lon")
        adopt_ids(table, "stop_id")
        ids = read_ids(table, "stop_id")
        names = table.texts("name")
        is_stop = [kind not in _OTHER_LOCATIONS for kind in table.texts("location_type")]
        points = table.points()
        hours = read_windows(table, "open")
        typed = zip(table.texts("lat"), table.texts("lon"), strict=True)
        for index, texts in enumerate(typed if has_positions else ()):
            if is_stop[index] and not any(texts):
                table.fault(index, "it has no position. Give its lat and lon.")
        if table.has("stop_id"):
            self.ids = IdLookup(ids, dict(compress(zip(ids, names, strict=True), is_stop)))
        # Its user cannot well mend a feed or a published layer, and needs few of its stops.
        table.raise_faults(skip_rows=table.regional and len(table.faults) < len(table))

        faulty = {ids[index]: index for index in sorted(table.faults, reverse=True)}
        stops = {
            index: Stop(
                id=ids[index],
                lon=point[0],
                lat=point[1],
                name=names[index],
                open=hours[index],
                listed=True,
                extras=extras,
            )
            for index, (point, extras) in enumerate(zip(points, table.extras(), strict=True))
            if is_stop[index] and point and ids[index] not in faulty
        }
        if stations := is_stop.count(False):
            table.note(f"{stations:,} stations and entrances are not stops.")
        self._keep_near(table, stops, roads, max_snap_metres)
        self._leave_out_faulty(table, faulty)
        self.is_read = True

    def add(self, stops: list[Stop], name: str, roads: RoadNetwork, metres: float) -> list[str]:
        """Add the new stops of the feed `name`. Return a note on any far from the roads."""
        new = [stop for stop in stops if not (stop.id in self.usable or stop.id in self.left_out)]
        points = np.array([(stop.lon, stop.lat) for stop in new])
        far = far_point_faults(roads, points, metres, listed=True)
        for position, stop in enumerate(new):
            if position in far:
                self.left_out[stop.id] = f"{name}, stop {stop.id}: {far[position]}"
            else:
                self.usable[stop.id] = stop
        names = {stop.id: stop.name for stop in self.usable.values()}
        self.ids = IdLookup([*self.usable, *self.left_out], names)
        self.name = self.name or name
        self.is_read = True
        if not far:
            return []
        return [
            f"{name}: {len(far):,} of its {len(stops):,} stops, such as {new[min(far)].id}, are "
            f"more than {metres:g} m from the roads, and are left out."
        ]

    def find(self, text: str) -> str | None:
        """The id that a cell names, whether or not that stop is usable."""
        return self.ids.find(text) if self.ids else None

    def remedy(self, text: str) -> str | None:
        """What to do about a cell that names no usable stop; None if this table is at fault."""
        found = self.find(text)
        if not self.ids or (found and not self.is_read):
            return None
        if found in self.left_out:
            return f"See {self.left_out[found]}"
        if found:
            return "That is a station or an entrance. Name one of its platforms."
        return f"There is no such stop. {self.ids.suggestion(text) or 'Add it.'}"

    def _keep_near(
        self, table: InputTable, stops: Mapping[int, Stop], roads: RoadNetwork | None, metres: float
    ) -> None:
        """Sort `stops`, given by their rows' indices, into usable ones and those far from roads."""
        points = np.array([(stop.lon, stop.lat) for stop in stops.values()])
        far = far_point_faults(roads, points, metres, listed=True) if roads else {}
        for position, (index, stop) in enumerate(stops.items()):
            if position in far:
                self.left_out[stop.id] = f"{table.where(index)}, stop {stop.id}: {far[position]}"
            else:
                self.usable[stop.id] = stop
        if far:
            table.note(
                f"{len(far):,} of its {len(stops):,} stops, such as {next(iter(self.left_out))}, "
                f"are more than {metres:g} m from the roads, and are left out."
            )

    def _leave_out_faulty(self, table: InputTable, faulty: Mapping[str, int]) -> None:
        """Note the stops of a feed that have faults. `faulty` has the first such row of each id."""
        for stop_id, index in faulty.items():
            fault = table.faults[index][0]
            self.left_out[stop_id] = f"{table.where(index)}, stop {stop_id}: {fault}"
        if faulty:
            first = min(faulty, key=faulty.__getitem__)
            table.note(
                f"{len(faulty):,} faulty stops are left out, such as stop {first} in row "
                f"{table.row(faulty[first])}: {table.faults[faulty[first]][0]}"
            )
