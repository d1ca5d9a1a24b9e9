"""Routing a table of trips."""

import logging
import math
from pathlib import Path

import geopandas as gpd
import shapely

from drt.inputs.formats.coordinate_columns import has_lines, with_coordinates
from drt.inputs.formats.formulas import write_csv
from drt.inputs.formats.frames import in_degrees
from drt.inputs.formats.sources import Source
from drt.inputs.tables.loading import table_name
from drt.inputs.tables.table import InputTable
from drt.inputs.tables.trips import read_trips
from drt.model.options import require_a
from drt.model.settings import MAX_SNAP_METRES
from drt.results import tables
from drt.results.exports.gis import write_layer
from drt_base.files import output_file
from network.roads import RoadNetwork
from network.search.paths import Router

ROUTE_FORMATS = (".csv", ".gpkg")


def route(
    roads: RoadNetwork,
    trips: Source,
    *,
    max_snap_metres: float = MAX_SNAP_METRES,
    threads: int | None = None,
) -> gpd.GeoDataFrame:
    """Find the fastest path of each trip, at its own departure.

    Args:
        roads: The road network with its traffic, from `load_roads`.
        trips: A file or a DataFrame, with `origin_lat`, `origin_lon`, `destination_lat`,
            `destination_lon` and `departure`. In a GIS layer or a GeoDataFrame, a line of two
            points may give the origin and the destination.
        max_snap_metres: A trip with an end farther than this from a usable road gets no path.
        threads: How many threads search the roads. By default, one for each core.

    Returns:
        The trips with `predicted_seconds`, `predicted_metres` and their paths, or else a `reason`.

    Raises:
        InputError: If the table is faulty.
    """
    require_a(RoadNetwork, "roads", roads)
    if has_lines(trips):  # The paths take the place of the lines, whose ends become columns.
        name = table_name(trips, "trips")
        trips = with_coordinates(in_degrees(trips, name), name, "trips")
    table = InputTable(trips, "trips")
    places, usable, reasons = read_trips(table, roads, max_snap_metres)
    for note in table.notes():
        logging.getLogger("drt").warning(note)
    router = Router(roads, places)
    paths = dict(zip(usable, router.paths(list(usable.values()), threads=threads), strict=True))
    rows = (
        (round(path.seconds, 1), round(path.metres, 1), "")
        if (path := paths.get(row))
        else (math.nan, math.nan, reasons[row])
        for row in range(len(table))
    )
    predicted = tables.frame(rows, "predicted_seconds predicted_metres reason")
    given = table.as_given()
    given.columns = tables.free_names(given.columns, predicted.columns)
    lines = [
        shapely.LineString(router.geometry(paths[row])) if row in paths else None
        for row in range(len(table))
    ]
    columns = {name: column.to_numpy() for name, column in predicted.items()}
    return gpd.GeoDataFrame(given.assign(**columns), geometry=lines, crs=4326)


def save_routes(routes: gpd.GeoDataFrame, path: Path) -> None:
    """Write the result of `route` as a `.csv` table, or as a `.gpkg` layer with the paths."""
    with output_file(path, ROUTE_FORMATS) as scratch:
        if path.suffix.lower() == ".csv":
            write_csv(routes.drop(columns="geometry"), scratch)
        else:
            write_layer(routes, scratch, "trips")
