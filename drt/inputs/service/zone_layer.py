"""Reading a layer of polygons as a service: a ride may go from any of its zones to any other."""

from typing import Any

import pandas as pd

from drt.inputs.cells.clocks import whole_seconds
from drt.inputs.formats.shapes import is_layer, read_shapes
from drt.inputs.row_ids import adopt_ids, number_rows, read_ids
from drt.inputs.service.nights import NEIGHBOURING_DAYS, reaches_service_day
from drt.inputs.service.polygons import zone_polygons
from drt.inputs.tables.column_use import says_nothing
from drt.inputs.tables.columns import header_words
from drt.inputs.tables.rule_columns import parse_minutes
from drt.inputs.tables.table import InputTable
from drt.inputs.times.clock_columns import read_windows
from drt.model.service_area import BookingRule, ServiceArea, ServiceTrip, Zone, ZoneHours
from drt.model.times import Windows, merged
from drt_base.errors import InputError
from network.traffic.profiles import DAY

_HEADERS = {
    "name": "name",
    "open": "open",
    "notice_minutes": "notice_minutes",
    "notice_min": "notice_minutes",
}
_FEATURE = "is_feature"  # A column that keeps a feature without attributes from being skipped.


def read_zone_layer(source: Any, day_start: float) -> tuple[ServiceArea, list[str]]:
    """The service in a GIS file or a GeoDataFrame, and the notes from reading it.

    Raises:
        InputError: If the source is no layer of polygons, or has faulty cells.
    """
    if isinstance(source, pd.DataFrame) and not is_layer(source):
        raise InputError("service is a table without geometry. Give a GeoDataFrame of polygons.")
    layer, name = read_shapes(source, "service")
    cells = pd.DataFrame(layer).drop(columns=layer.active_geometry_name)
    table = InputTable(cells.assign(**{_FEATURE: "-"}), "zones", name=name)
    _adopt_headers(table)
    adopt_ids(table, "zone_id")
    number_rows(table, "zone_id")
    ids = read_ids(table, "zone_id")
    names = table.texts("name")
    hours = read_windows(table, "open")
    notice = table.values("notice_minutes", _parse_notice, 0.0)

    zones = []
    for index in range(len(table)):
        shape = layer.geometry.iloc[table.row(index) - 1]
        polygons = zone_polygons(shape)
        if not polygons:
            table.fault(index, f"it is a {shape.geom_type} without an area. Draw it as a polygon.")
        elif not shape.is_valid:
            table.note(f"the outline of zone {ids[index]} crosses itself, and is mended.")
        if any(opens == closes for opens, closes in hours[index]):
            table.cell_fault(
                index, "open", "A window ends as it starts. For all day, leave it blank."
            )
        zones.append(Zone(id=ids[index], name=names[index], polygons=polygons))
    table.raise_faults()
    if unused := [*filter(None, table.extras())]:
        table.note(
            f"the plan takes no account of {', '.join(unused[0])}. A zone's hours are read from "
            "open, and its booking notice from notice_minutes."
        )

    dropoffs = []
    pickups = []
    for zone, daily, minutes in zip(zones, hours, notice, strict=True):
        rule = BookingRule(least_seconds=whole_seconds(minutes))
        for window in _on_service_day(daily, day_start):
            pickups.append(ZoneHours(zone=zone.id, window=window, booking=rule))
            dropoffs.append(ZoneHours(zone=zone.id, window=window))
    trip = ServiceTrip(pickups=tuple(pickups), dropoffs=tuple(dropoffs))
    return ServiceArea(zones=tuple(zones), trips=(trip,)), table.notes()


def _adopt_headers(table: InputTable) -> None:
    """Find the optional columns, whatever their case and spacing, or cut short by a Shapefile."""
    for key, header in list(table.headers.items()):
        column = _HEADERS.get("_".join(header_words(header)))
        if header == _FEATURE:
            table.texts(key)  # It now counts as used, and so no note names it.
        elif column and not table.has(column):
            table.add_column(column, header)[:] = table.texts(key)


def _parse_notice(text: str) -> float:
    return 0.0 if says_nothing(text) else parse_minutes(text)


def _on_service_day(daily: Windows, day_start: float) -> Windows:
    """Hours that hold every day, with those of the nights before and after that reach this day."""
    return merged(
        (max(0.0, opens + days * DAY), closes + days * DAY)
        for opens, closes in daily
        for days in NEIGHBOURING_DAYS
        if reaches_service_day(opens, closes, days, day_start)
    )
