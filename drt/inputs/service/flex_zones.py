"""The zones, groups of stops and stops of a GTFS-Flex feed, as adopted and as in earlier drafts."""

import contextlib
from functools import cached_property
from typing import Any

import pandas as pd
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from drt.inputs.cells.numbers import parse_number
from drt.inputs.cells.values import CellError, as_text
from drt.inputs.formats.json_tables import parse_json
from drt.inputs.formats.text import decode
from drt.inputs.gtfs.feed import Feed
from drt.inputs.service.polygons import zone_polygons
from drt.model.service_area import Zone, ZoneStop
from drt_base.errors import InputError
from network.geometry import require_degrees

_LOCATIONS = "locations.geojson"
# Each file that lists the members of groups, with its columns for the group and for the member.
# The first is the adopted one. In the drafts, a member may be a stop or a zone.
_MEMBER_FILES = (
    ("location_group_stops.txt", "location_group_id", "stop_id"),
    ("location_groups.txt", "location_group_id", "location_id"),
    ("stop_areas.txt", "area_id", "stop_id"),
)
_NAME_FILES = (
    ("location_groups.txt", "location_group_id", "location_group_name"),
    ("areas.txt", "area_id", "area_name"),
)


class FlexZones:
    """Makes a `Zone` of whatever a stop time names. Only what is asked for needs to be sound."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._made: dict[tuple[str, str], Zone | None] = {}

    def find(self, column: str, name: str) -> Zone | None:
        """The zone that a cell of `stop_times.txt` names; None if the feed has no such thing.

        In the drafts, `stop_id` names zones and groups too.

        Raises:
            InputError: If its geometry, its members or their positions are faulty.
        """
        if (column, name) not in self._made:
            readers = {
                "stop_id": (self._single_stop, self._location, self._group),
                "location_id": (self._location,),
                "location_group_id": (self._group,),
            }[column]
            self._made[column, name] = next(filter(None, (read(name) for read in readers)), None)
        return self._made[column, name]

    def _single_stop(self, stop_id: str) -> Zone | None:
        if stop_id not in self._stop_rows:
            return None
        number = self._stop_rows[stop_id]
        row = self._stops.loc[number]
        with contextlib.suppress(CellError):
            lon = parse_number(row["stop_lon"])
            lat = parse_number(row["stop_lat"])
            if abs(lon) <= 180 and abs(lat) <= 90:
                stop = ZoneStop(id=stop_id, name=row["stop_name"], lon=lon, lat=lat)
                return Zone(id=stop_id, name=stop.name, stops=(stop,))
        raise InputError(
            f"{self._feed.where('stops.txt', number)}: stop {stop_id} has no valid position. Give "
            "its stop_lat and stop_lon in degrees."
        )

    def _location(self, location_id: str) -> Zone | None:
        if location_id not in self._features:
            return None
        feature = self._features[location_id]
        where = f"{self._feed.where(_LOCATIONS)}, feature {location_id}"
        try:
            geometry = shape(feature["geometry"])
        except (ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"{where}: its geometry is not readable. Export it again.") from error
        require_degrees(shapely.get_coordinates(geometry), where)
        polygons = zone_polygons(geometry)
        if not polygons:
            raise InputError(f"{where}: it has no area. Give a Polygon or a MultiPolygon.")
        if not geometry.is_valid:
            self._feed.notes.append(f"{where}: its outline crosses itself, and is mended.")
        name = as_text(_properties(feature).get("stop_name"))
        return Zone(id=location_id, name=name, polygons=polygons)

    def _group(self, group_id: str) -> Zone | None:
        members: dict[str, Zone] = {}
        for file, group_column, member_column in _MEMBER_FILES:
            table = self._feed.table(file, optional=f"{group_column} {member_column}")
            cells = table[member_column][table[group_column] == group_id]
            found = {one: self._single_stop(one) or self._location(one) for one in cells if one}
            unknown = [one for one, zone in found.items() if not zone]
            self._feed.refuse_cells(file, cells[cells.isin(unknown)], "Add it to stops.txt.")
            members |= {one: zone for one, zone in found.items() if zone}
        if not members:
            return None
        names: list[str] = []
        for file, group_column, name_column in _NAME_FILES:
            table = self._feed.table(file, optional=f"{group_column} {name_column}")
            names += filter(None, table[name_column][table[group_column] == group_id])
        return Zone(
            id=group_id,
            name=next(iter(names), ""),
            polygons=zone_polygons(shapely.union_all([one.shape for one in members.values()])),
            stops=tuple(stop for one in members.values() for stop in one.stops),
        )

    @cached_property
    def _stops(self) -> pd.DataFrame:
        return self._feed.table("stops.txt", "stop_id", "stop_name stop_lat stop_lon")

    @cached_property
    def _stop_rows(self) -> dict[str, int]:
        return dict(zip(self._stops["stop_id"], self._stops.index, strict=True))

    @cached_property
    def _features(self) -> dict[str, dict[str, Any]]:
        """The features of `locations.geojson` by id, which some drafts keep in the properties."""
        if not self._feed.has(_LOCATIONS):
            return {}
        where = self._feed.where(_LOCATIONS)
        document = parse_json(decode(self._feed.read_bytes(_LOCATIONS), where)[0], where)
        features = document.get("features") if isinstance(document, dict) else None
        if not (isinstance(features, list) and all(isinstance(one, dict) for one in features)):
            raise InputError(f"{where}: it has no list of features. Give a FeatureCollection.")
        by_id = {}
        for feature in features:
            name = as_text(feature.get("id", _properties(feature).get("id")))
            if name and name in by_id:
                raise InputError(f"{where}: two features have the id {name!r}. Change one.")
            by_id[name] = feature
        return by_id


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}
